"""The hourly panel: the one form in which data enters the library."""

import warnings
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ppalib.errors import DataWarning, InputError
from ppalib.market.calendar import HOUR, WEEK, Zone
from ppalib.market.gaps import SHORT_GAP, fill, gap_lengths

PRICE, LOAD, TEMPERATURE = "price_eur_mwh", "load_mw", "temperature_c"
GENERATION = {"wind": "wind_onshore_mw", "solar": "solar_mw"}
TECHNOLOGIES = tuple(GENERATION)
COLUMNS = (PRICE, "wind_onshore_mw", "wind_offshore_mw", "solar_mw", LOAD, TEMPERATURE)
LONGEST_GAP = WEEK + 1  # hours that a fit may bridge: a week, even the one in which summer time ends
_MOST_FILLED = 0.1  # the share of the hours that may lie in gaps longer than SHORT_GAP


def check_technology(technology: object) -> str:
    """Return `technology` if it is wind or solar."""
    if not isinstance(technology, str) or technology not in TECHNOLOGIES:
        raise InputError(f"technology must be 'wind' or 'solar', not {technology!r}")
    return technology


@dataclass(frozen=True, eq=False, repr=False)
class Panel:
    """Hourly market data. Every hour has a row, stamped in UTC at its start; a missing value is NaN.

    Parameters
    ----------
    frame
        Any of ``price_eur_mwh``, ``wind_onshore_mw``, ``wind_offshore_mw``, ``solar_mw``, ``load_mw`` and
        ``temperature_c``, and the capacity factors ``wind`` and ``solar`` [share of installed capacity].
    zone
        The local clock and holidays.
    simulated
        Whether the hours are simulated rather than observed.
    breaks
        Set when files are read: for each column, the file and line of the last value before each gap.
    """

    frame: pd.DataFrame
    zone: Zone = field(default_factory=Zone)
    simulated: bool = False
    breaks: dict[str, pd.Series] = field(default_factory=dict)

    def __post_init__(self) -> None:
        index = self.frame.index
        if not isinstance(index, pd.DatetimeIndex) or index.tz is None:
            raise InputError("the panel needs an index of times with a time zone")
        if len(index) == 0:
            raise InputError("the panel has no hours")
        index = index.tz_convert("UTC").as_unit("s").rename("time_utc")
        if index.has_duplicates:
            raise InputError(f"the panel has two rows for {index[index.duplicated()][0]}")
        if (off := index != index.floor("h")).any():
            raise InputError(f"the panel must be hourly, but has a row for {index[off][0]}")
        if unknown := [name for name in self.frame if name not in (*COLUMNS, *TECHNOLOGIES)]:
            raise InputError(f"unknown column {unknown[0]!r}; expected any of {COLUMNS + TECHNOLOGIES}")
        try:
            frame = self.frame.set_axis(index).astype(float).sort_index().asfreq("h")
        except (TypeError, ValueError) as error:
            raise InputError(f"the panel must hold numbers: {error}") from None
        for name, values in frame.items():
            bad = (values < 0) | (values > 1) if name in TECHNOLOGIES else np.isinf(values)
            if bad.any():
                expected = "a capacity factor between 0 and 1" if name in TECHNOLOGIES else "a finite number"
                raise InputError(f"{name} is {values[bad].iloc[0]:g} at {bad.idxmax()}; expected {expected}")
        object.__setattr__(self, "frame", frame)

    def __repr__(self) -> str:
        months, kind = self.months, "simulated" if self.simulated else "observed"
        return f"Panel: {len(months):,} {kind} hours, {months[0]} to {months[-1]} ({', '.join(self.frame)})"

    def __contains__(self, column: str) -> bool:
        return column in self.frame and bool(self.frame[column].notna().any())

    def __getitem__(self, column: str) -> pd.Series:
        if column in self:
            return self.frame[column]
        if column in GENERATION and GENERATION[column] in self:
            raise InputError(f"the data has {GENERATION[column]} but no installed capacity for {column}")
        name, months = GENERATION.get(column, column), self.months
        raise InputError(f"the data has no values in column {name!r} from {months[0]} to {months[-1]}")

    @property
    def hours(self) -> pd.DatetimeIndex:
        """The start of each hour, in UTC."""
        return self.frame.index

    @property
    def months(self) -> pd.PeriodIndex:
        """The local month of each hour."""
        return self.zone.months(self.hours)

    def between(self, start: object, end: object) -> "Panel":
        """The local months or years from `start` to `end`, both included."""
        wanted = self.zone.hours(start, end)
        slack = SHORT_GAP * HOUR  # a file cut by another clock lacks an hour or two at one end
        if wanted[0] < self.hours[0] - slack or wanted[-1] > self.hours[-1] + slack:
            first, last = self.zone.local(self.hours[[0, -1]])
            raise InputError(
                f"the data runs from {first:%Y-%m-%d} to {last:%Y-%m-%d} and does not cover {start} to {end}"
            )
        return replace(self, frame=self.frame.reindex(wanted))

    def filled(self, *columns: str) -> "Panel":
        """The given columns without gaps, for a fit.

        Gaps of up to a week are filled, with a warning that counts the hours: up to six hours by a straight line,
        longer ones from the same hours of nearby days. A longer gap is refused, and so are too many long ones.
        """
        frame = pd.DataFrame({name: self[name] for name in columns})
        for name in frame.columns[frame.isna().any()]:
            length, label = gap_lengths(frame[name]), GENERATION.get(name, name)
            start, longest, in_long = length.idxmax(), length.max(), (length > SHORT_GAP).sum()
            if longest > LONGEST_GAP:
                places = self.breaks.get(label, {})
                where = "".join([f", after {place}" for hour, place in places.items() if hour < start][-1:])
                raise InputError(
                    f"{label} lacks {longest} hours in a row from {start:%Y-%m-%d %H:%M} UTC{where}; "
                    "a fit bridges at most a week. Add the data or choose another window"
                )
            if in_long > max(_MOST_FILLED * len(frame), LONGEST_GAP):
                raise InputError(
                    f"{label} lacks {in_long:,} of {len(frame):,} hours in gaps of over {SHORT_GAP} hours; "
                    f"a fit fills at most {_MOST_FILLED:.0%}. Add the data or choose another window"
                )
            how = "were interpolated for the fit"
            if in_long:
                how = f"were filled from nearby days; the longest gap is {longest} hours from {start:%Y-%m-%d}"
            warnings.warn(f"{label}: {(length > 0).sum()} missing hours {how}", DataWarning, stacklevel=2)
            frame[name] = fill(frame[name], weekly=name in (PRICE, LOAD), joined=label != GENERATION["solar"])
        return replace(self, frame=frame)
