import numpy as np
import pytest
from scipy import linalg, signal

from ppalib.model.parts.mcarma import MCARMA, Modes


@pytest.fixture(scope="session")
def planted():
    """An MCARMA(4, 3) with two real modes and a daily oscillator in each coordinate."""
    day = 2j * np.pi / 24
    renewable = Modes([0.03, 0.4], [-0.04 + day], [-0.9, -0.12 + 0.25j, -0.12 - 0.25j])
    price = Modes([0.015, 0.25], [-0.025 + 1.02 * day], [-0.06, -0.15 + 0.27j, -0.15 - 0.27j])
    cross = [-3.0, 2.0, -14.0, 6.0, 1.0, -2.0, 1.5, -4.0]
    return MCARMA.from_modes(renewable, price, cross, [0.15, 8.0])


@pytest.fixture(scope="session")
def drive():
    """Integrate dX = A X dt + B dL on a fine grid. This shares no code with the library's sampler."""

    def run(process, increments, substeps):
        poles, vectors = linalg.eig(process.drift)
        forcing = increments @ np.linalg.solve(vectors, process.loading).T * np.exp(poles / (2 * substeps))
        modes = [signal.lfilter([1], [1, -np.exp(pole / substeps)], forcing[:, i]) for i, pole in enumerate(poles)]
        return (process.observation @ vectors @ np.array(modes)[:, substeps - 1 :: substeps]).real.T

    return run
