"""Made-up numbers in real layouts. ``inputs/expected.csv`` gives each file's result, or a word of its message."""

import csv
import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ppalib import InputError, read
from ppalib.sources.reading import read_production

INPUTS = Path(__file__).parent / "inputs"
EXPECTED = list(csv.DictReader((INPUTS / "expected.csv").read_text().splitlines()))


@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: f"{row['file']} {row['options']}".strip())
def test_read(cli, row):
    kind, _, word = row["message"].partition(": ")
    out, err = cli("read", INPUTS / row["file"], *shlex.split(row["options"]), status=2 if kind == "refuse" else 0)
    assert word in err.replace(str(INPUTS / row["file"]), "")
    if row["column"]:
        rows = [one for one in csv.DictReader(out.splitlines()) if one[row["column"]]]
        assert (len(rows), rows[0]["time_utc"][:16]) == (int(row["hours"]), row["first_hour_utc"])
        assert np.mean([float(one[row["column"]]) for one in rows]) == pytest.approx(float(row["mean"]), rel=1e-5)


@pytest.mark.parametrize(
    ("folder", "note"),
    [
        ("solar_blank_at_night", "27 hours of darkness"),
        ("solar_shifted_six_hours", "far from noon"),
        ("wind_column_not_known", ""),
    ],
)
def test_capture(cli, folder, note):
    out, err = cli("capture", "--data", INPUTS / folder, "--json")
    wind = json.loads(out)[0]
    assert (wind["technology"], wind["hours"], round(wind["capture_price"], 2)) == ("wind", 72, 68.50)
    assert note in err and err.count("warning") == bool(note) and "--" not in err.replace(str(INPUTS), "")


@pytest.mark.parametrize(
    ("name", "options", "first", "mean"),
    [
        ("ninja_pv.csv", None, "2023-06-05", 0.260444),
        ("pvgis.csv", None, "2023-06-05", 0.000260444),
        ("greenbyte.csv", {"column": "Power (kW)"}, "2022-03-14", 1.05879),
        ("scada_spaces.csv", {"timezone": "UTC"}, "2022-03-14", 1.05879),
    ],
)
@pytest.mark.filterwarnings("ignore:.*minutes past")
def test_production(name, options, first, mean):
    output = read_production(INPUTS / name, "Europe/Berlin", options)
    assert output.index[0] == pd.Timestamp(first, tz="UTC")
    assert output.mean() == pytest.approx(mean, rel=1e-5)


def test_a_production_file_advises_keys_of_the_contract():
    with pytest.raises(InputError, match=r'set column = "Power \(kW\)" .*production_options'):
        read_production(INPUTS / "greenbyte.csv", "Europe/Berlin")
    with pytest.raises(InputError, match=r"'colum' in production_options; did you mean 'column'"):
        read_production(INPUTS / "greenbyte.csv", "Europe/Berlin", {"colum": "Power"})


@pytest.mark.filterwarnings("error")
def test_real_exports_are_read_without_a_warning(exports_folder):
    for name in pd.read_csv(exports_folder / "expected.csv")["file"]:
        assert len(read(exports_folder / name)) > 700
