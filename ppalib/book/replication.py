"""Our counterparts of the paper's published values (the book's replication appendix).

Each result is named after its file in ``data/paper`` and has that file's keys, columns and units.
"""

from collections.abc import Iterable, Mapping
from typing import cast

import pandas as pd

from ppalib.book.backtest_futures import anatomy, deltas
from ppalib.book.backtest_overlay import convexity, overlays, quantos, realised
from ppalib.book.calibration.bands import monthly_bands
from ppalib.book.calibration.forecasts import one_step_metrics
from ppalib.book.comparison import counterpart, number
from ppalib.book.evidence import study
from ppalib.book.market import discounts, jumps, price_effects, spectra
from ppalib.contract.terms import PPA
from ppalib.data import load_model
from ppalib.hedging.risk import scorecard
from ppalib.hedging.strategies import Hedge, hedge
from ppalib.market import capture
from ppalib.market.panel import LOAD, TECHNOLOGIES, Panel
from ppalib.model.paper import PaperModel
from ppalib.model.parts.spikes import two_state_intensity
from ppalib.pricing.strike import price

Tables = dict[str, pd.DataFrame]


def _quoted(values: Mapping[str, float]) -> pd.DataFrame:
    return pd.Series(values, dtype=float).rename_axis("quantity").to_frame("value")


def _range(name: str, values: pd.Series, ends: tuple[str, str] = ("min", "max")) -> dict[str, float]:
    return {f"{name}_{ends[0]}": values.min(), f"{name}_{ends[1]}": values.max()}


def data_tables(models: Mapping[str, PaperModel], panel: Panel, monthly: pd.DataFrame) -> Tables:
    """The tables that need no simulation, from the hours and months of 2021 to 2025."""
    window, months = panel.between("2023", "2024"), monthly.loc["2021":"2025"]
    wind, solar = (models[name].decompose(window) for name in ("wind", "solar"))
    states = {
        "wind": wind["renewable_state"],
        "price": wind["price_state"],
        "solar": solar["renewable_state"],
    }
    drivers = price_effects.drivers(window, window[LOAD].mean())
    years = capture.capture_table(months)
    steps = {name: one_step_metrics(model, window) for name, model in models.items()}
    quoted = {
        f"wind_{series}_{name}": steps["wind"].loc[series, name]
        for series in ("output", "price")
        for name in ("rmse", "correlation")
    }
    for name, parts in [("wind_lead_lag_at_zero_low", wind), ("wind_lead_lag_at_zero_high", wind),
                        ("solar_lead_lag_at_zero", solar)]:  # fmt: skip
        quoted[name] = parts["driver"].corr(parts["price"])
    return {
        "emp-harmonics": spectra.harmonic_screen(pd.DataFrame(states)),
        "emp-wind-effect": price_effects.price_effects(panel.between("2021", "2025")),
        "emp-annual-capture": years.assign(revenue_keur_mw=years["revenue"] / 1e3),
        "emp-jump-intensity": jumps.jump_intensities(drivers, wind["jump"], two_state_intensity),
        "emp-forward-capture": discounts.realised_split(months),
        "cal-solar-insample-one-step-fit": steps["solar"],
        "cal-quoted": _quoted(quoted),
    }


@study(2021, 2025)
def observed_tables(panel: Panel) -> Tables:
    """`data_tables` of the observed hours, for the shipped fits."""
    models = {name: cast(PaperModel, load_model(name, "")) for name in TECHNOLOGIES}
    return data_tables(models, panel, capture.monthly_statistics(panel))


def _quoted_backtest(found: Hedge, monthly: pd.DataFrame, paid: pd.DataFrame) -> pd.DataFrame:
    scenarios, position = found.scenarios, overlays.frontiers(found)["greedy", "unconstrained"].position
    strike, outlook = price(scenarios), anatomy.monthly_outlook(found)
    path_capture = (scenarios.revenue.sum(axis=1) / scenarios.volume.sum(axis=1)).mean()
    year, months = convexity.convexity_parts(found, position), convexity.convexity_by_month(found, position)
    weights, volume = quantos.quanto_weights(found), outlook["volume_gwh"]
    values = {
        "fair_strike": strike.fair_strike,
        "baseload": strike.baseload,
        "discount": strike.baseload - strike.fair_strike,
        "mean_path_capture_price": path_capture,
        # rem-two-covariances, with the plain ratio: its sampling error cancels against that of the mean
        "volume_capture_covariance": scenarios.revenue.sum() / scenarios.volume.sum() - path_capture,
        **_range("monthly_correlation", outlook["correlation"]),
        **{f"volume_{month.strftime('%B').lower()}": value for month, value in volume.items()},
        "claims": len(found.claims),
        "convexity_std": year["ppa_convexity"].std() / 1e3,
        "convexity_variance_share": 100 * year["ppa_convexity"].var() / year["ppa"].var(),
        **_range("monthly_convexity_reduction", months["convexity_reduction_pct"]),
        **_range("monthly_payoff_reduction", months["payoff_reduction_pct"]),
        **_range("quanto_loading", weights["loading"]),
        "quanto_sign_match_min": weights["sign_match_pct"].min(),
        "quanto_sign_match_months": (weights["sign_match_pct"] > 100 - 1e-9).sum(),
        **_range("expected_spread_march_to_june", outlook["spread"].iloc[2:6]),
        "realised_ppa": realised.realised_state(found, monthly)["ppa_keur"].sum(),
        **{"_".join(["realised", *search]): total for search, total in paid["total_keur"].items()},
    }
    return _quoted(values)


def backtest_tables(model: PaperModel, monthly: pd.DataFrame, seed: int, paths: int = 10_000) -> Tables:
    """The tables of one simulated backtest of the paper's contract, named without the technology."""
    return hedge_tables(hedge(model.simulate(PPA(model.technology), paths=paths, seed=seed)), monthly)


def hedge_tables(found: Hedge, monthly: pd.DataFrame) -> Tables:
    """`backtest_tables` for a hedge that is already fitted."""
    paid = realised.realised_families(found, monthly)
    rate, name = monthly_bands(found.scenarios, monthly)["capture_rate"], f"{found.scenarios.contract.technology}_2025"
    factors = {
        **_range(f"{name}_realised_value_factor", rate["data"], ("low", "high")),
        **_range(f"{name}_median_value_factor", rate["median"], ("low", "high")),
        f"{name}_realised_value_factor_lowest": rate["data"].min(),
        f"{name}_median_value_factor_summer": rate["median"].iloc[5:8].mean(),
    }
    return {
        "main-risk": scorecard(found.pnl),
        "delta-effectiveness": deltas.delta_effectiveness(found, monthly),
        "delta-diagnostics": deltas.delta_diagnostics(found, monthly),
        "sparse-risk": overlays.sparse_risk(found),
        "sparse-composition": overlays.sparse_composition(found),
        "family-endpoints": overlays.family_endpoints(found),
        "convexity": convexity.convexity_by_family(found),
        "realized-state": realised.realised_state(found, monthly),
        "realized-family-economics": paid,
        "backtest-quoted": _quoted_backtest(found, monthly, paid),
        "cal-quoted": _quoted(factors),
    }


def variations(model: PaperModel, seed: int, daily: bool) -> pd.DataFrame:
    """The shares of risk removed [%] without spikes and, if `daily`, with daily trading; and its blocks."""
    contract = PPA(model.technology)
    runs = {"no_spike": model.variant("mnig").simulate(contract, seed=seed)}
    if daily:
        runs["daily"] = model.simulate(contract, seed=seed, rebalance="daily")
    days = model.simulate(contract, paths=100, rebalance="daily").schedule.leg_time
    values: dict[str, float] = {"daily_blocks": len(set(days))}
    for name, scenarios in runs.items():
        removed = scorecard(hedge(scenarios).pnl)["std_reduction_pct"]
        values[f"{name}_futures_reduction"] = removed["multi_month"]
        values[f"{name}_semi_static_reduction"] = removed["semi_static"]
    return _quoted(values)


def beside(paper: pd.DataFrame, runs: Iterable[pd.DataFrame], digits: Mapping[str, int]) -> pd.DataFrame:
    """Cells that read ``paper / ours ± error``, for the paper's rows and the columns named in `digits`.

    Ours is the mean over `runs`. The error is their standard deviation, which is the error of one run. It is
    left out where the runs agree exactly, or where there is only one. Keys are compared as text.
    """
    ours = [counterpart(paper, run, list(digits)) for run in runs]
    cells: dict[str, list[str]] = {}
    for column, places in digits.items():
        values = pd.concat([run[column] for run in ours], axis=1)
        cells[column] = [
            f"{number(theirs, places)}\u00a0/ {number(row.mean(), places)}"
            + (f"\u00a0±\u00a0{number(row.std(), places)}" if row.nunique() > 1 else "")
            for theirs, (_, row) in zip(paper[column], values.iterrows(), strict=True)
        ]
    return pd.DataFrame(cells, paper.index)
