"""Whole commands and their scaling, on made-up contracts and quotes."""

import json
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import ppalib
from benchmarks.timing import PATHS, process, seconds
from ppalib import PPA, DataWarning
from ppalib.desk.value import value

AS_OF = "2026-12-18"
QUOTES = "product,delivery,price_eur_mwh\n" + "".join(
    f"base,{year},{price}\n" for year, price in zip(range(2027, 2031), (88, 80, 74, 70), strict=True)
)
CLAUSES = [
    *[{}] * 4,
    {"negative_prices": "floored"},
    {"negative_prices": "unsettled"},
    {"negative_prices": "unsettled", "negative_run_hours": 4},
    {"floor": 40, "cap": 120},
    {"index_floor": 20, "escalation": 0.02},
    {"shape": "annual_baseload", "side": "seller"},
]


def book(count: int, years: int) -> list[dict[str, object]]:
    """The terms of wind and solar contracts of many sizes, terms, strikes and clauses. The first runs throughout."""
    random, months = np.random.default_rng(0), pd.period_range("2027-01", periods=12 * years, freq="M").astype(str)
    contracts = [{"technology": "solar", "capacity_mw": 40, "start": months[0], "end": months[-1], "strike": 45}]
    while len(contracts) < count:
        start, end = np.sort(random.integers(0, len(months), 2))
        size, strike = random.integers([1, 40], [100, 90]).tolist()
        terms = {"technology": ("wind", "solar")[random.integers(2)], "capacity_mw": size, "strike": strike}
        contracts.append(terms | {"start": months[start], "end": months[end]} | CLAUSES[len(contracts) % len(CLAUSES)])
    return contracts


def _file(folder: Path, count: int, years: int) -> str:
    tables = ("\n".join(f"{key} = {json.dumps(term)}" for key, term in each.items()) for each in book(count, years))
    path = folder / f"book-{count}-{years}.toml"
    market = f'[market]\nas_of = "{AS_OF}"\nquotes = "quotes.csv"\n'
    path.write_text("".join(f"[[contract]]\n{table}\n" for table in tables) + market)
    return path.name


def scaling() -> pd.DataFrame:
    """`ppalib.value` under the market model, at ten times the paths, the years and the contracts."""
    model = ppalib.load_model("market")

    def time(count: int = 1, years: int = 1, paths: int = 2048) -> float:
        contracts = [PPA(**terms) for terms in book(count, years)]
        with warnings.catch_warnings(action="ignore", category=DataWarning):
            # A model remembers its expected prices, so each run gets a copy that has none.
            return seconds(lambda: value(contracts, paths=paths, model=replace(model)), 2)

    time(len(CLAUSES), paths=256)  # compiles, or loads compiled code
    one = time()
    rows = {
        "Paths, from 2,048": (one, time(paths=20_480)),
        "Years, from one": (one, time(years=10)),
        "Contracts, from 50": (time(50), time(500)),
    }
    frame = pd.DataFrame(rows, ["Before (s)", "After (s)"]).T.rename_axis("Ten times the")
    return frame.assign(Ratio=frame["After (s)"] / frame["Before (s)"])


def commands(paths: int = PATHS) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The time and memory of each command, and the ratios between them."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "quotes.csv").write_text(QUOTES)

        def run(*arguments: str, **environment: str) -> tuple[float, float]:
            return process("-m", "ppalib", *arguments, "--paths", str(paths), folder=folder, **environment)

        year, decade, cache = _file(folder, 1, 1), _file(folder, 1, 10), {"PPALIB_CACHE": str(folder / "cache")}
        rows = {
            "`price`, one year": run("price", year, **cache, PPALIB_NO_CACHE=""),
            "`price`, repeated": min(run("price", year, **cache, PPALIB_NO_CACHE="") for _ in range(3)),
            "Python importing pandas": min(process("-c", "import pandas", folder=folder) for _ in range(3)),
            "`price`, ten years": run("price", decade),
            "`price`, 500 contracts in ten years": run("price", _file(folder, 500, 10)),
            "`orders`, ten years": run("orders", decade),
            "`report`, ten years": run("report", decade),
            "`hedge`, the paper's contract": run("hedge"),
        }
    times = pd.DataFrame(rows, ["Time (s)", "Peak memory (GB)"]).T.rename_axis("Command")
    spent = times["Time (s)"].tolist()
    ratios = {
        "A repeated `price` over importing pandas": spent[1] / spent[2],
        "500 contracts over one, in ten years": spent[4] / spent[3],
    }
    return times, pd.DataFrame({"Ratio": ratios}).rename_axis("Times")
