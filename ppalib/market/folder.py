"""Turn a folder of data files into a panel."""

from pathlib import Path

import numpy as np
import pandas as pd

from ppalib.errors import InputError
from ppalib.market.panel import GENERATION, Panel

_CAPACITY = {"wind": "wind_onshore_mw", "solar": "solar_ac_mw"}


def _read(path: Path, time: str) -> pd.DataFrame:
    try:
        frame = pd.read_csv(path)
        if time not in frame:
            raise ValueError(f"it has no column {time!r}")
        return frame.set_index(pd.to_datetime(frame.pop(time), utc=True, format="ISO8601")).astype(float)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {error}") from None


def has_data(folder: Path) -> bool:
    """Whether `folder` holds hourly data."""
    return (folder / "panel.csv").is_file()


def read_folder(folder: Path) -> Panel:
    """Read ``panel.csv``, and divide generation by ``capacity.csv`` interpolated linearly in time."""
    frame = _read(folder / "panel.csv", "time_utc")
    capacity = _read(folder / "capacity.csv", "month_end")
    for technology, column in _CAPACITY.items():
        if GENERATION[technology] in frame and column in capacity:
            seconds = [part.index.as_unit("s").asi8 for part in (frame, capacity)]
            frame[technology] = frame[GENERATION[technology]] / np.interp(
                seconds[0], seconds[1], capacity[column]
            )
    return Panel(frame)
