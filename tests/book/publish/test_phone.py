"""A figure's second drawing, for phones."""

import base64
import io

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure

from ppalib.book.publish.phone import NARROW, TRAITS, extras, redraw


def test_panels_are_stacked_in_order_and_the_original_is_untouched():
    figure = Figure((7, 3), layout="constrained")
    left, right = figure.subplots(1, 2, sharey=True)
    left.set_facecolor("red")
    right.set_facecolor("blue")
    lines = [left.plot([], label=f"A rather long label, number {n}")[0] for n in range(3)]
    legend = figure.legend(handles=lines, loc="outside upper center", ncols=3)
    found = extras(figure)
    pixels = plt.imread(io.BytesIO(base64.b64decode(found[NARROW])))[..., :3]
    red, blue = (np.flatnonzero((pixels == colour).all(axis=2).any(axis=1)) for colour in ([1, 0, 0], [0, 0, 1]))
    assert red.max() < blue.min()
    assert found[TRAITS] == "stacked"
    assert pixels.shape[1] < 4.3 * 220  # so the legend has fewer columns
    assert (figure.get_figwidth(), figure.legends) == (7, [legend])
    assert right.get_subplotspec().colspan.start == 1


def test_a_stacked_panel_keeps_the_title_of_its_column_and_the_label_of_its_row():
    figure = Figure((7, 4), layout="constrained")
    axes = figure.subplots(2, 2, sharex=True, sharey="row")
    for top, bottom, name in zip(*axes, ("Wind", "Solar"), strict=True):
        top.set_title(name, loc="left")
        bottom.set_xlabel(f"{name} claims")
    axes[0, 0].set_ylabel("Std")
    axes[1, 0].set_ylabel("CVaR")
    redraw(figure)
    assert [(ax.get_title("left"), ax.get_xlabel(), ax.get_ylabel()) for ax in axes.flat] == [
        (name, f"{name} claims", measure) for measure in ("Std", "CVaR") for name in ("Wind", "Solar")
    ]


@pytest.mark.parametrize("fixed", [False, True])
def test_crowded_numbers_are_thinned_and_stay_true(fixed):
    figure = Figure((7, 3), layout="constrained")
    axes = figure.subplots()
    axes.set_xticks(ticks := range(-24, 337, 24))
    if fixed:
        axes.set_xticklabels(map(str, ticks))
    redraw(figure)
    assert [label.get_text() for label in axes.get_xticklabels()] == [str(tick) for tick in range(0, 337, 48)]
    assert list(axes.get_xticks()) == list(range(0, 337, 48))


def test_crowded_words_are_slanted_on_one_line_each():
    figure = Figure((7, 3), layout="constrained")
    axes = figure.subplots()
    axes.bar([f"Guarantees\nof origin {n}" for n in range(7)], 1)
    redraw(figure)
    labels = axes.get_xticklabels()
    assert [label.get_text() for label in labels] == [f"Guarantees of origin {n}" for n in range(7)]
    assert all(label.get_rotation() for label in labels)


def test_a_colour_bar_stays_slim_beside_a_tall_stack():
    figure = Figure((7, 2), layout="constrained")
    axes = figure.subplots(1, 5)
    bar = figure.colorbar([ax.pcolormesh([[0, 1]]) for ax in axes][-1], ax=axes)
    redraw(figure)
    assert bar.ax.get_window_extent().width < 0.05 * figure.bbox.width


@pytest.mark.parametrize(
    ("width", "draw", "traits"),
    [(7, lambda axes: axes.axis("off"), "wide"), (4, lambda axes: axes.imshow([[0, 1]]), "shaded")],
)
def test_a_diagram_or_a_small_figure_is_drawn_once(width, draw, traits):
    figure = Figure((width, 3), layout="constrained")
    draw(figure.subplots())
    assert extras(figure) == {TRAITS: traits}
