"""Static portfolios of few claims, by greedy selection or the LASSO (the book's chapter on the design).

With residual moments C and b (eq-residual-moments), a position p changes the variance by pᵀCp + 2bᵀp. Both
searches work on `gram` = C and `target` = -b alone, so their cost does not grow with the number of paths.
"""

import warnings
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from numbers import Integral

import numpy as np
import pandas as pd
import scipy
from scipy import linalg
from threadpoolctl import threadpool_limits

from ppalib.errors import InputError
from ppalib.hedging.risk import risk_table
from ppalib.hedging.strategies import Hedge
from ppalib.support.arrays import Array

MOST = 80  # claims at which a frontier ends; none of the paper's portfolios has more
REDUNDANT = 1e-8  # a claim is no candidate if those held leave less than this share of its variance


def refit(gram: Array, target: Array, held: Array, long_only: bool = False) -> Array:
    """The position of least variance in the claims numbered `held`, with zeros for all others."""
    position = np.zeros(len(target))
    if len(held):
        block = gram[np.ix_(held, held)]
        scale = 1 / np.sqrt(block.diagonal())
        root = np.linalg.cholesky(block * np.outer(scale, scale) + 1e-12 * np.eye(len(held)))
        aim = linalg.solve_triangular(root, scale * target[held], lower=True, check_finite=False)
        best = linalg.solve_triangular(root.T, aim, check_finite=False)
        if long_only and best.min() < 0:
            best = scipy.optimize.nnls(root.T, aim, maxiter=30 * len(held))[0]
        position[held] = scale * best
    return position


class _Remainder:
    """Each claim's `variance`, and its `covariance` with the target, once the claims held are taken out."""

    def __init__(self, gram: Array, target: Array, held: Array) -> None:
        self.gram, self.variance, self.covariance = gram, gram.diagonal().copy(), target.copy()
        self.factor = np.empty((0, len(target)))
        for claim in held:
            self.take_out(claim)

    def take_out(self, claim: int) -> None:
        """A rank-one update, which is one step of a pivoted Cholesky factorisation."""
        root = np.sqrt(self.variance[claim])
        row = (self.gram[claim] - self.factor[:, claim] @ self.factor) / root
        self.covariance -= row * (self.covariance[claim] / root)
        self.variance -= row**2
        self.factor = np.vstack([self.factor, row])


def greedy_path(gram: Array, target: Array, long_only: bool = False, most: int = MOST) -> Iterator[Array]:
    """Positions after each step of forward selection, which adds the claim whose refit helps most.

    A long-only refit can drop claims, so a step need not make the portfolio larger.
    """
    held, removed = np.array([], int), 0.0
    left = _Remainder(gram, target, held)
    while len(held) < most:
        free = (left.variance > REDUNDANT * gram.diagonal()) & ((left.covariance > 0) | (not long_only))
        # What each claim would add without the sign constraint (eq-greedy). The constraint can only lower it,
        # so the search ends at the first claim whose bound is below the best refit so far.
        bounds = np.where(free, left.covariance**2 / np.where(free, left.variance, 1), 0)
        gain, best = 1e-9 * removed, None
        for claim in np.argsort(-bounds, kind="stable"):
            if bounds[claim] <= gain * (1 + 1e-9):
                break
            trial = refit(gram, target, np.r_[held, claim], long_only)
            if trial @ target - removed > gain:
                gain, best = trial @ target - removed, (claim, trial)
        if best is None:
            return
        (claim, position), removed = best, removed + gain
        held = np.r_[held, claim]
        if position[held].all():
            left.take_out(claim)
        else:
            held = held[position[held] != 0]
            left = _Remainder(gram, target, held)
        yield position


def lasso_path(gram: Array, target: Array, long_only: bool = False, most: int = MOST) -> tuple[Array, Array]:
    """The penalties λ at which the claims held change, and the minimisers of eq-lasso there (knots, claims).

    The objective is pᵀ gram p / 2 - targetᵀp + λ Σ|p|. The path ends before it holds more than `most` claims.
    """
    from sklearn.exceptions import ConvergenceWarning  # scikit-learn takes a second to import
    from sklearn.linear_model import lars_path_gram

    first = (target if long_only else np.abs(target)).max(initial=0)
    if first <= 0:
        return np.zeros(1), np.zeros((1, len(target)))
    unit = gram.diagonal().mean()  # the solver's tolerances are absolute
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # it skips a claim that duplicates those held
        penalties, _, path = lars_path_gram(
            target / first, gram / unit, n_samples=1, max_iter=4 * most, method="lasso", positive=long_only
        )
    path = np.where(np.abs(path) > 1e-12, path, 0).T * (first / unit)
    if long_only and len(path) > 1:
        # The solver can give its last long-only step a wrong penalty, even zero.
        penalties[-1] = max((target - gram @ path[-1]).max() / first, 0)
    small = np.logical_and.accumulate(np.count_nonzero(path, axis=1) <= most)
    return first * penalties[small], path[small]


@dataclass(frozen=True, eq=False)
class Frontier:
    """The best portfolio found at each size, from none upwards. Both frames are indexed by ``size``.

    Attributes
    ----------
    positions
        The holder's position in each claim of the catalogue (columns).
    risk
        ``std`` and ``cvar95`` on the test paths and ``validation_std`` and ``validation_cvar95`` [EUR], after
        futures and claims; the ``gross`` (absolute) and ``net`` sums of the positions.
    """

    positions: pd.DataFrame
    risk: pd.DataFrame

    @property
    def size(self) -> int:
        """The number of claims with the least standard deviation on the validation paths."""
        return int(self.risk["validation_std"].idxmin())

    @property
    def position(self) -> Array:
        """The portfolio of that size."""
        return self.positions.loc[self.size].to_numpy()


def _candidates(hedge: Hedge, families: Collection[str] | None) -> Array:
    known = list(hedge.claims["family"].unique())
    wanted = known if families is None else [families] if isinstance(families, str) else list(families)
    if unknown := [name for name in wanted if name not in known]:
        raise InputError(f"the catalogue has the families {known}, not {unknown}")
    spread = hedge.claim_residuals[hedge.split.validation].std(axis=0)
    return np.flatnonzero(hedge.claims["family"].isin(wanted) & (spread > 1e-6 * spread.max(initial=0)))


def frontier(
    hedge: Hedge,
    method: str = "greedy",
    long_only: bool = False,
    families: Collection[str] | None = None,
    most: int = MOST,
) -> Frontier:
    """Select claims on the training paths, on top of the multi-month futures hedge.

    Parameters
    ----------
    method
        ``"greedy"``, or ``"lasso"`` followed by a refit without the penalty.
    long_only
        Whether the holder may only buy claims.
    families
        The families of the catalogue to choose from; all by default.
    most
        The largest number of claims.
    """
    if method not in ("greedy", "lasso"):
        raise InputError(f"method must be 'greedy' or 'lasso', not {method!r}")
    if isinstance(most, bool) or not isinstance(most, Integral) or most < 1:
        raise InputError(f"most must be a whole number of at least 1, not {most!r}")
    split, candidates = hedge.split, _candidates(hedge, families)
    with threadpool_limits(1):  # the matrices are too small for threads to pay
        train = hedge.claim_residuals[np.ix_(split.train, candidates)]
        gram, target = train.T @ train / len(train), -train.T @ hedge.residual[split.train] / len(train)
        if method == "greedy":
            path = list(greedy_path(gram, target, long_only, most))
        else:
            knots = lasso_path(gram, target, long_only, most)[1]
            path = [refit(gram, target, np.flatnonzero(knot), long_only) for knot in knots]
        path = sorted([np.zeros(len(target)), *path], key=lambda position: position @ target)
        best = dict(sorted({np.count_nonzero(position): position for position in path}.items()))
        positions = np.zeros((len(best), len(hedge.claims)))
        positions[:, candidates] = list(best.values())
        used, sizes = positions.any(axis=0), pd.Index(list(best), name="size")
        pnl = hedge.residual[:, None] + hedge.claim_residuals[:, used] @ positions[:, used].T
    test, validation = (
        risk_table(pd.DataFrame(pnl[rows], columns=sizes))[["std", "cvar95"]] for rows in (split.test, split.validation)
    )
    risk = test.join(validation.add_prefix("validation_"))
    risk = risk.assign(gross=np.abs(positions).sum(axis=1), net=positions.sum(axis=1))
    return Frontier(pd.DataFrame(positions, sizes, hedge.claims.index), risk)
