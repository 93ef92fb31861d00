"""The market model: `model` fits it and `engine` simulates it."""

from ppalib.model.market.model import MarketModel, fit_market

__all__ = ["MarketModel", "fit_market"]
