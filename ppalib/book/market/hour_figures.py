"""Figures of the hourly panel, for the chapter on the German market."""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import num2date
from matplotlib.figure import Figure

from ppalib.book.market.overview import WINDOWS
from ppalib.book.market.spectra import PERIODS
from ppalib.market.panel import LOAD, PRICE, TECHNOLOGIES
from ppalib.support.style import COLOURS, LINES, WIDTH

GREY = "#8A8A8A"
_UNITS = {"price": "Price (EUR/MWh)", "wind": "Load-adjusted wind", "solar": "Capacity factor"}
_DRIVERS = {"realised": "Capacity factor", "load_adjusted": "Load-adjusted"}


def rows(count: int, height: float) -> tuple[Figure, list[Axes]]:
    """Panels stacked on one horizontal axis."""
    figure, axes = plt.subplots(count, figsize=(WIDTH, height), sharex=True, squeeze=False)
    figure.align_ylabels()
    return figure, list(axes[:, 0])


def legend_above(ax: Axes) -> None:
    """A legend in one line, clear of the data."""
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=5, borderaxespad=0, columnspacing=1.2)


def mark_windows(axes: list[Axes]) -> None:
    """Shade the calibration window, and put a tick at the start of each year."""
    start, end = num2date(axes[0].dataLim.intervalx)
    years = [str(year) for year in range(start.year, end.year + 1)]
    axes[0].set_xticks(np.array(years, "datetime64[D]"), years)  # far cheaper to draw than automatic date ticks
    first, last = WINDOWS["calibration"]
    edges = np.array([str(first), str(last + 1)], "datetime64[D]")
    for ax in axes:
        ax.margins(x=0)
        ax.axvspan(edges[0], edges[1], color="#000000", alpha=0.06, lw=0, zorder=0)


def overview(daily: pd.DataFrame, mean_load: float) -> Figure:
    """Daily or weekly means of price, capacity factors and load, with a line at `mean_load` [MW]."""
    figure, axes = rows(3, 5.2)
    axes[0].plot(daily[PRICE], color=COLOURS["price"], lw=1)
    for name in TECHNOLOGIES:
        axes[1].plot(100 * daily[name], color=COLOURS[name], ls=LINES[name], lw=1, label=name.capitalize())
    axes[2].plot(daily[LOAD] / 1e3, color=COLOURS["load"], lw=1)
    axes[2].axhline(mean_load / 1e3, color=COLOURS["price"], ls="--", lw=1)
    for ax, label in zip(axes, [_UNITS["price"], "Capacity factor (%)", "Load (GW)"], strict=True):
        ax.set_ylabel(label)
    legend_above(axes[1])
    mark_windows(axes)
    return figure


def _levels(ax: Axes, name: str, levels: pd.DataFrame, width: float) -> None:
    looks = [(COLOURS[name], "-"), (COLOURS["accent"], "--"), (GREY, ":")]
    for (label, values), (colour, line) in zip(levels.items(), looks, strict=False):
        ax.plot(values, color=colour, ls=line, lw=width if line == "-" else width + 0.3, label=label)
    ax.set_ylabel(_UNITS[name])
    legend_above(ax)


def decomposition(name: str, levels: pd.DataFrame, residuals: Mapping[str, pd.Series]) -> Figure:
    """A series with its seasonal curves, above the daily range of each hourly residual, keyed by axis label."""
    figure, axes = rows(1 + len(residuals), 1.9 + 1.4 * len(residuals))
    _levels(axes[0], name, levels, 0.7)
    for ax, (label, values) in zip(axes[1:], residuals.items(), strict=True):
        days = values.tz_localize(None).resample("D").agg(["min", "max"])
        ax.fill_between(days.index, days["min"], days["max"], color=COLOURS[name], lw=0)
        ax.set_ylabel(label)
    mark_windows(axes)
    return figure


def weekly_levels(weekly: pd.DataFrame) -> Figure:
    """Weekly means of each series, the first level of the columns, beside those of its seasonal curves."""
    names = weekly.columns.unique(0)
    figure, axes = rows(len(names), 1.7 * len(names))
    for ax, name in zip(axes, names, strict=True):
        _levels(ax, name, weekly[name], 1.1)
        ax.set_title(name.capitalize())
    mark_windows(axes)
    return figure


def close_up(levels: Mapping[str, pd.DataFrame], start: str, end: str) -> Figure:
    """Each series with its seasonal curves, hour by hour, from the day `start` to the day `end`."""
    figure, axes = rows(len(levels), 1.7 * len(levels))
    for ax, (name, frame) in zip(axes, levels.items(), strict=True):
        _levels(ax, name, frame.loc[start:end].tz_localize(None), 1.1)
        ax.set_title(name.capitalize())
        ax.margins(x=0)
    return figure


def autocorrelations(acf: pd.DataFrame) -> Figure:
    """The autocorrelation of each state, beside the exponential decay with the same first lag."""
    figure, axes = rows(acf.shape[1], 4.4)
    for ax, (name, values) in zip(axes, acf.items(), strict=True):
        ax.plot(values, color=COLOURS[name], label="Sample")
        ax.plot(values[1] ** acf.index, color=COLOURS["accent"], ls=":", label="One rate of decay")
        ax.set(title=name.capitalize(), ylabel="Correlation", xlim=(0, acf.index[-1]))
    axes[-1].set(xlabel="Lag (hours)", xticks=acf.index[::24])
    legend_above(axes[0])
    return figure


def spectra(density: pd.DataFrame, screen: pd.DataFrame) -> Figure:
    """The spectrum of each state against the period, with the ratio of each calendar peak."""
    figure, axes = rows(density.shape[1], 4.8)
    for ax, (name, values) in zip(axes, density.iloc[1:].items(), strict=True):
        ax.loglog(1 / values.index, values, color=COLOURS[name], lw=0.8)
        ax.set(title=name.capitalize(), ylabel="Density (hours)", ylim=(None, 8 * values.max()))
        ax.minorticks_off()
        ax.yaxis.set_major_formatter("{x:g}")
        for period in PERIODS:
            ax.axvline(period, ymax=0.84, color=COLOURS["accent"], ls=":", lw=0.9)
            ratio = f"{screen.loc[(name, period), 'ratio']:.1f}"
            side = "left" if period == min(PERIODS) else "center"  # on a phone, the last two lines are close
            ax.text(period, 0.88, ratio, ha=side, transform=ax.get_xaxis_transform())
    ticks = sorted([2, 4, *PERIODS, 72, 720])
    axes[-1].set_xticks(ticks, [str(tick) for tick in ticks])
    axes[-1].set(xlabel="Period (hours)", xlim=(1 / density.index[1], 2))
    return figure


def price_effects(days: pd.DataFrame, isolated: Mapping[str, pd.DataFrame], slopes: pd.DataFrame) -> Figure:
    """Daily price against output before and after the controls, with one year's `slopes` by technology."""
    figure, axes = plt.subplots(len(isolated), 2, figsize=(WIDTH, 2.5 * len(isolated)), squeeze=False)
    for pair, (name, left) in zip(axes, isolated.items(), strict=True):
        for ax, kind, frame in zip(pair, ("raw", "isolated"), (days, left), strict=True):
            slope, x, y = slopes.loc[name, f"{kind}_slope"], frame[name], frame["price"]
            ends = np.array([x.min(), x.max()])
            ax.scatter(x, y, s=6, color=COLOURS[name], alpha=0.6, lw=0)
            ax.plot(ends, y.mean() + slope * (ends - x.mean()), color=COLOURS["price"], ls="-")
            ax.set_title(f"{name.capitalize()}, {kind}: slope {slope:.2f}".replace("-", "−"))
        pair[0].set(xlabel="Capacity factor (%)", ylabel=_UNITS["price"])
        pair[1].set(xlabel="Residual capacity factor (points)", ylabel="Residual price (EUR/MWh)")
    return figure


def grouped_effects(groups: pd.DataFrame, slopes: pd.DataFrame) -> Figure:
    """Mean price against mean output in groups of days, by technology and kind, with the days' `slopes`."""
    figure, axes = plt.subplots(1, 2, figsize=(WIDTH, 2.9), sharey=True)
    for ax, name in zip(axes, TECHNOLOGIES, strict=True):
        for kind, colour, marker, line in [("raw", GREY, "x", ":"), ("isolated", COLOURS[name], "o", "-")]:
            points, slope = groups.loc[name].loc[kind], slopes.loc[name, f"{kind}_slope"]
            ends = points["output"].iloc[[0, -1]]
            ax.plot(points["output"], points["price"], color=colour, ls="", marker=marker, ms=3.5)
            label = f"{kind.capitalize()}: slope {slope:.2f}".replace("-", "−")
            ax.plot(ends, slope * ends, color=colour, ls=line, label=label)
        ax.set(title=name.capitalize(), xlabel="Capacity factor less its mean (points)")
        ax.legend(loc="lower left")
    axes[0].set_ylabel("Price less its mean (EUR/MWh)")
    return figure


def rolling_correlations(correlations: pd.DataFrame) -> Figure:
    """The price's rolling correlation with wind, load-adjusted wind and solar."""
    figure, axes = rows(1, 2.8)
    for key, label, line in [
        (("wind", "realised"), "Wind", "-"),
        (("wind", "load_adjusted"), "Load-adjusted wind", ":"),
        (("solar", "realised"), "Solar", LINES["solar"]),
    ]:
        axes[0].plot(correlations[key].tz_localize(None), color=COLOURS[key[0]], ls=line, lw=1.2, label=label)
    axes[0].axhline(0, color=GREY, lw=0.8)
    axes[0].set_ylabel("Correlation with the price")
    legend_above(axes[0])
    mark_windows(axes)
    return figure


def buckets(shares: pd.DataFrame, lean: pd.DataFrame) -> Figure:
    """Shares of output and demand by price bucket, beside the low-price lean by year."""
    figure, (left, right) = plt.subplots(1, 2, figsize=(WIDTH, 3), width_ratios=[2, 1])
    places = np.arange(len(shares))
    for shift, name, hatch in [(-0.27, "wind", ""), (0, "solar", "////"), (0.27, "demand", "....")]:
        colour = COLOURS.get(name, COLOURS["load"])
        left.bar(
            places + shift,
            shares[name],
            0.27,
            color=colour,
            hatch=hatch,
            ec="white",
            lw=0,
            label=name.capitalize(),
        )
    left.set_xticks(places[1:] - 0.5, [f"{bucket.left:.0f}".replace("-", "−") for bucket in shares.index[1:]])
    left.set(xlabel=_UNITS["price"], ylabel="Share of the year's volume (%)")
    left.legend()
    for name in TECHNOLOGIES:
        right.plot(lean[f"{name}_lean"], color=COLOURS[name], ls=LINES[name], marker="o", ms=3.5)
    right.set(xticks=lean.index, xlabel="Year", ylabel="Low-price lean (points)")
    return figure


def jump_intensities(curves: Mapping[tuple[str, str], pd.Series], fits: pd.DataFrame) -> Figure:
    """The kernel intensity and the two-state fit for each technology and driver."""
    figure, axes = plt.subplots(2, 2, figsize=(WIDTH, 4.4), sharex=True, sharey=True)
    for ax, ((name, driver), curve) in zip(axes.flat, curves.items(), strict=True):
        low, high, threshold = fits.loc[(name, driver), ["rate_low", "rate_high", "threshold"]]
        ax.plot(curve, color=COLOURS[name], ls="-", label="Kernel")
        edges = [curve.index[0], threshold, curve.index[-1]]
        ax.stairs([low, high], edges, baseline=None, color=COLOURS["price"], ls="--", label="Two states")
        ax.set_title(f"{name.capitalize()}, {_DRIVERS[driver].lower()}")
    for ax in axes[:, 0]:
        ax.set_ylabel("Jumps down a year")
        ax.legend(loc="upper left")
    for ax in axes[-1]:
        ax.set_xlabel("Output (share of capacity)")
    return figure
