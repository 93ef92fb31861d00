"""Page one of a report: what the position is worth, what to trade, and the risk before and after."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ppalib.desk.position import HEADINGS, today
from ppalib.desk.report import words
from ppalib.desk.report.document import Block, Table, Text, number
from ppalib.desk.report.results import Results


def _basis(results: Results) -> str:
    setup, model = results.setup, results.setup.model
    day = today(results.main.members.schedule)
    when = f"{day.day} {day:%B %Y}"
    if setup.as_of is not None:
        dated = f"Valued on {when}, for the hours from that day on."
    else:
        dated = f"No valuation date was given: price risk runs from {when}, and the whole term is valued."
        if setup.quotes is None:
            dated = f"No valuation date was given: the whole term is valued, and the orders are those of {when}."
    prices = "There are no futures quotes, so the price level is the model's and not today's market's."
    if setup.quotes is not None:
        latest = setup.quotes["date"].max()
        prices = "Prices follow the futures quotes" + ("." if pd.isna(latest) else f" of {latest.day} {latest:%B %Y}.")
    return f"{dated} {prices} The model is the {model.kind} model, fitted to {model.start} to {model.end}."


def _whose(results: Results) -> str | None:
    """Which position a seller's figures describe."""
    contracts = results.setup.contracts
    sold, owned = sum(each.side == "seller" for each in contracts), sum(each.owns_plant for each in contracts)
    if not sold:
        return None
    if len(contracts) > 1:
        which = "none" if not owned else "all" if owned == sold else f"{owned:,}"
        return f"Value, risk and orders include the seller's plant for {which} of the contracts sold (owns_plant)."
    if owned:
        return "The seller owns the plant, so value, risk and orders cover the plant and the contract together."
    return (
        "Value, risk and orders cover the contract alone, as for a seller who has no plant. If you own the plant, "
        "these orders would add to your risk: set owns_plant = true."
    )


def _headline(results: Results) -> Table:
    contracts, prices, position = results.setup.contracts, results.main.prices, results.main.orders.position
    rows: dict[str, float] = {}
    if len(contracts) == 1:
        (contract,), (found,) = contracts, prices
        word = "margin" if contract.floats else "strike"
        rows[f"Fair {word} (EUR/MWh)"] = found.fair_strike
        if found.build_outs:
            ordered = sorted(found.build_outs.items(), key=lambda item: item[1])
            rows |= {f"Fair {word} under the {name} build-out (EUR/MWh)": strike for name, strike in ordered}
        rows["Baseload (EUR/MWh)"] = found.baseload
        if contract.shape == "pay_as_produced" and found.baseload > 0:
            rows["Capture rate (%)"] = 100 * (1 + (found.profile + found.covariance) / found.baseload)
        at = f"the fair {word}" if contract.strike is None else f"a {word} of {words.term(contract, 'strike')}"
        worth = f"Value of the contract to the {contract.side} at {at} (kEUR)"
    else:
        if not any(contract.floats for contract in contracts):
            strikes = [[found.fair_strike, *found.build_outs.values()] for found in prices]
            mean, *others = np.average(strikes, axis=0, weights=[found.volume for found in prices])
            rows["Fair strike, weighted by volume (EUR/MWh)"] = mean
            for end, pick in (("Lowest", min), ("Highest", max)) if others else ():
                rows[f"{end} over the build-outs (EUR/MWh)"] = pick(others)
        worth = "Value of the contracts, each at its fixed strike or else its fair one (kEUR)"
    rows["Expected volume, discounted (GWh)"] = sum(found.volume for found in prices) / 1e3
    plant = sum(found.plant_value or 0.0 for found in prices)
    parts = {worth: sum(found.value or 0.0 for found in prices) - plant}
    if any(contract.owns_plant for contract in contracts):
        parts["Value of the owned output at spot prices (kEUR)"] = plant
    if len(position.booked):
        parts["Value of the booked futures (kEUR)"] = position.futures_value
    if len(parts) > 1:
        parts["Value of the position (kEUR)"] = sum(parts.values())
    rows |= {name: amount / 1e3 for name, amount in parts.items()}
    digits = {name: 2 if name.endswith("(EUR/MWh)") else 1 for name in rows if not name.endswith("(kEUR)")}
    return Table("summary", pd.DataFrame({"Result": rows}).rename_axis("Summary"), words.finer(results), digits)


def _orders(results: Results) -> Iterator[Block]:
    found = results.main.orders
    yield Text("Orders", "heading")
    listed = found.orders.astype({"mw": float})
    shown = listed.assign(mw=listed["mw"].abs(), product=[name.capitalize() for name in listed["product"]])
    shown = shown.set_axis(pd.Index(np.where(listed["mw"] < 0, "Sell", "Buy"), name="Trade")).rename(columns=HEADINGS)
    yield Table("orders", shown, 0, {HEADINGS["price_eur_mwh"]: 2}, found.orders.set_index("product"))
    if len(listed):
        yield Text(" ".join([f"They pay {number(found.cost)} EUR in spreads.", *found.notes]))
    else:
        yield Text(" ".join(["None.", *found.notes]))


def _risk(results: Results) -> Iterator[Block]:
    found = results.main.orders
    yield Text("Risk before and after", "heading")
    table = found.summary().rename(columns=lambda name: name.replace("EUR", "kEUR")) / 1e3
    yield Table("risk", table, words.finer(results))
    yield Text(
        f"Over the remaining term, on {len(found.pnl):,} simulated paths that played no part in choosing the orders. "
        "Losses count from the expected value. VaR 95 is exceeded on 5 % of the paths, and CVaR 95 is the mean of "
        "those losses."
        + " The strips, for comparison, sell each period's expected volume or revenue in whole MW."
        * bool(len(found.products))
    )


def page_one(results: Results, name: str, warnings: Sequence[str]) -> Iterator[Block]:
    """The blocks of the first page of the report called `name`."""
    contracts = results.setup.contracts
    first, last = min(each.start for each in contracts), max(each.end for each in contracts)
    several = f"A portfolio of {len(contracts):,} contracts with one hedge, {first} to {last}"
    yield Text(f"PPA report: {(len(contracts) == 1 and contracts[0].name) or name}", "title")
    yield Text(several if len(contracts) > 1 else words.described(contracts[0]), "subtitle")
    yield Text(" ".join(filter(None, [_basis(results), _whose(results)])))
    for message in warnings:
        yield Text(f"Warning: {message.rstrip('.')}.", "notice")
    yield _headline(results)
    yield from _orders(results)
    yield from _risk(results)
    yield Text("", "break")
