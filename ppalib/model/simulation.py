"""Run a model's paths in independent blocks and reduce them as they go."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from numbers import Integral
from typing import Any, Protocol

import numba
import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from ppalib.arrays import Array
from ppalib.contract.schedule import Schedule
from ppalib.contract.settlement import HOURLY, Ledger
from ppalib.contract.terms import PPA
from ppalib.errors import InputError
from ppalib.model.kernels import LANES, seed_block
from ppalib.progress import progress


class Engine(Protocol):
    """A model laid out on a schedule. Times count hours from the start of delivery."""

    def start(self, random: Array) -> Any:
        """The state of a block of paths at the first trading time."""

    def advance(self, state: Any, begin: int, end: int) -> dict[str, Array]:
        """Move the state on. Returns ``price``, ``capacity_factor`` and more, each (hours, LANES)."""

    def outlook(self, state: Any, time: int, legs: Array) -> tuple[Array, Array]:
        """What `legs` are still expected to settle (legs, LANES), and the hedge state (variables, LANES)."""


def _check(paths: object, seed: object) -> None:
    for name, value, least in (("paths", paths, 1), ("seed", seed, 0)):
        if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
            raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")


def _in_order(
    work: Callable[[int], dict[str, Array]], paths: int
) -> Iterator[tuple[slice, dict[str, Array]]]:
    """Each block's rows and result, in block order, with only a few results held at a time."""
    workers = numba.config.NUMBA_NUM_THREADS  # type: ignore[attr-defined]
    blocks, waiting = range(-(-paths // LANES)), deque[Future]()
    with (
        threadpool_limits(1),
        ThreadPoolExecutor(workers) as pool,
        progress(paths, "Simulating", "paths") as bar,
    ):
        for block in blocks:
            while len(waiting) < 2 * workers and block + len(waiting) < len(blocks):
                waiting.append(pool.submit(work, block + len(waiting)))
            rows = slice(block * LANES, min(paths, (block + 1) * LANES))
            yield rows, waiting.popleft().result()
            bar.update(rows.stop - rows.start)


def _settle_block(
    engine: Engine, contract: PPA, schedule: Schedule, paths: int, seed: int, block: int
) -> dict[str, Array]:
    count = min(LANES, paths - block * LANES)
    state, ledger = engine.start(seed_block(seed, block)), Ledger(contract, schedule, count)
    marks, known = np.empty((len(schedule.leg_time), count), np.float32), list[Array]()
    for begin, end in pairwise(np.union1d(schedule.times, schedule.edges).tolist()):
        if len(known) < len(schedule.times) and begin == schedule.times[len(known)]:
            legs = np.flatnonzero(schedule.leg_time == len(known))
            remaining, variables = engine.outlook(state, begin, legs)
            marks[legs] = ledger.settled_base(schedule.leg_month[legs]) + remaining[:, :count]
            known.append(variables[:, :count])
        hours = engine.advance(state, begin, end)
        if begin >= 0:
            ledger.add(begin, hours["price"], hours["capacity_factor"])
    return ledger.totals() | {"marks": marks.T, "state": np.array(known, np.float32).transpose(2, 0, 1)}


def settle(engine: Engine, contract: PPA, schedule: Schedule, paths: int, seed: int) -> dict[str, Array]:
    """The arrays of `Scenarios`. Blocks have their own seeds and add up in order, on any threads."""
    _check(paths, seed)
    out: dict[str, Array] = {}
    for rows, block in _in_order(partial(_settle_block, engine, contract, schedule, paths, seed), paths):
        for name, values in block.items():
            if name in HOURLY:
                out[name] = out.get(name, 0) + values / paths
            else:
                if name not in out:
                    out[name] = np.empty((paths, *values.shape[1:]), values.dtype)
                out[name][rows] = values
    return out


@dataclass(frozen=True, eq=False, repr=False)
class Paths:
    """Simulated hourly series by name, each of shape (paths, hours)."""

    hours: pd.DatetimeIndex
    series: dict[str, Array]

    def __getitem__(self, name: str) -> Array:
        return self.series[name]

    def __repr__(self) -> str:
        return f"Paths: {len(self['price']):,} simulated paths of {', '.join(self.series)}"


def _sample_block(engine: Engine, schedule: Schedule, paths: int, seed: int, block: int) -> dict[str, Array]:
    count, state = min(LANES, paths - block * LANES), engine.start(seed_block(seed, block))
    engine.advance(state, -schedule.lead, 0)
    months = [
        {name: values[:, :count].copy() for name, values in engine.advance(state, begin, end).items()}
        for begin, end in pairwise(schedule.edges.tolist())
    ]
    return {name: np.concatenate([month[name] for month in months]).T for name in months[0]}


def sample(engine: Engine, schedule: Schedule, paths: int, seed: int) -> Paths:
    """Whole hourly paths: the first `paths` of those that `settle` reduces under the same seed."""
    _check(paths, seed)
    blocks = [block for _, block in _in_order(partial(_sample_block, engine, schedule, paths, seed), paths)]
    series = {name: np.concatenate([block[name] for block in blocks], dtype=float) for name in blocks[0]}
    return Paths(schedule.hours, series)
