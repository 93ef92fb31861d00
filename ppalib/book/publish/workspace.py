"""What a downloaded notebook calls first. It needs nothing of the book extra."""

import atexit
import os
import shutil
import tempfile
from pathlib import Path

from ppalib.book.publish.edition import CHECKOUT, PACKAGED
from ppalib.data import data_folder


def enter_workspace() -> Path:
    """Move to a scratch folder with a copy of the book's small data files, and return it.

    The data mode and the cache stay as they were. The folder goes when Python ends.
    """
    os.environ["PPALIB_DATA"] = str(data_folder() or "")
    if cache := os.environ.get("PPALIB_CACHE"):
        os.environ["PPALIB_CACHE"] = str(Path(cache).expanduser().resolve())
    folder = Path(tempfile.mkdtemp(prefix="ppalib-notebook-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    for name in ("data/paper", "data/contracts"):
        shutil.copytree((PACKAGED if PACKAGED.is_dir() else CHECKOUT) / name, folder / name)
    os.chdir(folder)
    return folder
