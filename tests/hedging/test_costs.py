"""The search under spreads, limits and lots against enumeration, and its units against sums by hand."""

import json
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize

import ppalib
from ppalib.hedging.costs import cost_frontier, read_costs, search, unit_sizes

EXAMPLE = Path(__file__).parents[2] / "data" / "contracts" / "costs.toml.example"
SMALL = ("hedge", "--start", "2025-01", "--end", "2025-02", "--paths", 500)


def problem(seed, count=5):
    """Correlated claims, and the objective for rows of sizes."""
    random = np.random.default_rng(seed)
    claims = random.normal(size=(40, count)) + 1.5 * random.normal(size=(40, 1))
    gram, charge = claims.T @ claims / 40, random.uniform(0, 0.5, count)
    target = gram @ random.normal(0, 1.5, count)
    return gram, target, charge, lambda s: ((s @ gram / 2 - target) * s).sum(axis=-1) + np.abs(s) @ charge


def test_the_search_on_lots_against_every_portfolio():
    lot, limit = np.array([1, 1, 0.5, 2, 1]), np.array([2, 3.5, 1, 4, 2])
    grid = np.array(list(product(range(-2, 3), range(-3, 4), np.arange(-1, 1.1, 0.5), range(-4, 5, 2), range(-2, 3))))
    found, rounded = [], []
    for seed in range(200):
        gram, target, charge, objective = problem(seed)
        sizes, best = search(gram, target, charge, lot, limit), objective(grid).min()
        assert (grid == sizes).all(axis=1).any()
        found.append(objective(sizes) - best)
        convex = search(gram, target, charge, 0 * lot, np.abs(grid).max(axis=0))
        rounded.append(objective(np.rint(convex / lot) * lot) - best)
    found, rounded = np.array(found), np.array(rounded)
    assert (found <= rounded + 1e-9).all()
    assert (found < 1e-9).mean() >= 0.9 > (rounded < 1e-9).mean()  # a local search can miss


@pytest.mark.parametrize("seed", range(5))
def test_without_lots_the_search_finds_the_convex_minimum(seed):
    gram, target, charge, objective = problem(seed, 8)
    best = optimize.minimize(  # in the parts bought and sold, where the objective is smooth
        lambda z: objective(z[:8] - z[8:]) + charge @ (z[:8] + z[8:] - np.abs(z[:8] - z[8:])),
        np.zeros(16),
        bounds=[(0, 1.5)] * 16,
        tol=1e-13,
    ).x
    assert search(gram, target, charge, np.zeros(8), np.full(8, 1.5)) == pytest.approx(best[:8] - best[8:], abs=2e-3)


def test_a_unit_of_any_claim_is_written_on_the_expected_output(planted):
    assert unit_sizes(planted) == pytest.approx(10 * 0.4, rel=0.02)


def test_the_frontier_keeps_to_its_terms_and_adds_up_by_hand(planted):
    hedge = ppalib.hedge(planted.scenarios, "swaps")
    costs = {"quanto": {"spread": 2, "lot_mw": 0.5, "limit_mw": 3.2}, "volume": {"spread": 1}}
    found = cost_frontier(hedge, costs)
    risk, trades = found.risk, found.trades(len(found.risk) - 1)
    assert risk.loc[0, ["cost", "std"]].tolist() == pytest.approx([0, hedge.pnl["multi_month"].std()])
    assert (np.diff(risk["cost"]) > 0).all() and risk["std"].iloc[-1] < 0.3 * risk["std"].iloc[0]
    quanto = trades["family"] == "quanto"
    assert trades.loc[quanto, "size_mw"].tolist() == [-3, -3]  # it would sell 4 MW
    assert set(found.sizes.loc[:, hedge.claims["family"] == "quanto"].to_numpy().ravel() % 0.5) == {0}
    energy = trades["size_mw"].abs() * trades["month"].map({"2025-01": 744, "2025-02": 672})
    assert risk["cost"].iloc[-1] == pytest.approx(energy @ np.where(quanto, 1, 0.5))
    assert risk["cost_per_mwh"].iloc[-1] == pytest.approx(risk["cost"].iloc[-1] / (4 * 1416), rel=0.02)
    assert trades.loc[quanto, "notional"].tolist() == pytest.approx([-3 * 744 / 0.4, -3 * 672 / 0.4], rel=0.02)
    left = hedge.residual + hedge.claim_residuals @ found.positions.iloc[-1].to_numpy()
    assert risk["std"].iloc[-1] == pytest.approx(left[hedge.split.test].std(ddof=1))
    with pytest.raises(ppalib.InputError, match="point must be"):
        found.trades(99)


def test_free_claims_give_the_hedge_without_costs_and_a_limit_of_zero_gives_none(scenarios):
    hedge = ppalib.hedge(scenarios, "swaps")
    free = cost_frontier(hedge, {name: {"spread": 0} for name in ("volume", "quanto", "capture")}).risk
    assert free["cost"].tolist() == [0, 0]
    assert free["std"].iloc[-1] == pytest.approx(hedge.pnl["semi_static"].std(), rel=0.02)
    assert len(cost_frontier(hedge, {"capture": {"spread": 1, "limit_mw": 0}}).risk) == 1
    with pytest.raises(ppalib.InputError, match="families power"):
        cost_frontier(hedge, {"power": {"spread": 1}})


def test_test_paths_do_not_steer_the_selection(planted):
    residual, costs = planted.residual.copy(), {"quanto": {"spread": 1, "lot_mw": 1}}
    residual[planted.split.test] *= -3
    assert cost_frontier(replace(planted, residual=residual), costs).sizes.equals(cost_frontier(planted, costs).sizes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[captur]\nspread = 1", "unknown key 'captur'"),
        ("[capture]\nspread = 1\nlot = 1", "unknown key 'lot' in capture"),
        ("[capture]\nlot_mw = 1", "'spread' is missing"),
        ("[capture]\nspread = -1", "capture.spread must lie"),
        ("[capture]\nspread = nan", "capture.spread must be a number"),
        ("[capture]\nspread = 1\nlot_mw = 5\nlimit_mw = 2", "less than one lot"),
        ("capture = 1", "must be a table"),
        ("version = 2", "reads version 1"),
        ("version = 1", "name no family"),
        ("[capture", "not valid TOML"),
    ],
)
def test_a_bad_file_is_refused_by_name(tmp_path, text, message):
    (tmp_path / "costs.toml").write_text(text, encoding="utf-8")
    with pytest.raises(ppalib.InputError, match=f"costs.toml.*{message}"):
        read_costs(tmp_path / "costs.toml")


def test_the_command_prints_the_frontier(cli, tmp_path):
    document = json.loads(cli(*SMALL, "--costs", EXAMPLE, "--json").out)
    first, *_, last = document["frontier"]
    assert first["trades"] == [] and first["std"] == pytest.approx(document["strategies"]["multi_month"]["std"])
    assert len(last["trades"]) == last["claims"] > 0
    assert all(trade["size_mw"] in range(-20, 21) for trade in last["trades"])
    assert "Cost (EUR/MWh)" in cli(*SMALL, "--claims", "swaps", "--costs", EXAMPLE).out
    assert "frontier" not in json.loads(cli(*SMALL, "--json").out)
    assert "cannot read" in cli(*SMALL, "--costs", tmp_path / "none.toml", status=2).err
