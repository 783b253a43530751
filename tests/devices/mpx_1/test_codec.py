"""Synthetic messages, and the bytes that the manual prints."""

import pytest

from librarian.devices import DamagedDump, Dump, LibrarianError, Unit
from librarian.devices.mpx_1 import DEVICE, frame
from librarian.devices.mpx_1.frame import Handshake
from librarian.sysex.framing import Message
from tests.devices.mpx_1.rig import demo, edited, with_checksum

UNIT = Unit(0)
HALL = demo("Warm Hall")
[MESSAGE] = DEVICE.encode(HALL, DEVICE.slot("201"), UNIT)


def test_headers_are_rebuilt_for_the_target():
    assert (len(MESSAGE), MESSAGE[:9].hex(" ")) == (844, "f0 06 09 00 1b 08 0c 00 00")
    [active] = DEVICE.encode(HALL, None, Unit(5))
    assert active == bytes.fromhex("F0 06 09 05 1B 0F 0F 0F 0F") + MESSAGE[9:]
    assert [(f.dump, f.slot) for f in DEVICE.decode(active)] == [(HALL, None)]


def test_the_optional_checksum_is_accepted():
    assert DEVICE.decode(with_checksum(MESSAGE)) == DEVICE.decode(MESSAGE)


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (with_checksum(MESSAGE, 1), "checksum"),
        (MESSAGE[:300] + MESSAGE[301:], "843 bytes long instead of 844"),
        (MESSAGE[:-1] + b"\0\0\xf7", "846 bytes"),
        (MESSAGE[:300] + b"\x10" + MESSAGE[301:], "byte 10"),
    ],
)
def test_a_damaged_program_is_named_and_the_rest_is_kept(bad, cause):
    reading = DEVICE.read_messages([Message(0, bad), Message(900, MESSAGE)])
    [problem] = reading.problems
    assert "program 201" in problem.text and cause in problem.text
    assert [found.offset for found in reading.found] == [900]
    assert "damaged" in DEVICE.danger(bad)


def test_damaged_global_data_is_named():
    good = frame.data_message(0, (1, 9, 4), bytes(163))
    for bad in (good[:20] + good[22:], with_checksum(good, 1), frame.data_message(0, (1, 9, 4), bytes(9))):
        with pytest.raises(DamagedDump, match="slot remap"):
            DEVICE.decode(bad)


def test_programs_at_their_control_address_are_imported():
    def slots(number):
        return [(f.dump, f.slot) for f in DEVICE.decode(frame.data_message(0, (1, 10, number, 0), HALL.data))]

    assert slots(214) == [(HALL, DEVICE.slot("215"))]
    assert slots(250) == [(HALL, None)]


def test_an_empty_slot_in_a_file_is_a_gap():
    empty = DEVICE.renamed(edited(HALL, pitch_algorithm=255), "available")
    assert DEVICE.decode(*DEVICE.encode(empty, DEVICE.slot("204"), UNIT)) == []
    assert "empty slot" in DEVICE.refusal(empty, DEVICE.slot("204"), UNIT)


def test_a_chain_exported_alone_keeps_its_number():
    message = frame.data_message(0, (1, 12, 6, 0), bytes(21))
    [found] = DEVICE.decode(message)
    assert (DEVICE.label(found.slot), DEVICE.encode(found.dump, None, UNIT)) == ("chain7", [message])


@pytest.mark.parametrize("kind", ["program", "settings"])
def test_a_dump_of_the_wrong_size_is_never_encoded(kind):
    with pytest.raises(LibrarianError, match="416 bytes"):
        DEVICE.encode(Dump("mpx-1", kind, bytes(416)), None, UNIT)


def test_renaming_changes_the_name_alone():
    renamed = DEVICE.renamed(HALL, "Café → after dark")
    assert renamed.data == HALL.data[:241] + b"Cafe ? after" + HALL.data[253:]
    assert DEVICE.sound(renamed) == DEVICE.sound(HALL)


def test_sound_masks_only_what_cannot_be_heard():
    def differs(at):
        data = bytearray(HALL.data)
        data[at] ^= 1
        return DEVICE.sound(HALL._replace(data=bytes(data))) != DEVICE.sound(HALL)

    assert [at for at in range(195) if differs(at)] == list(range(128, 140))
    assert [at for at in range(284, 296) if differs(at)] == [284]
    assert differs(254) and not differs(256)
    assert not DEVICE.holds(HALL, HALL._replace(data=b"\1" + HALL.data[1:]))


@pytest.mark.parametrize("body", ["04 00", "04", "04 00 04", "04 04"])
def test_every_form_of_handshake(body):
    assert frame.handshake_of(bytes.fromhex(f"F0 06 09 03 12 {body} F7")) == Handshake.READY
    assert frame.handshake_of(bytes.fromhex(f"F0 06 09 03 12 {body} 09 F7")) is None


@pytest.mark.parametrize(
    ("text", "line", "danger"),
    [
        ("06 0B 01 08 0C 00 00 00 00", "request for program (program 201)", None),
        ("06 04 00 0D 02 00 00", "request for description of type 2Dh", None),
        ("06 05 00 03 00 00 00 00 00 00 00 02 00 00 00 01 00 00 00", "request for label of 0.2.1", None),
        ("12 01 00", "are you there", None),
        ("06 00 01 00 00", "request for memory tool", "factory tool"),
        ("1C 00 00", "compact program", "factory tool"),
        ("16" + " 00" * 1500, "database", "scrambles"),
        ("04 00 00", "damaged description: it is cut short", None),
        ("55", "unknown type 55", None),
        (
            "01 01 00 00 00 0D 0F 04 00 00 00 00 00 00 00 04 00 00 00 03 00 00 00 01 00 00 00",
            "0.4.3.1 (Reverb, Level) = FD",
            "crash",
        ),
    ],
    ids=lambda value: str(value)[:24],
)
def test_single_messages(text, line, danger):
    message = bytes.fromhex(f"F0 06 09 00 {text} F7")
    assert DEVICE.describe(message) == f"MPX 1, ID 0: {line}"
    assert danger in DEVICE.danger(message) if danger else DEVICE.danger(message) is None


def test_only_a_program_aimed_at_a_preset_is_dangerous():
    assert DEVICE.danger(MESSAGE) is None
    assert "preset 7" in DEVICE.danger(*DEVICE.encode(HALL, DEVICE.slot("7"), UNIT))


def test_cautions():
    slot = DEVICE.slot("201")
    assert "together" in DEVICE.cautions(edited(HALL, pitch_algorithm=4, chorus_algorithm=1), slot)[0]
    merges = edited(HALL, route2_routing=2, route4_routing=2, route7_routing=3)
    assert "third merge" in DEVICE.cautions(merges, slot)[0]
