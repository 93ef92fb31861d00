"""Figures of the chapter on semi-static hedging."""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from ppalib.book.hedging import residuals as residuals
from ppalib.support.style import GREY, WIDTH


def orthant_payoffs(grid: np.ndarray, payoffs: Mapping[str, np.ndarray]) -> None:
    """Map payoffs, each (volume, price) on `grid` by `grid`, on one colour scale."""
    figure, axes = plt.subplots(1, len(payoffs), figsize=(WIDTH, 1.9), sharey=True)
    limit = max(np.abs(payoff).max() for payoff in payoffs.values())
    for ax, (name, payoff) in zip(axes, payoffs.items(), strict=True):
        image = ax.contourf(grid, grid, payoff, levels=np.linspace(-limit, limit, 18), cmap="PuOr_r")
        ax.axhline(0, color=GREY, linewidth=0.6)
        ax.axvline(0, color=GREY, linewidth=0.6)
        ax.set(title=name, xlabel="Price, $x$", aspect="equal", xticks=[-1, 0, 1], yticks=[-1, 0, 1])
        ax.grid(False)
    axes[0].set_ylabel("Volume, $y$")
    figure.colorbar(image, ax=axes, ticks=[-limit, 0, limit], shrink=0.65, label="Payoff")


def orthant_positions(positions: pd.DataFrame) -> None:
    """Plot the holder's position in each orthant claim (columns) against moneyness (index)."""
    _, ax = plt.subplots(figsize=(WIDTH, 2.9))
    ax.axhline(0, color=GREY, linewidth=0.8, linestyle="-")
    for name, position in positions.items():
        ax.plot(positions.index, position, label=str(name))
    ax.set(xlabel="Forward price less strike, $g$ (standard deviations)", ylabel="Position (units)")
    ax.legend(ncols=4, loc="lower center", bbox_to_anchor=(0.5, 1))
