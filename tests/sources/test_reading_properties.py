"""The same hours, written in many layouts around clock changes, read back the same."""

import csv
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ppalib.sources.reading import read

STARTS = ["2024-02-27", "2024-03-29", "2024-10-25", "2024-11-01", "2025-03-07", "2025-09-29", "2025-12-30"]
ZONES = ["Europe/Berlin", "Europe/Lisbon", "Europe/Helsinki", "America/Chicago", "UTC"]
SPELLINGS = [
    *("%Y-%m-%d|%H:%M", "%d.%m.%Y|%H:%M:%S", "%d/%m/%Y|%H:%M", "%m/%d/%Y|%I:%M %p", "%b %d, %Y|%I:%M %p"),
    *("%d-%b-%y|%H:%M", "%a, %d %B %Y|%H:%M", "%Y/%m/%d|%H:%M%z"),
]
UNITS = {"MW": (1, False), "kW": (1000, False), "GW": (0.001, False), "MWh": (1, True), "kWh": (1000, True)}


def spell(value, style):
    if np.isnan(value):
        return style["missing"]
    text = f"{value:,.6f}" if style["thousands"] else f"{value:.6f}"
    return text.translate(str.maketrans(".,", ",.")) if style["decimal"] == "," else text


def intervals(start, lengths, rng):
    """Rows of start, end and MW, of which one is missing, and the hourly means."""
    rows, means = [], []
    for hour, minutes in enumerate(lengths):
        values = rng.integers(0, 30_000, 60 // minutes) / 10
        if hour == 5:
            values[-1] = np.nan
        means.append(values.mean())
        for i, value in enumerate(values):
            begin = start + timedelta(hours=hour, minutes=i * minutes)
            rows.append((begin, begin + timedelta(minutes=minutes), value))
    return rows, means


def save(path, table, style):
    if style["encoding"] == "xlsx":
        book = openpyxl.Workbook()
        for row in table:
            book.active.append(row)
        book.save(path)
    else:
        with path.open("w", encoding=style["encoding"], newline="") as file:
            csv.writer(file, delimiter=style["separator"], quoting=style["quoting"]).writerows(table)


CHOICES = {
    "start": STARTS,
    "zone": ZONES,
    "spelling": SPELLINGS,
    "unit": list(UNITS),
    "minutes": [(60, 60), (15, 15), (30, 30), (60, 15), (30, 15)],
    "times": ["start", "end", "both", "range", "apart"],
    "decimal": ".,",
    "separator": ",;\t|",
    "encoding": ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252", "xlsx"],
    "quoting": [csv.QUOTE_MINIMAL, csv.QUOTE_ALL],
    "missing": ["", "-", "n/e", "N/A"],
    **dict.fromkeys(["thousands", "title", "newest_first"], (False, True)),
}


@pytest.mark.filterwarnings("ignore:solar_mw is missing in 1 of 72 hours:ppalib.errors.DataWarning")
@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(st.fixed_dictionaries({name: st.sampled_from(values) for name, values in CHOICES.items()}))
def test_any_layout_reads_back(tmp_path_factory, style):
    start, clock = datetime.fromisoformat(style["start"]).replace(tzinfo=UTC), ZoneInfo(style["zone"])
    rows, means = intervals(start, np.repeat(style["minutes"], [30, 42]).tolist(), np.random.default_rng(0))
    scale, energy = UNITS[style["unit"]]
    heads = {"end": ["End"], "both": ["From", "To"], "apart": ["Date", "Time"]}.get(style["times"], ["Start"])
    body = []
    for begin, end, value in rows:
        parts = [moment.astimezone(clock).strftime(style["spelling"]).split("|") for moment in (begin, end)]
        one, two = map(" ".join, parts)
        times = {
            "start": [one],
            "end": [two],
            "both": [one, two],
            "range": [f"{one} - {two}"],
            "apart": parts[0],
        }
        hours = (end - begin) / timedelta(hours=1) if energy else 1
        body.append([*times[style["times"]], spell(value * scale * hours, style)])
    title = [["Erzeugung für März"], ["Exported", "2026-01-05 10:00"], []] if style["title"] else []
    table = [
        *title,
        [*heads, f"Solar [{style['unit']}]"],
        *body[:: -1 if style["newest_first"] else 1],
        ["", ""],
    ]
    path = tmp_path_factory.getbasetemp() / "layout"
    save(path, table, style)

    frame = read(path, timezone=style["zone"])
    assert frame.index.tolist() == pd.date_range(start, periods=72, freq="h").tolist()
    np.testing.assert_allclose(frame["solar_mw"], means, atol=1e-6)


@pytest.mark.filterwarnings("ignore:load_mw is missing in:ppalib.errors.DataWarning")
@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(st.sets(st.integers(1, 190), max_size=12), st.integers(0, 48), st.sampled_from(STARTS))
def test_lost_rows_lose_their_hours_and_files_merge(tmp_path_factory, lost, cut, day):
    rows, means = intervals(datetime.fromisoformat(f"{day}T00:00Z"), [15] * 48, np.random.default_rng(1))
    paths = [tmp_path_factory.getbasetemp() / name for name in ("late", "early")]
    for path, numbers in zip(paths, (range(4 * max(cut - 14, 0), 192), range(4 * max(cut, 14))), strict=True):
        lines = [f"{rows[i][0].isoformat()},{rows[i][2]}\n" for i in numbers if i not in lost]
        path.write_text("time,load_mw\n" + "".join(lines))
    expected = [np.nan if hour in {i // 4 for i in lost} else mean for hour, mean in enumerate(means)]
    np.testing.assert_allclose(read(*paths)["load_mw"], expected)


@settings(derandomize=True, max_examples=20, deadline=None, database=None)
@given(st.sampled_from(["2024-03-31", "2024-10-27", "2024-02-29"]), st.sampled_from([15, 60]))
def test_a_meter_that_ends_each_interval_on_the_old_clock(tmp_path_factory, day, minutes):
    begins = pd.date_range(day, f"{day} 23:59", freq=f"{minutes}min", tz="Europe/Berlin")
    ends = begins.tz_localize(None) + pd.Timedelta(minutes=minutes)
    path = tmp_path_factory.getbasetemp() / "meter"
    path.write_text("bis;pv MW\n" + "".join(f"{end};{i * minutes // 60}\n" for i, end in enumerate(ends)))
    frame = read(path, timezone="Europe/Berlin")
    assert frame.index[0] == begins[0]
    assert frame["solar_mw"].tolist() == list(range(len(begins) * minutes // 60))
