"""The book's two explorers, as HTML that needs nothing else, and a still of each (the chapter of explorers)."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ppalib.desk.report.figures import waterfall_colours
from ppalib.hedging.costs import FAMILIES, unit_sizes
from ppalib.hedging.sparse import Frontier
from ppalib.hedging.strategies import Hedge
from ppalib.support.style import COLOURS, LINES, WIDTH

_OPTIONS = {"C": "call", "P": "put", "L": "swap"}
_UNDERLYINGS = {"price": "baseload", "factor": "the capacity factor", "spread": "the capture spread"}


@dataclass(frozen=True)
class Explorer:
    """HTML that Jupyter renders. Its plain form gives a few of its numbers, which nbval compares."""

    html: str
    summary: str

    def __repr__(self) -> str:
        return self.summary

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        # Quarto loads require.js and jQuery from a CDN on any page with HTML output. A raw block avoids that.
        if "QUARTO_DOCUMENT_PATH" in os.environ:
            return {"text/markdown": f"````{{=html}}\n{self.html}\n````"}
        return {"text/html": self.html}


def _slider(name: str, label: str, low: float, high: float, step: float, value: float) -> str:
    return (
        f'<label>{label}: <b data-part="{name}-value" aria-hidden="true"></b>'
        f'<input type="range" data-part="{name}" min="{low}" max="{high}" step="{step}" value="{value}"></label>'
    )


def _html(title: str, controls: str, more: str, data: dict[str, Any]) -> str:
    style, script = (
        files("ppalib.book.explorers").joinpath(f"assets/explorer.{x}").read_text("utf-8") for x in ("css", "js")
    )
    choices = "".join(
        f'<label><input type="radio" name="plant" value="{name}"{" checked" * (i == 0)}> {name.capitalize()}</label>'
        for i, name in enumerate(data["plants"])
    )
    numbers = json.dumps(data | {"colours": COLOURS}, separators=(",", ":"), allow_nan=False)
    # Jupyter runs a script away from its place in the page, so it looks for an explorer that has not started.
    root = f'[...document.querySelectorAll(".explorer.{data["kind"]}:not([data-live])")].at(-1)'
    return (
        f'<form class="explorer {data["kind"]}" aria-label="{title}" autocomplete="off"><style>{style}</style>\n'
        f'<fieldset aria-label="Technology">{choices}</fieldset>{controls}\n'
        '<p data-part="result" role="status">This explorer needs JavaScript.</p>\n'
        f'<svg data-part="chart" role="img"></svg>{more}\n<script type="application/json">{numbers}</script></form>\n'
        f'<script>((root) => {{\nroot.dataset.live = "";\n{script}}})({root});</script>'
    )


def strike_explorer(splits: pd.DataFrame, growth_mw: float) -> Explorer:
    """Sliders for build-out and correlation on what `split_by_build_out` returns, starting at `growth_mw`."""
    plants = {name: splits.loc[name] for name in splits.index.unique("technology")}
    growths = splits.index.unique("solar_growth_mw")
    controls = (
        _slider("growth", "Solar build-out", 0, len(growths) - 1, 1, growths.get_loc(growth_mw))
        + _slider("correlation", "Correlation of price and output", -1, 0.5, 0.01, 0)
        + '<label><input type="checkbox" data-part="own" checked> Use the model’s own correlation</label>'
    )
    rows = {name: frame.round(5).reset_index().to_dict("records") for name, frame in plants.items()}
    strikes = splits.xs(growth_mw, level="solar_growth_mw").eval("baseload + profile + covariance")
    return Explorer(
        _html("The strike split", controls, "", {"kind": "strike", "plants": rows}),
        f"Fair strikes at {growth_mw / 1e3:g} GW a year (EUR/MWh): "
        + ", ".join(f"{name} {strike:.1f}" for name, strike in strikes.items()),
    )


def _terms(claim: Any) -> str:
    strike = f"{100 * claim.strike:.0f}%" if claim.underlying == "factor" else f"{claim.strike:.0f} EUR/MWh"
    words = f"{_OPTIONS[claim.shape[0]]} on {_UNDERLYINGS[claim.underlying]} at {strike}".replace("-", "−")
    for letter in claim.shape[1:]:
        words += f" × {_OPTIONS[letter]} on {_UNDERLYINGS['factor']} at {100 * claim.level:.0f}%"
    return words


def _portfolios(hedge: Hedge, frontier: Frontier) -> dict[str, list]:
    """The claims that any portfolio holds, and each portfolio's risk [kEUR] and sizes [MW]."""
    used = frontier.positions.to_numpy().any(axis=0)
    sizes = (frontier.positions.to_numpy() * unit_sizes(hedge))[:, used]
    risk = (frontier.risk[["std", "cvar95"]] / 1e3).round(3).reset_index().to_dict("records")
    claims = hedge.claims[used].itertuples()
    return {
        "claims": [{"month": claim.month, "family": claim.family, "terms": _terms(claim)} for claim in claims],
        "points": [
            point | {"held": [(int(i), round(row[i], 3)) for i in np.flatnonzero(row)]}
            for point, row in zip(risk, sizes, strict=True)
        ],
    }


def _months(hedges: Mapping[str, Hedge]) -> list[str]:
    return list(next(iter(hedges.values())).scenarios.schedule.months.strftime("%b"))


def claims_explorer(hedges: Mapping[str, Hedge], frontiers: Mapping[str, Frontier], size: int) -> Explorer:
    """A slider along each technology's frontier, starting at `size` claims."""
    sizes = next(iter(frontiers.values())).risk.index
    more = (
        "<p>Claims bought (+) and sold (−), by month of delivery:</p>"
        '<svg data-part="portfolio" role="img"></svg>'
        '<details><summary>List the claims</summary><ul data-part="list" tabindex="0"></ul></details>'
    )
    plants = {name: _portfolios(hedges[name], frontier) for name, frontier in frontiers.items()}
    data = {"kind": "claims", "plants": plants, "months": _months(hedges), "families": FAMILIES}
    slider = _slider("claims", "Number of claims", 0, len(sizes) - 1, 1, sizes.get_loc(size))
    return Explorer(
        _html("The risk that claims leave", slider, more, data),
        f"Standard deviation with {size} claims (kEUR): "
        + ", ".join(f"{name} {frontier.risk['std'][size] / 1e3:.0f}" for name, frontier in frontiers.items()),
    )


def strike_still(splits: pd.DataFrame, growth_mw: float) -> Figure:
    """For each technology, the steps from baseload to the fair strike at one build-out."""
    rows = splits.xs(growth_mw, level="solar_growth_mw")
    figure, axes = plt.subplots(1, len(rows), figsize=(WIDTH, 2.7), sharey=True, squeeze=False)
    for ax, (name, row) in zip(axes[0], rows.iterrows(), strict=True):
        steps = [row.baseload, row.profile, row.covariance]
        heights, bottoms = [*steps, sum(steps)], [0, *np.cumsum(steps[:2]), 0]
        colours = waterfall_colours(steps[1:], name)
        ax.bar(["Baseload", "Profile", "Covariance", "Fair strike"], heights, 0.66, bottoms, color=colours)
        for i, (height, bottom) in enumerate(zip(heights, bottoms, strict=True)):
            ax.text(i, bottom + max(height, 0) + 1, f"{height:.1f}".replace("-", "−"), ha="center", va="bottom")
        ax.set_title(f"{name.capitalize()}, correlation {row.correlation:.2f}".replace("-", "−"))
        ax.grid(axis="x", visible=False)
    axes[0, 0].set(ylabel="EUR/MWh", ylim=(None, 1.15 * (rows.baseload + rows.profile.clip(lower=0)).max()))
    return figure


def claims_still(hedges: Mapping[str, Hedge], frontiers: Mapping[str, Frontier], size: int) -> Figure:
    """For each technology, the frontier and, below it, the portfolio of `size` claims."""
    figure, axes = plt.subplots(2, len(frontiers), figsize=(WIDTH, 4.2), height_ratios=[3, 2], squeeze=False)
    months = [month[0] for month in _months(hedges)]
    for (top, bottom), (name, frontier) in zip(axes.T, frontiers.items(), strict=True):
        risk, position = frontier.risk["std"] / 1e3, frontier.positions.loc[size]
        top.plot(risk, color=COLOURS[name], ls=LINES[name])
        top.plot(size, risk[size], "o", color=COLOURS["price"])
        top.set(title=name.capitalize(), xlabel="Number of claims", ylabel="Standard deviation (kEUR)", ylim=(0, None))
        for (month, family), held in position[position != 0].groupby(
            [hedges[name].claims[x] for x in ("month", "family")]
        ):
            counts = {"+": (held > 0).sum(), "−": (held < 0).sum()}
            words = "\n".join(f"{mark}{count}" for mark, count in counts.items() if count)
            bottom.bar(month, 0.92, 0.92, FAMILIES.index(family) - 0.46, color=COLOURS[name], alpha=0.25)
            bottom.text(month, FAMILIES.index(family), words, ha="center", va="center", size=7, linespacing=1)
        bottom.set_xticks(range(len(months)), months)
        bottom.set_yticks(range(len(FAMILIES)), [family.capitalize() for family in FAMILIES])
        bottom.set(xlim=(-0.5, len(months) - 0.5), ylim=(len(FAMILIES) - 0.5, -0.5), xlabel="Month of delivery")
        bottom.grid(visible=False)
    return figure
