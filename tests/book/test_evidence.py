import os
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import ppalib
from ppalib import InputError, Zone, shipped
from ppalib.book import evidence, rebuild
from ppalib.book.evidence import holds, study

STUDIES = evidence.studies()


def assert_agree(live, stored, tolerance):
    if isinstance(stored, dict):
        assert list(live) == list(stored)
        for name in stored:
            assert_agree(live[name], stored[name], tolerance)
        return
    live, stored = pd.DataFrame(live), pd.DataFrame(stored)
    pd.testing.assert_index_equal(live.columns, stored.columns)
    for (_, ours), (name, theirs) in zip(live.items(), stored.items(), strict=True):
        size = theirs.abs().median() if theirs.dtype.kind in "if" and theirs.notna().any() else 0
        if isinstance(name, tuple) and (*name[:-1], "high") in stored:  # a band may lie around zero
            size = max(size, (stored[*name[:-1], "high"] - stored[*name[:-1], "low"]).median())
        pd.testing.assert_series_equal(ours, theirs, check_exact=False, rtol=tolerance, atol=tolerance * size + 1e-9)


def test_a_band_is_compared_on_the_scale_of_its_width():
    band = pd.DataFrame({("wind", "median"): [0.0], ("wind", "low"): [-0.5], ("wind", "high"): [0.5]})
    assert_agree(band + np.array([0.02, 0, 0]), band, 0.03)
    with pytest.raises(AssertionError):
        assert_agree(band + np.array([0.04, 0, 0]), band, 0.03)


@pytest.mark.parametrize("name", [pytest.param(n, marks=[pytest.mark.slow] * s.slow) for n, s in STUDIES.items()])
def test_the_shipped_result_is_that_of_the_observed_data(name, request):
    found = STUDIES[name]
    if found.slow and "slow" not in request.config.option.markexpr:
        pytest.skip("a slow study; run pytest -m slow")
    history = os.environ.get("PPALIB_HISTORY")
    panel = ppalib.load_panel(history) if history and found.first < 2021 else request.getfixturevalue("observed")
    if not holds(panel, found.first, found.last):
        pytest.skip(f"set PPALIB_HISTORY to the German data of {found.first}-{found.last}")
    assert_agree(found.live(panel), found.shipped(), found.tolerance)


def test_each_study_has_one_small_credited_file():
    assert set((shipped.FOLDER / "studies").glob("*")) == {found.path() for found in STUDIES.values()}
    for found in STUDIES.values():
        assert found.path().stat().st_size < 300_000
        assert "SMARD.de" in found.path().read_text(encoding="utf-8")
        assert len(found.shipped())


@pytest.fixture
def german(stand_in, monkeypatch, tmp_path):
    """The stand-in, passed off as observed: it has the German monthly prices."""
    monkeypatch.setenv("PPALIB_CACHE", str(tmp_path / "cache"))
    return replace(stand_in, simulated=False)


def awkward():
    months = pd.period_range("2024-01", periods=3, freq="M", name="month")
    frame = pd.DataFrame({"a": [1.5, np.nan, np.inf], "n": [1, 2, 3], "b": [True, False, True], "s": ["NA", "1", "é"]})
    weeks = pd.date_range("2024-03-25", periods=2, freq="7D", tz="Europe/Berlin")
    return {
        "plain": frame.set_axis(months),
        "levels": pd.concat({(2023, "wind"): frame, (2024, "solar"): frame}, names=["year", "technology", None]),
        "wide": pd.concat({2023: frame, 2024: frame}, axis=1),
        "series": pd.Series([0.25, 2.0], pd.DatetimeIndex(weeks, freq=None), name="price"),
    }


def test_both_routes_keep_labels_and_types(german, tmp_path):
    found = study(2024, 2024)(lambda panel: awkward())
    found.write(german, tmp_path)
    for result in (found.live(german), found.shipped(tmp_path)):
        for name, expected in awkward().items():
            pd.testing.assert_frame_equal(pd.DataFrame(result[name]), pd.DataFrame(expected))
        assert isinstance(result["series"], pd.Series)


def test_a_study_runs_live_only_on_its_german_years(german, monkeypatch, tmp_path):
    found = study(2023, 2024)(lambda panel: panel["load_mw"].groupby(panel.months.year).mean())
    monkeypatch.setattr(evidence.Study, "shipped", lambda self: "shipped")
    assert found() == "shipped"
    monkeypatch.setattr(evidence, "data_folder", lambda: tmp_path)
    frame = german.frame
    for panel in (
        german.between(2024, 2025),
        replace(german, simulated=True),
        replace(german, zone=Zone("Europe/Lisbon", "PT")),
        replace(german, frame=frame.drop(columns="solar")),
        replace(german, frame=frame.drop(frame.loc["2023-05"].index)),
        replace(german, frame=frame.assign(price_eur_mwh=frame["price_eur_mwh"] + 3)),
    ):
        monkeypatch.setattr(evidence, "load_panel", lambda panel=panel: panel)
        assert found() == "shipped"
    for load in (1.0, 2.0):  # the second must not come from the cache
        panel = replace(german, frame=frame.assign(load_mw=load))
        monkeypatch.setattr(evidence, "load_panel", lambda panel=panel: panel)
        assert found().to_dict() == {2023: load, 2024: load}


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda panel: panel["wind"].iloc[:5], "single hours or days"),
        (lambda panel: panel["wind"].resample("D").mean(), "single hours or days"),
        (lambda panel: panel.frame.reset_index(drop=True), "the limit is 300,000"),
        (lambda panel: 1.0, "not float"),
    ],
)
def test_hours_do_not_ship(german, tmp_path, function, cause):
    with pytest.raises(InputError, match=cause):
        study(2024, 2024)(function).write(german, tmp_path)
    assert not (tmp_path / "studies").exists()


def test_a_missing_result_names_the_remedy(tmp_path):
    with pytest.raises(InputError, match=r"python -m ppalib\.book\.rebuild DIR"):
        study(2024, 2024)(len).shipped(tmp_path)


def test_rebuild_writes_what_is_named_and_refuses_the_rest(german, monkeypatch, tmp_path):
    monkeypatch.setattr(rebuild, "load_panel", lambda data: german)
    rebuild.rebuild(tmp_path, tmp_path / "out", ["monthly"])
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["monthly.csv"]
    with pytest.raises(InputError, match="nothing shipped is called 'month'"):
        rebuild.rebuild(tmp_path, tmp_path / "out", ["month"])
    monkeypatch.setattr(rebuild, "load_panel", lambda data: german.between(2023, 2024))
    with pytest.raises(InputError, match=r"fits\.market-2025 needs observed German data for 2024 to 2025"):
        rebuild.rebuild(tmp_path, tmp_path / "out", ["fits"])
