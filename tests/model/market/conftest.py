import pytest

import ppalib


@pytest.fixture(scope="session")
def market():
    return ppalib.load_model("market")
