"""What hedges chosen on a model's paths left in the year that really came."""

import numpy as np
import pandas as pd

from ppalib.book.validation.walk_forward import realised_hedges
from ppalib.contract.scenarios import Scenarios
from ppalib.hedging.exposure import Exposure, megawatts
from ppalib.hedging.strips import choose_orders, usual_products, value_strip, volume_strip
from ppalib.market.panel import Panel
from ppalib.model.market import MarketModel
from ppalib.model.paper import PaperModel
from ppalib.pricing.strike import price

Results = dict[str, tuple[float, float]]  # by hedge: the realised result, and the standard deviation promised [EUR]


def strips(scenarios: Scenarios, outcome: Scenarios) -> Results:
    """No hedge, and the two plain strips and the orders: in the year's future, and with ``_quarters`` listed too.

    All trade at the scenarios' curve, before costs. Only the year's price is a real one.
    """
    exposure, strike, months = Exposure.of(scenarios), price(scenarios).fair_strike, scenarios.schedule.months
    listed = usual_products(months[0]).query("product == 'base' and start != end")
    year, paid = listed[listed["end"] == listed["start"] + 11], scenarios.schedule.by_month(exposure.curve)
    held = {"unhedged": np.zeros(len(months))}
    for name, choose in (("volume", volume_strip), ("value", value_strip), ("orders", choose_orders)):
        for suffix, products in (("", year), ("_quarters", listed)):
            held[name + suffix] = megawatts(choose(exposure, products), months)[0]

    def result(world: Scenarios, mw: np.ndarray) -> np.ndarray:
        return world.payoff(strike).sum(axis=1) + (world.base - paid) @ mw

    return {name: (result(outcome, mw)[0], result(scenarios, mw).std()) for name, mw in held.items()}


def rolled(
    model: MarketModel | PaperModel, scenarios: Scenarios, outcome: Scenarios, panel: Panel, curve: pd.Series
) -> Results:
    """The paper's rolled months, alone and with its options, at the marks that the model gives along the real year."""
    contract, schedule = scenarios.contract, scenarios.schedule
    if isinstance(model, MarketModel):
        marks = model.marks_along(contract, panel, curve)
    else:
        shift = curve[schedule.hours] - model.expected_price(contract.start, contract.end)
        marks = model.marks_along(contract, panel) + schedule.by_month(shift.to_numpy())[schedule.leg_month]
    assert scenarios.marks is not None
    marks = np.where(schedule.leg_time == 0, scenarios.marks[0], marks)  # the first trade is at the quoted curve
    found = realised_hedges(scenarios, outcome, marks)[["realised", "std"]]
    return {"rolled": tuple(found.loc["multi_month"]), "options": tuple(found.loc["semi_static"])}


def table(results: Results, scenarios: Scenarios) -> pd.DataFrame:
    """`results` with the contract's ``value``, which is its strike times its expected volume [EUR]."""
    frame, fair = pd.DataFrame(results, ["realised", "promised"]).T, price(scenarios)
    return frame.assign(value=fair.fair_strike * fair.volume).rename_axis("hedge")
