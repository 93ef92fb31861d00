"""Measure each of ppalib's speed and memory claims beside its reference, in one run, and print Markdown.

The tables are those of the book's performance appendix.
"""

import argparse
import os
import platform
import re
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd

import ppalib
from benchmarks import desk, market, reference
from benchmarks.timing import PATHS, Row, beside, in_turns, seconds
from ppalib import PPA
from ppalib.book.tables import Table, table
from ppalib.workflow import prepare

APPENDIX = Path(__file__).parents[1] / "chapters" / "performance.qmd"
SEEDS, SEED_PATHS = 40, 512


def market_speed() -> Row:
    model, contract = ppalib.load_model("market"), PPA("wind")
    ours, plain = in_turns(lambda: model.simulate(contract, PATHS), lambda: market.simulate(model, contract, PATHS, 1))
    return beside("The market model: 10,000 paths of a year", "NumPy", ours, plain)


def paper_speed() -> Iterator[Row]:
    model, contract = ppalib.load_model("wind"), PPA("wind")
    ours, plain = in_turns(
        lambda: model.simulate(contract, PATHS), lambda: reference.simulate(model, contract, PATHS, 1)
    )
    yield beside("The paper's model: 10,000 paths of a year", "NumPy", ours, plain)

    paths = model.sample("2023", "2024", 1)
    data = np.column_stack([paths["renewable_state"][0], paths["price_state"][0]])
    other = reference.statsmodels_filter(model.process, data)
    np.testing.assert_allclose(model.process.log_likelihood(data), other.loglike(), rtol=1e-8)
    ours = seconds(lambda: replace(model.process).log_likelihood(data), 20)  # a copy has no stored matrices
    yield beside("One likelihood on two years", "statsmodels", ours, seconds(other.loglike, 10))


def speed() -> Table:
    rows = [market_speed(), *paper_speed()]
    return table(pd.DataFrame(rows, columns=["Work", "Beside", "ppalib", "Other", "Ratio"]), index=False)


def error() -> Table:
    """The strike's spread over seeds with and without controls, beside the standard error that `price` states."""
    setups = {
        "Paper's, wind": prepare(PPA("wind")),
        "Paper's, solar": prepare(PPA("solar")),
        "Market, solar": prepare(PPA("solar", 40, "2036-04", "2036-06"), as_of=desk.AS_OF),
    }
    columns = {}
    for name, setup in setups.items():
        runs = (setup.simulate(SEED_PATHS, seed)[0] for seed in range(SEEDS))
        pairs = [(ppalib.price(run), ppalib.price(replace(run, controls=None))) for run in runs]
        sharp, plain = np.array([[each.fair_strike for each in pair] for pair in pairs]).T
        columns[name] = {
            "Spread without controls": plain.std(ddof=1),
            "Spread with controls": sharp.std(ddof=1),
            "Stated standard error": np.sqrt(np.mean([pair[0].standard_error ** 2 for pair in pairs])),
        }
    return table(pd.DataFrame(columns).rename_axis("Strike (EUR/MWh)"), 3)


PARTS: dict[str, Callable[[], dict[str, Table]]] = {
    "speed": lambda: {"speed": speed()},
    "error": lambda: {"error": error()},
    "scaling": lambda: {"scaling": table(desk.scaling(), 1)},
    "commands": lambda: dict(zip(("commands", "ratios"), map(table, desk.commands()), strict=True)),
}


def write(label: str, found: Table) -> None:
    """Put a table in the appendix, in place of the one above the caption with that label."""
    above_caption = rf"(?m)(^\|.*\n)+(?=\n: .*\{{#tbl-performance-{label}[ }}])"
    text, count = re.subn(above_caption, lambda _: f"{str(found).strip()}\n", APPENDIX.read_text("utf-8"))
    if count != 1:
        raise RuntimeError(f"{APPENDIX} has no table labelled tbl-performance-{label}")
    APPENDIX.write_text(text, "utf-8")


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="|".join(PARTS), help="run only these")
    parser.add_argument("--write", action="store_true", help="also put the tables in the appendix")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {min(unknown)!r}")
    os.environ.update(PPALIB_NO_CACHE="1", PPALIB_DATA="")
    versions = ", ".join(f"{name} {version(name)}" for name in ("numpy", "pandas", "numba", "statsmodels"))
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, {versions}")
    start = time.perf_counter()
    for part in arguments.parts or PARTS:
        for label, found in PARTS[part]().items():
            print(f"\n{found}", flush=True)
            if arguments.write:
                write(label, found)
    print(f"\nAll this took {time.perf_counter() - start:.0f} s.")


if __name__ == "__main__":
    main()
