from contextlib import ExitStack, closing

import pytest

from librarian.devices.adaptations import Adaptations
from librarian.devices.registry import Registry
from tests.devices.adaptations.toy import SAMPLES


@pytest.fixture(scope="session")
def toys(tmp_path_factory):
    registry = Registry([])
    with closing(Adaptations([SAMPLES], tmp_path_factory.mktemp("cache"))) as adaptations:
        adaptations.install(registry)
        yield registry


@pytest.fixture
def start(tmp_path):
    """Start the program afresh on some folders, with one cache throughout the test."""
    with ExitStack() as stack:

        def install(*folders, devices=(), timeout=10):
            registry = Registry(devices)
            adaptations = Adaptations(folders, tmp_path / "cache", timeout=timeout)
            stack.enter_context(closing(adaptations)).install(registry)
            return registry

        yield install
