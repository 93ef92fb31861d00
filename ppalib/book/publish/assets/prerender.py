"""Quarto runs this before it renders. It runs the chapters that have no kept result, side by side."""

import os
import sys
from pathlib import Path

from ppalib.book.publish import _plain_warnings, _require_tools
from ppalib.errors import InputError
from ppalib.support.progress import shown

listed = os.environ.get("QUARTO_PROJECT_INPUT_FILES")
files = None if listed is None else [Path(line).as_posix() for line in listed.splitlines()]
shown.set(sys.stderr.isatty())
_plain_warnings()
try:
    _require_tools()
    from ppalib.book.publish.with_quarto import prepare

    prepare(Path.cwd(), files, "student" in os.environ.get("QUARTO_PROFILE", "").split(","))
except InputError as error:
    sys.exit(str(error))
