"""The colours, line styles and Matplotlib settings that every figure shares."""

import matplotlib as mpl
from cycler import cycler

COLOURS = {"wind": "#0072B2", "solar": "#E69F00", "price": "#333333", "load": "#009E73", "accent": "#B2456E"}
LINES = {"wind": "-", "solar": "--", "price": "-", "load": "-.", "accent": ":"}
GREY = "#8A8A8A"
WIDTH = 7.0  # inches: the text width of the PDF

# Series that are no technology keep clear of the wind and solar colours.
_OTHERS = ["#333333", "#B2456E", "#009E73", "#7B61B8", "#8C6D31", "#8A8A8A"]
_DASHES = ["-", "--", "-.", ":", (0, (5, 1)), (0, (3, 1, 1, 1, 1, 1))]

SETTINGS: dict = {
    "figure.figsize": (WIDTH, 3.2),
    "figure.dpi": 130,
    "figure.constrained_layout.use": True,
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.prop_cycle": cycler(color=_OTHERS) + cycler(linestyle=_DASHES),
    "grid.color": "#E6E6E6",
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.4,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "date.converter": "concise",
}


def use_style() -> None:
    """Give all later Matplotlib figures the book's look."""
    mpl.rcParams.update(SETTINGS)
