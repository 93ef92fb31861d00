"""Run a model's paths in independent blocks and reduce them as they go."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from numbers import Integral
from typing import Any, Protocol

import numba
import numpy as np
import pandas as pd

from ppalib.contract.output import FLAT, Source
from ppalib.contract.schedule import Schedule
from ppalib.contract.settlement import HOURLY, Accounts, Ledger
from ppalib.errors import InputError
from ppalib.model.kernels import LANES, f32, normals, seed_block
from ppalib.model.parts.plant import Plant
from ppalib.support.arrays import Array
from ppalib.support.memory import require_memory
from ppalib.support.progress import progress

IN_FLIGHT = 64  # blocks handed to another executor ahead of the one awaited
MANY_ACCOUNTS = 40  # beyond this, sums with clauses are kept in single precision


class Engine(Protocol):
    """A model laid out on a schedule. Times count hours from the start of delivery."""

    expected: Array
    """The expected price in each delivery hour."""

    def start(self, random: Array) -> Any:
        """The state of a block of paths at the first trading time. The last random stream is not its own."""

    def advance(self, state: Any, begin: int, end: int, wanted: Sequence[str] = ...) -> dict[str, Array]:
        """Move the state on. Returns series of shape (hours, LANES): all of them, or at least those `wanted`.

        There are ``price``, and either ``capacity_factor`` or one for each technology.
        """

    def surprises(self, state: Any) -> Array:
        """At the end, sums over each month's hours whose mean is exactly zero, shape (months, controls, LANES)."""

    def outlook(self, state: Any, legs: Array, marks: Array) -> Array:
        """When `legs` trade, set their rows of `marks` to what they are still expected to settle.

        Returns the hedge state. Both are (rows, LANES).
        """


def check_request(paths: int, seed: int, bytes_per_path: float) -> None:
    """Refuse a number of paths or a seed that makes no sense, or paths that memory cannot hold."""
    for name, value, least in (("paths", paths, 1), ("seed", seed, 0)):
        if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
            raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    require_memory(int(paths) * bytes_per_path, f"{paths:,} paths")


def _gather(work: Callable[[int], dict[str, Array]], paths: int, executor: Executor | None) -> dict[str, Array]:
    """Stack the blocks' results by path. Hourly sums add up in block order, so workers change no bit."""
    out: dict[str, Array] = {}
    for rows, block in _in_order(work, paths, executor):
        for name, values in block.items():
            if name.startswith(HOURLY):
                out[name] = out.get(name, 0) + values
                continue
            if name not in out:
                out[name] = np.empty((paths, *values.shape[1:]), values.dtype)
            out[name][rows] = values
    return out


def _in_order(
    work: Callable[[int], dict[str, Array]], paths: int, executor: Executor | None
) -> Iterator[tuple[slice, dict[str, Array]]]:
    threads = numba.config.NUMBA_NUM_THREADS  # type: ignore[attr-defined]
    blocks, waiting, ahead = -(-paths // LANES), deque[Future](), IN_FLIGHT if executor else 2 * threads
    pool = nullcontext(executor) if executor else ThreadPoolExecutor(threads)
    with pool as workers, progress(paths, "Simulating", "paths") as bar:
        for block in range(blocks):
            while len(waiting) < ahead and block + len(waiting) < blocks:
                waiting.append(workers.submit(work, block + len(waiting)))
            rows = slice(block * LANES, min(paths, (block + 1) * LANES))
            yield rows, waiting.popleft().result()
            bar.update(rows.stop - rows.start)


@dataclass(frozen=True, eq=False)
class Job:
    """All that a worker needs to settle any block of paths. Sources number the `plants` from 1."""

    engine: Engine
    accounts: Accounts
    schedule: Schedule
    plants: list[Plant]
    paths: int
    seed: int

    def run(self, executor: Executor | None = None) -> dict[str, Array]:
        """The sums that a `Portfolio` holds."""
        ratios = [plant.ratios(self.schedule.hours) for plant in self.plants]
        traded = np.split(
            np.argsort(self.schedule.leg_time, kind="stable"), np.bincount(self.schedule.leg_time).cumsum()
        )
        sums = _gather(partial(self._block, ratios, traded), self.paths, executor)
        return sums | {"expected_price": self.engine.expected}

    def _block(self, ratios: list[Array], traded: list[Array], block: int) -> dict[str, Array]:
        engine, schedule, count = self.engine, self.schedule, min(LANES, self.paths - block * LANES)
        # Each plant's local weather is its own. It draws on the last stream, which the engine leaves alone.
        local = [seed_block(int(self.seed) + (number << 64), block)[-1] for number in range(len(self.plants))]
        shocks = [normals(stream, 1)[0] for stream in local]
        sources = {source._replace(ceiling=1.0) for source, _ in self.accounts} - {FLAT}
        wanted = ["price", *{source.technology for source in sources}]
        state, ledger = engine.start(seed_block(self.seed, block)), Ledger(self.accounts, schedule, count)
        marks, known = np.empty((len(schedule.leg_time), LANES), f32), list[Array]()
        for begin, end in pairwise(np.union1d(schedule.times, schedule.edges).tolist()):
            if len(known) < len(schedule.times) and begin == schedule.times[len(known)]:
                legs = traded[len(known)]
                known.append(engine.outlook(state, legs, marks))
                if begin > schedule.edges[month := schedule.leg_month[legs[0]]]:  # only the front month can have begun
                    marks[legs[0], :count] += ledger.settled_base(month)
            series = engine.advance(state, begin, end, wanted)
            if begin < 0:
                continue
            factors: dict[Source, Array] = {}
            for source in sources:
                factor = series[source.technology if source.technology in series else "capacity_factor"]
                if (k := source.plant - 1) >= 0:
                    factor = self.plants[k].follow(local[k], shocks[k], ratios[k][begin:end], factor)
                factors[source] = factor
            ledger.add(begin, series["price"], factors)
        more = {"marks": marks.T[:count], "state": np.array(known).transpose(2, 0, 1)[:count]}
        totals = ledger.totals(f32 if len(self.accounts) > MANY_ACCOUNTS else float)
        return totals | more | {"controls": engine.surprises(state)[:, :, :count].astype(f32).T}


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


def sample(engine: Engine, schedule: Schedule, paths: int, seed: int) -> dict[str, Array]:
    """Whole hourly series: the first `paths` of those that a `Job` reduces under the same seed."""
    return _gather(partial(_sample_block, engine, schedule, paths, seed), paths, None)
