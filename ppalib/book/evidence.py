"""Studies of the observed hours, which give the same tables with or without the data.

A study is a function of the panel that returns statistics: a DataFrame, a Series or a dictionary of them::

    @study(2021, 2025)
    def negative_hours(panel: Panel) -> pd.Series:
        return (panel[PRICE] < 0).groupby(panel.months.year).sum()

``negative_hours()`` runs it where the data folder holds those German years, and otherwise reads the result that
``python -m ppalib.book.rebuild DIR`` wrote.
"""

import functools
import hashlib
import json
import pkgutil
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, Generic, TypeVar

from ppalib import shipped
from ppalib.book import frames
from ppalib.data import data_folder, load_monthly, load_panel
from ppalib.errors import DataWarning, InputError
from ppalib.market.calendar import Zone
from ppalib.market.panel import GENERATION, LOAD, PRICE, TECHNOLOGIES, TEMPERATURE, Panel
from ppalib.support.cache import cached_bytes

VERSION = 1
LIMIT = 300_000  # bytes of one shipped result
NEEDS = (PRICE, LOAD, TEMPERATURE, *GENERATION.values(), *TECHNOLOGIES)
Result = TypeVar("Result")


def holds(panel: Panel, first: int, last: int) -> bool:
    """Whether `panel` is observed German data with 99 % of each series in each year from `first` to `last`.

    A neighbour's files may carry the German clock, so the monthly prices must also be the shipped German ones.
    """
    if panel.simulated or panel.zone != Zone():
        return False
    hours = panel.zone.hours(first, last)
    frame, months = panel.frame.reindex(index=hours, columns=NEEDS), panel.zone.months(hours)
    gaps = frame[PRICE].groupby(months).mean() - load_monthly("")["baseload"]
    return bool(frame.notna().groupby(months.year).mean().min(axis=None) >= 0.99 and not (gaps.abs() > 1).any())


def german_data(first: int = 2021, last: int = 2025) -> Path | str:
    """The data folder if it `holds` these years, and else ``""``, which selects the shipped files.

    A chapter passes it to ``load_model`` and ``load_monthly``, so that they describe the same market as its studies.
    """
    folder = data_folder()
    return folder if folder and holds(load_panel(), first, last) else ""


@functools.cache
def _library() -> str:
    """A digest of all that a study may call or read, but for the data."""
    root = Path(__file__).parents[1]
    paths = [path for path in root.rglob("*.py") if "publish" not in path.relative_to(root).parts]
    paths += [*shipped.FOLDER.glob("*.json"), *shipped.FOLDER.glob("*.csv")]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(paths))).hexdigest()


@dataclass(frozen=True)
class Study(Generic[Result]):
    """A function of the observed panel, with its shipped result. `study` makes one."""

    function: Callable[[Panel], Result]
    first: int
    last: int
    slow: bool
    tolerance: float

    @property
    def name(self) -> str:
        """The function's dotted name below ``ppalib.book``."""
        return f"{self.function.__module__}.{self.function.__name__}".removeprefix("ppalib.book.")

    def __call__(self) -> Result:
        """The result, computed from the data folder if that holds the years, and else as shipped."""
        return self.live(load_panel()) if german_data(self.first, self.last) else self.shipped()

    def live(self, panel: Panel) -> Result:
        """The result on `panel`. It passes through the shipped format, and so has the same types and rounding."""
        return self._parse(self._text(panel))

    def shipped(self, folder: Path | None = None) -> Result:
        """The result that `write` stored."""
        try:
            return self._parse(self.path(folder).read_text(encoding="utf-8"))
        except (OSError, ValueError, LookupError) as error:
            raise InputError(
                f"cannot read the result of the study {self.name} ({error}); "
                f"rebuild it with: python -m ppalib.book.rebuild DIR {self.name}"
            ) from None

    def path(self, folder: Path | None = None) -> Path:
        """The result's file among the shipped files, or among those in `folder`."""
        return (folder or shipped.FOLDER) / "studies" / f"{self.name}.json"

    def write(self, panel: Panel, folder: Path | None = None) -> None:
        """Store the result on `panel`."""
        if not holds(panel, self.first, self.last):
            raise InputError(f"the study {self.name} needs observed German data for {self.first} to {self.last}")
        content = self._text(panel).encode()
        if len(content) > LIMIT:
            raise InputError(f"the result of the study {self.name} has {len(content):,} bytes; the limit is {LIMIT:,}")
        self.path(folder).parent.mkdir(parents=True, exist_ok=True)
        self.path(folder).write_bytes(content)

    def _text(self, panel: Panel) -> str:
        window = panel.between(self.first, self.last)

        def compute() -> bytes:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", DataWarning)  # a stored result could not repeat them
                result = self.function(window)
            document: dict[str, Any] = {
                "version": VERSION,
                "source": f"Computed by ppalib from {shipped.credit(self.first)}",
                "years": [self.first, self.last],
            }
            if isinstance(result, dict):
                document["tables"] = {name: frames.encode(table) for name, table in result.items()}
            else:
                document["table"] = frames.encode(result)
            return f"{frames.dumps(document)}\n".encode()

        data = list(window.frame), window.frame.to_numpy(), window.zone
        return cached_bytes(["study", self.name, self.first, self.last, _library(), *data], compute).decode()

    def _parse(self, text: str) -> Any:
        document = json.loads(text)
        if document["version"] != VERSION:
            raise ValueError(f"its format has version {document['version']}, not {VERSION}")
        if "table" in document:
            return frames.decode(document["table"])
        return {name: frames.decode(table) for name, table in document["tables"].items()}


def study(
    first: int, last: int, *, slow: bool = False, tolerance: float = 1e-4
) -> Callable[[Callable[[Panel], Result]], Study[Result]]:
    """Make a study of a function of the panel, which it receives cut to the years `first` to `last`.

    The function must take all its data from that panel, and return nothing that tells a single hour or day.

    Parameters
    ----------
    slow
        Whether the comparison with the shipped result runs only under ``pytest -m slow``.
    tolerance
        By how much a number may differ on another machine, as a share of its size plus its column's median size.
    """
    return lambda function: Study(function, first, last, slow, tolerance)


def studies() -> dict[str, Study[Any]]:
    """Every study under ``ppalib.book``, by name."""
    found: dict[str, Study[Any]] = {}
    for module in pkgutil.walk_packages([str(Path(__file__).parent)], "ppalib.book."):
        if not module.name.startswith("ppalib.book.publish") and not module.name.endswith(("__main__", ".rebuild")):
            members = vars(import_module(module.name)).values()
            found |= {member.name: member for member in members if isinstance(member, Study)}
    return dict(sorted(found.items()))
