"""Figures of the chapter on the paper's model."""

from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes

from ppalib.support.style import COLOURS, LINES, WIDTH


def _draw(ax: Axes, frame: pd.DataFrame) -> None:
    """Draw each column against the index. Those named ``wind`` and ``solar`` take their own colours."""
    for name, values in frame.items():
        style: dict[str, Any] = {"color": COLOURS[name], "linestyle": LINES[name]} if name in ("wind", "solar") else {}
        ax.plot(values, label=name[0].upper() + name[1:], **style)
    ax.legend()


def curves(panels: Mapping[str, pd.DataFrame], xlabel: str, log: str = "") -> None:
    """Draw the frames side by side. A key is that panel's vertical label, and `log` names the logarithmic axes."""
    _, axes = plt.subplots(1, len(panels), figsize=(WIDTH, 2.8), squeeze=False)
    for ax, (ylabel, frame) in zip(axes[0], panels.items(), strict=True):
        _draw(ax, frame)
        ax.set(xlabel=xlabel, ylabel=ylabel, **{f"{axis}scale": "log" for axis in log})


def production_maps(maps: Mapping[str, pd.DataFrame]) -> None:
    """Draw capacity factors against the renewable state, side by side. A key is that panel's title."""
    _, axes = plt.subplots(1, len(maps), figsize=(WIDTH, 2.8), sharey=True, squeeze=False)
    for ax, (title, frame) in zip(axes[0], maps.items(), strict=True):
        _draw(ax, frame)
        ax.set(xlabel="Renewable state (logit)", title=title)
    axes[0, 0].set_ylabel("Capacity factor")
