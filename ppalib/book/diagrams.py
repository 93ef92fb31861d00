"""The book's diagrams. They are narrow and tall, so that their words stay legible on a phone."""

from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import FancyBboxPatch

from ppalib.support.style import COLOURS, GREY

Point = tuple[float, float]
_WIDTH = 4.4  # inches, which are also the coordinates, from the top left
_INK, _MONEY = COLOURS["price"], COLOURS["accent"]


def _canvas(height: float) -> Axes:
    _, ax = plt.subplots(figsize=(_WIDTH + 0.1, height + 0.1), layout="constrained")
    ax.set(xlim=(0, _WIDTH), ylim=(height, 0))
    ax.set_axis_off()
    return ax


def _text(ax: Axes, x: float, y: float, words: str, **style: Any) -> None:
    usual: dict[str, Any] = {"size": 9.5, "ha": "center", "va": "center", "color": _INK}
    ax.text(x, y, words, **usual | style)


def _box(ax: Axes, x: float, y: float, width: float, title: str, detail: str, colour: str = GREY) -> None:
    """A box half an inch high around the point (`x`, `y`)."""
    corner, shape = (x - width / 2, y - 0.25), "round,pad=0,rounding_size=0.06"
    ax.add_patch(FancyBboxPatch(corner, width, 0.5, boxstyle=shape, fc=to_rgba(colour, 0.13), ec=colour))
    _text(ax, x, y - 0.095, title, weight="bold")
    _text(ax, x, y + 0.11, detail)


def _arrow(ax: Axes, start: Point, end: Point, colour: str = _INK, dashed: bool = False) -> None:
    style = {"arrowstyle": "-|>", "color": colour, "shrinkA": 1, "shrinkB": 1, "lw": 1.2}
    if dashed:  # a dashed head would look broken
        ax.plot(*zip(start, end, strict=True), color=colour, linestyle="--", linewidth=1.2)
        start = (0.1 * start[0] + 0.9 * end[0], 0.1 * start[1] + 0.9 * end[1])
    ax.annotate("", end, start, arrowprops=style)


def _flow(rows: Sequence[Sequence[tuple[str, str]]], colours: Sequence[str]) -> None:
    """Rows of boxes, each a title and a detail. Each row feeds the next."""
    pitch = 0.72
    ax = _canvas(pitch * len(rows) - 0.14)
    for row, (boxes, colour) in enumerate(zip(rows, colours, strict=True)):
        y, width = 0.29 + pitch * row, _WIDTH / len(boxes)
        for column, (title, detail) in enumerate(boxes):
            x = width * (column + 0.5)
            _box(ax, x, y, width - 0.08, title, detail, colour)
        if row < len(rows) - 1:
            arrows = max(len(boxes), len(rows[row + 1]))
            for x in (_WIDTH * (k + 0.5) / arrows for k in range(arrows)):
                _arrow(ax, (x, y + 0.25), (x, y + pitch - 0.25))


def who_pays() -> None:
    """The flows of power and money around the buyer of a PPA who has sold futures."""
    ax = _canvas(2.8)
    _box(ax, 2.2, 0.29, 2.6, "Seller", "owns the wind or solar farm", COLOURS["wind"])
    _box(ax, 2.2, 1.4, 4.3, "Buyer", "keeps $q\\,(S - K) - \\theta\\,(S - F)$", _MONEY)
    _box(ax, 1.05, 2.51, 2.0, "Day-ahead market", "sets the spot price $S$")
    _box(ax, 3.35, 2.51, 2.0, "Futures market", "the buyer sold $\\theta$ at $F$")
    pairs = [
        (2.2, 0.54, 1.15, "power,\n$q$ MWh", "strike,\n$q\\,K$", True),
        (1.05, 1.65, 2.26, "power,\n$q$ MWh", "spot,\n$q\\,S$", True),
        (3.35, 1.65, 2.26, "spot,\n$\\theta\\,S$", "fixed,\n$\\theta\\,F$", False),
    ]
    for x, top, bottom, down, up, is_power in pairs:
        colour = COLOURS["wind"] if is_power else _INK
        _arrow(ax, (x - 0.12, top), (x - 0.12, bottom), colour, dashed=is_power)
        _arrow(ax, (x + 0.12, bottom), (x + 0.12, top))
        _text(ax, x - 0.22, (top + bottom) / 2, down, ha="right", color=colour)
        _text(ax, x + 0.22, (top + bottom) / 2, up, ha="left")


def timeline() -> None:
    """When three monthly futures are quoted, rolled, delivered and settled."""
    ax = _canvas(2.9)
    quotes, starts, month = 0.75, [1.7, 2.55, 3.4], 0.85
    rolls = [start - 0.09 for start in starts]
    for row, (name, start) in enumerate(zip(["Jan", "Feb", "Mar"], starts, strict=True)):
        y = 0.95 + 0.45 * row
        _text(ax, 0.05, y, f"{name}\nfuture", ha="left")
        ax.plot([quotes, start], [y, y], color=_INK, linestyle="-", linewidth=1.2)
        ax.barh(y, month, 0.26, start, color=to_rgba(COLOURS["wind"], 0.2), edgecolor=COLOURS["wind"])
        _text(ax, start + month / 2, y, "delivery")
        ax.plot(quotes, y, "D", color=_INK, markerfacecolor="white", markersize=5)
        ax.plot(rolls[: row + 1], [y] * (row + 1), "o", color=_MONEY, markersize=6, linestyle="none")
        ax.plot(start + month, y, "s", color=_INK, markersize=5)
    for x, name in [(quotes, "Quotes:\nrisk starts"), *((x, f"Roll {k}") for k, x in enumerate(rolls, start=1))]:
        ax.plot([x, x], [0.55, 2.15], color=GREY, linestyle=":", linewidth=0.9, zorder=0)
        _text(ax, x, 0.5, name, va="bottom")
    _arrow(ax, (0.5, 2.15), (4.38, 2.15))
    for x, name in zip([1.15, *(start + month / 2 for start in starts)], ["Dec", "Jan", "Feb", "Mar"], strict=True):
        _text(ax, x, 2.3, name)
    for x, marker, colour, words in [
        (0.55, "o", _MONEY, "position set anew"),
        (2.55, "s", _INK, "settled against spot"),
    ]:
        ax.plot(x, 2.68, marker, color=colour, markersize=6)
        _text(ax, x + 0.12, 2.68, words, ha="left")


def data_to_orders() -> None:
    """The steps from market data to the futures to trade."""
    rows = [
        [("Hourly data", "prices, output, load"), ("Quotes", "today’s futures prices")],
        [("Model", "fitted to the data, and scaled to the quotes")],
        [("Scenarios", "the contract, settled on thousands of simulated paths")],
        [("Price", "fair strike and value"), ("Risk", "spread of the result")],
        [("Orders", "the futures that cut the risk, less those already held")],
    ]
    _flow(rows, [GREY, COLOURS["wind"], COLOURS["wind"], COLOURS["wind"], _MONEY])


def market_model() -> None:
    """The market model's way from weather to a price."""
    rows = [
        [("Weather", "wind, sun"), ("Load", "shape, state"), ("Fleet", "grows yearly")],
        [("Residual load", "load less wind and solar output")],
        [("Storage and curtailment", "flatten each day, and limit a glut")],
        [("Gap", "a random addition, for all that the model leaves out")],
        [("Supply curve", "a price for each sum, with a shelf at zero")],
        [("Level", "multiplies all prices: two factors, scaled to the quotes")],
        [("Spot price", "for each hour of each path")],
    ]
    _flow(rows, [GREY, *[COLOURS["wind"]] * 5, _MONEY])


def paper_model() -> None:
    """The way of the paper's model from shocks to output and price."""
    ax = _canvas(2.75)
    left, right, blue = 0.89, 3.51, COLOURS["wind"]
    _box(ax, 2.2, 0.29, 4.32, "Driver", "two heavy-tailed shocks an hour")
    _box(ax, left, 1.15, 1.7, "Renewable state", "shocks fade in modes", blue)
    _box(ax, right, 1.15, 1.7, "Price state", "shocks fade in modes", blue)
    _box(ax, left, 2.45, 1.7, "Output", "bounded by capacity", _MONEY)
    _box(ax, right, 2.45, 1.7, "Spot price", "may be negative", _MONEY)
    for x in (left, right):
        _arrow(ax, (x, 0.54), (x, 0.9))
        _arrow(ax, (x, 1.4), (x, 2.2))
    _arrow(ax, (1.74, 1.15), (2.66, 1.15))
    _arrow(ax, (1.74, 2.45), (2.66, 2.45))
    _text(ax, left + 0.08, 1.8, "add the season,\nthen map to 0–1", ha="left")
    _text(ax, right + 0.08, 1.8, "add the\nseason", ha="left")
    _text(ax, 2.2, 2.32, "spikes")
