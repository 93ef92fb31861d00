"""A fit through a gap, against the fit to the whole of the same hours."""

from dataclasses import replace

import numpy as np
import pytest

import ppalib


def test_a_missing_week_barely_moves_the_strike(observed):
    whole = observed.between("2023", "2024")
    frame = whole.frame.copy()
    frame.loc["2024-04-08":"2024-04-14"] = np.nan
    with pytest.warns(ppalib.DataWarning, match="168 missing hours"):
        bridged = ppalib.fit(replace(whole, frame=frame), "wind")
    one, two = (
        ppalib.price(model.simulate(ppalib.PPA("wind"), 1000)).fair_strike
        for model in (ppalib.fit(whole, "wind"), bridged)
    )
    assert two == pytest.approx(one, abs=0.5)
