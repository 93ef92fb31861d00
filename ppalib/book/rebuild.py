"""Rebuild the shipped files from a folder of observed data."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

import pandas as pd
import typer

from ppalib.book.calibration.studies import discounts, order_fits
from ppalib.book.evidence import holds, studies
from ppalib.book.market_model.causes import in_sample
from ppalib.book.validation.walk_forward import KEYS, walk_forward
from ppalib.data import fit, load_panel
from ppalib.errors import InputError
from ppalib.market.capture import monthly_statistics
from ppalib.market.panel import TECHNOLOGIES, Panel
from ppalib.model.market import fit_market
from ppalib.shipped import CREDIT, FOLDER

Target = tuple[int, int, Callable[[Panel, Path], None]]  # the first and last year, and what writes the files


def _write(frame: pd.DataFrame, path: Path) -> None:
    rows = frame.to_csv(float_format="%.8g", lineterminator="\n")
    path.write_text(f"# Computed by ppalib from {CREDIT}\n{rows}", encoding="utf-8", newline="\n")


def _fit(name: str, panel: Panel, out: Path) -> None:
    model = fit(panel, name) if name in TECHNOLOGIES else fit(panel, kind="market")
    replace(model, source=CREDIT).save(out / f"{name}.json")


def _monthly(panel: Panel, out: Path) -> None:
    _write(monthly_statistics(panel), out / "monthly.csv")


def _calibration(panel: Panel, out: Path) -> None:
    _write(order_fits.live(panel), out / "orders.csv")
    _write(discounts.live(panel).xs("observed", axis=1, level=1).rename_axis("part"), out / "discounts.csv")


def _in_sample(panel: Panel, out: Path) -> None:
    _write(in_sample(fit_market(panel), panel), out / "in-sample.csv")


def _validation(panel: Panel, out: Path) -> None:
    validation = walk_forward(panel)
    for name in KEYS:
        _write(getattr(validation, name), out / f"validation-{name}.csv")


def targets() -> dict[str, Target]:
    """All that ships, by name. ``tables`` are the CSV files that the functions of release 0.1.0 read."""
    return {
        **{f"fits.{name}": (2023, 2024, partial(_fit, name)) for name in (*TECHNOLOGIES, "market")},
        "fits.market-2025": (2024, 2025, partial(_fit, "market-2025")),
        "monthly": (2021, 2025, _monthly),
        "tables.calibration": (2023, 2024, _calibration),
        "tables.in-sample": (2023, 2024, _in_sample),
        "tables.validation": (2021, 2025, _validation),
        **{name: (study.first, study.last, study.write) for name, study in studies().items()},
    }


def rebuild(data: Path, out: Path = FOLDER, names: Annotated[list[str] | None, typer.Argument()] = None) -> None:
    """Rebuild the shipped fits, statistics and studies from the German data in DATA.

    NAMES picks some, by their dotted names or the first parts of them: fits, fits.wind, calibration.
    Without NAMES, all are rebuilt whose years DATA holds.
    """
    known = targets()
    picks = {name: [key for key in known if f"{key}.".startswith(f"{name}.")] for name in names or ()}
    if unknown := [name for name, keys in picks.items() if not keys]:
        raise InputError(f"nothing shipped is called {unknown[0]!r}; the names are {', '.join(known)}")
    chosen = {key: target for key, target in known.items() if not picks or any(key in keys for keys in picks.values())}
    panel = load_panel(data)
    lacking = {
        name: f"{name} needs observed German data for {first} to {last}, which {data} does not hold"
        for name, (first, last, _) in chosen.items()
        if not holds(panel, first, last)
    }
    if lacking and (picks or len(lacking) == len(chosen)):
        raise InputError(next(iter(lacking.values())))
    out.mkdir(parents=True, exist_ok=True)
    for name, (first, last, write) in chosen.items():
        if name not in lacking:
            write(panel.between(first, last), out)
        typer.echo(f"left as it was: {lacking[name]}" if name in lacking else f"rebuilt {name}", err=True)


if __name__ == "__main__":
    command = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
    command.command()(rebuild)
    try:
        command(prog_name="python -m ppalib.book.rebuild")
    except InputError as error:
        typer.echo(f"error: {error}", err=True)
        raise SystemExit(2) from None
