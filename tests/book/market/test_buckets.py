import numpy as np
import pandas as pd
import pytest

from ppalib import InputError, Panel
from ppalib.book.market import buckets

FRAME = pd.DataFrame(
    {
        "price_eur_mwh": [-10, 0, 50, 900, np.nan],
        "wind": [0.1, 0.1, 0.1, 0.1, 0.9],
        "solar": [0.6, 0.2, 0.2, 0.0, 0.9],
        "load_mw": [10, 20, 30, 40, 99],
    },
    pd.date_range("2024-06-01", periods=5, freq="h", tz="UTC"),
)


def test_a_bucket_holds_its_lower_edge_and_an_hour_without_a_price_counts_nowhere():
    shares = buckets.bucket_shares(Panel(FRAME))
    np.testing.assert_allclose(shares["solar"], [0, 60, 20, 20, 0, 0, 0, 0])
    np.testing.assert_allclose(shares["demand"], [0, 10, 20, 30, 0, 0, 0, 40])


def test_lean_by_hand():
    expected = {
        "quartile": -2.5,
        "wind_lean": 15,
        "solar_lean": 50,
        "wind_negative": 25,
        "solar_negative": 60,
    }
    assert buckets.low_price_lean(Panel(FRAME)).loc[2024].to_dict() == pytest.approx(expected)


def test_no_output_is_refused():
    with pytest.raises(InputError, match="solar adds up to nothing"):
        buckets.low_price_lean(Panel(FRAME.assign(solar=0.0)))
