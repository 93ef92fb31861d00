import functools
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import ppalib
from ppalib import PPA, InputError
from ppalib.formats import model as storage
from ppalib.market.capture import monthly_statistics
from ppalib.model import paper
from ppalib.model.parts import estimation


def test_later_data_changes_no_fitted_parameter(stand_in, monkeypatch):
    monkeypatch.setenv("PPALIB_NO_CACHE", "1")
    frame = stand_in.frame.copy()
    frame[stand_in.months >= "2025-01"] *= 0.5
    panels = stand_in, replace(stand_in, frame=frame)
    for technology in ("wind", "solar"):
        first, second = (paper.fit_paper(panel.between("2023", "2024"), technology, 1, ()) for panel in panels)
        assert storage.to_json(first) == storage.to_json(second)


def test_the_shipped_model_is_the_fit_to_the_observed_data(model, observed_folder):
    fitted = ppalib.load_model(model.technology, observed_folder)
    assert (fitted.start, fitted.end) == (model.start, model.end) == ("2023-01", "2024-12")
    assert fitted.estimate.log_likelihood == pytest.approx(model.estimate.log_likelihood, abs=0.05)
    assert vars(fitted.spikes) == pytest.approx(vars(model.spikes))
    assert fitted.driver.shape == pytest.approx(model.driver.shape, rel=0.01)
    np.testing.assert_allclose(fitted.process.autocovariance(48), model.process.autocovariance(48), 0.02, 0.02)
    prices = [ppalib.price(each.simulate(PPA(model.technology), 1024)).monthly for each in (fitted, model)]
    pd.testing.assert_frame_equal(*prices, rtol=2e-3, atol=0.05)


def test_the_shipped_statistics_are_those_of_the_observed_data(observed):
    pd.testing.assert_frame_equal(ppalib.load_monthly(""), monthly_statistics(observed), rtol=1e-6)


def test_the_stand_in_is_labelled_and_pinned_to_the_observed_months(stand_in):
    columns = [
        "hours",
        "baseload",
        "wind",
        "solar",
        "load_mw",
        "temperature_c",
        "wind_capture",
        "solar_capture",
    ]
    pd.testing.assert_frame_equal(monthly_statistics(stand_in)[columns], ppalib.load_monthly("")[columns], rtol=1e-4)
    assert stand_in.simulated and "simulated" in repr(stand_in)


def test_the_parts_add_up_to_the_price(model, stand_in):
    parts = model.decompose(stand_in.between("2025", "2025"))
    np.testing.assert_allclose(parts["price_level"] + parts["price_state"] + parts["spike"], parts["price"])


def test_a_short_window_and_a_missing_column_are_named(stand_in):
    with pytest.raises(InputError, match="too short"):
        ppalib.fit(stand_in.between("2024-01", "2024-11"), "wind")
    with pytest.raises(InputError, match="price_eur_mwh"):
        ppalib.fit(replace(stand_in, frame=stand_in.frame.drop(columns="price_eur_mwh")), "wind")


def test_a_fit_that_does_not_converge_gives_no_model(stand_in, monkeypatch):
    monkeypatch.setenv("PPALIB_NO_CACHE", "1")
    monkeypatch.setattr(estimation, "fit_mcarma", functools.partial(estimation.fit_mcarma, max_steps=2))
    with pytest.raises(InputError, match="did not converge"):
        ppalib.fit(stand_in.between("2024", "2024"), "wind")


def test_a_saved_model_opens_whole(model, tmp_path):
    model.variant("gaussian").save(tmp_path / "model.json")
    assert storage.to_json(ppalib.load_model(tmp_path / "model.json")) == storage.to_json(model.variant("gaussian"))


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda d: d.update(version=2), "version 2"),
        (lambda d: d.pop("format"), "not a ppalib model"),
        (lambda d: d["spikes"].pop("decay"), "decay"),
        (lambda d: d["spikes"].update(rate_up=float("nan")), "rate_up"),
        (lambda d: d["process"]["loading"].pop(), "process.loading"),
        (lambda d: d["price_level"]["day"].pop(), "price_level.day"),
        (lambda d: d["state"].pop(), "state"),
    ],
)
def test_a_damaged_model_file_is_named(damage, cause, tmp_path):
    document = json.loads(storage.to_json(ppalib.load_model("wind")))
    damage(document)
    (tmp_path / "model.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=cause):
        ppalib.load_model(tmp_path / "model.json")
