"""The two data modes: observed hours from a folder, or what ppalib ships.

The folder is the argument ``data``, else ``PPALIB_DATA``, else ``./data`` if it holds hourly data. An empty
``PPALIB_DATA`` selects the shipped files.
"""

import os
from pathlib import Path
from typing import TYPE_CHECKING, cast

import numpy as np
import pandas as pd

from ppalib import shipped
from ppalib.errors import InputError
from ppalib.market.calendar import parse_month
from ppalib.market.capture import monthly_statistics
from ppalib.market.panel import LONGEST_GAP, PRICE, TECHNOLOGIES, Panel, check_technology
from ppalib.sources.folder import has_data, read_folder

if TYPE_CHECKING:  # models import numba, which reading data does not need
    from ppalib.model.market import MarketModel
    from ppalib.model.paper import PaperModel

    AnyModel = PaperModel | MarketModel


def data_folder(data: str | Path | None = None) -> Path | None:
    """The folder of observed data, or None in the default mode."""
    named = os.environ.get("PPALIB_DATA") if data is None else data
    if named is None:
        return Path("data").resolve() if has_data(Path("data")) else None
    if named == "":
        return None
    if not Path(named).is_dir():
        raise InputError(f"the data folder {named} does not exist, or is not a folder")
    return Path(named).resolve()


def describe_data() -> str:
    """One sentence on the data in use."""
    if data_folder() is None:
        return "Shipped fits and statistics of observed German data."
    months = load_panel().months
    return f"Observed hourly data, {months[0]} to {months[-1]}."


def load_panel(data: str | Path | None = None) -> Panel:
    """The observed hours or, in the default mode, a simulated stand-in with the observed monthly means."""
    if folder := data_folder(data):
        return read_folder(folder)
    from ppalib.model.market.standin import stand_in

    return stand_in(cast("MarketModel", load_model("market", "")), load_monthly(""))


def load_monthly(data: str | Path | None = None) -> pd.DataFrame:
    """Observed monthly statistics, in either mode; see `market.capture.monthly_statistics`."""
    if folder := data_folder(data):
        return monthly_statistics(read_folder(folder))
    frame = pd.read_csv(shipped.FOLDER / "monthly.csv", comment="#", index_col="month")
    return frame.set_axis(pd.PeriodIndex(frame.index, freq="M"))


def fit(panel: Panel, technology: str | None = None, *, kind: str = "paper") -> "AnyModel":
    """Fit a model to all of `panel`, which must hold twelve months or more.

    The ``"paper"`` kind is for one `technology`, ``"wind"`` or ``"solar"``. The ``"market"`` kind has both.
    """
    from ppalib.model.market import fit_market
    from ppalib.model.paper import fit_paper

    if check_kind(kind) == "market":
        if technology is not None:
            check_technology(technology)
        return fit_market(panel)
    if technology is None:
        raise InputError("the paper's model is for one technology; name it: wind or solar")
    return fit_paper(panel, technology)


def check_kind(kind: object) -> str:
    """Return `kind` if it names a kind of model."""
    if kind not in ("paper", "market"):
        raise InputError(f"kind must be 'paper' or 'market', not {kind!r}")
    return str(kind)


def calibration_window(panel: Panel, before: str, *technologies: str) -> Panel:
    """The last 24 whole months of prices and output before the month `before`, or as many as there are."""
    known = pd.concat([panel[name] for name in (PRICE, *technologies)], axis=1).notna().all(axis=1)
    spanned = known.cummax() & known[::-1].cummax()  # a fit bridges gaps inside the data, but not at its ends
    hours, filled = spanned.groupby(panel.months).sum(), known.groupby(panel.months).sum()
    hours = hours[hours - filled <= LONGEST_GAP]
    months = hours.index[(hours >= 24 * hours.index.days_in_month - 7) & (hours.index < parse_month(before))]
    months = months[months > months.max() - 24] if len(months) else months
    if not len(months) or months[-1] < months[0] + 11:
        raise InputError(
            f"the data has {len(months)} whole months of both prices and {' and '.join(technologies)} output "
            f"before {before}; a fit needs twelve"
        )
    return panel.between(months[0], months[-1])


def load_model(name: str | Path, data: str | Path | None = None, *, before: str = "2025-01") -> "AnyModel":
    """The model in a file, the paper's model for ``"wind"`` or ``"solar"``, or the ``"market"`` model.

    With observed data, a named model is fitted to the two years before the month `before`. In the default mode
    it is the shipped fit to 2023 and 2024, or the market model's fit to 2024 and 2025 if that ends before `before`.
    """
    from ppalib.formats import model as storage
    from ppalib.model.market import MarketModel
    from ppalib.model.paper import PaperModel

    kinds: dict[str, type] = {"paper": PaperModel, "market": MarketModel}
    if isinstance(name, str) and name in (*TECHNOLOGIES, "market"):
        if folder := data_folder(data):
            window = calibration_window(read_folder(folder), before, *(TECHNOLOGIES if name == "market" else [name]))
            return fit(window, kind=name) if name == "market" else fit(window, name)
        later = name == "market" and parse_month(before).year > 2025
        return storage.from_json((shipped.FOLDER / f"{name}{'-2025' * later}.json").read_bytes(), kinds)
    try:
        text = Path(name).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read the model file {name}: {error.strerror}") from None
    with np.errstate(all="ignore"):
        return _tried(storage.from_json(text, kinds, name), name)


def _tried(model: "AnyModel", path: str | Path) -> "AnyModel":
    """`model`, unless a month of its paths shows that its file was edited into nonsense."""
    month = str(parse_month(model.end) + 1)
    try:
        series = model.sample(month, month, 2).series
    except (ValueError, ArithmeticError) as error:
        raise InputError(f"cannot use {path}: its figures do not make a model ({error})") from None
    if wild := [name for name, values in series.items() if not (np.abs(values) < 1e7).all()]:
        raise InputError(f"cannot use {path}: its figures give an impossible {wild[0].replace('_', ' ')}")
    return model
