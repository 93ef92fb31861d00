"""``ppalib read``: print data files as clean hourly CSV."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ppalib.errors import InputError

Text = str | None


def read(
    files: Annotated[list[Path], Argument(metavar="FILE...", help="CSV, Excel, Parquet or zip files, merged by time.")],
    timezone: Annotated[Text, Option(metavar="NAME", help="Clock of times that name none, as UTC.")] = None,
    column: Annotated[
        list[str] | None, Option(metavar="SERIES=HEADER", help="The column of a series, as solar_mw=Yield.")
    ] = None,
    zone: Annotated[Text, Option(metavar="CODE", help="The bidding zone to take, as FR.")] = None,
    unit: Annotated[Text, Option(metavar="MW|kWh|...", help="Unit of the values.")] = None,
    decimal: Annotated[Text, Option(metavar=".|,", help="Decimal mark.")] = None,
    date_order: Annotated[Text, Option(metavar="dmy|mdy", help="Day or month first.")] = None,
    stamps: Annotated[Text, Option(metavar="start|end", help="What a time marks in its interval.")] = None,
    minutes: Annotated[int | None, Option(metavar="N", help="Length of an interval.")] = None,
    separator: Annotated[Text, Option(metavar="CHAR|tab", help="What separates the fields.")] = None,
    encoding: Annotated[Text, Option(metavar="NAME", help="Text encoding, as cp1250.")] = None,
    sheet: Annotated[Text, Option(metavar="NAME", help="The one sheet of a workbook to read.")] = None,
) -> None:
    """Print exports or meter files as clean hourly CSV. Options override what is detected."""
    import numpy as np

    from ppalib.sources import reading

    columns: dict[str, str] = {}
    for text in column or []:
        series, _, header = (part.strip() for part in text.partition("="))
        if not header or columns.setdefault(series, header) != header:
            raise InputError(f"--column takes SERIES=HEADER, as solar_mw=Yield, once a series, not {text!r}")
    frame = reading.read(
        *files,
        timezone=timezone,
        columns=columns,
        zone=zone,
        unit=unit,
        decimal=decimal,
        date_order=date_order,
        stamps=stamps,
        minutes=minutes,
        separator=separator,
        encoding=encoding,
        sheet=sheet,
    )
    times = np.datetime_as_string(frame.index.tz_localize(None).to_numpy(), "s", "UTC")
    frame = (frame.round(9) + 0.0).set_axis(times)  # without rounding noise or a negative zero
    frame.to_csv(sys.stdout, index_label="time_utc", lineterminator="\n")
