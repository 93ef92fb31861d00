"""The paper's rolled hedge as trades: a sparse overlay in a dealer's units, and the futures that go with it."""

from dataclasses import dataclass, replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ppalib.contract.schedule import Schedule
from ppalib.desk.report.claims import MOST_CLAIMS, NEGLIGIBLE, SLACK, term_sheet
from ppalib.hedging.claims import catalogue_payoffs
from ppalib.hedging.futures import standardised
from ppalib.hedging.sparse import frontier
from ppalib.hedging.strategies import STRATEGIES, Hedge
from ppalib.support.arrays import Array
from ppalib.support.style import COLOURS, GREY, WIDTH


@dataclass(frozen=True, eq=False)
class Trades:
    """The futures and claims of a rolled hedge.

    Attributes
    ----------
    position
        The holder's position in each claim of the catalogue.
    futures
        The position just after each monthly roll [MW], on each test path. The columns are (roll, delivery month),
        both counted from 0. It hedges the contract and the claims together.
    pnl
        The test paths' profit and loss [EUR] under the futures strategies and, as ``semi_static``, these trades.
    """

    hedge: Hedge
    position: Array
    futures: pd.DataFrame
    pnl: pd.DataFrame

    @classmethod
    def of(cls, hedge: Hedge) -> "Trades":
        """Choose claims on the training paths, and their number on the validation paths."""
        position, payoff = np.zeros(len(hedge.claims)), hedge.payoff
        rows = hedge.split.validation
        if len(hedge.claims) and hedge.residual[rows].std() > NEGLIGIBLE * payoff[rows].std():
            path = frontier(hedge, most=MOST_CLAIMS)
            risk = path.risk["validation_std"]
            enough = risk <= risk.min() + SLACK * payoff[rows].std()
            position = path.positions.loc[enough.idxmax()].to_numpy()
        if (held := position != 0).any():
            payoff = payoff + hedge.split.centre(catalogue_payoffs(hedge.claims[held], hedge.members)) @ position[held]
        sizes = -hedge.futures.coefficients(payoff)
        pnl = hedge.pnl.assign(semi_static=(payoff + hedge.futures.stack.gains @ sizes)[hedge.split.test])
        return cls(hedge, position, _futures(hedge, sizes), pnl)

    def inception(self) -> pd.DataFrame:
        """The first trades in monthly baseload futures, and their prices in the model."""
        scenarios, schedule = self.hedge.scenarios, self.hedge.scenarios.schedule
        first = self.futures[0].mean()
        price = (scenarios.base.mean(axis=0) / schedule.by_month(1.0))[first.index]
        if scenarios.expected_price is not None:
            price = (np.add.reduceat(scenarios.expected_price, schedule.edges[:-1]) / _hours(schedule))[first.index]
        columns = {"Trade": np.where(first < 0, "Sell", "Buy"), "Size (MW)": first.abs().to_numpy()}
        columns |= {"Energy (MWh)": columns["Size (MW)"] * _hours(schedule)[first.index], "Price (EUR/MWh)": price}
        return pd.DataFrame(columns, schedule.months[first.index].rename("Delivery"))[first.to_numpy() != 0]

    def rolls(self) -> pd.DataFrame:
        """The position as each month becomes the front month [MW]: in that month, and in all later ones."""
        months = self.hedge.scenarios.schedule.months
        front = self.futures[[(month, month) for month in range(len(months))]].to_numpy()
        low, high = np.quantile(front, [0.1, 0.9], axis=0)
        later = self.futures.mean().groupby(level=0).sum().to_numpy() - front.mean(axis=0)
        columns = {"Mean (MW)": front.mean(axis=0), "P90 (MW)": low, "P10 (MW)": high, "Later months (MW)": later}
        return pd.DataFrame(columns, months.rename("Front month"))

    def term_sheet(self) -> pd.DataFrame:
        """A row for each claim. Sizes are not discounted; a premium is a present value, positive if paid."""
        return term_sheet(self.hedge.claims.assign(position=self.position), self.hedge.scenarios.schedule)

    def risk(self) -> pd.DataFrame:
        """`Hedge.summary`, with the sparse overlay in place of the whole catalogue."""
        return replace(self.hedge, pnl=self.pnl).summary().rename({STRATEGIES["semi_static"]: "Futures and overlay"})


def _hours(schedule: Schedule) -> Array:
    return np.diff(schedule.edges)


def _futures(hedge: Hedge, sizes: Array) -> pd.DataFrame:
    """Add up `sizes` of the strategies of `futures_stack` on the first leg after each roll."""
    scenarios, split, labels = hedge.scenarios, hedge.split, hedge.futures.stack.labels
    schedule, ones = scenarios.schedule, np.ones((len(split.test), 1))
    held = {(month, month): np.zeros(len(ones)) for month in range(len(schedule.months))}
    for (stage, month), rows in labels.assign(size=sizes).groupby(["stage", "month"]):
        terms = ones
        if rows["term"].any() and scenarios.state is not None:
            time = schedule.leg_time[(schedule.leg_stage == stage) & (schedule.leg_month == month)][0]
            state = standardised(scenarios.state[:, time], split)[split.test]
            terms = np.hstack([ones, state, -ones])  # daily trading's drift starts at -1
        held[stage, month] = terms[:, rows["term"]] @ rows["size"].to_numpy()
    return pd.DataFrame(held).sort_index(axis=1)


def before_and_after(pnl: pd.DataFrame, technology: str) -> Figure:
    """The share of test paths that end below each profit: unhedged, with futures, and with the overlay too."""
    figure, ax = plt.subplots(figsize=(WIDTH, 2.4), layout="constrained")
    shares = np.linspace(0.005, 0.995, 199)
    looks = {
        "unhedged": ("Unhedged", GREY, ":"),
        "multi_month": ("Multi-month futures", COLOURS["price"], "--"),
        "semi_static": ("Futures and overlay", COLOURS.get(technology, COLOURS["load"]), "-"),
    }
    for name, (label, colour, line) in looks.items():
        ax.plot(pnl[name].quantile(shares) / 1e3, 100 * shares, color=colour, ls=line, label=label)
    ax.set(xlabel="Profit and loss against the expected value (kEUR)", ylabel="Test paths below (%)")
    ax.legend(loc="lower right")
    return figure
