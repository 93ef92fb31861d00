"""Tests run in the default data mode. Those that need observed data ask for it and skip without it."""

import contextvars
import os
import sys
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

import ppalib
from ppalib.cli import main

# Kept under another name, because pytest-xdist's workers import this file again with PPALIB_DATA emptied.
os.environ.setdefault("PPALIB_OBSERVED", os.environ.get("PPALIB_DATA", ""))
os.environ["PPALIB_DATA"] = ""
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests themselves run in parallel


def folder_or_skip(variable, advice):
    if not os.environ.get(variable):
        pytest.skip(advice)
    return Path(os.environ[variable]).resolve()


@pytest.fixture(scope="session")
def observed_folder():
    return folder_or_skip("PPALIB_OBSERVED", "set PPALIB_DATA to the German data of 2021-2025")


@pytest.fixture(scope="session")
def exports_folder():
    return folder_or_skip("PPALIB_EXPORTS", "set PPALIB_EXPORTS to a folder of exports with expected.csv")


@pytest.fixture(scope="session")
def observed(observed_folder):
    return ppalib.load_panel(observed_folder)


@pytest.fixture(scope="session")
def stand_in():
    return ppalib.load_panel("")


@pytest.fixture(scope="session", params=["wind", "solar"])
def model(request):
    return ppalib.load_model(request.param, "")


@pytest.fixture(scope="session")
def scenarios(model):
    return model.simulate(ppalib.PPA(model.technology))


@pytest.fixture(scope="session")
def hedged(scenarios):
    return ppalib.hedge(scenarios)


@pytest.fixture(scope="session")
def persistent_fits():
    """The paper's model as 0.1.0 fitted it. Its price has a slow mode, so that deferred futures move too."""
    files = {"wind": "paper-model-1.json", "solar": "paper-model-1-solar.json"}
    return {name: ppalib.load_model(Path(__file__).parent / "released" / file) for name, file in files.items()}


@pytest.fixture(scope="session")
def persistent(model, persistent_fits):
    """Like `scenarios`, under the fit with a slow mode."""
    return persistent_fits[model.technology].simulate(ppalib.PPA(model.technology))


@pytest.fixture(scope="session")
def planted():
    """A hedge of two months whose price and output are flat within each month, and independent normals."""
    contract, random = ppalib.PPA("wind", 10, "2025-01", "2025-02"), np.random.default_rng(3)
    price, factor = random.normal(80, 10, (4000, 2)), random.normal(0.4, 0.08, (4000, 2)).clip(0, 1)
    hourly = (part.repeat([744, 672], axis=1) for part in (price, factor))
    return ppalib.hedge(ppalib.Scenarios.from_arrays(contract, *hourly))


@pytest.fixture
def cli(capsys, monkeypatch):
    """Run the command in this process, check its exit status, and return its ``out`` and ``err``."""

    def run(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["ppalib", *map(str, arguments)])
        with mock.patch.dict(os.environ), warnings.catch_warnings(), pytest.raises(SystemExit) as stop:
            contextvars.copy_context().run(main)
        printed = capsys.readouterr()
        assert stop.value.code == status, printed.err
        return printed

    return run
