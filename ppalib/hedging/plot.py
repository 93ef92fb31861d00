"""The distribution of profit and loss under each hedge."""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ppalib.hedging.risk import STRATEGIES
from ppalib.support.style import COLOURS, WIDTH


def residual_distributions(pnl: Mapping[str, pd.DataFrame]) -> Figure:
    """One panel for each technology's test-set profit and loss [EUR], on a logarithmic scale."""
    figure, axes = plt.subplots(1, len(pnl), figsize=(WIDTH, 3.2), squeeze=False, layout="constrained")
    for ax, (name, frame) in zip(axes[0], pnl.items(), strict=True):
        reach = max(frame["unhedged"].abs().max() / 1e3, 1e-3)
        looks = {"unhedged": ("#8A8A8A", ":"), "multi_month": (COLOURS["price"], "--")}
        looks["semi_static"] = COLOURS.get(name, COLOURS["accent"]), "-"
        for strategy, (colour, line) in looks.items():
            counts, edges = np.histogram(frame[strategy] / 1e3, np.linspace(-reach, reach, 72))
            ax.stairs(100 * counts / len(frame), edges, color=colour, ls=line, lw=1.3, label=STRATEGIES[strategy])
        ax.set(title=name.capitalize(), xlabel="Profit and loss (kEUR)", yscale="log", ylim=(None, 3e3))
        ax.set_yticks([0.1, 1, 10, 100], ["0.1", "1", "10", "100"])
        ax.minorticks_off()
        ax.legend(loc="upper left")
    axes[0, 0].set_ylabel("Share of simulated test paths (%)")
    return figure
