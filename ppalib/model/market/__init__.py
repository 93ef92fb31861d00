"""The market model: `model` holds its parts, `fit` estimates them, and `clearing` and `engine` simulate it."""

from ppalib.model.market.fit import fit_market
from ppalib.model.market.model import MarketModel

__all__ = ["MarketModel", "fit_market"]
