"""Quarto runs this before it renders, so that the pages can state their edition and link their notebooks."""

from pathlib import Path

from ppalib.book.publish.with_quarto import prepare

prepare(Path.cwd())
