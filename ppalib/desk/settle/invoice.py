"""One contract's delivered hours, settled and added up by month."""

import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from ppalib.contract.output import Output
from ppalib.contract.terms import PPA
from ppalib.desk.settle.clauses import payments
from ppalib.desk.settle.expected import baseload_mw
from ppalib.desk.settle.hours import Observed, Record
from ppalib.desk.settle.result import Settlement
from ppalib.errors import DataWarning, InputError
from ppalib.support.arrays import Array


def _gaps(hours: pd.DatetimeIndex, absent: dict[str, Array]) -> pd.DataFrame:
    """Each run of hours that lacks the same series."""
    code = sum(2**place * lacking for place, lacking in enumerate(absent.values())) + np.zeros(len(hours), int)
    first = np.flatnonzero(np.diff(code, prepend=-1))
    last = np.flatnonzero(np.diff(code, append=-1))
    first, last = first[code[first] > 0], last[code[first] > 0]
    lacks = [" and ".join(name for name, lacking in absent.items() if lacking[hour]) for hour in first]
    return pd.DataFrame({"first": hours[first], "last": hours[last], "hours": last - first + 1, "lacks": lacks})


def _intervals(records: list[Record], hours: pd.DatetimeIndex) -> tuple[list[Array], Array]:
    """Each record by hour and part of the hour, and which hours all of them give in quarters."""
    means = [record.means(hours)[:, None] for record in records]
    quarters = [record.quarters(hours) for record in records]
    fine = ~np.isnan(np.hstack(quarters + means).sum(axis=1))
    if not fine.any():
        return means, fine
    return [np.where(fine[:, None], *pair) for pair in zip(quarters, means, strict=True)], fine


def _output(contract: PPA, series: list[Array], health: Array, expected: Callable[[PPA], Output]) -> Array:
    """The plant's output [MW]. A meter already shows its yield and its age."""
    if contract.production:
        return series[0]
    blend = expected(contract) if contract.yield_mwh_per_mw else Output.plain(contract)
    return contract.capacity_mw * health * blend.of(dict(zip(contract.mix, series, strict=True)))


def _baseload(contract: PPA, expected: Callable[[PPA], Output]) -> Array:
    """The constant power in each of the contract's months [MW]."""
    if contract.baseload_mw:
        return np.full(len(contract.months), contract.baseload_mw)
    warnings.warn(
        "a baseload contract states no baseload_mw, so its volume is the output that the model expected at its "
        "start; state the agreed power to match an invoice",
        DataWarning,
        stacklevel=1,
    )
    return baseload_mw(contract, expected(contract))


def _basis(contract: PPA) -> str:
    source = f"the meter in {Path(contract.production).name}" if contract.production else "the national index"
    if contract.shape == "pay_as_produced":
        return f"For the {contract.side}{', with the plant' * contract.owns_plant}, as produced on {source}."
    return f"For the {contract.side}, as baseload{f', with the plant on {source}' * contract.owns_plant}."


def invoice(
    contract: PPA, observed: Observed, wanted: pd.PeriodIndex, stop: pd.Timestamp, expected: Callable[[PPA], Output]
) -> Settlement:
    """Settle the contract's hours of the `wanted` months before `stop`, a time in UTC."""
    zone, months = observed.panel.zone, contract.months
    term = zone.hours(contract.start, contract.end)
    term = term[zone.months(term).isin(wanted)]
    hours = term[term < stop]
    if not len(hours):
        empty = pd.DataFrame(columns=["hours", "volume", "value"], index=months[:0], dtype=float)
        return Settlement(contract.name, _basis(contract), empty, _gaps(hours, {}), len(term))
    if contract.strike is None:
        margin = ", which with a floor or cap is the margin and may be 0" if contract.floats else ""
        raise InputError(f"settle needs the strike that was agreed{margin}; add it, as in strike = 70")
    records, as_produced = [observed.price], contract.shape == "pay_as_produced"
    if as_produced or contract.owns_plant:
        records += [observed.meter(contract)] if contract.production else map(observed.index, contract.mix)
    (price, *series), fine = _intervals(records, hours)
    absent = {each.label: np.isnan(part).any(axis=1) for each, part in zip(records, [price, *series], strict=True)}
    known, month = ~np.any(list(absent.values()), axis=0), zone.months(hours).asi8 - months[0].ordinal

    def total(amounts: Array) -> Array:
        return np.bincount(month[known], amounts[known].sum(axis=1), len(months))

    length = np.full(price.shape, 1 / price.shape[1])  # of each interval [h]
    output = length * (_output(contract, series, contract.health(months)[month, None], expected) if series else 0)
    delivered = output if as_produced else length * _baseload(contract, expected)[month, None]
    if contract.negative_run_hours in (None, 1):
        unsettled = (price < 0) & bool(contract.unsettled_run)
    else:
        unsettled = observed.in_negative_run(hours, contract.unsettled_run)[:, None]
    settled, escalator = delivered * ~unsettled, contract.escalator(months)
    items = payments(contract, price, delivered, settled, escalator[month, None])
    if contract.owns_plant:
        items["plant"] = output * (price + contract.fees)

    counts = {"hours": known, "missing_hours": ~known, "hours_in_quarters": fine}
    volumes = {"delivered": delivered, "negative_volume": delivered * (price < 0), "volume": settled}
    monthly = pd.DataFrame({name: np.bincount(month[mask], minlength=len(months)) for name, mask in counts.items()})
    monthly = monthly.assign(**{name: total(amounts) + 0.0 for name, amounts in (volumes | items).items()})
    monthly = monthly.assign(
        value=monthly[list(items)].sum(axis=1),
        baseload=total(length * price) / monthly["hours"],
        capture_price=total(delivered * price) / monthly["delivered"],
        strike=contract.strike * escalator,
    ).set_axis(months)
    return Settlement(
        contract.name, _basis(contract), monthly[monthly["hours"] > 0], _gaps(hours, absent), len(term) - len(hours)
    )
