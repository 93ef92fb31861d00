"""What the chapter on the German market and its appendix measure on the observed hours."""

import pandas as pd

from ppalib.book.evidence import study
from ppalib.book.market import buckets, jumps, overview, price_effects, spectra
from ppalib.market.panel import LOAD, PRICE, TECHNOLOGIES, Panel
from ppalib.model.paper import fit_paper
from ppalib.model.parts.spikes import two_state_intensity

GROUPS = 20  # of a year's days, in the plot of price against output
# The yearly Marktwert of onshore wind [EUR/MWh], which the German grid operators publish at netztransparenz.de
OFFICIAL_WIND = pd.Series({2023: 76.21, 2024: 62.93, 2025: 74.41})


def average_day(panel: Panel, technology: str) -> pd.DataFrame:
    """For each local hour: the mean ``price``, the mean ``output`` and their ``covariance`` across the days."""
    hours = pd.DataFrame({"price": panel[PRICE], "output": panel[technology]})
    clock = panel.zone.local(panel.hours).hour.rename("hour")
    surprises = hours - hours.groupby(clock).transform("mean")
    return hours.assign(covariance=surprises.prod(axis=1)).groupby(clock).mean()


def grouped_days(days: pd.DataFrame, technology: str) -> pd.DataFrame:
    """Mean ``output`` and ``price``, less their overall means, in equal groups of `days` ranked by output."""
    pair = days[[technology, "price"]].set_axis(["output", "price"], axis=1)
    return (pair - pair.mean()).groupby(pd.qcut(pair["output"], GROUPS, labels=False).rename("group")).mean()


@study(2021, 2025)
def years(panel: Panel) -> dict[str, pd.DataFrame]:
    """The five years at a glance, and the prices at which output was sold."""
    return {
        "weekly": panel.frame[[PRICE, *TECHNOLOGIES, LOAD]].groupby(overview.weeks_of(panel)).mean(),
        "windows": overview.window_summary(panel),
        "june": average_day(panel.between("2025-06", "2025-06"), "solar"),
        "buckets": buckets.bucket_shares(panel.between(2025, 2025)).reset_index(drop=True),
        "lean": buckets.low_price_lean(panel),
    }


@study(2021, 2025)
def effects(panel: Panel) -> dict[str, pd.DataFrame]:
    """How the price moves with output: ``slopes`` by year, 2025's ``groups`` of days, and hourly correlations."""
    days = price_effects.daily_sample(panel.between(2025, 2025))
    groups = {
        (name, kind): grouped_days(frame, name)
        for name in TECHNOLOGIES
        for kind, frame in {"raw": days, "isolated": price_effects.isolate(days, name)}.items()
    }
    drivers = price_effects.drivers(panel, panel.between(2023, 2024)[LOAD].mean())
    return {
        "slopes": price_effects.price_effects(panel),
        "groups": pd.concat(groups, names=["technology", "kind"]),
        "rolling": price_effects.rolling_correlations(panel).iloc[::7].tz_localize(None),
        "pooled": drivers.corrwith(panel[PRICE]).unstack(),
    }


@study(2023, 2025)
def states(panel: Panel) -> dict[str, pd.DataFrame]:
    """What is left once the seasonal levels of 2023 and 2024 are taken out: its memory, rhythms and jumps."""
    window = panel.between(2023, 2024)
    models = {name: fit_paper(window, name) for name in TECHNOLOGIES}
    parts = {name: model.decompose(panel) for name, model in models.items()}
    wind, solar = parts.values()
    levels = {("price", "Observed"): wind["price"], ("price", "Seasonal level"): wind["price_level"]}
    for name, model in models.items():
        levels[name, "Observed"] = parts[name]["driver"]
        levels[name, "Seasonal level"] = model.production.curves(panel.zone, panel.hours).driver(0)
    found = {"wind": wind["renewable_state"], "price": wind["price_state"], "solar": solar["renewable_state"]}
    every = pd.DataFrame(found)
    fitted, jump = every.loc[window.hours], wind.loc[window.hours, "jump"]
    drivers = price_effects.drivers(window, window[LOAD].mean())
    return {
        "levels": pd.DataFrame(levels).groupby(overview.weeks_of(panel)).mean(),
        "by_year": every.groupby(panel.months.year.rename("year")).agg(["mean", "std"]),
        "acf": spectra.autocorrelations(fitted),
        "spectra": spectra.welch_spectra(fitted),
        "screen": spectra.harmonic_screen(fitted),
        "rates": jumps.jump_intensities(drivers, jump, two_state_intensity),
        "curves": pd.concat({key: jumps.kernel_intensity(drivers[key], jump) for key in drivers}).to_frame(),
    }
