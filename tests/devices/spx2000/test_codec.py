import pytest

from librarian.devices import EDIT, DamagedDump, Slot, Unit
from librarian.devices.spx2000 import DEVICE
from librarian.errors import LibrarianError
from tests.devices.spx2000.vectors import (
    EMPTY_MESSAGE,
    HALL,
    HALL_DATA,
    HALL_MESSAGE,
    MODEL,
    REAL,
    bulk,
    dump_in,
    read,
)

THREE = [
    bulk(data, last=2, index=n) for n, data in enumerate([HALL_DATA[:8], HALL_DATA[8:64], HALL_DATA[64:]])
]


def test_the_printed_program_reads_and_exports_unchanged():
    (found,) = DEVICE.decode(HALL_MESSAGE)
    assert (DEVICE.label(found.slot), DEVICE.name_of(found.dump)) == ("U1", "Reverb Hall")
    assert (len(found.dump.data), found.dump.data) == (101, HALL_DATA)
    assert DEVICE.encode(found.dump, found.slot, REAL) == [HALL_MESSAGE]


@pytest.mark.parametrize(
    ("slot", "checksum"), [(Slot("user", 98), 0x06), (Slot(EDIT, 0), 0x61), (None, 0x61)]
)
def test_moving_a_program_changes_its_checksum(slot, checksum):
    assert DEVICE.encode(HALL, slot, REAL)[0][-2] == checksum


@pytest.mark.parametrize(
    ("label", "number"),
    {
        "P1": "0000",
        "P97": "0060",
        "C1": "0061",
        "C25": "0079",
        "U1": "007a",
        "U6": "007f",
        "U7": "0100",
        "U99": "015c",
    }.items(),
)
def test_slot_numbers(label, number):
    message = bulk(HALL_DATA, b"E" + bytes.fromhex(number))
    assert DEVICE.encode(HALL, DEVICE.slot(label), REAL) == [message]
    assert DEVICE.label(DEVICE.decode(message)[0].slot) == label


@pytest.mark.parametrize("name", [b"E\x02\x00", b"E\x01\x5d"])
def test_the_edit_buffer_and_unknown_numbers_have_no_slot(name):
    (found,) = DEVICE.decode(bulk(HALL_DATA, name))
    assert (found.dump, found.slot) == (HALL, None)


def test_the_channel_is_rewritten_and_is_no_part_of_the_dump():
    (message,) = DEVICE.encode(HALL, DEVICE.slot("U1"), Unit(16))
    assert message == HALL_MESSAGE[:2] + b"\x0f" + HALL_MESSAGE[3:]
    assert dump_in(message) == HALL


@pytest.mark.parametrize("number", [0, 17, 33])
def test_a_channel_that_does_not_exist_is_refused(number):
    with pytest.raises(LibrarianError, match="from 1 to 16"):
        DEVICE.encode(HALL, None, Unit(number))


def test_an_empty_slot_is_neither_a_patch_nor_a_problem():
    reading = read(EMPTY_MESSAGE)
    assert (reading.found, reading.problems, reading.unclaimed) == ([], [], [])


@pytest.mark.parametrize(
    ("message", "fault"),
    [
        (HALL_MESSAGE[:-2] + b"\x68\xf7", "checksum is 68 where its bytes give 69"),
        (HALL_MESSAGE[:60] + HALL_MESSAGE[61:], "length is 121 bytes where its count says 122"),
        (HALL_MESSAGE[:18] + b"\xf7", "ends after 19 bytes"),
        (bulk(HALL_DATA, last=0, index=1), "block 2 of 1"),
        (THREE[0], "block 2 of 3 is missing"),
    ],
)
def test_damage_is_named_with_its_slot_and_the_rest_is_kept(message, fault):
    good = bulk(HALL_DATA, b"E\x00\x7b")
    reading = read(good, message, good)
    (problem,) = reading.problems
    assert (problem.offset, len(reading.found), reading.unclaimed) == (122, 2, [])
    assert "U1 " in problem.text
    assert fault in problem.text
    with pytest.raises(DamagedDump, match=fault):
        DEVICE.decode(message)


def test_no_damage_to_one_byte_gives_a_wrong_patch():
    for at in range(3, len(HALL_MESSAGE) - 1):
        head, tail = HALL_MESSAGE[:at], HALL_MESSAGE[at + 1 :]
        assert read(head + bytes([HALL_MESSAGE[at] ^ 1]) + tail, head + tail, head + b"\xf7").found == []


def test_blocks_are_joined_and_exported_in_their_own_split():
    dump = dump_in(*THREE)
    assert (dump.data, DEVICE.name_of(dump)) == (HALL_DATA, "Reverb Hall")
    assert DEVICE.encode(dump, DEVICE.slot("U1"), REAL) == THREE
    assert DEVICE.holds(dump, HALL)


@pytest.mark.parametrize("missing", range(3))
def test_a_set_with_a_gap_is_rejected_and_never_filled_from_the_next(missing):
    reading = read(*THREE[:missing], *THREE[missing + 1 :], *THREE)
    (problem,) = reading.problems
    assert f"U1 is damaged: block {missing + 1} of 3 is missing" in problem.text
    assert [found.dump.data for found in reading.found] == [HALL_DATA]


def test_repeated_blocks_and_other_messages_between_blocks_do_no_harm():
    other = bulk(HALL_DATA, b"E\x00\x7b")
    reading = read(THREE[0], THREE[0], other, THREE[1], b"\xf0\x7d\xf7", THREE[1], THREE[2], THREE[2])
    assert [DEVICE.label(found.slot) for found in reading.found] == ["U2", "U1"]
    assert (reading.problems, len(reading.unclaimed)) == ([], 1)


@pytest.mark.parametrize(("letter", "position"), [(b"P", 0), (b"S", 1)])
def test_settings_of_any_length_go_back_only_where_they_came_from(letter, position):
    messages = [bulk(bytes(size), letter + b"\x02\x00", 1, n) for n, size in enumerate([4032, 203])]
    (found,) = read(*messages).found
    assert (found.dump.kind, found.slot) == ("settings", Slot("settings", position))
    assert DEVICE.encode(found.dump, found.slot, REAL) == DEVICE.encode(found.dump, None, REAL) == messages
    assert DEVICE.refusal(found.dump, found.slot, REAL) is None
    for wrong in (Slot("settings", 1 - position), Slot("user", 0), Slot(EDIT, 0)):
        assert "another kind" in DEVICE.refusal(found.dump, wrong, REAL)
        with pytest.raises(LibrarianError, match="another kind"):
            DEVICE.encode(found.dump, wrong, REAL)


@pytest.mark.parametrize(
    "message",
    [
        bytes.fromhex(f"F0 43 20 7E {MODEL} 45 02 00 F7"),
        bytes.fromhex("F0 43 10 1E 09 01 58 10 00 00 00 00 01 F7"),
        HALL_MESSAGE.replace(b"8D11", b"8378"),
        bulk(b"\0\1", b"Z\x02\x00"),
    ],
)
def test_requests_other_models_and_unknown_kinds_stay_unclaimed(message):
    assert [left.data for left in read(message).unclaimed] == [message]
    assert DEVICE.decode(message) is None


def test_a_program_of_another_length_is_kept_but_draws_a_caution():
    assert "has 64 data bytes" in DEVICE.cautions(dump_in(bulk(HALL_DATA[:64])), DEVICE.slot("U1"))[0]
    assert not DEVICE.cautions(HALL, DEVICE.slot("U1"))
