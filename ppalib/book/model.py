"""Figures of the chapter on the paper's model."""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import pandas as pd

from ppalib.support.style import COLOURS, LINES, WIDTH


def curves(panels: Mapping[str, pd.DataFrame], xlabel: str, log: str = "", ylabel: str = "") -> None:
    """Draw each frame's columns against its index, side by side. A key is that panel's vertical label.

    With a `ylabel`, the panels share that axis and the keys are their titles.
    `log` names the logarithmic axes. Columns named ``wind`` and ``solar`` take their own colours.
    """
    _, axes = plt.subplots(1, len(panels), figsize=(WIDTH, 2.8), sharey=bool(ylabel), squeeze=False)
    for ax, (key, frame) in zip(axes[0], panels.items(), strict=True):
        for name, values in frame.items():
            style = {"color": COLOURS[name], "linestyle": LINES[name]} if name in ("wind", "solar") else {}
            ax.plot(values, label=name[0].upper() + name[1:], **style)
        ax.set(xlabel=xlabel, **{"title" if ylabel else "ylabel": key}, **{f"{axis}scale": "log" for axis in log})
        ax.legend()
    if ylabel:
        axes[0, 0].set_ylabel(ylabel)
