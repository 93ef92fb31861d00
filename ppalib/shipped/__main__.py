"""Rebuild the shipped files from a folder of observed data."""

from dataclasses import replace
from pathlib import Path

import typer

from ppalib.data import fit, load_panel
from ppalib.empirics.capture import monthly_statistics
from ppalib.market.panel import TECHNOLOGIES
from ppalib.shipped import CREDIT, FOLDER, WINDOW


def rebuild(data: Path, out: Path = FOLDER) -> None:
    """Fit the shipped models to the German data in DATA and summarise its months."""
    panel = load_panel(data)
    for technology in TECHNOLOGIES:
        replace(fit(panel.between(*WINDOW), technology), source=CREDIT).save(out / f"{technology}.json")
    rows = monthly_statistics(panel).to_csv(float_format="%.8g", lineterminator="\n")
    (out / "monthly.csv").write_text(
        f"# Computed by ppalib from {CREDIT}\n{rows}", encoding="utf-8", newline="\n"
    )


if __name__ == "__main__":
    typer.run(rebuild)
