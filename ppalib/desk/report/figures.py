"""The figures of a report on one contract."""

import textwrap

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from ppalib.support.style import COLOURS, GREY, WIDTH


def _colour(technology: str) -> str:
    return COLOURS.get(technology, COLOURS["load"])


def waterfall_colours(changes: ArrayLike, technology: str) -> list[str]:
    """The colours of baseload, of each of the `changes` by whether it lowers the strike, and of the strike."""
    return [COLOURS["price"], *np.where(np.less(changes, 0), COLOURS["accent"], GREY), _colour(technology)]


def waterfall(steps: pd.Series, technology: str) -> Figure:
    """Bars from baseload, the first of `steps`, through each change to the strike, the last [EUR/MWh]."""
    figure, ax = plt.subplots(figsize=(WIDTH, 2.6), layout="constrained")
    values, places = steps.to_numpy(), np.arange(len(steps))
    levels = values[:-1].cumsum()
    bottoms = np.r_[0, levels[:-1], 0]
    for bar in ax.bar(places, values, 0.6, bottoms, color=waterfall_colours(values[1:-1], technology)):
        bar.sticky_edges.y.clear()
    ax.hlines(levels, places[:-1] + 0.3, places[1:] - 0.3, color=GREY, lw=0.7)
    for place, value, bottom in zip(places, values, bottoms, strict=True):
        text = format(round(value, 2) + 0.0, "+.2f" if 0 < place < places[-1] else ".2f").replace("-", "−")
        ax.annotate(text, (place, max(bottom, bottom + value)), (0, 3), textcoords="offset points", ha="center")
    ax.axhline(0, color=GREY, lw=0.7)
    ax.set_xticks(places, [textwrap.fill(name, 11) for name in steps.index])
    ax.set(ylabel="EUR/MWh", ylim=(1.1 * min(levels.min(), 0), 1.13 * max(levels.max(), 1)))
    ax.grid(axis="x", visible=False)
    return figure


def cash_flows(flows: pd.DataFrame, technology: str) -> Figure:
    """The mean net cash flow in each period, with a line from its P90 to its P10 [kEUR]."""
    figure, ax = plt.subplots(figsize=(WIDTH, 2.4), layout="constrained")
    places, step = np.arange(len(flows)), -(-len(flows) // 8)
    ax.bar(places, flows["Net (kEUR)"], 0.6, color=_colour(technology), label="Mean")
    ax.vlines(places, flows["Net P90 (kEUR)"], flows["Net P10 (kEUR)"], color=COLOURS["price"], label="P90 to P10")
    ax.axhline(0, color=GREY, lw=0.7)
    ax.set_xticks(places[::step], flows.index.astype(str)[::step])
    margin = max(0.6, (7 - len(flows)) / 2)
    ax.set(ylabel="Net cash flow (kEUR)", xlim=(-margin, places[-1] + margin))
    ax.use_sticky_edges = False
    ax.grid(axis="x", visible=False)
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0)
    return figure
