"""What a build says of itself: the version, the commit, the day and the data used."""

import json
import shutil
import subprocess
from datetime import date
from pathlib import Path

import ppalib
from ppalib.data import data_folder, describe_data

CHECKOUT = Path(__file__).resolve().parents[3]
PACKAGED = Path(__file__).resolve().parent / "packaged"  # only in a wheel; see hatch_build.py

_HOW = "To use observed data, set `PPALIB_DATA` or pass `--data`."


def commit() -> str:
    """The commit of the running code, marked if tracked files differ from it."""
    if PACKAGED.is_dir():
        return (PACKAGED / "COMMIT").read_text(encoding="utf-8")
    if not (CHECKOUT / ".git").exists() or not shutil.which("git"):
        return "unknown"
    command = ["git", "describe", "--always", "--exclude=*", "--abbrev=10", "--dirty=-modified"]
    return subprocess.run(command, cwd=CHECKOUT, capture_output=True, text=True).stdout.strip() or "unknown"


def edition(student: bool) -> dict[str, object]:
    """What `assets/shared.lua` puts on the pages."""
    if data_folder() is None:
        caption = f"The hours are a simulated stand-in. {_HOW}"
        page = (
            "**Simulated hours.** Where this page works on single hours, they come from a simulated stand-in "
            f"and are no record of the market. {_HOW}"
        )
    else:
        caption = "The hours are observed."
        page = "**Observed hours.** The hourly market data on this page are observed."
    today = date.today()
    return {
        "version": f"ppalib {ppalib.__version__}, commit {commit()}.",
        "date": f"{today.day} {today:%B %Y}",
        "student": student,
        "data": describe_data(),
        "caption": caption,
        "page": page,
    }


def write_edition(folder: Path, notebooks: dict[str, bool] | None = None, student: bool = False) -> None:
    """Write `_edition.json` in `folder`. `notebooks` says, for each chapter that has one, whether it has solutions."""
    text = json.dumps(edition(student) | {"notebooks": notebooks or {}})
    (folder / "_edition.json").write_text(text, encoding="utf-8")
