"""Terms that rest on expected output: a yield on the national index, and a baseload of no stated size."""

import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path

import pandas as pd

from ppalib.contract.output import Output
from ppalib.contract.terms import PPA
from ppalib.errors import DataWarning, InputError
from ppalib.support.arrays import Array


def expectations(folder: Path | None, kind: str | None) -> Callable[[PPA], Output]:
    """Each contract's output as the model expected it when delivery began, so that later hours change no invoice."""

    @cache
    def expected(contract: PPA) -> Output:
        from ppalib.workflow import prepare  # most contracts settle without a model

        try:
            with warnings.catch_warnings(action="ignore", category=DataWarning):  # those are on forecasts of prices
                setup = prepare(contract, data=folder or "", kind=kind)
        except InputError as error:
            if contract.production:
                raise InputError(f"state baseload_mw, as the plant's expected output is unknown: {error}") from None
            with warnings.catch_warnings(action="ignore", category=DataWarning):
                setup = prepare(contract, data="", kind=kind)
            message = f"expected output is that of the shipped fit to German data, since {error}"
            warnings.warn(message, DataWarning, stacklevel=1)
        return setup.model.output(contract, setup.plants[0], climate=True)

    return expected


def baseload_mw(contract: PPA, output: Output) -> Array:
    """The constant power, in each of the contract's months, that delivers its month's or year's expected output."""
    assert output.climate is not None
    months = contract.months
    days = pd.Series(months.days_in_month, dtype=float)
    energy = days * contract.capacity_mw * output.climate[months.month - 1] * contract.health(months)
    period = months.year if contract.shape == "annual_baseload" else months.asi8
    return (energy.groupby(period).transform("sum") / days.groupby(period).transform("sum")).to_numpy()
