import numpy as np
import pytest

import ppalib


@pytest.fixture(scope="session")
def hedged(scenarios):
    return ppalib.hedge(scenarios)


@pytest.fixture(scope="session")
def planted():
    """A hedge of two months whose price and output are flat within each month, and independent normals."""
    contract, random = ppalib.PPA("wind", 10, "2025-01", "2025-02"), np.random.default_rng(3)
    price, factor = random.normal(80, 10, (4000, 2)), random.normal(0.4, 0.08, (4000, 2)).clip(0, 1)
    hourly = (part.repeat([744, 672], axis=1) for part in (price, factor))
    return ppalib.hedge(ppalib.Scenarios.from_arrays(contract, *hourly))
