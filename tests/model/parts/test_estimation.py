import numpy as np
import pytest
from scipy import optimize, stats

from ppalib import InputError
from ppalib.model.paper import fit_paper
from ppalib.model.parts import estimation
from ppalib.model.parts.estimation import STARTS, fit_mcarma
from ppalib.model.parts.mnig import MNIG, fit_mnig

LAW = MNIG(0.8, np.array([0.2, -0.3]), np.array([[1.0, -0.4], [-0.4, 2.0]]))


def mnig_draws(law, count, substeps=1, seed=0):
    """Increments over 1 / substeps of an hour, from NumPy's inverse Gaussian."""
    rng = np.random.default_rng(seed)
    mixer = rng.wald(1 / substeps, law.shape / substeps**2, (count, 1))
    return law.skew * (mixer - 1 / substeps) + np.sqrt(mixer) * rng.multivariate_normal([0, 0], law.dispersion, count)


@pytest.fixture(scope="module")
def heavy_tailed(planted, drive):
    data = drive(planted, mnig_draws(LAW.rescaled(planted.covariance), 10 * 36_000, 10), 10)[1000:]
    return data, *fit_mcarma(data, real_modes=2, periods=(24,))


def test_the_fit_recovers_planted_modes_within_its_standard_errors(planted, heavy_tailed):
    data, process, estimate = heavy_tailed
    deviations, state = np.sqrt(np.diag(planted.covariance)), planted.autocovariance(0)[0]
    truth = [0.03, 0.4, 0.04, 24, 0.015, 0.25, 0.025, 24 / 1.02]
    truth += [*deviations, planted.covariance[0, 1] / deviations.prod()]
    truth += [*np.sqrt(np.diag(state)), state[0, 1] / np.sqrt(np.diag(state).prod())]
    assert estimate.converged and estimate.at_bound == 0
    assert (np.abs(estimate.values - truth) < 3.5 * estimate.standard_errors).all()
    assert (estimate.standard_errors < 0.3 * np.abs(truth)).all()
    assert process.log_likelihood(data) >= max(planted.log_likelihood(data), estimate.start_log_likelihood)


def test_recovered_increments_give_back_the_planted_tails(heavy_tailed):
    data, process, _ = heavy_tailed
    law = fit_mnig(process.recover_increments(data)[168:]).rescaled(LAW.covariance)
    assert law.shape == pytest.approx(LAW.shape, rel=0.12)
    assert law.skew == pytest.approx(LAW.skew, abs=0.05)


def test_the_mnig_fit_recovers_planted_parameters():
    law = fit_mnig(mnig_draws(LAW, 60_000))
    assert law.shape == pytest.approx(LAW.shape, rel=0.05)
    assert law.skew == pytest.approx(LAW.skew, abs=0.025)
    assert law.dispersion == pytest.approx(LAW.dispersion, rel=0.05)


def test_the_mnig_density_integrates_to_scipys_marginal():
    grid, x = np.linspace(-70, 70, 28_001), 0.7
    marginal = np.trapezoid(np.exp(LAW.log_density(np.column_stack([np.full_like(grid, x), grid]))), grid)
    scale, beta = np.sqrt(LAW.shape), LAW.skew[0]
    reference = stats.norminvgauss(np.sqrt(LAW.shape + beta**2) * scale, beta * scale, -LAW.skew[0], scale)
    assert marginal == pytest.approx(reference.pdf(x), rel=1e-6)


def test_rescaling_sets_the_covariance_of_draws():
    target = np.array([[4.0, 1.0], [1.0, 9.0]])
    assert np.cov(mnig_draws(LAW.rescaled(target), 400_000).T) == pytest.approx(target, abs=0.12)


def test_a_fit_that_runs_out_of_steps_says_so(heavy_tailed):
    assert not fit_mcarma(heavy_tailed[0][:3000], 2, (24,), max_steps=2)[1].converged


@pytest.mark.parametrize(("data", "cause"), [(np.ones((50, 2)), "1,000"), (np.ones((2000, 2)), "constant")])
def test_unusable_data_is_named(data, cause):
    with pytest.raises(InputError, match=cause):
        fit_mcarma(data)


def test_the_fit_keeps_the_higher_peak_of_the_observed_solar_data(observed):
    window = observed.between(2023, 2024)
    both, slow = (fit_paper(window, "solar", starts=starts).estimate for starts in (STARTS, ("slow",)))
    assert both.parameters == slow.parameters
    assert both.log_likelihood > slow.log_likelihood + 24.5


def test_the_lasting_start_has_slow_weather_and_a_fast_price(heavy_tailed):
    layout, data = estimation._Layout(2, (24,)), heavy_tailed[0][:6000]
    start = layout.describe(estimation._spectral_start(layout, data / data.std(axis=0), "lasting"), np.ones(2))
    assert np.log(2) / start["renewable rate 1"] > 14 * 24  # 23 hours were planted
    assert np.log(2) / start["price rate 1"] < 36  # and here 46


@pytest.mark.parametrize("search", [{"starts": "slow"}, {"starts": ()}, {"starts": ["medium"]}])
def test_an_unusable_search_is_named(heavy_tailed, search):
    with pytest.raises(InputError, match=next(iter(search))):
        fit_mcarma(heavy_tailed[0], **search)


def test_a_search_that_is_stuck_has_not_converged(heavy_tailed, monkeypatch):
    def stuck(layout, data, start, *_, **__):
        point = start.copy()
        point[2 * len(start) // 3 - 1] -= 6  # the price's shocks, some 400 times too small
        return optimize.OptimizeResult(x=point, cost=1.0, success=True)

    monkeypatch.setattr(estimation, "_climb", stuck)
    assert not fit_mcarma(heavy_tailed[0][:3000], 2, (24,))[1].converged
