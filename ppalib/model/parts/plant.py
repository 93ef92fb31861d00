"""One plant's output given the national index, learnt from its meter readings."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy
from scipy import special

from ppalib.errors import InputError
from ppalib.market.calendar import WEEK
from ppalib.model import kernels
from ppalib.model.kernels import f32
from ppalib.model.parts.seasonality import dummies, harmonics, regress
from ppalib.support.arrays import Array

BINS, CLASSES = 24, 10  # of the predicted output, and of the plant's luck within a bin
DARK = 0.002  # predictions below this capacity factor share one bin
FEWEST_HOURS = 8000  # a year, less some gaps


def _design(hours: pd.DatetimeIndex) -> Array:
    return np.column_stack([dummies(hours.hour, 24), harmonics(hours, 1)])


@dataclass(frozen=True, eq=False)
class Plant:
    """The index, scaled by hour and season, picks a row of `table`. A persistent local shock picks the column.

    Attributes
    ----------
    coefficients, edges
        The scaling, and the predicted capacity factors at which one row ends and the next begins.
    table
        The plant's mean capacity factor in each row and decile.
    persistence
        The hourly autocorrelation of the local shock, which is Gaussian and independent of the price.
    hours, correlation
        How many hours were fitted, and the correlation of plant and index in them.
    """

    coefficients: Array
    edges: Array
    table: Array
    persistence: float
    hours: int
    correlation: float

    def ratios(self, hours: pd.DatetimeIndex) -> Array:
        """Predicted output over the index in each hour."""
        return (_design(hours) @ self.coefficients).astype(f32)

    def follow(self, random: Array, shock: Array, ratios: Array, index: Array) -> Array:
        """The plant's capacity factor for a block of `index` paths (hours, LANES). Moves `shock` on."""
        out, cuts = np.empty_like(index), special.ndtri(np.arange(1, CLASSES) / CLASSES)
        edges, cuts, table = (np.ascontiguousarray(part, f32) for part in (self.edges, cuts, self.table))
        kernels.follow_index(random, shock, f32(self.persistence), ratios, index, edges, cuts, table, out)
        return out


def _persistence(scores: pd.Series) -> float:
    """The AR(1) coefficient that gives weekly sums of `scores` their variance. NaN marks an hour without one."""
    weeks = scores.asfreq("h").to_numpy()
    weeks = weeks[: len(weeks) // WEEK * WEEK].reshape(-1, WEEK)
    lit, lags = np.isfinite(weeks).astype(float), np.abs(np.subtract.outer(*[np.arange(WEEK)] * 2))
    pairs, observed = lit.T @ lit, (np.nansum(weeks, axis=1) ** 2).sum()
    found = scipy.optimize.minimize_scalar(lambda keep: abs((pairs * keep**lags).sum() - observed), bounds=(0, 0.999))
    return float(found.x)


def fit_plant(factor: pd.Series, index: pd.Series) -> Plant:
    """Fit on the hours in which both the plant's capacity `factor` and the national `index` are known."""
    both = pd.DataFrame({"plant": factor, "index": index}).dropna()
    if len(both) < FEWEST_HOURS:
        raise InputError(
            f"the production history shares {len(both):,} hours with the national data before delivery starts; "
            f"at least {FEWEST_HOURS:,} are needed, to cover every season"
        )
    plant, national = both["plant"].to_numpy(), both["index"].to_numpy()
    if plant.std() == 0 or (correlation := float(np.corrcoef(plant, national)[0, 1])) < 0.2:
        raise InputError("the production history does not follow the national index; check technology and clock")
    design = _design(both.index) * national[:, None]
    coefficients = regress(design, plant)
    predicted = design @ coefficients
    edges = np.r_[DARK, np.quantile(predicted[predicted > DARK], np.arange(1, BINS) / BINS)]
    row = np.searchsorted(edges, predicted)
    rank = both["plant"].groupby(row).transform(lambda part: (part.rank(method="first") - 0.5) / len(part))
    table = both["plant"].groupby([row, (rank * CLASSES).astype(int).to_numpy()]).mean().unstack()
    table = table.reindex(index=range(BINS + 1), columns=range(CLASSES)).ffill(axis=1).bfill(axis=1).fillna(0)
    # Ties, such as the zeros of a calm, say nothing about the shock, so they share one middle score.
    middle = both["plant"].groupby(row).transform(lambda part: (part.rank() - 0.5) / len(part))
    persistence = _persistence(special.ndtri(middle).where(row > 0))
    return Plant(coefficients, edges, table.to_numpy(), persistence, len(both), correlation)
