"""What a chapter's kernel adds to each figure: a second drawing for phones, and whether it may be inverted."""

import base64
import copy
import io
import re
import textwrap
import warnings
from itertools import pairwise
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.legend import Legend
from matplotlib.text import Text
from matplotlib.ticker import FixedFormatter

NARROW = "image/vnd.ppalib.narrow+png"
TRAITS = "image/vnd.ppalib.traits"  # CSS classes; as an image type, it stays out of the nbval references
_WIDTH = 4.0  # inches, at which 9 pt type is 11 px high on a phone
_PANEL = 2.3  # inches, the height of a stacked panel


def _wrap(text: Text, letters: int) -> None:
    if "$" not in text.get_text():
        text.set_text("\n".join(textwrap.fill(line, letters) for line in text.get_text().split("\n")))


def _side_by_side(figure: Figure) -> bool:
    return any(spec.colspan.start for axes in figure.axes if (spec := axes.get_subplotspec()))


def _stack(figure: Figure, panels: list[Axes]) -> None:
    """Put the panels below each other, each with the labels and the title that it shared with a neighbour."""
    places: list[tuple[Axes, Any]] = [(axes, axes.get_subplotspec()) for axes in panels]
    cells = sorted({(spec.rowspan.start, spec.colspan.start) for _, spec in places})  # twin axes share a cell
    grid = figure.add_gridspec(len(cells), 1)
    for axes, spec in places:
        axes.set_subplotspec(grid[cells.index((spec.rowspan.start, spec.colspan.start))])
        row = [other for other, at in places if at.rowspan == spec.rowspan and at.colspan != spec.colspan]
        column = [other for other, at in places if at.colspan == spec.colspan and at.rowspan != spec.rowspan]
        if row and axes.yaxis.get_label_position() == "left":
            axes.tick_params(labelleft=True)
            axes.set_ylabel(axes.get_ylabel() or row[0].get_ylabel())
        if column and axes.xaxis.get_visible():
            axes.tick_params(labelbottom=True)
            axes.set_xlabel(axes.get_xlabel() or column[-1].get_xlabel())
            axes.set_title(axes.get_title("left") or column[0].get_title("left"), loc="left")
    tall = max(_PANEL, min(figure.get_figheight() / len({row for row, _ in cells}), 3.0))
    figure.set_figheight(tall * len(cells))
    if isinstance(layout := figure.get_layout_engine(), ConstrainedLayoutEngine):
        layout.set(h_pad=0.08)  # inches, so that a title is nearer to its panel than to the one above


def _fit_legend(figure: Figure, legend: Legend, owner: Any) -> None:
    """Give a legend that is wider than the figure fewer columns."""
    handles, labels = legend.legend_handles, [text.get_text() for text in legend.get_texts()]
    place, title = legend._loc, legend.get_title().get_text() or None  # type: ignore[attr-defined]
    if outside := getattr(legend, "_outside_loc", None):
        place = f"outside {'upper' if outside == 'upper' else 'lower'} center"
    for columns in (3, 2, 1):
        if legend.get_window_extent().width < (0.95 if owner is figure else 0.8) * figure.bbox.width:
            return
        anchor = legend.get_bbox_to_anchor().transformed(owner.transAxes.inverted()) if owner is not figure else None
        if owner is figure:  # in a copy, `legend.remove` would look into the original
            figure.legends.remove(legend)
        legend = owner.legend(handles, labels, ncols=columns, loc=place, title=title, bbox_to_anchor=anchor)


def _crowded(axes: Axes) -> bool:
    boxes = [label.get_window_extent() for label in axes.get_xticklabels() if label.get_text()]
    return any(left.padded(2).overlaps(right) for left, right in pairwise(boxes))


def _make_room(figure: Figure, axes: Axes) -> None:
    """Keep every second of crowded numbers on the horizontal axis, or slant crowded words."""
    ticks, labels = list(axes.get_xticks()), [label.get_text() for label in axes.get_xticklabels()]
    limits = axes.get_xlim()
    if all(re.fullmatch(r"[-−\d.,]+", label) for label in labels):
        start = ticks.index(0) % 2 if 0 in ticks else 0
        by_place = isinstance(axes.xaxis.get_major_formatter(), FixedFormatter)  # the others go by a tick's value
        axes.set_xticks(ticks[start::2], labels[start::2] if by_place else None)
    else:
        words = [label.replace("\n", " ") for label in labels]
        axes.set_xticks(ticks, words, rotation=40, ha="right", rotation_mode="anchor")
        figure.set_figheight(figure.get_figheight() + 0.04 * max(map(len, words)))
    axes.set_xlim(limits)


def redraw(figure: Figure) -> None:
    """Lay `figure` out for the width of a phone."""
    panels = [axes for axes in figure.axes if axes.get_subplotspec()]
    if _side_by_side(figure):
        _stack(figure, panels)
    figure.set_figwidth(_WIDTH)
    for axes in figure.axes:
        if bar := getattr(axes, "_colorbar_info", None):  # or a colour bar grows as wide as it grows tall
            bar["aspect"] = max(bar["aspect"], 8 * bar["shrink"] * len(bar["parents"]) * _PANEL)
    for axes in panels:
        for place in ("left", "center"):
            if title := axes.get_title(place):  # type: ignore[arg-type]
                axes.set_title(title if "$" in title else textwrap.fill(title, 46), loc=place)  # type: ignore[arg-type]
        _wrap(axes.xaxis.label, 52)
        _wrap(axes.yaxis.label, 34)
        if legend := axes.get_legend():
            _fit_legend(figure, legend, axes)
    for legend in list(figure.legends):
        _fit_legend(figure, legend, figure)
    for text in figure.texts:
        _wrap(text, 52)
    figure.draw_without_rendering()
    for axes in filter(_crowded, panels):
        _make_room(figure, axes)


def _narrow(original: Figure) -> bytes:
    figure = copy.deepcopy(original)
    try:
        redraw(figure)
        image = io.BytesIO()
        figure.savefig(image, format="png", dpi=220, bbox_inches="tight")
        return image.getvalue()
    finally:
        plt.close(figure)


def extras(figure: Figure) -> dict[str, str]:
    """The figure's traits, and its narrow drawing if it needs and allows one.

    ``wide`` marks a figure that cannot be redrawn, such as a diagram, ``stacked`` one whose panels moved, and
    ``shaded`` one with a colour map.
    """
    if not figure.axes:
        return {}
    found, traits = {}, []
    if any(axes.images or any(drawn.get_array() is not None for drawn in axes.collections) for axes in figure.axes):
        traits.append("shaded")
    if figure.get_figwidth() > 1.25 * _WIDTH:
        with warnings.catch_warnings():
            warnings.simplefilter("error", UserWarning)  # Matplotlib's way to say that the layout does not fit
            try:
                if any(axes.axison for axes in figure.axes) and figure.get_layout_engine() and not figure.subfigs:
                    found[NARROW] = base64.b64encode(_narrow(figure)).decode()
            except Exception:  # the page then shows the figure at its full size, to be scrolled
                pass
        traits += ["stacked"] * _side_by_side(figure) if found else ["wide"]
    return found | {TRAITS: " ".join(traits)}


def register(shell: Any) -> None:
    """Have the IPython `shell` add `extras` to each figure that it displays."""
    shell.display_formatter.mimebundle_formatter.for_type(Figure, extras)
