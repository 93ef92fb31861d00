"""Rebuild the shipped files from a folder of observed data."""

from dataclasses import replace
from pathlib import Path

import pandas as pd
import typer

from ppalib.book.calibration.discount import data_discount
from ppalib.book.calibration.orders import compare_orders
from ppalib.book.market_model.causes import in_sample
from ppalib.book.validation.walk_forward import KEYS, walk_forward
from ppalib.data import load_panel
from ppalib.market.capture import monthly_statistics
from ppalib.market.panel import TECHNOLOGIES
from ppalib.model.market import fit_market
from ppalib.model.paper import fit_paper
from ppalib.shipped import CREDIT, FOLDER, WINDOW


def _write(frame: pd.DataFrame, path: Path) -> None:
    rows = frame.to_csv(float_format="%.8g", lineterminator="\n")
    path.write_text(f"# Computed by ppalib from {CREDIT}\n{rows}", encoding="utf-8", newline="\n")


def rebuild(data: Path, out: Path = FOLDER) -> None:
    """Fit the shipped models to the German data in DATA, test and validate them, and summarise its months."""
    panel = load_panel(data)
    window, orders, discounts = panel.between(*WINDOW), {}, {}
    for technology in TECHNOLOGIES:
        model = fit_paper(window, technology)
        replace(model, source=CREDIT).save(out / f"{technology}.json")
        orders[technology], discounts[technology] = (
            compare_orders(model, window),
            data_discount(model, window),
        )
    market = fit_market(window)
    replace(market, source=CREDIT).save(out / "market.json")
    _write(in_sample(market, window), out / "in-sample.csv")
    validation = walk_forward(panel)
    for name in KEYS:
        _write(getattr(validation, name), out / f"validation-{name}.csv")
    _write(monthly_statistics(panel), out / "monthly.csv")
    _write(pd.concat(orders, names=["technology"]), out / "orders.csv")
    _write(pd.DataFrame(discounts).rename_axis("part"), out / "discounts.csv")


if __name__ == "__main__":
    typer.run(rebuild)
