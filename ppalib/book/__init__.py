"""The book's own code: a module or folder for each chapter, named after it, and `publish`, which builds the book."""

from ppalib.book.tables import table
from ppalib.support.style import COLOURS, LINES, use_style

__all__ = ["COLOURS", "LINES", "table", "use_style"]
