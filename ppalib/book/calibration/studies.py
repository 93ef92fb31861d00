"""The paper's model against the observed hours, for the chapter on the fitted models and its appendix.

A table of bands has the columns (technology, series, statistic), and `panels` splits it for `figures.bands`.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import partial

import numpy as np
import pandas as pd

from ppalib.book.calibration import discount, orders, statistics
from ppalib.book.calibration.bands import Comparison, compare
from ppalib.book.calibration.forecasts import one_step_metrics
from ppalib.book.evidence import study
from ppalib.book.market.overview import weeks_of
from ppalib.contract.terms import PPA
from ppalib.hedging.strategies import hedge
from ppalib.market.calendar import HOURS_PER_YEAR
from ppalib.market.panel import TECHNOLOGIES, Panel
from ppalib.model.paper import PaperModel, fit_paper
from ppalib.model.parts.estimation import STARTS

EDGES = {
    "renewable_state": np.linspace(-4, 4, 41),
    "price_state": np.linspace(-120, 120, 41),
    "output": np.linspace(0, 0.9, 37),
    "price": np.arange(-105, 351, 10),
}
REFIT = 0.03  # how far a result may move when another processor repeats the fit


def panels(bands: pd.DataFrame, *names: str) -> dict[tuple[str, str], pd.DataFrame]:
    """The band of each (technology, series) in a table of bands; only of the series `names`, if any are given."""
    keys = [key for key in bands.columns.droplevel(2).unique() if not names or key[1] in names]
    return {(technology, name): bands[technology][name].dropna() for technology, name in keys}


def _models(panel: Panel) -> dict[str, PaperModel]:
    return {name: fit_paper(panel.between(2023, 2024), name) for name in TECHNOLOGIES}


def _runs(panel: Panel, first: int, last: int, paths: int = 100) -> dict[str, Comparison]:
    return {name: compare(model, panel.between(first, last), paths) for name, model in _models(panel).items()}


def _bands(runs: Mapping[str, Comparison], statistic: Callable[..., object], names: Iterable[str]) -> pd.DataFrame:
    found = {(key, name): run.band(statistic, name) for key, run in runs.items() for name in names}  # type: ignore[arg-type]
    return pd.concat(found, axis=1).astype(float)


@study(2023, 2024, tolerance=REFIT)
def memory(panel: Panel) -> dict[str, pd.DataFrame]:
    """Bands for the standard deviations of ``means``, for autocorrelations and for spectra."""
    runs, months = _runs(panel, 2023, 2024), panel.months
    means = _bands(runs, lambda values: orders.sample_deviations(values, months), orders.STATES)
    return {
        "means": means.set_axis(list(orders.SPANS)),
        "acf": _bands(runs, statistics.autocorrelation, EDGES).round(4),
        "spectra": _bands(runs, statistics.spectrum, orders.STATES),
    }


@study(2023, 2024, tolerance=REFIT)
def shapes(panel: Panel) -> dict[str, pd.DataFrame]:
    """Bands for densities, moments, lead-lag correlations and quantile dependence, and the joint densities."""
    runs, densities, leads, joint = _runs(panel, 2023, 2024), {}, {}, {}
    tails: dict[tuple[str, str], pd.DataFrame] = {}
    for key, run in runs.items():
        for name, edges in EDGES.items():
            densities[key, name] = run.band(partial(statistics.density, edges=edges), name)
        for label, names in {"output and price": ["output", "price"], "the two states": orders.STATES}.items():
            leads[key, label] = run.band(statistics.lead_lag, *names)
        band = run.productive().band(statistics.quantile_dependence, "output", "price")
        tails |= {(key, orthant): band.loc[orthant] for orthant in band.index.unique(0)}
        for source, series in {"data": run.data, "model": run.paths}.items():
            shares = statistics.joint_density(series["output"], series["price"], EDGES["output"], EDGES["price"])
            joint[key, source] = shares.round(5)
    return {
        "densities": pd.concat(densities, axis=1).sort_index().astype(float),
        "moments": _bands(runs, statistics.moments, EDGES).drop("mean"),
        "leads": pd.concat(leads, axis=1),
        "tails": pd.concat(tails, axis=1),
        "joint": pd.concat(joint, axis=1),
    }


@study(2023, 2024, tolerance=2 * REFIT)  # a band from so few paths moves with each of them
def shocks(panel: Panel) -> dict[str, pd.DataFrame]:
    """The errors of ``one_step`` forecasts, and bands for the memory of 2024's squared increments."""
    runs = {key: run.increments() for key, run in _runs(panel, 2024, 2024, 20).items()}
    names = ["renewable_increment", "price_increment"]
    return {
        "one_step": pd.concat({key: one_step_metrics(run.model, panel) for key, run in runs.items()}),
        "squares": _bands(runs, lambda values: statistics.autocorrelation(values**2), names).round(4),
    }


@study(2023, 2025, tolerance=REFIT)
def ahead(panel: Panel) -> dict[str, pd.DataFrame]:
    """Bands for the autocorrelations and the weekly means of 2025, which the fit never saw."""
    runs, week = _runs(panel, 2025, 2025), pd.factorize(weeks_of(panel.between(2025, 2025)))[0]
    weeks = _bands(runs, lambda values: np.bincount(week, values) / np.bincount(week), ["output", "price"])
    return {
        "acf": _bands(runs, statistics.autocorrelation, EDGES).round(4),
        "weeks": weeks.set_axis(1 + np.arange(len(weeks)) / 4),
    }


@study(2023, 2024, tolerance=REFIT)
def discounts(panel: Panel) -> pd.DataFrame:
    """The discount by part of the price [EUR/MWh]: ``observed``, and its mean and ``std`` on 200 paths."""
    found = {}
    for name, model in _models(panel).items():
        seen, drawn = discount.data_discount(model, panel), discount.model_discounts(model, panel, paths=200)
        found[name] = pd.DataFrame({"observed": seen, "model": drawn.mean(), "std": drawn.std()})
    return pd.concat(found, axis=1)


@study(2023, 2024, tolerance=REFIT)
def peaks(panel: Panel) -> pd.DataFrame:
    """The fit from each start alone, and what it says of a 50 MW PPA over 2025.

    The columns are the ``gain`` in log-likelihood over the slow start, the slowest real price mode's ``half_life``
    [h], the standard deviation of the price state's mean over a ``month`` and the fair ``strike`` [EUR/MWh], the
    ``unhedged`` and the ``hedged`` standard deviation [kEUR], and `orders.slow_mode_shares` over a year.
    """
    rows = {}
    for name in TECHNOLOGIES:
        fits = {start: fit_paper(panel, name, starts=(start,)) for start in STARTS}
        for start, model in fits.items():
            hedged, modes = hedge(model.simulate(PPA(name))), model.process.modes()
            rows[name, start] = {
                "gain": model.estimate.log_likelihood - fits["slow"].estimate.log_likelihood,
                "half_life": modes.query("coordinate == 'price' and period.isna()")["half_life"].max(),
                "month": orders.implied_deviations(model.process)[1, -1],
                "strike": hedged.strike,
                "unhedged": hedged.pnl["unhedged"].std() / 1e3,
                "hedged": hedged.pnl["multi_month"].std() / 1e3,
                **orders.slow_mode_shares(model.process, int(HOURS_PER_YEAR)),
            }
    return pd.DataFrame.from_dict(rows, orient="index")


@study(2023, 2024, slow=True, tolerance=REFIT)
def order_fits(panel: Panel) -> pd.DataFrame:
    """`orders.compare_orders` by technology and order."""
    fits = {name: orders.compare_orders(model, panel) for name, model in _models(panel).items()}
    return pd.concat(fits, names=["technology"])
