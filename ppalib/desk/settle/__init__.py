"""What delivered hours paid: `hours` finds the data, `invoice` settles one contract, and `clauses` holds the rules."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from ppalib.contract.schedule import Day, parse_day
from ppalib.contract.terms import PPA
from ppalib.desk.settle.clauses import ITEMS
from ppalib.desk.settle.expected import expectations
from ppalib.desk.settle.hours import Observed
from ppalib.desk.settle.invoice import invoice
from ppalib.desk.settle.result import COUNTS, VOLUMES, Settlement
from ppalib.errors import DataWarning, InputError
from ppalib.market.calendar import month_range
from ppalib.market.panel import PRICE, Panel
from ppalib.sources.contracts import read_contract
from ppalib.sources.trades import read_trades
from ppalib.support.recording import recorded

NAMED_GAPS = 5  # in a warning


def _wanted(members: list[PPA], start: str | None, end: str | None) -> pd.PeriodIndex:
    """The months of the contracts' term from `start` to `end`."""
    term = month_range(min(each.start for each in members), max(each.end for each in members))
    wanted = term[term.isin(month_range(start or "1970", end or "2199"))]
    if wanted.empty:
        raise InputError(f"delivery runs from {term[0]} to {term[-1]}, and has none of the months asked for")
    return wanted


def _together(members: list[Settlement]) -> Settlement:
    """A portfolio's sums."""
    rows = pd.concat([each.monthly for each in members if len(each.monthly)])
    monthly = rows[[name for name in (*COUNTS, *VOLUMES, *ITEMS, "value") if name in rows]].groupby("month").sum()
    gaps = [each.missing for each in members if len(each.missing)] or [members[0].missing]
    remaining = sum(each.remaining_hours for each in members)
    basis = f"A portfolio of {len(members):,}, each contract for its own side."
    return Settlement(None, basis, monthly, pd.concat(gaps, ignore_index=True), remaining, tuple(members))


def _with_futures(result: Settlement, trades: pd.DataFrame, observed: Observed, stop: pd.Timestamp) -> Settlement:
    """Add what the futures paid in the months of `result`: each delivered hour's price less the traded one."""
    zone, price, monthly = observed.panel.zone, observed.price.hourly.dropna(), result.monthly.copy()
    price = price[price.index < stop]
    blocks = {"base": price, "peak": price[zone.is_peak(price.index)]}
    sums = {name: part.groupby(zone.months(part.index)).agg(["sum", "count"]) for name, part in blocks.items()}
    paid = pd.Series(0.0, monthly.index)
    for trade in trades.itertuples():
        block = sums[trade.product].loc[trade.start : trade.end].reindex(paid.index, fill_value=0)
        paid += trade.mw * (block["sum"] - trade.price * block["count"])
    monthly.insert(monthly.columns.get_loc("value"), "futures", paid)
    return replace(result, monthly=monthly.assign(value=monthly["value"] + paid))


def _name_gaps(missing: pd.DataFrame) -> str:
    """One sentence on the hours that are in no sum."""
    gaps = missing.drop_duplicates()
    named = [
        f"{gap.first:%Y-%m-%d %H:%M}{f' to {gap.last:%Y-%m-%d %H:%M}' * (gap.hours > 1)} UTC ({gap.lacks})"
        for gap in gaps.head(NAMED_GAPS).itertuples()
    ]
    more = f", and {len(gaps) - NAMED_GAPS:,} more gaps" * (len(gaps) > NAMED_GAPS)
    return f"missing hours, {missing['hours'].sum():,} in all, are left out of every sum: {', '.join(named)}{more}"


def settle(
    contract: PPA | Sequence[PPA] | str | Path,
    data: str | Path | Panel | None = None,
    *,
    as_of: Day | None = None,
    trades: str | Path | None = None,
    start: str | None = None,
    end: str | None = None,
) -> Settlement:
    """What the delivered hours of a contract paid, by month and clause by clause.

    The volume is the plant's meter if the contract names a ``production`` file, and else the national index. An
    hour settles in quarter hours if the prices and the output both have them. A run of negative hours is judged
    on hourly means.

    Parameters
    ----------
    contract
        A `PPA` with a strike, a list of them, or a contract file.
    data
        A folder of observed data, or a panel of observed hours. Simulated hours are never settled.
    as_of
        Settle the hours before this day, which are those that `simulate` leaves out. By default it is the contract
        file's, or else the first day after the last month in which the data has a price.
    trades
        A trades file. What its futures paid in the same months is added.
    start, end
        Settle only these months, as for one invoice. Escalation and degradation still count from the contract's start.
    """
    with recorded() as warned:
        listed = not isinstance(contract, PPA | str | Path)
        members, market = read_contract(contract) if isinstance(contract, str | Path) else (contract, {})
        members = [members] if isinstance(members, PPA) else list(members)
        if not members:
            raise InputError("a portfolio needs at least one contract")
        stated = market.get("as_of") if as_of is None else as_of
        booked, observed = None if trades is None else read_trades(trades), Observed.of(data)
        zone, wanted = observed.panel.zone, _wanted(members, start, end)
        first, last = zone.local(observed.panel[PRICE].dropna().index[[0, -1]])
        day = (last.to_period("M") + 1).start_time if stated is None else parse_day(stated)
        if stated is not None and day <= wanted[0].start_time:
            raise InputError(f"no hour of {wanted[0]} is delivered before {day:%Y-%m-%d}; pass a later --as-of")
        stop, expected = zone.midnights(pd.DatetimeIndex([day]))[0], expectations(observed.folder, market.get("kind"))
        results = []
        for number, member in enumerate(members, 1):
            try:
                results.append(invoice(member, observed, wanted, stop, expected))
            except InputError as error:
                raise InputError(f"{member.name or f'contract {number}'}: " * (len(members) > 1) + str(error)) from None
        covered = f"the data's prices run from {first:%Y-%m-%d} to {last:%Y-%m-%d}"
        if not any(each.hours for each in results):
            lacking = sorted({name for each in results for name in each.missing["lacks"]}, key=len)
            why = (
                f"; the delivered hours lack {lacking[0]}"
                if lacking
                else f", and the first month to settle is {wanted[0]}"
            )
            raise InputError(f"there is no hour to settle: {covered}{why}")
        result = _together(results) if listed or len(results) > 1 else results[0]
        if booked is not None:
            result = _with_futures(result, booked[~(booked["date"] > day)], observed, stop)
        if len(result.missing):
            warnings.warn(_name_gaps(result.missing), DataWarning, stacklevel=2)
        if stated is None and result.remaining_hours:
            message = f"{covered}, so the {result.remaining_hours:,} hours from {day:%Y-%m-%d} on are not settled"
            warnings.warn(message, DataWarning, stacklevel=2)
    return replace(result, warnings=tuple(warned))
