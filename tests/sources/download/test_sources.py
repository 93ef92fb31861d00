"""What lands in the files, against the rules by which the local server makes its numbers."""

import numpy as np
import pandas as pd
import pytest

from ppalib import DataWarning, InputError, load_panel
from ppalib.sources.download.series import hourly
from ppalib.sources.download.zones import ZONES

both_sources = pytest.mark.parametrize("source", ["energy-charts", "smard"])


def utc_hour(frame):
    return frame.index.str[11:13].astype(int).to_numpy()


@both_sources
def test_units_clock_change_and_the_move_to_quarter_hour_prices(fetch, read, source):
    fetch("2025-09", "2025-10", source=source)
    price, power, temperature = (read(f"{part}-2025") for part in ("price", "power", "temperature"))
    for frame in (price, power, temperature):
        assert frame.index.name == "time_utc"
        assert list(frame.index[[0, -1]]) == ["2025-08-31T22:00:00Z", "2025-10-31T22:00:00Z"]
        assert len(frame) == 61 * 24 + 1
    hour = utc_hour(price)
    assert (price["price_eur_mwh"] == hour - 5 + 1.5 * (price.index >= "2025-09-30T22")).all()
    assert list(power) == ["wind_onshore_mw", "wind_offshore_mw", "solar_mw", "load_mw"]
    assert (power.to_numpy() == np.add.outer(100 * hour + 6, [10_000, 2_000, 5_000, 50_000])).all()
    assert (temperature["temperature_c"] == hour / 2).all()


@both_sources
def test_prices_before_october_2018_are_those_of_the_joint_zone(fetch, read, source):
    fetch("2018-09", "2018-10", source=source)
    price = read("price-2018")
    assert len(price) == 61 * 24 + 1
    assert (price["price_eur_mwh"] == utc_hour(price) - 5 + 100 * (price.index < "2018-09-30T22")).all()


def test_the_stored_format(fetch, folder, services):
    fetch("2024-01")
    assert (folder / "download-capacity.csv").read_text().splitlines() == [
        "# ppalib data version 1; source: Energy-Charts.info (Fraunhofer ISE), CC BY 4.0; "
        "service: Energy-Charts; zone: DE-LU",
        "month_end,wind_onshore_mw,wind_offshore_mw,solar_ac_mw",
        "2023-12-31,53120.0,11120.0,83120.0",
        "2024-01-31,54010.0,12010.0,84010.0",
    ]
    assert "SMARD.de" in (folder / "download-price-2024.csv").read_text().splitlines()[0]
    assert (folder / "settings.toml").read_text() == 'version = 1\ntimezone = "Europe/Berlin"\nholidays = "DE"\n'
    (query,) = services.asked("archive")
    assert (query["latitude"], query["longitude"], query["timezone"]) == ("51.17", "10.45", "GMT")


def test_another_zone_has_its_own_clock_yearly_capacity_and_licence(fetch, read, folder):
    with pytest.warns(DataWarning, match="FI are not open data: For private"):
        fetch("2025-10", zone="fi")
    price = read("price-2025")["price_eur_mwh"]
    assert price.iloc[:2].to_dict() == {"2025-09-30T21:00:00Z": 16, "2025-09-30T22:00:00Z": 18.5}
    assert read("capacity")["solar_ac_mw"].to_dict() == {"2024-12-31": 84_120, "2025-12-31": 85_120}
    assert "wind_offshore_mw" not in read("power-2025")
    assert "internal use only" in (folder / "download-price-2025.csv").read_text().splitlines()[0]
    assert 'timezone = "Europe/Helsinki"\nholidays = "FI"' in (folder / "settings.toml").read_text()


def test_every_zone_has_a_clock_and_holidays():
    for zone in ZONES:
        assert zone.calendar.is_holiday(pd.DatetimeIndex(["2024-12-25T12:00Z"])).all()


def test_a_null_or_absent_quarter_hour_leaves_its_hour_missing():
    stamps = [t for t in range(0, 8 * 3600, 900) if t not in (4500, 8100, 9000, 9900, 11_700, 13_500)]
    values = [None if t == 18_900 else 0 for t in stamps]
    np.testing.assert_equal(hourly(stamps, {"x": values})["x"].to_numpy(), [0, *[np.nan] * 3, 0, np.nan, 0, 0])


def test_half_hours_are_averaged():
    assert hourly(range(0, 86_400, 1800), {"x": [1, 2] * 24})["x"].tolist() == [1.5] * 24


def in_gigawatts(body):
    for series in body["production_types"]:
        series["data"] = [value / 1000 for value in series["data"]]


@pytest.mark.parametrize(
    ("endpoint", "edit", "message"),
    [
        ("price", lambda body: body.update(unit="ct/kWh"), "in 'ct/kWh', not EUR/MWh"),
        ("price", lambda body: body.pop("price"), "lacks 'price'"),
        ("price", lambda body: body["price"].pop(), "differ in length"),
        ("price", lambda body: body["price"].__setitem__(0, "n/a"), "n/a"),
        ("price", lambda body: body.update(unix_seconds=[1000 * t for t in body["unix_seconds"]]), "Unix"),
        ("public_power", in_gigawatts, "cannot be in MW"),
        ("public_power", lambda body: body.update(production_types=[{"name": "PV", "data": []}]), "none of"),
        ("installed_power", lambda body: body["production_types"][0]["data"].__setitem__(0, 5e4), "in GW"),
        ("archive", lambda body: body["hourly_units"].update(temperature_2m="°F"), "not °C"),
    ],
)
def test_an_unexpected_answer_is_refused(fetch, services, endpoint, edit, message):
    services.edits[endpoint] = edit
    with pytest.raises(InputError, match=f"not in its published form: .*{message}"):
        fetch()


def test_a_withdrawn_endpoint_is_announced(fetch, services):
    services.edits["price"] = lambda body: body.update(deprecated=True)
    with pytest.warns(DataWarning, match="withdraw /price"):
        fetch()


@both_sources
def test_years_that_the_source_lacks(fetch, folder, source):
    with (
        pytest.warns(DataWarning),
        pytest.raises(InputError, match="no data for DE-LU from 1999-01 to 1999-01"),
    ):
        fetch("1999-01", source=source)
    assert not folder.exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"zone": "DK1"}, "zone must be one of DE-LU, AT"),
        ({"source": "entsoe"}, "source must be"),
        ({"source": "smard", "zone": "FR"}, "only DE-LU"),
        ({"start": "2026-04"}, "in the future"),
        ({"start": "2024", "end": "2023"}, "before start"),
    ],
)
def test_bad_arguments_ask_nothing(fetch, services, arguments, message):
    with pytest.raises(InputError, match=message):
        fetch(**arguments)
    assert services.log == []


def test_a_country_with_only_the_panels_rating(fetch, read, services, folder):
    services.edits["installed_power"] = lambda body: body["production_types"].pop(1)
    with pytest.warns(DataWarning, match="CH has solar capacity only as the panels'"):
        fetch("2024-01", zone="CH")
    assert read("capacity")["solar_dc_mw"].to_dict() == {"2023-12-31": 93_120, "2024-12-31": 94_120}
    assert load_panel(folder)["solar"].iloc[1] == pytest.approx(5006 / 93_120, rel=1e-3)
    fetch("2024-01", zone="CH")
    assert len(services.asked("installed_power")) == 1


def test_prices_without_a_unit_are_in_euros(fetch, read, services):
    services.edits["price"] = lambda body: body.update(unit="No Unit")
    with pytest.warns(DataWarning, match="no unit .* taken as EUR/MWh"):
        fetch()
    assert read("price-2024")["price_eur_mwh"].iloc[0] == 18


def test_a_span_that_times_out_is_fetched_in_parts(fetch, read, services):
    services.faults = [None, *[lambda handler: handler.reply(504)] * 2]
    fetch("2024-01", "2024-04")
    ends = [query["end"][5:10] for query in services.asked("price")]
    assert ends == ["04-30", "02-29", "01-31", "02-29", "04-30"]
    price = read("price-2024")
    assert len(price) == 121 * 24 - 1 and (price["price_eur_mwh"] == utc_hour(price) - 5).all()
