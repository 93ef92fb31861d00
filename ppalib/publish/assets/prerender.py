"""Quarto runs this before it renders, so that the pages can state their version, commit and data."""

from pathlib import Path

from ppalib.publish.edition import write_edition

write_edition(Path.cwd())
