"""Quarto runs this after it renders, to add the notebooks, the slides and the figures for phones."""

import os
from pathlib import Path

from ppalib.book.publish.with_quarto import finish

finish(Path.cwd(), Path(os.environ["QUARTO_PROJECT_OUTPUT_DIR"]).resolve())
