"""Measure each of ppalib's speed and memory claims beside its reference, in one run, and print Markdown."""

import os
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from unittest import mock

import numpy as np
import pandas as pd
import psutil
from sklearn.linear_model import lars_path_gram

import ppalib
from benchmarks import reference
from ppalib import PPA
from ppalib.book import table
from ppalib.book.backtest_overlay.overlays import frontiers
from ppalib.hedging.sparse import MOST, lasso_path
from ppalib.model.kernels import LANES
from ppalib.model.paper import PaperModel
from ppalib.model.paper.engine import PaperEngine

PATHS, SEEDS = 10_000, 60
Row = tuple[str, str, str, str]


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The shortest of a few runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def beside(name: str, ours: float, theirs: float) -> Row:
    return name, f"{ours:.3g} s", f"{theirs:.3g} s", f"{theirs / ours:.1f}"


def speed(model: PaperModel) -> Iterator[Row]:
    contract, rng = PPA(model.technology), np.random.Generator(np.random.SFC64(1))
    hedge = ppalib.hedge(model.simulate(contract))  # compiles, or loads compiled code
    frontiers(hedge)
    ours = seconds(lambda: model.simulate(contract, PATHS), 7)
    plain = seconds(lambda: reference.simulate(model, contract, PATHS, 1), 2)
    yield beside("Simulation, beside NumPy", ours, plain)
    drawing = seconds(lambda: sum(len(reference.draws(rng, model.driver.shape, PATHS)) for _ in range(8784)), 2)
    yield beside("The same, beside NumPy's random draws alone", ours, drawing)

    def everything() -> None:
        scenarios = model.simulate(contract, PATHS)
        ppalib.price(scenarios)
        frontiers(ppalib.hedge(scenarios))

    yield beside(
        "Simulation, strike, six hedges and four frontiers, beside NumPy's simulation", seconds(everything), plain
    )

    paths = model.sample("2023", "2024", 1)
    data = np.column_stack([paths["renewable_state"][0], paths["price_state"][0]])
    other = reference.statsmodels_filter(model.process, data)
    np.testing.assert_allclose(model.process.log_likelihood(data), other.loglike(), rtol=1e-8)
    ours = seconds(lambda: replace(model.process).log_likelihood(data), 20)  # a copy has no stored matrices
    yield beside("One likelihood on two years, beside statsmodels", ours, seconds(other.loglike, 20))

    claims, left = hedge.claim_residuals[hedge.split.train], hedge.residual[hedge.split.train]
    gram, target = claims.T @ claims / len(left), -claims.T @ left / len(left)
    scaled = target / np.abs(target).max(), gram / gram.diagonal().mean()
    theirs = seconds(lambda: lars_path_gram(*scaled, n_samples=1, max_iter=4 * MOST, method="lasso"), 9)
    yield beside(
        "A LASSO path, beside the scikit-learn call it wraps", seconds(lambda: lasso_path(gram, target), 9), theirs
    )


def error_ratio(model: PaperModel) -> dict[str, float]:
    """The strike's spread over seeds with and without controls, and the time that they cost."""
    contract, paths = PPA(model.technology), 8 * LANES
    runs = (model.simulate(contract, paths, seed) for seed in range(SEEDS))
    sharp, plain = np.array(
        [[ppalib.price(s).fair_strike for s in (run, replace(run, controls=None))] for run in runs]
    ).T
    cost = seconds(lambda: ppalib.price(model.simulate(contract, PATHS)), 7)
    with mock.patch.object(PaperEngine, "surprises", lambda *_: np.zeros((1, LANES))):
        cost /= seconds(lambda: ppalib.price(replace(model.simulate(contract, PATHS), controls=None)), 7)
    return {
        "Plain spread": plain.std(ddof=1),
        "Controlled spread": sharp.std(ddof=1),
        "Time ratio": cost,
        "Ratio at equal time": sharp.std() / plain.std() * np.sqrt(cost),
        "Gap in means, in its errors": (sharp - plain).mean() / (sharp - plain).std(ddof=1) * np.sqrt(SEEDS),
    }


def scaling(model: PaperModel) -> Iterator[Row]:
    year, decade = PPA(model.technology), PPA(model.technology, end="2034")
    one = seconds(lambda: model.simulate(year, PATHS), 5)
    yield beside("Ten times the paths", one, seconds(lambda: model.simulate(year, 10 * PATHS), 2))
    yield beside("Ten times the years", one, seconds(lambda: model.simulate(decade, PATHS), 2))


def command(arguments: str, **environment: str) -> tuple[float, float]:
    """The seconds and the peak memory [GB] of one command in a process of its own."""
    start, peak = time.perf_counter(), 0
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with psutil.Popen(
        [sys.executable, "-m", "ppalib", *arguments.split()], env=os.environ | environment, **quiet
    ) as run:
        while run.poll() is None:
            try:
                peak = max(peak, run.memory_info().rss)
            except psutil.NoSuchProcess:
                break
            time.sleep(0.005)
    if run.wait():
        raise RuntimeError(f"ppalib {arguments} failed")
    return time.perf_counter() - start, peak / 1e9


def commands() -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as compiled, tempfile.TemporaryDirectory() as results:
        folders = {"NUMBA_CACHE_DIR": compiled, "PPALIB_CACHE": results}
        rows = {"`price`, compiling": command("price", **folders)}
        rows["`price`, compiled"] = command("price", **folders, PPALIB_NO_CACHE="")
        rows["`price`, paths cached"] = command("price", **folders, PPALIB_NO_CACHE="")
        for arguments in (
            "--help",
            "hedge",
            "hedge --paths 100000",
            "hedge --rebalance daily",
            "price --paths 1000000",
            "price --kind market --end 2039 --start 2025",
        ):
            rows[f"`{arguments}`"] = command(arguments, **folders)
    return pd.DataFrame(rows, ["Seconds", "Peak memory (GB)"]).T.rename_axis("`ppalib`")


def main() -> None:
    os.environ.update(PPALIB_NO_CACHE="1", PPALIB_DATA="")
    models = {name: ppalib.load_model(name) for name in ("wind", "solar")}
    versions = ", ".join(f"{name} {sys.modules[name].__version__}" for name in ("numpy", "numba", "statsmodels"))
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, {versions}\n")
    for rows, columns in (
        (speed(models["wind"]), ["Work", "ppalib", "Reference", "Times faster"]),
        (scaling(models["wind"]), ["Simulation", "10,000 paths, one year", "Ten times", "Ratio"]),
    ):
        print(table(pd.DataFrame(list(rows), columns=columns), index=False), end="\n\n", flush=True)
    print(table(pd.DataFrame({name.capitalize(): error_ratio(model) for name, model in models.items()}), 3), end="\n\n")
    print(table(commands()))


if __name__ == "__main__":
    main()
