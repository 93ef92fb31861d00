"""Module names of earlier releases, which programs and downloaded notebooks still import."""

import sys
from importlib import import_module, util
from importlib.machinery import ModuleSpec
from types import CodeType, ModuleType
from typing import Any

# An old name, and the modules that now hold its contents. A package takes its submodules along.
MOVED = {
    "arrays": "support.arrays",
    "cache": "support.cache",
    "contract.file": "sources.contracts",
    "diagnostics": "",
    "diagnostics.bands": "book.calibration.bands",
    "diagnostics.build_out": "book.explorers.build_out",
    "diagnostics.causes": "book.market_model.causes",
    "diagnostics.discount": "book.calibration.discount",
    "diagnostics.forecasts": "book.calibration.forecasts",
    "diagnostics.orders": "book.calibration.orders",
    "diagnostics.scores": "book.validation.scores",
    "diagnostics.statistics": "book.calibration.statistics",
    "diagnostics.walk_forward": "book.validation.walk_forward",
    "download": "sources.download",
    "empirics": "",
    "empirics.buckets": "book.market.buckets",
    "empirics.capture": "market.capture",
    "empirics.discounts": "book.market.discounts",
    "empirics.jumps": "book.market.jumps",
    "empirics.overview": "book.market.overview",
    "empirics.premia": "book.market.premia",
    "empirics.price_effects": "book.market.price_effects",
    "empirics.spectra": "book.market.spectra",
    "figures": "book",
    "figures.backtest": "book.backtest_futures.figures",
    "figures.calibration": "book.calibration.figures",
    "figures.explorers": "book.explorers.figures",
    "figures.headings": "book.headings",
    "figures.market": "book.market.hour_figures",
    "figures.market_months": "book.market.month_figures",
    "figures.market_tables": "book.market.tables",
    "figures.model": "book.estimation book.model",
    "figures.overlay": "book.backtest_overlay.figures",
    "figures.primer": "book.primer",
    "figures.report": "desk.report.figures book.tradable_hedges.rolled",
    "figures.risk": "hedging.plot",
    "figures.style": "support.style",
    "figures.tables": "book.tables",
    "figures.theory": "book.pricing book.hedging book.semi_static",
    "figures.tradable": "book.tradable_hedges.figures book.joint_contracts",
    "figures.validation": "book.validation.figures book.market_model.figures",
    "hedging.anatomy": "book.backtest_futures.anatomy",
    "hedging.convexity": "book.backtest_overlay.convexity",
    "hedging.deltas": "book.backtest_futures.deltas",
    "hedging.local": "book.backtest_futures.local",
    "hedging.marks": "book.design",
    "hedging.model_risk": "book.tradable_hedges.model_risk",
    "hedging.overlays": "book.backtest_overlay.overlays",
    "hedging.quantos": "book.backtest_overlay.quantos",
    "hedging.realised": "book.backtest_overlay.realised",
    "market.folder": "sources.folder",
    "market.quotes": "sources.quotes",
    "market.reading": "sources.reading",
    "market.reading.text": "formats.text",
    "memory": "support.memory",
    "model.engine": "model.paper.engine model.layout",
    "model.estimation": "model.parts.estimation",
    "model.kalman": "model.parts.kalman",
    "model.market_engine": "model.market.engine",
    "model.mcarma": "model.parts.mcarma",
    "model.mnig": "model.parts.mnig",
    "model.plant": "model.parts.plant",
    "model.production": "model.parts.production",
    "model.seasonality": "model.parts.seasonality",
    "model.spikes": "model.parts.spikes",
    "model.standin": "model.market.standin",
    "model.storage": "formats.model",
    "model.supply": "model.market.supply model.market.fleet model.market.level",
    "progress": "support.progress",
    "publish": "book.publish",
    "replication": "book.replication",
    "report": "desk.report",
    "report.trades": "book.tradable_hedges.rolled",
    "shipped.__main__": "book.rebuild",
}


def _homes(name: str) -> list[str] | None:
    """Where the module `name` went, or None if it is no old name."""
    root, _, old = name.partition(".")
    if root != "ppalib":
        return None
    if old in MOVED:
        return [f"ppalib.{home}" for home in MOVED[old].split()]
    parent, _, leaf = name.rpartition(".")
    return [f"{home}.{leaf}" for home in _homes(parent) or () if util.find_spec(f"{home}.{leaf}")] or None


class _Importer:
    """Answers an import of an old name with an empty module that looks every attribute up in its homes."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if (homes := _homes(name)) is None:
            return None
        package = any(getattr(util.find_spec(home), "submodule_search_locations", None) for home in homes)
        return ModuleSpec(name, self, is_package=package or not homes)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        homes = [import_module(home) for home in _homes(module.__name__) or ()]

        def look_up(name: str) -> Any:
            if f"{module.__name__}.{name}".removeprefix("ppalib.") in MOVED:
                return import_module(f"{module.__name__}.{name}")
            for home in homes:
                if hasattr(home, name):
                    return getattr(home, name)
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

        vars(module).update(__getattr__=look_up, __dir__=lambda: [name for home in homes for name in dir(home)])

    def get_code(self, name: str) -> CodeType:
        """What ``python -m`` runs."""
        home = (_homes(name) or [name])[0]
        return compile(f"import runpy; runpy.run_module({home!r}, run_name='__main__')", name, "exec")


def install() -> None:
    """Let the old names be imported."""
    sys.meta_path.insert(0, _Importer())
