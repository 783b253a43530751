"""The manual's Class Label page, and the rest of the unit's account of itself."""

import pytest

from librarian.devices.mpx_1 import DEVICE, description, frame
from librarian.devices.mpx_1.frame import Type
from librarian.devices.mpx_1.simulated_tree import tree
from tests.devices.mpx_1.rig import reference, with_checksum

PRINTED = bytes.fromhex("F0 06 09 00 06 05 00 03 00 00 00 00 00 00 00 02 00 00 00 01 00 00 00 F7")
ANSWER = bytes.fromhex(
    "F0 06 09 00 05 0A 00 00 00 01 03 0D 02 02 04 01 06 0E 06 04 06 00 02 08 02 0D 04 09 02"
    "03 00 00 00 00 00 00 00 02 00 00 00 01 00 00 00 F7"
)


def test_the_printed_request_and_its_answer(sim, bench):
    assert bench.run(description.label(0, (0, 2, 1))) == "1-Band (M)"
    assert bench.link.sent == [PRINTED]
    assert [reply.message for reply in sim.receive(PRINTED, 1)] == [ANSWER]
    assert not sim.receive(ANSWER, 2)


def test_the_checksum_is_accepted_and_checked_at_both_ends(sim):
    assert frame.addressed(with_checksum(ANSWER)) == ((0, 2, 1), b"1-Band (M)")
    assert "damaged label: its checksum" in DEVICE.describe(with_checksum(ANSWER, 1))
    assert sim.receive(with_checksum(PRINTED), 0)
    assert not sim.receive(with_checksum(PRINTED, 1), 0)


@pytest.mark.parametrize("levels", [0, 1, 5, 300, 65535])
def test_addresses_of_any_depth(levels):
    address = tuple(65535 - level for level in range(levels))
    message = frame.build(127, Type.LABEL, b"\2\0Hi" + frame.pack_address(address))
    assert len(message) == 18 + 4 * levels
    assert frame.addressed(message) == (address, b"Hi")
    with pytest.raises(ValueError, match="length"):
        frame.addressed(message[:-3] + b"\xf7")


def test_a_unit_without_labels_is_asked_for_the_type(sim, bench):
    sim.quirks.add("no_labels")
    assert bench.run(description.label(0, ())) == "MPX 1"
    assert bench.run(description.label(0, (0, 2, 99))) is None


def test_the_simulated_tree_is_the_one_read_from_a_v110():
    rows = [row for row in reference("tree") if row["address"] != "option"]
    assert len(rows) == 1059
    for row in rows:
        node = tree(True).at([int(level) for level in row["address"].split(".") if level != "root"])
        assert (node.number, node.name, node.size) == (int(row["type"], 16), row["name"], int(row["size"]))


@pytest.mark.parametrize("newer", [False, True])
def test_the_faults_of_v100(sim, bench, newer):
    sim.quirks |= {"v110"} if newer else set()
    assert bench.run(description.type_at(0, (0, 6))) == bench.run(description.configuration(0)).bottom_type
    assert bench.run(description.type_at(0, (0, 6))) == 0x164 + newer
    assert bench.run(description.label(0, (0, 19, 14))) == ("Prog Name" if newer else None)
    assert bench.run(description.label(0, (1, 5, 7, 7, 7))) == (None if newer else "Cont Remap")
    assert bool(sim.receive(frame.request(0, Type.ALGORITHM_TYPES, b"\4\5\0"), 99)) == newer
    third = bench.run(description.content(0, Type.DATA, (1, 13, 2, 0)))
    assert third[34:40] == (b"Demo 3" if newer else b"Demo 1")
    assert len(sim.receive(frame.request(0, Type.PROGRAM_TYPES), 99)[0].message) == 874
