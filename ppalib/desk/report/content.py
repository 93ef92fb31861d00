"""What a report says after its first page, section by section."""

import io
from collections.abc import Iterator, Sequence
from dataclasses import fields

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import ppalib
from ppalib.contract.terms import PPA
from ppalib.desk.position import HEADINGS, MEANING
from ppalib.desk.report import figures as plots
from ppalib.desk.report import flows, words
from ppalib.desk.report.claims import WORTHWHILE, term_sheet
from ppalib.desk.report.credit import MONTHLY
from ppalib.desk.report.document import Block, Picture, Table, Text, number
from ppalib.desk.report.flows import FEW
from ppalib.desk.report.front import page_one
from ppalib.desk.report.results import Results
from ppalib.hedging.claims import HORIZON
from ppalib.hedging.risk import Split, risk_table
from ppalib.pricing.quotes import quote_names
from ppalib.support.style import SETTINGS

MOST_MONTHS = 24  # a longer term is shown by year
MOST_ROWS = 25  # a longer list of contracts or trades is cut short; its file holds them all
_GLOSSARY = {
    "MWh": "Baseload is the month's mean price. A spread is baseload less the national capture price. A claim "
    "sized in MWh pays its size times the distance from its strike.",
    "EUR/pt": "An index is the month's national capacity factor in per cent, and pt is one percentage point of it.",
    "MWh/pt": "Baseload × index pays its size times two distances: baseload's from its strike, in EUR/MWh, and the "
    "national capacity factor's from its strike, in percentage points (pt).",
}


def _picture(figure: Figure, alt: str) -> Picture:
    text = io.StringIO()
    figure.savefig(text, format="svg", metadata={"Date": None, "Creator": None})
    plt.close(figure)
    return Picture(text.getvalue(), alt)


def _words(rows: Sequence[tuple[str, str]], left: str, right: str) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=[left, right]).set_index(left)


def _bid(results: Results) -> Iterator[Block]:
    contracts, prices, burden = results.setup.contracts, results.main.prices, results.burden
    spread, rate = results.main.orders.spread, results.risk_charge
    steps = {"Spread on futures to trade now": burden["now"], "Spread on futures for the open months": burden["later"]}
    steps = {name: cost for name, cost in steps.items() if cost}
    steps["Charge for the remaining risk"] = rate * burden["std"]
    if len(contracts) == 1:
        (contract,), (found,) = contracts, prices
        word, aim = "margin" if contract.floats else "strike", "bid" if contract.side == "buyer" else "offer"
        struck = found.monthly["volume"] @ contract.escalator(found.monthly.index)
        rows = {f"Fair {word}": found.fair_strike} | {name: -contract.sign * x / struck for name, x in steps.items()}
        rows[aim.capitalize()] = sum(rows.values())
        table = pd.DataFrame({"EUR/MWh": rows, "Cost (kEUR)": pd.Series(steps) / 1e3}, list(rows))
        yield Text(f"From the fair {word} to {'a bid' if aim == 'bid' else 'an offer'}", "heading")
    else:
        rows = {"Value without futures": sum(found.value or 0.0 for found in prices)}
        rows |= {name: -cost for name, cost in steps.items()}
        rows["Value after costs and risk"] = sum(rows.values())
        amounts = pd.Series(rows)
        table = pd.DataFrame({"EUR/MWh": amounts / sum(found.volume for found in prices), "kEUR": amounts / 1e3})
        yield Text("Value after costs and risk", "heading")
    left = f"the {number(burden['std'] / 1e3, words.finer(results))} kEUR that a new hedge would leave"
    owner = ""
    if len(contracts) == 1 and contracts[0].owns_plant:
        left = "what a new hedge would leave"
        owner = (
            " Without the contract the owner would hedge the plant, so each step is the difference that the contract "
            "makes. The offer is the least that is worth accepting."
        )
    yield Text(
        f"A fair strike is not a bid: at that price a contract is worth nothing on average. Futures pay half of a "
        f"spread of {spread:g} EUR/MWh (--spread). The charge is {rate:g} EUR (--risk-charge) for each EUR of standard "
        f"deviation in {left}, with open months unhedged to the end.{owner} Credit, collateral, a margin and any "
        "balancing cost that the contract does not state are left out."
    )
    yield Table("bid", table.rename_axis("Step"), words.finer(results), {"EUR/MWh": 2})


def _stress(results: Results) -> Iterator[Block]:
    low, moves = results.low_yield, results.moves
    rows = {f"Curve {'up' if shift > 0 else 'down'} {abs(shift):g} EUR/MWh": row for shift, row in moves.iterrows()}
    rows[f"Low yield: {number(100 * low['output'], 1)} % of output"] = low.drop("output")
    table = pd.DataFrame(rows).T.set_axis(["Without futures (kEUR)", "Futures (kEUR)"], axis=1) / 1e3
    table["After the orders (kEUR)"] = table.sum(axis=1)
    yield Text("If prices or output move", "heading")
    yield Text(
        "The change in value, at unchanged strikes. For the curve, every quote moves and the contracts are valued "
        "anew. The low yield is the output that 90 % of the paths exceed in the first twelve months, or in a shorter "
        "term, with the prices that tend to come with it."
        + " A move of the curve is missing, as the model cannot meet such prices."
        * (len(moves) < 2)
    )
    yield Table("stress", table.rename_axis("Case"), words.finer(results))


def _credit(results: Results) -> Iterator[Block]:
    names = ["Ours, expected (kEUR)", "Ours, 95 % (kEUR)", "Theirs, expected (kEUR)", "Theirs, 95 % (kEUR)"]
    step = "month" if len(results.main.members.schedule.months) <= MONTHLY else "quarter"
    yield Text("Credit exposure", "heading")
    yield Text(
        "Our exposure is what we would lose if the other side failed: the value of the remaining deliveries, where "
        f"it is positive. Theirs is the same if we failed. Each figure is the year's highest at the start of a {step}, "
        "in money of that day. It is an approximation: on each path the value is estimated by a linear regression of "
        "the remaining cash flows on the futures prices, the model's state and the past year, and not by pricing anew. "
        "It leaves out unpaid invoices, collateral, futures and the chance of default."
        + " Contracts are not netted, and 95 % is the quantile of their sum."
        * (len(results.main.members) > 1)
    )
    yield Table("credit", results.credit.set_axis(names, axis=1) / 1e3, words.finer(results))


def _position(results: Results) -> Iterator[Block]:
    position = results.main.orders.position
    yield Text("The position after the orders", "heading")
    yield Text(f"{MEANING} Listed says whether futures on offer cover the period.")
    table = position.open.rename(columns=HEADINGS).rename_axis("Period")
    sizes = {name: 1 + words.finer(results) for name in table if name.endswith("(MW)")}
    yield Table("position", table, 0, sizes)
    if len(position.booked):
        booked = position.booked.rename(columns=HEADINGS).set_index("Product")
        more = f" The first {MOST_ROWS} are shown, and all are in booked.csv." * (len(booked) > MOST_ROWS)
        yield Text(f"The booked trades are valued at today's prices, for their hours still to come.{more}")
        digits = {"Size (MW)": 1, "Value (EUR)": 0}
        yield Table("booked", booked[:MOST_ROWS], 2, digits, booked)


def _contracts(results: Results) -> Iterator[Block]:
    if len(results.setup.contracts) == 1:
        return
    rows = [
        {
            "Terms": f"{each.capacity_mw:g} MW {each.technology}, {each.side}, to {each.end}",
            "Fair strike (EUR/MWh)": found.fair_strike,
            "Lowest (EUR/MWh)": min(found.build_outs.values(), default=np.nan),
            "Highest (EUR/MWh)": max(found.build_outs.values(), default=np.nan),
            "Capture rate (%)": 100 * (1 + (found.profile + found.covariance) / found.baseload),
            "Value (kEUR)": (found.value or 0.0) / 1e3,
        }
        for each, found in zip(results.setup.contracts, results.main.prices, strict=True)
    ]
    table = pd.DataFrame(rows, pd.Index(words.labels(results, ""), name="Contract")).dropna(axis=1)
    largest = np.sort(np.argsort(-table["Value (kEUR)"].abs().to_numpy(), kind="stable")[:MOST_ROWS])
    yield Text("The contracts", "heading")
    yield Text(
        "A value includes any plant that the seller owns."
        + " Lowest and highest are the fair strike's range over the build-outs." * ("Lowest (EUR/MWh)" in table)
        + f" The {MOST_ROWS} largest values are shown, and all are in contracts.csv." * (len(table) > MOST_ROWS)
    )
    digits = {"Capture rate (%)": 1, "Value (kEUR)": words.finer(results)}
    yield Table("contracts", table.iloc[largest], 2, digits, table)


def _strike(results: Results) -> Iterator[Block]:
    contracts, prices = results.setup.contracts, results.main.prices
    frames = [found.to_frame()["EUR/MWh"] for found in prices]
    table = pd.concat(frames, axis=1, keys=words.labels(results, "EUR/MWh")).rename_axis("Step")
    last = [name for name in ("Fair strike", "Fair margin", "Standard error") if name in table.index]
    table = table.loc[[*table.index.drop(last), *last]]
    if len(contracts) > FEW:
        yield Text("The steps from baseload to each strike are in strike.csv, and all terms in terms.csv.")
        yield Table("strike", table[:0], detail=table.T.rename_axis("Contract"))
        return
    yield Text("From baseload to the strike", "heading")
    yield Text(
        "Baseload is the expected mean price. Profile is the effect of when the volume is expected, and covariance "
        "that of prices moving with its surprises. Any further steps are the contract's own terms."
        + " Under a floor or cap the price paid floats, and the fair margin is what is added to it."
        * any(contract.floats for contract in contracts)
    )
    if len(contracts) == 1:
        steps = frames[0].drop("Standard error")
        alt = "A waterfall in EUR/MWh: " + ", ".join(f"{name} {number(x, 2)}" for name, x in steps.items())
        yield _picture(plots.waterfall(steps, contracts[0].technology), alt)
    yield Table("strike", table, 2)


def _flows(results: Results) -> Iterator[Block]:
    members, strikes = results.main.members, results.main.strikes
    yield Text("Volume and revenue", "heading")
    yield Text(
        "P90 is exceeded on 90 % of the simulated paths, so it is the low case; P10 is exceeded on 10 %. Each row "
        "is ranked on its own. Amounts are before any hedge and not discounted, at the fixed strike or else the fair "
        "one. Market revenue is at the contract's index, with its fees and guarantees of origin."
        + " A seller's plant is taken to sell all its output at the spot price, with the same fees and guarantees."
        * any(contract.side == "seller" for contract in results.setup.contracts)
    )
    yield Table("ranges", flows.ranges(members, strikes), words.finer(results))
    monthly = flows.cash_flows(members, strikes)
    shown = flows.cash_flows(members, strikes, yearly=True) if len(monthly) > MOST_MONTHS else monthly
    yield Text("Cash flows", "heading")
    yield Text(
        "Money received is positive, and futures are left out. The first four columns are means over the paths, so "
        "at a fair strike the net has a present value of zero only up to sampling error."
        + " The market leg includes owned plants." * any(each.owns_plant for each in results.setup.contracts)
        + " The volume adds purchases and sales." * (len(members) > 1)
        + " The single months are in cash-flows.csv." * (shown is not monthly)
    )
    alt = "The mean net cash flow of each period, with its range from P90 to P10, as in the table below."
    yield _picture(plots.cash_flows(shown, words.technology(results)), alt)
    yield Table("cash-flows", shown, words.finer(results), detail=monthly)


def _claims(results: Results) -> Iterator[Block]:
    found, orders = results.main.overlay, results.main.orders
    yield Text("Unlisted claims", "heading")
    if found is None:
        yield Text(
            f"None are proposed: on top of the orders, no choice of {results.claims} lowered both the test paths' "
            f"standard deviation, by {100 * WORTHWHILE:g} % or more, and their CVaR."
        )
        return
    sheet = term_sheet(found.claims, orders.exposure.schedule)
    yield Text(
        "These claims would come on top of the orders, which stay as they are. No exchange lists them, so they need "
        f"a dealer's quote. They cover listed months among the first {HORIZON}, and the test paths chose none. "
        "A premium is the model's expected payoff, positive if paid, with no dealer's margin. The premiums add up to "
        f"{number(sheet['Premium (EUR)'].sum())} EUR."
    )
    risk = risk_table(pd.DataFrame({"After the orders": orders.pnl["after"], "With the claims too": found.pnl}))
    risk = risk[["std", "var95", "cvar95"]].set_axis(["Std (kEUR)", "VaR 95 (kEUR)", "CVaR 95 (kEUR)"], axis=1)
    yield Table("claims-risk", risk.rename_axis("Risk") / 1e3, words.finer(results))
    units = set(sheet["Unit"])
    yield Text(
        " ".join(text for unit, text in _GLOSSARY.items() if unit in units)
        + " A call pays above its strike and a put below; a swap's buyer receives the difference, of either sign."
    )
    yield Table("term-sheet", sheet, 0, {"Size": words.finer(results)})


def _comparisons(results: Results) -> Iterator[Block]:
    if results.on_index:
        yield Text("Basis risk", "heading")
        yield Text(
            "The volume is the plant's own, but claims settle on the national index. The second column is the same "
            "contract on that index, with its own hedge. Risk is per expected MWh, and the gap in the last row is the "
            "basis risk: what no claim on the index reaches."
        )
        columns = {"Own output": results.main.profile(), "National index": results.on_index.profile()}
        yield Table("basis-risk", pd.DataFrame(columns).rename_axis("Volume follows"), 2)
    if results.rolled is not None:
        yield Text("The paper's hedges", "heading")
        yield Text(
            f"An experiment, and not advice: futures trade {results.main.members.schedule.rebalance} at the model's "
            "own prices, in any size and at no cost, and booked trades are left out."
        )
        yield Table("rolled", results.rolled, 1 + words.finer(results), {"Std removed (%)": 1, "CVaR removed (%)": 1})


def _mix(results: Results) -> Iterator[Block]:
    if not results.mixes:
        return
    names = {"energy_share": "Solar energy (%)", "fair_strike": "Fair strike (EUR/MWh)"}
    names |= {"unhedged": "Std unhedged (EUR/MWh)", "futures": "Std after rolled futures (EUR/MWh)"}
    shown, whole = [], []
    for place, mix in results.mixes.items():
        prefix = f"Contract {place}: " if len(results.setup.contracts) > 1 else ""
        own = round(100 * results.setup.contracts[place - 1].mix["solar"])
        table = mix.reset_index().rename(columns=names | {"solar_share": "Solar capacity (%)"}) * [100, 100, 1, 1, 1]
        picks = {"As contracted": own, "Least risk unhedged": int(np.argmin(mix["unhedged"]))}
        picks |= {"Least risk after futures": int(np.argmin(mix["futures"])), "Wind alone": 0, "Solar alone": 100}
        shown.append(table.iloc[list(picks.values())].set_axis([prefix + name for name in picks]))
        whole.append(table.set_axis([str(place)] * len(table)))
    yield Text("The mix of wind and solar", "heading")
    yield Text(
        "The hybrid alone at other solar shares, in steps of 1 %, each at its own fair strike. Risk is per expected "
        "MWh, which favours the technology whose output is worth less. These figures are from the training paths, "
        "at the national yield and with the paper's rolled futures, so they differ from those above."
    )
    percent = {"Solar capacity (%)": 0, "Solar energy (%)": 0}
    yield Table("mix", pd.concat(shown).rename_axis("Mix"), 2, percent, pd.concat(whole).rename_axis("Contract"))


def _terms(results: Results) -> Iterator[Block]:
    contracts = results.setup.contracts
    always = ("technology", "capacity_mw", "start", "end", "discount_rate", "side", "shape", "negative_prices")
    stated = [
        f.name for f in fields(PPA) if f.name in always or any(getattr(c, f.name) != f.default for c in contracts)
    ]
    labels = words.labels(results, "Value")
    terms = pd.DataFrame([{name: words.term(c, name) for name in stated} for c in contracts], labels)
    terms = terms.rename(columns=lambda name: name.split("_mw")[0].replace("_", " ").capitalize())
    if len(contracts) > FEW:
        yield Table("terms", terms[:0], detail=terms.T.rename_axis("Term"))
    else:
        yield Text("Terms", "heading")
        yield Table("terms", terms.T.rename_axis("Term"))


def _assumptions(results: Results, notes: Sequence[tuple[str, str]]) -> Iterator[Block]:
    setup, count = results.setup, results.main.members.paths
    split, (model, *market) = Split.of(count), setup.assumptions()
    paths = (
        f"{count:,} simulated paths: {count - len(split.test):,} choose the hedges and {len(split.test):,} test them. "
        "Prices use them all."
    )
    if results.credit_paths < count:
        paths += f" Credit exposure uses the first {results.credit_paths:,}."
    trading = (
        "Futures trade once, in whole MW, and are held to delivery. Each calendar year is hedged with its own futures. "
        "Sizes lie between those of least variance and the value strip, in case prices move unlike the model's."
    )
    rows = [("Model and data", model), *(("Market", line) for line in market[:MOST_ROWS]), ("Paths", paths)]
    rows += [("Seed", str(results.seed)), ("Hedge", trading), *notes, ("Version", f"ppalib {ppalib.__version__}")]
    yield Text("Assumptions", "heading")
    yield Table("assumptions", _words(rows, "Item", "Assumption"))
    if setup.quotes is not None:
        index = pd.Index(quote_names(setup.quotes), name="Quote")
        yield Table("quotes", pd.DataFrame({"EUR/MWh": setup.quotes["price"].to_numpy()}, index), 2)


def compose(results: Results, name: str, notes: Sequence[tuple[str, str]] = ()) -> list[Block]:
    """The blocks of the report called `name`.

    `notes` are further assumptions, each with a label. Those labelled ``Warning`` are on page one too.
    """
    warnings = dict.fromkeys([*results.setup.warnings, *(text for label, text in notes if label == "Warning")])
    blocks = list(page_one(results, name, list(warnings)))
    sections = _bid, _stress, _credit, _position, _contracts, _strike, _flows, _claims, _comparisons, _mix, _terms
    with plt.rc_context(SETTINGS | {"svg.hashsalt": "ppalib", "svg.fonttype": "path"}):
        for section in sections:
            blocks += section(results)
    return [*blocks, *_assumptions(results, notes)]
