import numpy as np
import pandas as pd
import pytest
from scipy import signal, special

import ppalib
from ppalib import PPA, InputError
from ppalib.model import kernels
from ppalib.model.parts.plant import fit_plant
from ppalib.workflow import prepare


def windy_plant(index, keep=0.95):
    shock = signal.lfilter([np.sqrt(1 - keep**2)], [1, -keep], np.random.default_rng(0).standard_normal(len(index)))
    return special.expit(0.4 + 1.2 * special.logit(index.clip(1e-3, 0.999)) + 0.8 * shock)


def follow(plant, index):
    paths = np.repeat(index.to_numpy(np.float32)[:, None], kernels.LANES, axis=1)
    return plant.follow(
        kernels.seed_block(1, 0)[0], np.zeros(kernels.LANES, np.float32), plant.ratios(index.index), paths
    )


def test_a_planted_plant_is_reproduced(stand_in):
    index = stand_in.between("2022", "2024")["wind"]
    history = windy_plant(index)
    plant = fit_plant(history, index)
    simulated = follow(plant, index)
    assert plant.persistence == pytest.approx(0.95, abs=0.015)
    assert (simulated.mean(), simulated.std()) == pytest.approx((history.mean(), history.std()), rel=0.02)
    assert np.corrcoef(simulated[:, 0], index)[0, 1] == pytest.approx(plant.correlation, abs=0.03)


def test_a_west_facing_plant_keeps_its_afternoons_and_its_nights(stand_in):
    index = stand_in.between("2024", "2024")["solar"]
    history = (index * (0.3 + index.index.hour / 14)).clip(upper=1)
    simulated = pd.Series(follow(fit_plant(history, index), index).mean(axis=1), index.index)
    by_hour = [part.groupby(index.index.hour).mean() for part in (simulated, history)]
    np.testing.assert_allclose(*by_hour, atol=0.008)
    assert simulated[index == 0].max() < 1e-3


@pytest.fixture(scope="module")
def site(stand_in, tmp_path_factory):
    """A folder of (simulated) national data, and a 10 MW plant's meter file beside it."""
    root, frame = tmp_path_factory.mktemp("site"), stand_in.between("2023", "2025").frame
    (root / "data").mkdir()
    frame[["price_eur_mwh"]].assign(wind_onshore_mw=60_000 * frame["wind"]).to_csv(root / "data" / "national.csv")
    (root / "data" / "capacity.csv").write_text("month_end,wind_onshore_mw\n2022-12-31,60000\n2025-12-31,60000\n")
    output = (10 * windy_plant(frame["wind"])).rename("Output (MW)")
    output.to_csv(root / "meter.csv")
    output.where(output.index < "2024-12-31 23:00Z", 0).to_csv(root / "meter-then-idle.csv")
    return root


def simulate(site, name="meter.csv", capacity=10):
    contract = PPA("wind", capacity, end="2025-03", production=site / name if name else None)
    return ppalib.simulate(contract, 3000, data=site / "data", model=ppalib.load_model("wind", ""))


def test_claims_stay_on_the_index_so_basis_risk_shows(site, stand_in):
    own, national = simulate(site), simulate(site, None)
    np.testing.assert_array_equal(own.flow("wind").volume, national.volume)
    index = stand_in.between("2023", "2024")["wind"]
    winter = index.index.month <= 3
    seen = windy_plant(index)[winter].mean() / index[winter].mean()
    assert own.volume.mean() / national.volume.mean() == pytest.approx(seen, rel=0.04)
    left = [
        ppalib.hedge(each, "swaps").to_frame().loc["semi_static", "std"] / each.volume.mean()
        for each in (own, national)
    ]
    assert left[0] > 1.5 * left[1]


def test_history_from_the_delivery_period_is_not_used(site):
    np.testing.assert_array_equal(simulate(site).volume, simulate(site, "meter-then-idle.csv").volume)


def test_unusable_histories_are_named(site, stand_in):
    index = stand_in.between("2024", "2024")["wind"]
    with pytest.raises(InputError, match="shares 2,000 hours"):
        fit_plant(index.iloc[:2000], index)
    with pytest.raises(InputError, match="does not follow"):
        fit_plant(1 - index, index)
    with pytest.raises(InputError, match="capacity_mw = 2"):
        simulate(site, capacity=2)
    with pytest.raises(InputError, match="--data"):
        ppalib.simulate(PPA("wind", production=site / "meter.csv"))


def test_history_counts_up_to_the_valuation_date(site):
    contract, model = PPA("wind", 10, end="2025-03", production=site / "meter.csv"), ppalib.load_model("wind", "")
    start, later = (prepare(contract, model, site / "data", as_of=day).plants[0] for day in (None, "2025-01-11"))
    assert later.hours - start.hours == 240


def test_one_meter_is_one_plant_and_another_has_its_own_weather(site):
    meters = "meter.csv", "meter.csv", "meter-then-idle.csv"  # alike before delivery
    contracts = [PPA("wind", 10, end="2025-01", production=site / name) for name in meters]
    one, same, other = ppalib.simulate(contracts, 512, data=site / "data", model=ppalib.load_model("wind", ""))
    np.testing.assert_array_equal(one.volume, same.volume)
    index = one.flow("wind").volume[:, 0]
    luck = [x.volume[:, 0] - np.polyval(np.polyfit(index, x.volume[:, 0], 3), index) for x in (one, other)]
    assert np.corrcoef(luck)[0, 1] < 0.6
