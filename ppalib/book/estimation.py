"""The study and the figures of the chapter on estimation."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from ppalib.book.evidence import study
from ppalib.market.panel import Panel
from ppalib.model.paper import fit_paper
from ppalib.support.style import COLOURS, GREY, WIDTH

EDGES = np.arange(-200, 201, 5)  # EUR/MWh


@study(2023, 2024)
def steps(panel: Panel) -> dict[str, pd.DataFrame]:
    """Counts of the price's hourly ``surprises`` (eq-spike-surprise), and solar's average day in ``april`` 2024."""
    model = fit_paper(panel, "solar")
    parts, rule = model.decompose(panel), model.spike_filter
    spike, rest = parts["spike"], parts["price_state"] - model.spikes.mean
    surprise = (spike + rest - rule.decay * spike.shift() - rule.persistence * rest.shift()).clip(*EDGES[[0, -1]])
    kinds = {"ordinary": parts["jump"] == 0, "jump": parts["jump"] != 0}
    counts = {name: np.histogram(surprise[kept].dropna(), EDGES)[0] for name, kept in kinds.items()}

    april = parts.loc["2024-04"].assign(latent=parts["latent_level"] + parts["renewable_state"])
    april["clear_sky"] = model.production.curves(panel.zone, april.index).scale
    energy = april["capacity_factor"].groupby(april.index.day).transform("sum")
    third = pd.qcut(energy, 3, labels=False)
    day = {
        name: april.loc[kept, ["capacity_factor", "latent", "clear_sky", "latent_level"]]
        .groupby(lambda t: t.hour)
        .mean()
        for name, kept in {"dull": third == 0, "sunny": third == 2, "all": third >= 0}.items()
    }
    return {"surprises": pd.DataFrame(counts, EDGES[:-1]), "april": pd.concat(day, axis=1)}


def surprises(counts: pd.DataFrame, threshold: float) -> None:
    """Draw the counts of `steps` by size, and the normal law that the `threshold` [EUR/MWh] is three deviations of."""
    _, ax = plt.subplots(figsize=(WIDTH, 2.8))
    ordinary, deviation, grid = counts["ordinary"], threshold / 3, np.linspace(EDGES[0], EDGES[-1], 401)
    ax.stairs(counts.sum(axis=1), EDGES, fill=True, color=COLOURS["accent"], label="Jumps")
    ax.stairs(ordinary, EDGES, fill=True, color="#C4C4C4", label="Other hours")
    normal = np.exp(-0.5 * (grid / deviation) ** 2) / deviation / np.sqrt(2 * np.pi)
    ax.plot(
        grid, ordinary.sum() * np.diff(EDGES)[0] * normal, color=COLOURS["price"], ls="--", lw=1, label="Normal law"
    )
    ax.set(xlabel="Surprise (EUR/MWh)", ylabel="Hours", yscale="log", ylim=(0.7, 2 * ordinary.max()))
    ax.legend()


def solar_day(april: pd.DataFrame) -> None:
    """Draw the sunny and the dull days of `steps` under the clear sky, and their latent variable with its level."""
    _, axes = plt.subplots(1, 2, figsize=(WIDTH, 2.8))
    panels = [("capacity_factor", "clear_sky", "Clear sky"), ("latent", "latent_level", "Level")]
    for ax, (name, reference, label) in zip(axes, panels, strict=True):
        ax.plot(april["all", reference], color=COLOURS["price"], ls=":", label=label)
        ax.plot(april["sunny", name], color=COLOURS["solar"], ls="-", label="Sunny")
        ax.plot(april["dull", name], color=GREY, ls="--", label="Dull")
        ax.set(xlabel="Hour (UTC)", xticks=range(0, 24, 6))
        ax.legend(ncols=3, loc="lower left", bbox_to_anchor=(0, 0.98), borderaxespad=0, columnspacing=1)
    axes[0].set_ylabel("Capacity factor")
    axes[1].set_ylabel("Logit of the shortfall")


def price_parts(parts: pd.DataFrame) -> None:
    """Draw the hourly `price` with its `price_level`, and below them `price_state` and `spike` [EUR/MWh]."""
    _, (top, bottom) = plt.subplots(2, 1, figsize=(WIDTH, 3.9), sharex=True)
    for ax, lines in (
        (top, {"price": "Spot price", "price_level": "Level"}),
        (bottom, {"price_state": "Continuous state", "spike": "Spikes"}),
    ):
        for name, label in lines.items():
            ax.plot(parts[name], label=label, linewidth=1.1)
        ax.set_ylabel("EUR/MWh")
        ax.legend(ncols=2, loc="lower left", bbox_to_anchor=(0, 0.98), borderaxespad=0)
    bottom.set_xlabel("Time (UTC)")


def clear_sky(factor: pd.Series, envelope: np.ndarray, parts: pd.DataFrame) -> None:
    """Draw hourly solar output under its envelope, and below it the latent coordinate with its level."""
    _, (top, bottom) = plt.subplots(2, 1, figsize=(WIDTH, 3.9), sharex=True)
    top.plot(factor, color=COLOURS["solar"], linestyle="-", label="Capacity factor")
    top.plot(factor.index, envelope, color=COLOURS["price"], linestyle=":", label="Clear sky")
    latent = parts["latent_level"] + parts["renewable_state"]
    bottom.plot(latent, color=COLOURS["solar"], linestyle="-", label="Logit of the shortfall")
    bottom.plot(parts["latent_level"], color=COLOURS["price"], linestyle=":", label="Level")
    top.set_ylabel("Share of capacity")
    bottom.set(xlabel="Time (UTC)", ylabel="Logit")
    for ax in (top, bottom):
        ax.legend(ncols=2, loc="lower left", bbox_to_anchor=(0, 0.98), borderaxespad=0)
