"""Tests run in the default data mode. Those that need observed data ask for it and skip without it."""

import os
from pathlib import Path

import pytest

import ppalib

# Kept under another name, because pytest-xdist's workers import this file again with PPALIB_DATA emptied.
os.environ.setdefault("PPALIB_OBSERVED", os.environ.get("PPALIB_DATA", ""))
os.environ["PPALIB_DATA"] = ""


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
