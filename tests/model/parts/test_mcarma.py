import numpy as np
import pytest
from scipy import linalg, stats

from benchmarks.reference import statsmodels_filter
from ppalib import InputError
from ppalib.model.parts.mcarma import MCARMA, Modes

POINTS = np.array([0.05, 0.3j, 0.2 + 1j])


def test_order_one_is_an_ornstein_uhlenbeck_pair():
    process = MCARMA.from_modes(Modes([0.1], [], []), Modes([0.5], [], []), [0, 0], [2, 3])
    lags = np.arange(6)
    np.testing.assert_allclose(process.autocovariance(5)[:, 0, 0], 4 / 0.2 * np.exp(-0.1 * lags))
    np.testing.assert_allclose(process.autocovariance(5)[:, 1, 1], 9 / 1.0 * np.exp(-0.5 * lags))


def test_modal_companion_and_polynomial_forms_share_one_transfer_function(planted):
    matrix, beta, output = planted.companion()
    ar, ma = planted.polynomials()
    for z, transfer in zip(POINTS, planted.transfer(POINTS), strict=True):
        left, right = (sum(c * z**k for k, c in enumerate(part[::-1])) for part in (ar, ma))
        np.testing.assert_allclose(np.linalg.solve(left, right), transfer, atol=1e-7)
        np.testing.assert_allclose(output @ np.linalg.solve(z * np.eye(8) - matrix, beta), transfer, atol=1e-7)
    np.testing.assert_allclose(ma[0], np.eye(2), atol=1e-12)
    np.testing.assert_allclose(np.r_[ar[:, 0, 1], ma[:, 0, 1]], 0, atol=1e-12)
    np.testing.assert_allclose(np.sort_complex(np.roots(ma[:, 0, 0])), [-0.9, -0.12 - 0.25j, -0.12 + 0.25j])


def test_the_spectrum_transforms_to_the_autocovariance(planted):
    frequencies = (np.arange(8192) + 0.5) / 8192
    density = planted.spectrum(frequencies) / 2
    for lag in (0, 1, 30):
        found = (density * np.exp(2j * np.pi * frequencies * lag)[:, None, None]).mean(axis=0)
        np.testing.assert_allclose(found, planted.autocovariance(lag)[-1], rtol=1e-8)


def test_the_likelihood_equals_statsmodels(model, stand_in):
    process = model.process
    data = model.decompose(stand_in.between("2023", "2024"))[["renewable_state", "price_state"]].to_numpy()
    reference = statsmodels_filter(process, data, tolerance=0)
    assert process.log_likelihood(data) == pytest.approx(reference.loglike(), rel=1e-8)


def test_the_likelihood_is_the_joint_normal_density(planted):
    lagged = planted.autocovariance(39)
    blocks = [[lagged[i - j] if i >= j else lagged[j - i].T for j in range(40)] for i in range(40)]
    law = stats.multivariate_normal(cov=np.block(blocks), seed=0)
    draw = law.rvs()
    assert planted.log_likelihood(draw.reshape(40, 2)) == pytest.approx(law.logpdf(draw), rel=1e-8)


def test_the_innovations_form_has_the_lyapunov_autocovariances(model):
    process = model.process
    gain, errors = process.innovations
    state = linalg.solve_discrete_lyapunov(process.transition, gain @ errors @ gain.T)
    lead = process.transition @ state @ process.observation.T + gain @ errors
    found = [process.observation @ state @ process.observation.T + errors, *(process.response(48) @ lead)]
    np.testing.assert_allclose(found, process.autocovariance(48), rtol=1e-5, atol=1e-6)


def test_recovered_increments_follow_the_true_ones(planted, drive):
    fine = np.random.default_rng(1).multivariate_normal([0, 0], planted.covariance / 20, 20 * 5000)
    found, true = (
        planted.recover_increments(drive(planted, fine, 20)),
        fine.reshape(-1, 20, 2).sum(axis=1)[1:],
    )
    assert ((found - true)[200:].std(axis=0) < 0.2 * true.std(axis=0)).all()


def test_unstable_and_non_minimum_phase_processes_are_refused():
    calm = Modes([0.1, 0.5], [], [-0.3])
    with pytest.raises(InputError, match="not stable"):
        MCARMA.from_modes(Modes([-0.1, 0.5], [], [-0.3]), calm, np.zeros(4), [1, 1])
    with pytest.raises(InputError, match="cannot be recovered"):
        MCARMA.from_modes(Modes([0.1, 0.5], [], [0.3]), calm, np.zeros(4), [1, 1]).recover_increments(np.ones((9, 2)))
