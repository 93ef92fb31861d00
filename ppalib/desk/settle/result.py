"""A settlement, and how it prints."""

from dataclasses import dataclass

import pandas as pd

from ppalib.desk.settle.clauses import ITEMS

COUNTS = ("hours", "missing_hours", "hours_in_quarters")
VOLUMES = ("delivered", "negative_volume", "volume")
_HEADINGS = {
    "hours": ("Hours", 0),
    "missing_hours": ("Missing", 0),
    "delivered": ("Delivered (MWh)", 1),
    "volume": ("Settled (MWh)", 1),
    "capture_price": ("Capture (EUR/MWh)", 2),
    "strike": ("Strike (EUR/MWh)", 2),
    "value": ("Value (EUR)", 0),
}


@dataclass(frozen=True, eq=False, repr=False)
class Settlement:
    """What delivered hours paid to a contract's side. Nothing is discounted.

    Attributes
    ----------
    basis
        Whose cash flows these are and what sets the volume, in a sentence.
    monthly
        For each month that has a known hour: the ``hours`` known, the ``missing_hours``, and how many hours were
        settled in quarter hours (``hours_in_quarters``); the volume ``delivered``, the part of it at negative prices
        (``negative_volume``) and the ``volume`` settled [MWh]; each of `clauses`, and their sum ``value`` [EUR].
        One contract also has its ``baseload``, ``capture_price`` (NaN without output) and ``strike`` [EUR/MWh].
    missing
        Each run of hours that lacks a price or an output, and so is in no sum: the ``first`` and the ``last``
        hour in UTC, the number of ``hours``, and the series that it ``lacks``.
    remaining_hours
        The hours of the term after those settled or missing. A portfolio adds up its contracts' hours.
    contracts
        A portfolio's own settlements, in its order.
    """

    name: str | None
    basis: str
    monthly: pd.DataFrame
    missing: pd.DataFrame
    remaining_hours: int
    contracts: tuple["Settlement", ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def volume(self) -> float:
        """The settled volume [MWh]."""
        return float(self.monthly["volume"].sum())

    @property
    def value(self) -> float:
        """The sum of `clauses` [EUR]."""
        return float(self.monthly["value"].sum())

    @property
    def clauses(self) -> dict[str, float]:
        """What each clause added to those before it [EUR]."""
        return {name: float(self.monthly[name].sum()) for name in ITEMS if name in self.monthly}

    @property
    def hours(self) -> int:
        """The hours that are in the sums."""
        return int(self.monthly["hours"].sum())

    @property
    def missing_hours(self) -> int:
        """The hours that are not, for lack of data."""
        return int(self.missing["hours"].sum())

    def to_frame(self) -> pd.DataFrame:
        """The clauses and their total, as one column."""
        return pd.DataFrame(
            {"EUR": {ITEMS[name]: amount for name, amount in self.clauses.items()} | {"Total": self.value}}
        )

    def to_dict(self) -> dict[str, object]:
        """What ``ppalib settle --json`` prints."""
        names = ("name", "basis", "volume", "value", "clauses", "hours", "missing_hours", "remaining_hours")
        months = self.monthly.rename(index=str).reset_index().astype(object)
        gaps = self.missing.assign(
            **{end: self.missing[end].dt.strftime("%Y-%m-%dT%H:%MZ") for end in ("first", "last")}
        )
        document = {name: getattr(self, name) for name in names}
        document |= {
            "monthly": months.where(months.notna(), None).to_dict("records"),
            "missing": gaps.to_dict("records"),
        }
        if self.contracts:
            document["contracts"] = [each.to_dict() for each in self.contracts]
        return document | {"warnings": list(self.warnings)}

    def __repr__(self) -> str:
        def shown(frame: pd.DataFrame, digits: int) -> pd.DataFrame:
            return (frame.round(digits) + 0).map(lambda number: "-" if pd.isna(number) else f"{number:,.{digits}f}")

        if self.monthly.empty:
            return f"No hour settled, {self.missing_hours:,} missing, {self.remaining_hours:,} remaining."
        months = self.monthly.rename_axis(None)
        names = [name for name in _HEADINGS if name in months]
        overview = pd.concat({_HEADINGS[name][0]: shown(months[name], _HEADINGS[name][1]) for name in names}, axis=1)
        parts = [f"{self.name}. {self.basis}" if self.name else self.basis, overview.to_string()]
        if len(months) > 1:
            parts.append(f"By clause (EUR)\n{shown(months[list(self.clauses)], 0).to_string()}")
        if self.contracts:
            rows = [(each.volume, each.value) for each in self.contracts]
            labels = [each.name or f"Contract {number}" for number, each in enumerate(self.contracts, 1)]
            parts.append(shown(pd.DataFrame(rows, labels, ["Settled (MWh)", "Value (EUR)"]), 0).to_string())
        counts = f"{self.hours:,} hours settled, {self.missing_hours:,} missing, {self.remaining_hours:,} remaining"
        if fine := months["hours_in_quarters"].sum():
            counts += f"; {fine:,} were settled in quarter hours"
        return "\n\n".join([*parts, shown(self.to_frame(), 2).to_string(), f"{self.volume:,.1f} MWh; {counts}."])
