"""Readable headings for the backtest's tables, whose own columns are in snake case."""

import pandas as pd

from ppalib.hedging.strategies import STRATEGIES

FAMILIES = {
    "all": "All",
    "power": "Power",
    "volume": "Volume",
    "quanto": "Quanto",
    "capture": "Capture spread",
}
HEADINGS = {
    **STRATEGIES,
    **FAMILIES,
    **{f"{name}_keur": label for name, label in FAMILIES.items()},
    "adjustment_mw": "Difference (MW)",
    "alone": "Right alone",
    "convexity_reduction_pct": "Convexity removed (%)",
    "cvar95_keur": "CVaR (kEUR)",
    "cvar_reduction_pct": "CVaR removed (%)",
    "factor": "Capacity factor",
    "front_naive": "Front month, expected output",
    "front_optimal": "Front month, own-month slope",
    "front_realised": "Front month, 2025 output",
    "lasso": "LASSO",
    "long_only": "Long-only",
    "naive_mw": "Naive (MW)",
    "optimal_mw": "Optimal (MW)",
    "payoff_reduction_pct": "Payoff std removed (%)",
    "ppa_keur": "PPA (kEUR)",
    "reduction_vs_futures_pct": "Removed after futures (%)",
    "reduction_vs_unhedged_pct": "Removed in all (%)",
    "sign_match_pct": "Right sign (%)",
    "size": "Claims",
    "std_keur": "Std (kEUR)",
    "std_reduction_pct": "Std removed (%)",
    "strip_naive": "Strip, expected output",
    "strip_optimal": "Strip, least variance",
    "together": "Right jointly",
    "total_keur": "Total",
    "volume_gwh": "Output (GWh)",
}


def heading(name: object) -> object:
    """The words for a column or a key. A month becomes its short name, and a number stays as it is."""
    if isinstance(name, pd.Period):
        return name.strftime("%b")
    if not isinstance(name, str):
        return name
    return HEADINGS.get(name, name[:1].upper() + name[1:].replace("_", " "))


def readable(frame: pd.DataFrame) -> pd.DataFrame:
    """`frame` with `heading` applied to its index, the index's names and its columns."""
    out = frame.rename(index=heading, columns=heading)
    return out.rename_axis([heading(name) for name in frame.index.names])
