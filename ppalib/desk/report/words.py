"""The names, labels and precision that a report's sections share."""

from pathlib import Path

from ppalib.contract.terms import PPA
from ppalib.desk.report.results import Results

_PRICES = ("strike", "floor", "cap", "index_floor", "index_cap", "balancing_fee", "guarantee_price")
_SHARES = {"solar_share": "%"} | dict.fromkeys(("discount_rate", "degradation", "escalation"), "% a year")
_UNITS = {"yield_mwh_per_mw": "MWh per MW"}


def labels(results: Results, alone: str) -> list[str]:
    """Each contract's number and name, or `alone` for a single contract."""
    contracts = results.setup.contracts
    if len(contracts) == 1:
        return [alone]
    return [f"{place}. {c.name}" if c.name else f"Contract {place}" for place, c in enumerate(contracts, 1)]


def finer(results: Results) -> int:
    """The further decimals that a plant under 10 MW needs."""
    capacity = sum(contract.capacity_mw for contract in results.setup.contracts)
    return sum(capacity < limit for limit in (10, 1, 0.1))


def technology(results: Results) -> str:
    """The technology whose colour the figures take."""
    names = {contract.technology for contract in results.setup.contracts}
    return names.pop() if len(names) == 1 else "hybrid"


def described(contract: PPA) -> str:
    """A contract in one line."""
    return (
        f"{contract.capacity_mw:g} MW of {contract.technology}, {contract.shape.replace('_', ' ')}, "
        f"{contract.start} to {contract.end}, for the {contract.side}"
    )


def term(contract: PPA, name: str) -> str:
    """One of a contract's terms, with its unit."""
    if (value := getattr(contract, name)) is None:
        return "none"
    if name in _SHARES:
        return f"{100 * value:g} {_SHARES[name]}"
    if isinstance(value, float):
        return f"{value:g} {'EUR/MWh' if name in _PRICES else _UNITS.get(name, 'MW')}".replace("-", "−")
    if isinstance(value, bool):
        return "yes" if value else "no"
    if name in ("name", "production_options"):
        return str(value)
    return Path(value).name if name == "production" else str(value).replace("_", " ")
