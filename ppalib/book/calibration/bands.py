"""A statistic of the data beside the range that the model gives it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ppalib.contract.scenarios import Scenarios
from ppalib.errors import InputError
from ppalib.market.panel import Panel
from ppalib.model.paper import PaperModel
from ppalib.model.parts.estimation import BURN_IN
from ppalib.model.parts.production import VISIBLE
from ppalib.support.arrays import Array


def _band(data: pd.Series, simulated: Array) -> pd.DataFrame:
    low, median, high = np.quantile(simulated, [0.05, 0.5, 0.95], axis=0)
    return pd.DataFrame({"data": data, "low": low, "median": median, "high": high})


def coverage(band: pd.DataFrame) -> float:
    """The share of a band's points at which the data lies inside it. A true model gives about 0.9."""
    return float(band["data"].between(band["low"], band["high"]).mean())


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Hourly series by name, as `data` (hours,) and as simulated `paths` (paths, hours).

    The names are ``renewable_state``, ``price_state``, ``price``, ``capacity_factor`` and ``output``, which
    is load-adjusted wind or the solar capacity factor. `can_produce` is false in solar's dark hours.
    """

    model: PaperModel
    data: dict[str, Array]
    paths: dict[str, Array]
    can_produce: Array

    def band(self, statistic: Callable[..., pd.Series | Array], *names: str) -> pd.DataFrame:
        """A statistic of the named series: on the ``data``, and its simulated 5, 50 and 95 % points."""
        if unknown := [name for name in names if name not in self.data]:
            raise InputError(f"there is no series {unknown[0]!r}; expected any of {list(self.data)}")
        simulated = [np.asarray(statistic(*path)) for path in zip(*(self.paths[n] for n in names), strict=True)]
        return _band(pd.Series(statistic(*(self.data[name] for name in names))), np.array(simulated))

    def productive(self) -> "Comparison":
        """Without solar's dark hours, whose outputs all tie at zero. The hours are no longer consecutive."""
        keep = self.can_produce
        data, paths = ({name: x[..., keep] for name, x in part.items()} for part in (self.data, self.paths))
        return Comparison(self.model, data, paths, keep[keep])

    def increments(self) -> "Comparison":
        """The driver's recovered increments, as ``renewable_increment`` and ``price_increment``."""

        def recover(series: dict[str, Array]) -> dict[str, Array]:
            states = np.stack([series["renewable_state"], series["price_state"]], axis=-1)
            runs = [self.model.process.recover_increments(run) for run in states.reshape(-1, *states.shape[-2:])]
            steps = np.reshape(runs, (*states.shape[:-2], -1, 2))[..., BURN_IN:, :]
            return {"renewable_increment": steps[..., 0], "price_increment": steps[..., 1]}

        data, paths = recover(self.data), recover(self.paths)
        return replace(self, data=data, paths=paths, can_produce=self.can_produce[BURN_IN + 1 :])


def compare(model: PaperModel, panel: Panel, paths: int = 100, seed: int = 1) -> Comparison:
    """Decompose the panel, which must hold whole months, and simulate the same hours.

    The simulation knows nothing of the panel: it uses expected load and temperature.
    """
    drawn = model.sample(str(panel.months[0]), str(panel.months[-1]), paths, seed)
    if len(drawn.hours) != len(panel.hours):
        raise InputError("the panel must hold whole months; cut it with Panel.between")
    curves = model.production.curves(panel.zone, panel.hours)
    simulated = {name: np.ascontiguousarray(values) for name, values in drawn.series.items()}
    simulated["output"] = curves.driver(simulated["renewable_state"])
    parts = model.decompose(panel).rename(columns={"driver": "output"})
    data = {name: parts[name].to_numpy() for name in simulated}
    return Comparison(model, data, simulated, curves.scale >= VISIBLE)


def monthly_bands(scenarios: Scenarios, monthly: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Bands for each delivery month, beside the observed statistics of `ppalib.load_monthly`.

    The keys are ``capacity_factor``, ``baseload`` and ``capture_price`` [EUR/MWh], and ``capture_rate``, the
    ratio of the last two.
    """
    months, technology = scenarios.schedule.months, scenarios.contract.technology
    seen = monthly.reindex(index=months, columns=[technology, "baseload", f"{technology}_capture"])
    if (missing := seen.isna().any(axis=1)).any():
        raise InputError(f"the monthly statistics lack the price or {technology} output of {missing.idxmax()}")
    hours, seen_capture = scenarios.schedule.by_month(1.0), seen[f"{technology}_capture"]
    baseload, capture = scenarios.base / hours, scenarios.revenue / scenarios.volume
    return {
        "capacity_factor": _band(seen[technology], scenarios.volume / hours / scenarios.contract.capacity_mw),
        "baseload": _band(seen["baseload"], baseload),
        "capture_price": _band(seen_capture, capture),
        "capture_rate": _band(seen_capture / seen["baseload"], capture / baseload),
    }
