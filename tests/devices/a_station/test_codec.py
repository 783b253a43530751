"""Messages. No hardware-made program, pair or global dump is known, so those here are synthetic."""

import pytest

from librarian.devices import EDIT, DamagedDump, Dump, Slot, Unit
from librarian.devices.a_station import DEVICE, codec
from librarian.devices.a_station.codec import Type
from librarian.errors import LibrarianError
from librarian.sysex.framing import split

BLOCK = bytes(range(128))
OTHER = BLOCK[::-1]
SOUND = Dump("a-station", "program", BLOCK, b"\x11\x02")
SETTINGS = Dump("a-station", "settings", BLOCK + OTHER, b"\x11\x02")


def message(header, data=b"", model="40"):
    return bytes.fromhex(f"F0 00 20 29 01 {model} {header}") + data + b"\xf7"


@pytest.mark.parametrize(
    ("holds", "label", "printed"),
    [
        (Type.CURRENT, None, "F0 00 20 29 01 40 7F 40 00 00 00 00 00 F7"),
        (Type.PROGRAM, "237", "F0 00 20 29 01 40 7F 41 01 00 00 02 25 F7"),
        (Type.PAIR, "498", "F0 00 20 29 01 40 7F 42 01 00 00 04 62 F7"),
        (Type.GLOBAL, None, "F0 00 20 29 01 40 7F 43 00 00 00 00 00 F7"),
    ],
)
def test_printed_requests(holds, label, printed):
    assert codec.request(holds, label and DEVICE.slot(label)) == bytes.fromhex(printed)
    assert DEVICE.decode(bytes.fromhex(printed)) is None
    assert DEVICE.danger(bytes.fromhex(printed)) is None


def test_printed_write():
    assert DEVICE.encode(SOUND, DEVICE.slot("100"), Unit(5)) == [message("7F 01 01 11 02 01 00", BLOCK)]


@pytest.mark.parametrize("slot", [None, Slot(EDIT, 0)])
def test_current_sound_is_sent_with_zero_control_bank_and_program(slot):
    assert DEVICE.encode(SOUND, slot, Unit(1)) == [message("7F 00 00 11 02 00 00", BLOCK)]


def test_current_sound_has_no_slot_whatever_its_header_says():
    [found] = DEVICE.decode(message("03 00 01 11 02 02 25", BLOCK))
    assert (found.dump, found.slot) == (SOUND, None)


def test_the_variant_addresses_by_channel_and_keeps_the_id():
    variant = DEVICE.for_model("by-channel")
    assert variant.id == DEVICE.id
    assert variant.encode(SOUND, None, Unit(16)) == [message("0F 00 00 11 02 00 00", BLOCK)]
    assert variant.for_model("").encode(SOUND, None, Unit(16))[0][6] == 0x7F


def test_version_bytes_stay_with_their_block_and_the_control_byte_is_rebuilt():
    [found] = DEVICE.decode(message("7F 01 00 08 06 03 07", BLOCK))
    assert DEVICE.label(found.slot) == "307"
    assert DEVICE.encode(found.dump, DEVICE.slot("499"), Unit(1)) == [message("7F 01 01 08 06 04 63", BLOCK)]


@pytest.mark.parametrize(("version", "text"), [("08 00", "1.0.00"), ("08 06", "1.0.06"), ("11 02", "2.1.02")])
def test_a_reply_gives_the_os_version(version, text):
    assert DEVICE.identify(message(f"7F 00 00 {version} 00 00", BLOCK)).version == f"OS {text}"


def test_only_a_whole_current_sound_of_this_model_identifies_a_unit():
    assert DEVICE.identify(DEVICE.probes()[0]) is None
    assert DEVICE.identify(message("7F 00 00 11 02 00 00", BLOCK[1:])) is None
    assert DEVICE.identify(message("7F 00 00 11 01 00 00", BLOCK, model="41")) is None


def test_a_pair_gives_two_programs_and_a_global_dump_of_the_same_length_gives_settings():
    pair = DEVICE.decode(message("7F 02 00 11 02 04 62", BLOCK + OTHER))
    assert [(f.dump.data, DEVICE.label(f.slot)) for f in pair] == [(BLOCK, "498"), (OTHER, "499")]
    global_dump = message("7F 03 00 11 02 00 00", BLOCK + OTHER)
    [found] = DEVICE.decode(global_dump)
    assert (found.dump, DEVICE.label(found.slot)) == (SETTINGS, "Global")
    assert (
        DEVICE.encode(SETTINGS, found.slot, Unit(1))
        == DEVICE.encode(SETTINGS, None, Unit(1))
        == [global_dump]
    )


@pytest.mark.parametrize(
    ("header", "count"),
    [("01 01 11 02 00 00", 1), ("01 01 11 02 05 00", 1), ("01 01 11 02 01 64", 1), ("02 01 11 02 01 03", 2)],
)
def test_an_address_that_the_unit_lacks_gives_no_slot(header, count):
    odd = message(f"7F {header}", BLOCK * count)
    assert [found.slot for found in DEVICE.decode(odd)] == [None] * count
    assert "does not have" in DEVICE.danger(odd)


def test_k_station_programs_become_a_station_programs():
    [found] = DEVICE.decode(message("7F 01 01 11 01 02 00", BLOCK, model="41"))
    assert DEVICE.encode(found.dump, found.slot, Unit(1)) == [message("7F 01 01 11 01 02 00", BLOCK)]


@pytest.mark.parametrize(
    "foreign",
    [
        message("7F 03 00 11 01 00 00", BLOCK * 2, model="41"),
        message("7F 00 00 11 01 00 00", BLOCK * 2, model="42"),
        message("7F 7E 00 11 02 00 00", BLOCK),
        message(""),
    ],
    ids=["K-Station globals", "KS series", "firmware", "bare header"],
)
def test_not_claimed(foreign):
    assert DEVICE.decode(foreign) is None


def test_a_wrong_length_is_named_with_its_slot_and_the_rest_is_kept():
    good = message("7F 01 01 11 02 01 00", BLOCK)
    reading = DEVICE.read_messages(split(good + message("7F 02 01 11 02 02 24", BLOCK) + good).messages)
    assert [found.offset for found in reading.found] == [0, 284]
    [problem] = reading.problems
    assert problem.offset == 142
    assert "236 and 237 holds 128 data bytes, not 256" in problem.text


@pytest.mark.parametrize("length", range(8, 14))
def test_a_dump_cut_inside_its_header_is_damaged(length):
    cut = message("7F 01 01 11 02 01 00")[:length] + b"\xf7"
    with pytest.raises(DamagedDump):
        DEVICE.decode(cut)
    assert DEVICE.describe(cut)
    assert DEVICE.danger(cut)


@pytest.mark.parametrize(
    ("dump", "label"),
    [
        (SOUND._replace(data=BLOCK[1:]), "100"),
        (SOUND._replace(data=b"\xf7" + BLOCK[1:]), "100"),
        (SOUND, "Global"),
        (SETTINGS, "100"),
    ],
)
def test_what_does_not_fit_is_never_encoded(dump, label):
    with pytest.raises(LibrarianError):
        DEVICE.encode(dump, DEVICE.slot(label), Unit(1))


def test_same_sound_masks_panel_state_alone():
    def differs(offset, bit):
        block = bytearray(BLOCK)
        block[offset] ^= 1 << bit
        return DEVICE.sound(SOUND._replace(data=bytes(block))) != DEVICE.sound(SOUND)

    masked = {(offset, bit) for offset in range(128) for bit in range(7) if not differs(offset, bit)}
    assert masked == {(126, 0), (126, 1), (126, 2)} | {(127, bit) for bit in range(7)}


def test_warnings():
    assert "memory protect" in DEVICE.bank("global").caution
    assert "OS 1.0.07" in DEVICE.cautions(SOUND._replace(extra=b"\x08\x07"), DEVICE.slot("100"))[0]
    assert not DEVICE.cautions(SOUND, DEVICE.slot("100"))
    assert "whichever bank" in DEVICE.danger(message("7F 02 00 11 02 01 00", BLOCK * 2))
    assert "firmware" in DEVICE.danger(message("7F 7D 00 00 00 00 00"))
    assert "undocumented" in DEVICE.danger(message("7F 10 00 00 00 00 00"))
    assert DEVICE.danger(message("7F 00 00 11 02 00 00", BLOCK)) is None


def test_monitor_lines():
    assert DEVICE.describe(message("7F 41 01 00 00 02 25")) == "A-Station: request for program 237"
    pair = message("7F 02 01 11 01 04 62", BLOCK * 2, model="41")
    assert DEVICE.describe(pair) == "K-/V-Station: dump of programs 498 and 499, OS 2.1.01"
    assert DEVICE.describe(b"\x90\x3c\x40") is None
