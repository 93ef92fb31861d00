"""Figures of the chapter on dynamic hedging."""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import numpy as np

from ppalib.book.pricing import value_paths as value_paths
from ppalib.support.style import COLOURS, WIDTH


def one_step_hedge(gain: np.ndarray, payoff: np.ndarray, slopes: Mapping[str, float]) -> None:
    """Scatter a payoff against the gain on 1 MW of futures, both in EUR, with lines of given slopes [MW]."""
    _, ax = plt.subplots()
    ax.scatter(gain / 1e3, payoff / 1e3, s=14, color=COLOURS["wind"], label="One path")
    ends = np.array([gain.min(), gain.max()]) / 1e3
    for name, slope in slopes.items():
        ax.plot(ends, slope * ends, label=f"{name}: {slope:.1f} MW")
    ax.set(xlabel="Gain on 1 MW of the power future (kEUR)", ylabel="PPA payoff (kEUR)")
    ax.legend()


def residuals(errors: Mapping[str, np.ndarray]) -> None:
    """Show each strategy's error [EUR] on every path as one row of dots."""
    _, ax = plt.subplots(figsize=(WIDTH, 0.9 + 0.42 * len(errors)))
    for row, error in enumerate(errors.values()):
        spread = np.linspace(-0.22, 0.22, len(error))  # keeps equal errors apart
        ax.scatter(error / 1e3, row + spread, s=9, color=COLOURS["wind"], alpha=0.7, linewidths=0)
    ax.set_yticks(range(len(errors)), list(errors))
    ax.invert_yaxis()
    ax.set_xlabel("Result after hedging (kEUR)")
