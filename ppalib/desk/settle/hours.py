"""The observed prices and output on which contracts settle, in quarter hours where the files have them."""

import warnings
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from ppalib.contract.runs import in_runs
from ppalib.contract.terms import PPA
from ppalib.data import data_folder
from ppalib.errors import DataWarning, InputError
from ppalib.market.panel import GENERATION, PRICE, Panel
from ppalib.sources.folder import read_folder, read_quarter_hours
from ppalib.sources.reading import read_production
from ppalib.support.arrays import Array


@dataclass(frozen=True, eq=False)
class Record:
    """One series: its hourly means, and its quarter hours where it has them. Both are stamped in UTC."""

    label: str
    hourly: pd.Series
    fine: pd.Series | None = None

    def means(self, hours: pd.DatetimeIndex) -> Array:
        """The mean of each of `hours`, or NaN."""
        return self.hourly.reindex(hours).to_numpy()

    def quarters(self, hours: pd.DatetimeIndex) -> Array:
        """The values (hours, 4) within each of the consecutive `hours`, or NaN."""
        if self.fine is None or self.fine.empty:
            return np.full((len(hours), 4), np.nan)
        starts = pd.date_range(hours[0], periods=4 * len(hours), freq="15min", unit="s")
        return self.fine.reindex(starts).to_numpy().reshape(-1, 4)


@dataclass(frozen=True, eq=False)
class Observed:
    """A panel of observed hours with the quarter hours of its folder, and the meters read so far."""

    panel: Panel
    folder: Path | None
    fine: pd.DataFrame
    meters: dict[str, Record] = field(default_factory=dict)

    @classmethod
    def of(cls, data: str | Path | Panel | None) -> "Observed":
        """From a folder or a panel. Simulated hours are refused."""
        if isinstance(data, Panel):
            if data.simulated:
                raise InputError("this panel is simulated, and settle is for observed hours")
            return cls(data, None, pd.DataFrame())
        if not (folder := data_folder(data)):
            raise InputError(
                "settle needs observed hours, and ppalib ships none; pass --data DIR with the prices and output "
                "of the delivered months, which 'ppalib download' can fetch"
            )
        return cls(read_folder(folder), folder, read_quarter_hours(folder))

    @property
    def price(self) -> Record:
        """The day-ahead price [EUR/MWh]."""
        return Record(PRICE, self.panel[PRICE], self.fine.get(PRICE))

    def index(self, technology: str) -> Record:
        """The national capacity factor. Within an hour it moves as generation does."""
        name, factor = GENERATION[technology], self.panel[technology]
        if name not in self.fine:
            return Record(name, factor)
        output = self.fine[name].clip(lower=0)
        hour = output.index.floor("h")
        mean = output.groupby(hour).transform("mean")
        shape = (output / mean).mask(mean == 0, 1.0)
        return Record(name, factor, shape * factor.reindex(hour).to_numpy())

    def meter(self, contract: PPA) -> Record:
        """The plant's own output [MW]."""
        path, options = Path(contract.production or ""), contract.production_options
        if (key := repr((path, options, contract.technology))) not in self.meters:
            hourly, fine = (
                read_production(path, self.panel.zone.timezone, options, technology=contract.technology, quarters=each)
                for each in (False, True)
            )
            self.meters[key] = Record(path.name, hourly, fine)
        peak = self.meters[key].hourly.max()
        doubt = (
            f"{path} peaks at {peak:g} MW, which does not suit capacity_mw = {contract.capacity_mw:g}; check the unit"
        )
        if peak > 1.1 * contract.capacity_mw:
            raise InputError(f"{doubt}, and state the capacity of the metered plant")
        if peak < 0.05 * contract.capacity_mw:
            warnings.warn(doubt, DataWarning, stacklevel=1)
        return self.meters[key]

    def in_negative_run(self, hours: pd.DatetimeIndex, length: int) -> Array:
        """Whether each of `hours` is in a run of `length` or more with a negative mean price.

        A run is a fact of the market, so it may reach beyond `hours`. A missing price ends it.
        """
        wider = pd.date_range(
            hours[0] - pd.Timedelta(hours=length), periods=len(hours) + 2 * length, freq="h", unit="s"
        )
        price, own = self.price.means(wider), slice(length, -length)
        sure, possible = in_runs(price < 0, length)[own], in_runs(~(price >= 0), length)[own]
        if (doubtful := possible & ~sure & (price[own] < 0)).any():
            warnings.warn(
                f"{doubtful.sum()} negative hours, the first at {hours[doubtful][0]:%Y-%m-%d %H:%M} UTC, border on "
                f"missing prices and may be in a run of {length}; they were settled",
                DataWarning,
                stacklevel=1,
            )
        return sure
