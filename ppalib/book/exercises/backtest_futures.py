"""Checks of the exercises on the backtest of futures."""

import numpy as np

from ppalib.book.exercises import Near
from ppalib.hedging.strategies import Hedge
from ppalib.support.arrays import Array


def exercise_1(wind: Hedge, gains: Array, hours: Array) -> dict[str, Near]:
    news, output = gains / hours, wind.scenarios.volume / hours
    slopes = np.array([np.polyfit(x, y, 1)[0] for x, y in zip(news.T, output.T, strict=True)])
    return {"beta": Near(slopes, within=0.1 * np.abs(slopes), hint="Divide gains and volumes by the month's hours.")}


def exercise_2(wind: Hedge) -> dict[str, Near]:
    """The delta method's errors, which a bootstrap of 300 draws meets within a fifth."""
    profit = wind.pnl["multi_month"].to_numpy()
    squares, quantile = (profit - profit.mean()) ** 2, np.quantile(profit, 0.05)
    tail = np.maximum(quantile - profit, 0) / 0.05 - quantile  # its mean is the CVaR
    std, cvar = (part.std() / part.mean() / np.sqrt(len(profit)) for part in (squares, tail))
    hint = "Divide the standard deviation over the draws by their mean."
    return {"std_error": Near(std / 2, 0.1 * std, hint), "cvar_error": Near(cvar, 0.2 * cvar, hint)}
