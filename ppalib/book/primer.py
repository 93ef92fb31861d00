"""The merit order of the book's primer."""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.figure import Figure

from ppalib.support.arrays import Array
from ppalib.support.style import COLOURS


def merit_order(stack: pd.DataFrame, residual_loads: Mapping[str, float], prices: Array) -> Figure:
    """Plants by ``GW`` and ``Offer`` [EUR/MWh], and a point for each named hour at its residual load and price."""
    figure, ax = plt.subplots()
    left = stack["GW"].cumsum() - stack["GW"]
    ax.bar(left, stack["Offer"], stack["GW"], align="edge", color="#DDE1E5", edgecolor="#8A8A8A", linewidth=0.8)
    for name, middle in (left + stack["GW"] / 2).items():
        ax.text(middle, 4, name, ha="center", va="bottom", size=8)
    for (name, load), price in zip(residual_loads.items(), prices, strict=True):
        ax.plot(load, price, "o", color=COLOURS["price"])
        ax.annotate(name, (load, price), (0, 6), textcoords="offset points", ha="center", va="bottom")
    ax.set(xlabel="Residual load (GW)", ylabel="Offer (EUR/MWh)", xlim=(0, stack["GW"].sum()))
    ax.set_ylim(stack["Offer"].min() - 10, 1.25 * stack["Offer"].max())
    ax.grid(axis="x", visible=False)
    return figure
