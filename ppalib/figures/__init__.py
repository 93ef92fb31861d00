"""Plots and table formatting for the book. Nothing here computes a result."""

from ppalib.figures.style import COLOURS, LINES, use_style
from ppalib.figures.tables import table

__all__ = ["COLOURS", "LINES", "table", "use_style"]
