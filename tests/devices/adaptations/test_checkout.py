"""KnobKraft's own adaptations, from a checkout that KNOBKRAFT_ADAPTATIONS names."""

import os
from contextlib import closing
from pathlib import Path

import pytest

from librarian.devices.adaptations import Adaptations
from librarian.devices.registry import Registry
from librarian.services.reading import read_bytes
from tests.support import real_file


@pytest.fixture(scope="module")
def registry(tmp_path_factory):
    if not (folder := os.environ.get("KNOBKRAFT_ADAPTATIONS")):
        pytest.skip("needs KNOBKRAFT_ADAPTATIONS, the adaptations folder of a KnobKraft checkout")
    registry = Registry()
    with closing(Adaptations([Path(folder)], tmp_path_factory.mktemp("cache"))) as adaptations:
        adaptations.install(registry)
        yield registry


def test_all_of_them_load(registry):
    assert registry.problems == []
    assert sum(device.id.startswith("kk-") for device in registry) >= 83


@pytest.mark.parametrize(
    ("name", "device", "count"),
    [
        ("P5_Factory_Programs_v1.02.syx", "kk-sequential-prophet-5", 200),
        ("JV1080_AGSOUND1.SYX", "kk-roland-jv-1080", 46),
        ("Roland_D50_DIGITAL DREAMS.syx", "kk-roland-d-50", 64),
        ("full bank A midiOX K5000r.syx", "kk-kawai-k5000", 98),
        ("JBSolaris-INIT.syx", "kk-jb-solaris", 1),
        ("yamahaDX7-ROM2B.SYX", "dx7", 32),
    ],
)
def test_real_files_find_their_device_unaided(registry, name, device, count):
    reading = read_bytes(name, real_file(f"dumps/other/{name}").read_bytes(), registry)
    assert [found.dump.device for found in reading.found] == [device] * count
    assert reading.problems == []
    assert all(registry[device].name_of(found.dump) for found in reading.found)
