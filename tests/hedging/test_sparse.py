from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize
from sklearn.linear_model import Lasso

from ppalib.book.backtest_overlay import overlays
from ppalib.errors import InputError
from ppalib.hedging.sparse import frontier, greedy_path, lasso_path

both_constraints = pytest.mark.parametrize("long_only", [False, True])


def problem(seed, rows=200, claims=14):
    """Strongly correlated claims of unequal size, so that refits change signs and drop claims."""
    random = np.random.default_rng(seed)
    x = random.normal(size=(rows, 4)) @ random.normal(size=(4, claims))
    x = (x + 0.4 * random.normal(size=(rows, claims))) * random.uniform(0.5, 3, claims)
    return x, x @ random.normal(size=claims) + random.normal(size=rows)


def moments(x, y):
    return x.T @ x / len(x), x.T @ y / len(x)


def brute_force(x, y, long_only, most):
    position = np.zeros(x.shape[1])
    while np.count_nonzero(position) < most:
        trials = []
        for claim in np.flatnonzero(position == 0):
            held, trial = np.r_[np.flatnonzero(position), claim], np.zeros(x.shape[1])
            trial[held] = (optimize.nnls if long_only else np.linalg.lstsq)(x[:, held], y)[0]
            trials.append(trial)
        best = min(trials, key=lambda trial: ((y - x @ trial) ** 2).sum())
        if ((y - x @ best) ** 2).sum() > ((y - x @ position) ** 2).sum() * (1 - 1e-10):
            return
        position = best
        yield position


@both_constraints
@pytest.mark.parametrize("seed", range(12))
def test_greedy_equals_refitting_every_candidate(seed, long_only):
    x, y = problem(seed)
    expected = list(brute_force(x, y, long_only, 10))
    np.testing.assert_allclose(list(greedy_path(*moments(x, y), long_only, 10)), expected, atol=1e-7)


def test_long_only_greedy_drops_a_claim_that_later_ones_replace():
    x = np.array([[1, 0, 1], [0, 1, 1], [0, 0, 0.3]])
    path = list(greedy_path(*moments(x, np.array([1.1, 1, -0.1])), long_only=True))
    assert np.flatnonzero(path[0]).tolist() == [2]
    np.testing.assert_allclose(path[-1], [1.1, 1, 0], atol=1e-9)


def test_greedy_never_holds_a_claim_and_its_copy():
    x, y = problem(0, claims=5)
    last = list(greedy_path(*moments(np.hstack([x, x]), y)))[-1]
    assert np.count_nonzero(last) == 5
    np.testing.assert_allclose(last[:5] + last[5:], np.linalg.lstsq(x, y)[0], atol=1e-8)


@both_constraints
@pytest.mark.parametrize("seed", range(6))
def test_lasso_equals_coordinate_descent_on_the_raw_residuals(seed, long_only):
    x, y = problem(seed)
    penalties, path = lasso_path(*moments(x, y), long_only)
    assert len(path) > 3
    for penalty, position in zip(penalties, path, strict=True):
        if penalty > 1e-6 * penalties[0]:
            plain = Lasso(penalty, fit_intercept=False, positive=long_only, tol=1e-13, max_iter=10**6)
            np.testing.assert_allclose(position, plain.fit(x, y).coef_, atol=1e-6)


@both_constraints
def test_lasso_meets_its_optimality_conditions_on_the_real_catalogue(hedged, long_only):
    train = hedged.split.train
    gram, target = moments(hedged.claim_residuals[train], -hedged.residual[train])
    penalties, path = lasso_path(gram, target, long_only)
    assert len(path) > 30
    for penalty, position in zip(penalties, path, strict=True):
        pull, held, tolerance = target - gram @ position, position != 0, 1e-5 * penalties[0]
        assert (pull if long_only else np.abs(pull)).max() <= penalty + tolerance
        np.testing.assert_allclose(pull[held], penalty * np.sign(position[held]), atol=tolerance)


@both_constraints
@pytest.mark.parametrize("method", ["greedy", "lasso"])
def test_a_frontier_holds_refitted_positions_and_reports_their_risk(hedged, method, long_only):
    found, split = frontier(hedged, method, long_only, ["capture", "quanto"], most=12), hedged.split
    assert found.risk.index[0] == 0 and found.risk.index[-1] == 12
    assert (found.positions != 0).sum(axis=1).tolist() == found.risk.index.tolist()
    held = found.position != 0
    assert set(hedged.claims["family"][held]) <= {"capture", "quanto"}
    assert not long_only or found.positions.min(axis=None) >= 0
    best = np.linalg.lstsq(hedged.claim_residuals[split.train][:, held], -hedged.residual[split.train])[0]
    np.testing.assert_allclose(found.position[held], best, rtol=1e-6)
    pnl = hedged.residual + hedged.claim_residuals @ found.position
    assert found.risk.loc[found.size, "std"] == pytest.approx(pnl[split.test].std(ddof=1))
    assert found.risk["validation_std"].min() == pytest.approx(pnl[split.validation].std(ddof=1))


@pytest.mark.parametrize("method", ["greedy", "lasso"])
def test_test_paths_do_not_enter_the_selection(hedged, method):
    residual, claims = hedged.residual.copy(), hedged.claim_residuals.copy()
    residual[hedged.split.test], claims[hedged.split.test] = 1.0, 2.0
    spoilt = frontier(replace(hedged, residual=residual, claim_residuals=claims), method, most=15)
    np.testing.assert_allclose(spoilt.position, frontier(hedged, method, most=15).position)


@both_constraints
@pytest.mark.parametrize("method", ["greedy", "lasso"])
def test_with_no_candidates_or_no_risk_nothing_is_held(planted, method, long_only):
    assert frontier(planted, method, long_only, families=[]).risk.index.tolist() == [0]
    assert frontier(replace(planted, residual=0 * planted.residual), method, long_only).size == 0


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"method": "ridge"}, "method"), ({"families": ["gas"]}, "gas"), ({"most": 0}, "most")],
)
def test_bad_options_are_named(planted, options, cause):
    with pytest.raises(InputError, match=cause):
        frontier(planted, **options)


def test_the_tables_agree_with_one_another(hedged):
    risk, counts = overlays.sparse_risk(hedged), overlays.sparse_composition(hedged)
    assert counts.drop(columns=["net", "gross"]).sum(axis=1).tolist() == risk["size"].tolist()
    ends = overlays.family_endpoints(hedged)
    np.testing.assert_allclose(ends.loc["all"], risk.loc["greedy"])
    assert ends["std_keur"].idxmin() == ("all", "unconstrained")
