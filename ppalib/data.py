"""The two data modes: observed hours from a folder, or what ppalib ships.

The folder is the argument ``data``, else ``PPALIB_DATA``, else ``./data`` if it holds hourly data. An empty
``PPALIB_DATA`` selects the shipped files.
"""

import os
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from ppalib import shipped
from ppalib.empirics.capture import monthly_statistics
from ppalib.errors import InputError
from ppalib.market.calendar import parse_month
from ppalib.market.folder import has_data, read_folder
from ppalib.market.panel import PRICE, TECHNOLOGIES, Panel

if TYPE_CHECKING:  # models import numba, which reading data does not need
    from ppalib.model.paper import PaperModel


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
        return "Shipped fits and monthly statistics of observed German data; single hours are simulated."
    months = load_panel().months
    return f"Observed hourly data, {months[0]} to {months[-1]}."


def load_panel(data: str | Path | None = None) -> Panel:
    """The observed hours or, in the default mode, a simulated stand-in with the observed monthly means."""
    if folder := data_folder(data):
        return read_folder(folder)
    from ppalib.model.standin import stand_in

    return stand_in(load_model("wind", ""), load_model("solar", ""), load_monthly(""))


def load_monthly(data: str | Path | None = None) -> pd.DataFrame:
    """Observed monthly statistics, in either mode; see `empirics.capture.monthly_statistics`."""
    if folder := data_folder(data):
        return monthly_statistics(read_folder(folder))
    frame = pd.read_csv(shipped.FOLDER / "monthly.csv", comment="#", index_col="month")
    return frame.set_axis(pd.PeriodIndex(frame.index, freq="M"))


def fit(panel: Panel, technology: str) -> "PaperModel":
    """Fit the paper's model for ``"wind"`` or ``"solar"`` to all of `panel`: twelve months or more."""
    from ppalib.model.paper import fit_paper

    return fit_paper(panel, technology)


def calibration_window(panel: Panel, before: str) -> Panel:
    """The last 24 whole months of prices before the month `before`, or as many as there are."""
    priced = panel[PRICE].notna().groupby(panel.months).sum()
    months = priced.index[
        (priced >= 24 * priced.index.days_in_month - 7) & (priced.index < parse_month(before))
    ]
    months = months[months > months.max() - 24] if len(months) else months
    if len(months) < 12:
        raise InputError(
            f"the data has {len(months)} whole months of prices before {before}; a fit needs twelve"
        )
    return panel.between(months[0], months[-1])


def load_model(name: str | Path, data: str | Path | None = None, *, before: str = "2025-01") -> "PaperModel":
    """The model in a file, or the model for ``"wind"`` or ``"solar"``.

    With observed data, the latter is fitted to the two years before the month `before`. In the default mode
    it is the shipped fit to 2023 and 2024.
    """
    from ppalib.model import storage
    from ppalib.model.paper import PaperModel

    if isinstance(name, str) and name in TECHNOLOGIES:
        if folder := data_folder(data):
            return fit(calibration_window(read_folder(folder), before), name)
        name = shipped.FOLDER / f"{name}.json"
    try:
        text = Path(name).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read the model file {name}: {error.strerror}") from None
    return storage.from_json(text, {PaperModel.kind: PaperModel}, name)
