"""Quarto runs this after it renders, to add the notebooks, the slides and the figures for phones."""

import os
from pathlib import Path

from ppalib.book.publish.with_quarto import finish

out = Path(os.environ["QUARTO_PROJECT_OUTPUT_DIR"]).resolve()
finish(Path.cwd(), out, whole=bool(os.environ.get("QUARTO_PROJECT_RENDER_ALL")))
