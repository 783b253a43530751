import pytest

from librarian.devices.nord_lead_2x import DEVICE
from tests.support import Bench


@pytest.fixture
def nord():
    """A stocked 2X on global channel 16, with slot A lit and playing 0.01 on channel 1."""
    simulator = DEVICE.simulator()
    yield simulator
    assert simulator.violations == []


@pytest.fixture
def bench(nord):
    return Bench(nord)
