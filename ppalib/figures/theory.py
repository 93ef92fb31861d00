"""Plots for the model-free chapters: pricing, dynamic hedging and semi-static hedging."""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from ppalib.figures.style import COLOURS, WIDTH

_GREY = "#8A8A8A"


def price_against_output(output: np.ndarray, price: np.ndarray, hours: list[str]) -> None:
    """Plot price [EUR/MWh] against solar output [MWh], both (outcomes, hours), with each hour's mean."""
    _, ax = plt.subplots(figsize=(WIDTH, 2.8))
    for hour, (name, marker) in enumerate(zip(hours, "os^v", strict=False)):
        ax.plot(output[:, hour], price[:, hour], marker=marker, label=name)
    means = output.mean(axis=0), price.mean(axis=0)
    ax.plot(*means, "D:", color=COLOURS["solar"], label="Mean of each hour")
    ax.set(xlabel="Output [MWh]", ylabel="Price [EUR/MWh]")
    ax.legend()


def value_paths(panels: Mapping[str, np.ndarray], delivery_start: int) -> None:
    """Draw every path of a tree, one panel for each (paths, dates) array, with delivery shaded."""
    _, axes = plt.subplots(1, len(panels), figsize=(WIDTH, 2.9), squeeze=False)
    for ax, (name, values) in zip(axes[0], panels.items(), strict=True):
        last = values.shape[1] - 1
        ax.axvspan(delivery_start, last, color="#F0F0F0", zorder=0)
        ax.plot(values.T, color=_GREY, linestyle="-", linewidth=0.4, alpha=0.5)
        ax.plot(values[len(values) * 5 // 7], "o-", color=COLOURS["accent"], markersize=3.5)
        ax.text(delivery_start, 0.98, " delivery", va="top", transform=ax.get_xaxis_transform())
        ax.set(title=name, xlabel="Date", xticks=range(last + 1))


def monthly_split(splits: Mapping[str, pd.DataFrame]) -> None:
    """Plot each technology's monthly `profile` and `covariance` terms [EUR/MWh] as bars."""
    _, axes = plt.subplots(1, len(splits), sharey=True, squeeze=False)
    for ax, (technology, split) in zip(axes[0], splits.items(), strict=True):
        months, colour = np.arange(len(split)), COLOURS[technology]
        ax.bar(months - 0.2, split["profile"], 0.4, color=colour, label="Profile")
        ax.bar(months + 0.2, split["covariance"], 0.4, fc="white", ec=colour, hatch="////", label="Covariance")
        ax.axhline(0, color=COLOURS["price"], linewidth=0.8)
        ax.set_xticks(months, pd.PeriodIndex(split.index, freq="M").strftime("%b"), rotation=90)
        ax.set_title(technology.capitalize())
        ax.legend(loc="lower left")
    axes[0, 0].set_ylabel("Strike less baseload [EUR/MWh]")


def one_step_hedge(gain: np.ndarray, payoff: np.ndarray, slopes: Mapping[str, float]) -> None:
    """Scatter a payoff against the gain on 1 MW of futures, both in EUR, with lines of given slopes [MW]."""
    _, ax = plt.subplots()
    ax.scatter(gain / 1e3, payoff / 1e3, s=14, color=COLOURS["wind"], label="One path")
    ends = np.array([gain.min(), gain.max()]) / 1e3
    for name, slope in slopes.items():
        ax.plot(ends, slope * ends, label=f"{name}: {slope:.1f} MW")
    ax.set(xlabel="Gain on 1 MW of the power swap [kEUR]", ylabel="PPA payoff [kEUR]")
    ax.legend()


def residuals(errors: Mapping[str, np.ndarray]) -> None:
    """Show each strategy's error [EUR] on every path as one row of dots."""
    _, ax = plt.subplots(figsize=(WIDTH, 0.9 + 0.42 * len(errors)))
    for row, error in enumerate(errors.values()):
        spread = np.linspace(-0.22, 0.22, len(error))  # keeps equal errors apart
        ax.scatter(error / 1e3, row + spread, s=9, color=COLOURS["wind"], alpha=0.7, linewidths=0)
    ax.set_yticks(range(len(errors)), list(errors))
    ax.invert_yaxis()
    ax.set_xlabel("Result after hedging [kEUR]")


def orthant_payoffs(grid: np.ndarray, payoffs: Mapping[str, np.ndarray]) -> None:
    """Map payoffs, each (volume, price) on `grid` by `grid`, on one colour scale."""
    figure, axes = plt.subplots(1, len(payoffs), figsize=(WIDTH, 1.9), sharey=True)
    limit = max(np.abs(payoff).max() for payoff in payoffs.values())
    for ax, (name, payoff) in zip(axes, payoffs.items(), strict=True):
        image = ax.contourf(grid, grid, payoff, levels=np.linspace(-limit, limit, 18), cmap="PuOr_r")
        ax.axhline(0, color=_GREY, linewidth=0.6)
        ax.axvline(0, color=_GREY, linewidth=0.6)
        ax.set(title=name, xlabel="Price, $x$", aspect="equal", xticks=[-1, 0, 1], yticks=[-1, 0, 1])
        ax.grid(False)
    axes[0].set_ylabel("Volume, $y$")
    figure.colorbar(image, ax=axes, ticks=[-limit, 0, limit], shrink=0.65, label="Payoff")


def orthant_positions(positions: pd.DataFrame) -> None:
    """Plot the holder's position in each orthant claim (columns) against moneyness (index)."""
    _, ax = plt.subplots(figsize=(WIDTH, 2.9))
    ax.axhline(0, color=_GREY, linewidth=0.8, linestyle="-")
    for name, position in positions.items():
        ax.plot(positions.index, position, label=str(name))
    ax.set(xlabel="Forward price less strike, $g$ [standard deviations]", ylabel="Position [units]")
    ax.legend(ncols=4)
