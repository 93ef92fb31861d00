"""A figure's second drawing, for phones."""

import base64
import io

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure

from ppalib.book.publish.phone import NARROW, TRAITS, extras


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


@pytest.mark.parametrize(
    ("width", "draw", "traits"),
    [(7, lambda axes: axes.axis("off"), "wide"), (4, lambda axes: axes.imshow([[0, 1]]), "shaded")],
)
def test_a_diagram_or_a_small_figure_is_drawn_once(width, draw, traits):
    figure = Figure((width, 3), layout="constrained")
    draw(figure.subplots())
    assert extras(figure) == {TRAITS: traits}
