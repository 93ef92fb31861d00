"""Pricing and hedging of pay-as-produced wind and solar power purchase agreements.

The names listed here are the public interface. They load on first use, so the command line starts quickly.
"""

from importlib import import_module, metadata
from typing import TYPE_CHECKING, Any

from ppalib import moved

if TYPE_CHECKING:
    from ppalib.contract.scenarios import Scenarios as Scenarios
    from ppalib.contract.terms import PPA as PPA
    from ppalib.data import fit as fit
    from ppalib.data import load_model as load_model
    from ppalib.data import load_monthly as load_monthly
    from ppalib.data import load_panel as load_panel
    from ppalib.desk.orders import orders as orders
    from ppalib.desk.settle import settle as settle
    from ppalib.desk.value import value as value
    from ppalib.errors import DataWarning as DataWarning
    from ppalib.errors import InputError as InputError
    from ppalib.hedging.costs import cost_frontier as cost_frontier
    from ppalib.hedging.strategies import hedge as hedge
    from ppalib.market.calendar import Zone as Zone
    from ppalib.market.panel import Panel as Panel
    from ppalib.pricing.strike import price as price
    from ppalib.sources.reading import read as read
    from ppalib.workflow import simulate as simulate

_HOMES = {
    "DataWarning": "errors",
    "InputError": "errors",
    "PPA": "contract.terms",
    "Panel": "market.panel",
    "Scenarios": "contract.scenarios",
    "Zone": "market.calendar",
    "cost_frontier": "hedging.costs",
    "fit": "data",
    "hedge": "hedging.strategies",
    "load_model": "data",
    "load_monthly": "data",
    "load_panel": "data",
    "orders": "desk.orders",
    "price": "pricing.strike",
    "read": "sources.reading",
    "settle": "desk.settle",
    "simulate": "workflow",
    "value": "desk.value",
}
__all__ = list(_HOMES)
__version__ = metadata.version("ppalib")
moved.install()


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'ppalib' has no attribute {name!r}")
    return getattr(import_module(f"ppalib.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
