"""The diagrams' words fit their boxes and stay legible on a phone."""

from itertools import combinations

import matplotlib.pyplot as plt
import pytest
from matplotlib.patches import FancyBboxPatch

from ppalib.book import diagrams

PHONE = 340  # CSS pixels of text width


@pytest.mark.parametrize("name", ["who_pays", "timeline", "data_to_orders", "market_model", "paper_model"])
def test_no_word_is_cut_off_covered_or_too_small(name):
    getattr(diagrams, name)()
    figure = plt.gcf()
    figure.draw_without_rendering()
    (ax,) = figure.axes
    texts = [text for text in ax.texts if text.get_text()]
    spaces = {text.get_text() + str(text.get_position()): text.get_window_extent().padded(-1) for text in texts}
    frames = [figure.bbox, *(patch.get_window_extent() for patch in ax.patches if isinstance(patch, FancyBboxPatch))]
    plt.close(figure)
    assert min(text.get_size() for text in texts) / 72 * PHONE / figure.get_figwidth() >= 9.5
    assert [(a, b) for a, b in combinations(spaces, 2) if spaces[a].overlaps(spaces[b])] == []
    for words, space in spaces.items():
        assert all(frame.count_contains(space.corners()) == 4 for frame in frames if frame.overlaps(space)), words
