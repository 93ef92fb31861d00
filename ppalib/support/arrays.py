"""The type of the NumPy arrays that pass between modules, and a check of their shapes."""

from typing import Any

from numpy.typing import NDArray

from ppalib.errors import InputError

Array = NDArray[Any]


def check_shapes(owner: object, label: str, **shapes: tuple[int, ...]) -> None:
    """Refuse an object whose arrays do not have the given shapes, as an edited model file can cause."""
    for name, shape in shapes.items():
        if (found := getattr(owner, name).shape) != shape:
            raise InputError(f"{label}.{name} has shape {found}; expected {shape}")
