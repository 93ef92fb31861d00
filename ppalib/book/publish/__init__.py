"""Building the book. This is the only part of ppalib that knows Quarto, Pandoc or Jupyter."""

from importlib.util import find_spec
from pathlib import Path

from ppalib.errors import InputError

__all__ = ["build_book"]

_TOOLS = ("ipykernel", "nbclient", "nbformat", "pypandoc", "typst", "yaml")


def _require_tools() -> None:
    if missing := [name for name in _TOOLS if find_spec(name) is None]:
        raise InputError(
            f"Building the book needs {', '.join(missing)}. "
            'Install ppalib with its book extra: pip install "ppalib[book]", '
            'or pip install ".[book]" in a checkout.'
        )


def build_book(out: Path, student: bool = False) -> Path:
    """Write the book as HTML and PDF. A chapter runs only if its code, the library or the data has changed.

    Quarto renders the book if it is on the PATH; otherwise Pandoc and Typst do, from their wheels.

    Parameters
    ----------
    out
        The folder to write to. Files in it that are no part of the book stay.
    student
        Whether to leave out the solutions and the capstone's answer.

    Returns
    -------
    Path
        The book's first page, ``index.html``. Beside it lie ``ppalib.pdf``, ``slides`` and ``notebooks``.
    """
    _require_tools()
    from ppalib.book.publish.build import build
    from ppalib.book.publish.sources import read_book

    return build(read_book(student=student), Path(out))
