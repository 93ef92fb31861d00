"""A fit through a gap, against the fit to the whole of the same hours."""

from dataclasses import replace

import numpy as np
import pytest

import ppalib


@pytest.mark.parametrize("technology", ["wind", "solar"])
def test_a_missing_week_barely_moves_the_strike(observed, technology):
    whole = observed.between("2023", "2024")
    frame = whole.frame.copy()
    frame.loc["2024-04-08":"2024-04-14"] = np.nan
    with pytest.warns(ppalib.DataWarning, match="168 missing hours"):
        bridged = ppalib.fit(replace(whole, frame=frame), technology)
    one, two = (
        ppalib.price(model.simulate(ppalib.PPA(technology), 1000)).fair_strike
        for model in (ppalib.fit(whole, technology), bridged)
    )
    assert two == pytest.approx(one, rel=0.02)
