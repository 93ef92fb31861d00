"""Tables as JSON that keeps their labels and types, with one line for each column."""

import json
from typing import Any, TypeAlias

import pandas as pd

from ppalib.errors import InputError

Table: TypeAlias = pd.DataFrame | pd.Series
DIGITS = 7
WEEK = pd.Timedelta(days=7) - pd.Timedelta(hours=1)  # the week in which the clocks go forward


def _pack(values: pd.Index | pd.Series) -> dict[str, Any]:
    series, name = pd.Series(values.array), values.name if isinstance(values, pd.Index) else None
    if isinstance(series.dtype, pd.PeriodDtype) or series.dtype.kind == "M":
        times = series.dt.start_time if isinstance(series.dtype, pd.PeriodDtype) else series
        if times.drop_duplicates().sort_values().diff().min() < WEEK:
            raise InputError("a study's result may not tell single hours or days; take weekly means or binned counts")
        kind, items = str(series.dtype), series.astype(str).tolist()
    elif series.dtype.kind in "biuf":
        kind, items = str(series.dtype), series.tolist()
    else:
        kind, items = "labels", series.astype(object).tolist()
    items = [float(f"{item:.{DIGITS}g}") if isinstance(item, float) else item for item in items]
    return {"name": name, "type": kind, "values": [None if pd.isna(item) else item for item in items]}


def _unpack(packed: dict[str, Any]) -> pd.Index:
    return pd.Index(packed["values"], None if packed["type"] == "labels" else packed["type"], name=packed["name"])


def _levels(index: pd.Index) -> list[dict[str, Any]]:
    return [_pack(index.get_level_values(level)) for level in range(index.nlevels)]


def _index(levels: list[dict[str, Any]]) -> pd.Index:
    return _unpack(levels[0]) if len(levels) == 1 else pd.MultiIndex.from_arrays([_unpack(part) for part in levels])


def encode(table: Table) -> dict[str, Any]:
    """The table as lists and dictionaries. Floats keep `DIGITS` significant digits."""
    if isinstance(table, pd.Series):
        return {"name": table.name, "index": _levels(table.index), "data": [_pack(table)]}
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"a study returns a DataFrame, a Series or a dictionary of them, not {type(table).__name__}")
    data = [_pack(column) for _, column in table.items()]
    return {"index": _levels(table.index), "columns": _levels(table.columns), "data": data}


def decode(document: dict[str, Any]) -> Table:
    """The inverse of `encode`."""
    index, data = _index(document["index"]), [_unpack(column) for column in document["data"]]
    if "columns" not in document:
        return pd.Series(data[0], index, name=document["name"])
    return pd.DataFrame(dict(enumerate(data)), index).set_axis(_index(document["columns"]), axis=1)


def dumps(document: Any) -> str:
    """JSON in which each packed column has a line of its own, so that a diff shows which columns moved."""
    if isinstance(document, dict) and document.keys() != {"name", "type", "values"}:
        return "{\n" + ",\n".join(f"{json.dumps(key)}: {dumps(value)}" for key, value in document.items()) + "\n}"
    if isinstance(document, list) and document and isinstance(document[0], dict):
        return "[\n" + ",\n".join(map(dumps, document)) + "\n]"
    return json.dumps(document, ensure_ascii=False, separators=(",", ":"), default=lambda scalar: scalar.item())
