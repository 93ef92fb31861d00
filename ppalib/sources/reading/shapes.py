"""Group cells by shape, the text with every digit set to 0.

A column of a million times or numbers has few shapes. Each is matched against a pattern once, and its cells
are then converted together.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ppalib.support.arrays import Array

_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)


def shape(text: str) -> str:
    """The shape of one cell."""
    return text.encode(errors="replace").translate(_ZEROS).decode()


def by_shape(cells: Sequence[str] | Array) -> dict[str, Array]:
    """The positions of the cells of each shape, in order of first appearance."""
    shapes = shape("\0".join(cells)).split("\0")
    codes, names = pd.factorize(np.array(shapes, object))
    order = np.argsort(codes, kind="stable")
    return dict(zip(names, np.split(order, np.cumsum(np.bincount(codes))[:-1]), strict=True))
