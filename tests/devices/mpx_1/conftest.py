import pytest

from librarian.devices.mpx_1 import DEVICE
from tests.support import Bench


@pytest.fixture
def sim():
    """A simulator to which the test must do no harm."""
    simulator = DEVICE.simulator()
    yield simulator
    assert simulator.violations == []


@pytest.fixture
def bench(sim):
    return Bench(sim)
