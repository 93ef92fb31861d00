"""Hedges chosen on one model's paths and scored on another's (the book's chapter on tradable hedges)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ppalib.contract.scenarios import Scenarios
from ppalib.errors import InputError
from ppalib.hedging.claims import catalogue_payoffs
from ppalib.hedging.futures import Stack, leg_gains
from ppalib.hedging.risk import Split
from ppalib.hedging.strategies import Hedge
from ppalib.support.arrays import Array


def state_free_futures(hedge: Hedge, payoff: Array) -> pd.DataFrame:
    """The holder's ``size`` [MW] in each ``month`` from each roll (``stage``) that hedges `payoff` best.

    The sizes are the same on all paths. One model's state variables mean nothing in another, so only such a
    plan can be carried over.
    """
    stack = hedge.futures.stack
    fixed = stack.labels["term"].to_numpy() == 0
    rule = replace(hedge.futures, stack=Stack(stack.gains[:, fixed], stack.labels[fixed]))
    return stack.labels.loc[fixed, ["stage", "month"]].assign(size=-rule.coefficients(payoff))


def _strip_gains(scenarios: Scenarios) -> Array:
    return Split.of(scenarios.paths).centre(scenarios.base)


def _rolled_gain(plan: pd.DataFrame, scenarios: Scenarios) -> Array:
    schedule, marks = scenarios.schedule, scenarios.marks
    if marks is None:  # as in `futures_stack`, the price stays at its training mean until settlement
        marks = (scenarios.base - _strip_gains(scenarios))[:, schedule.leg_month]
    legs = pd.MultiIndex.from_arrays([schedule.leg_stage, schedule.leg_month])
    sizes = plan.set_index(["stage", "month"])["size"].reindex(legs, fill_value=0.0)
    return leg_gains(schedule, marks, scenarios.base) @ sizes.to_numpy()


def cross_score(
    hedge: Hedge, other: Scenarios | Sequence[Scenarios], position: Array | None = None, strip: bool = False
) -> pd.Series:
    """Carry a hedge over to the test paths of `other`, which holds the same contracts under another model.

    The strikes, the claims' terms and prices, and the futures' sizes all stay as the hedge's model has them.
    Futures trade at the other model's prices. Simulate `other` with another seed.

    Parameters
    ----------
    position
        The holder's position in each of ``hedge.claims``. By default there are futures alone.
    strip
        Whether to trade every month's future at inception and hold it, in place of `state_free_futures`.

    Returns
    -------
    The standard deviation ``promised`` on the hedge's own test paths, and the ``std`` and ``mean`` of the result
    under the other model [EUR].
    """
    members = [other] if isinstance(other, Scenarios) else list(other)
    if [member.contract for member in members] != [member.contract for member in hedge.members]:
        raise InputError("the other scenarios must be of the same contracts as the hedge")
    position = np.zeros(len(hedge.claims)) if position is None else np.asarray(position, float)
    if position.shape != (len(hedge.claims),) or not np.isfinite(position).all():
        raise InputError(f"position must hold a number for each of the hedge's {len(hedge.claims)} claims")
    held, position = hedge.claims[position != 0], position[position != 0]

    def before_futures(world: Sequence[Scenarios]) -> Array:
        contracts = sum(each.payoff(k).sum(axis=1) for each, k in zip(world, hedge.strikes, strict=True))
        return contracts + (catalogue_payoffs(held, world) - held["price"].to_numpy()) @ position

    own, split, worlds = before_futures(hedge.members), hedge.split, (hedge.scenarios, members[0])
    if strip:
        sold = np.linalg.lstsq(_strip_gains(hedge.scenarios)[split.train], split.centre(own)[split.train])[0]
        gains = [-_strip_gains(world) @ sold for world in worlds]
    else:
        plan = state_free_futures(hedge, split.centre(own))
        gains = [_rolled_gain(plan, world) for world in worlds]
    promised = (own + gains[0])[split.test]
    result = (before_futures(members) + gains[1])[Split.of(members[0].paths).test]
    return pd.Series({"promised": promised.std(ddof=1), "std": result.std(ddof=1), "mean": result.mean()})
