"""The V-Station's file forms. These files are synthetic, framed from other programs' descriptions."""

import random

import pytest

from librarian.devices.a_station import DEVICE
from librarian.errors import LibrarianError

SOUNDS = DEVICE.demo_sounds()
BLOCK = SOUNDS[0].dump.data
FOREIGN = bytes.fromhex("F0 43 00 01 02 F7")


def name_field(name, padding=b"\xf7\xf0\xff\x90"):
    return (name.encode("cp1252") + b"\0" + padding * 21)[:21]


def named(name, header="01 01 11 01 02 25", **options):
    return bytes.fromhex(f"F0 00 20 29 01 41 7F {header}") + BLOCK + name_field(name, **options) + b"\xf7"


def chunk():
    blocks = b"".join(found.dump.data for found in SOUNDS)
    return b"\1" + blocks + b"".join(name_field(found.name) for found in SOUNDS) + bytes(7)


def vst(form, header_size, content, plugin=b"NvS0"):
    header = (b"CcnK" + bytes(4) + form + bytes(4) + plugin).ljust(header_size, b"\0")
    return header + len(content).to_bytes(4) + content


def midi_file(*events, short_by=0):
    track = b"".join(b"\0" + event for event in events) + b"\0\xff\x2f\0"
    return b"MThd\0\0\0\6\0\0\0\1\0\x60MTrk" + (len(track) - short_by).to_bytes(4) + track


def summary(reading):
    return [(found.dump.data, found.slot, found.name) for found in reading.found]


@pytest.mark.parametrize(
    "wrap",
    [bytes, lambda data: b"\1\0\0\0tffp\0\0\1\0" + data, lambda data: vst(b"FBCh", 156, data)],
    ids=["chunk", "pchk", "fxb"],
)
def test_banks(wrap):
    data = wrap(chunk())
    reading = DEVICE.read_container(data)
    assert summary(reading) == [(found.dump.data, found.slot, found.name) for found in SOUNDS]
    assert all(data[found.offset :].startswith(found.dump.data) for found in reading.found)


def test_a_damaged_block_is_named_and_the_rest_are_kept():
    data = bytearray(chunk())
    data[1 + 128 * 137 + 5] = 0x80
    reading = DEVICE.read_container(bytes(data))
    assert len(reading.found) == 399
    assert [(p.offset, "237" in p.text) for p in reading.problems] == [(1 + 128 * 137, True)]


def test_fxp():
    reading = DEVICE.read_container(vst(b"FPCh", 56, BLOCK + name_field("Café Bass")))
    assert summary(reading) == [(BLOCK, None, "Café Bass")]


@pytest.mark.parametrize(
    "data",
    [vst(b"FBCh", 156, chunk())[:-500], vst(b"FxCk", 56, BLOCK), (b"\1\0\0\0tffp\0\0\1\0" + chunk())[:30000]],
    ids=["cut fxb", "other layout", "cut pchk"],
)
def test_a_plugin_file_that_cannot_be_read_is_refused_with_the_reason(data):
    with pytest.raises(LibrarianError, match="cut short"):
        DEVICE.read_container(data)


def test_named_sysex_with_junk_padding_beside_other_messages():
    plain = named("")[:141] + b"\xf7"
    data = named("One") + FOREIGN + named("Two", "00 00 11 01 00 00") + plain
    reading = DEVICE.read_container(data)
    assert summary(reading) == [(BLOCK, ("2", 37), "One"), (BLOCK, None, "Two"), (BLOCK, ("2", 37), None)]
    assert [found.offset for found in reading.found] == [0, 169, 332]
    assert (reading.unclaimed, reading.problems) == ([(163, FOREIGN)], [])


def test_a_name_of_clean_bytes_is_also_read_from_a_single_message():
    assert DEVICE.decode(named("A name of 21 letters.", padding=b"\0"))[0].name == "A name of 21 letters."


@pytest.mark.parametrize(
    ("length", "short_by"),
    [(b"\x81\x0d", 0), (b"\x81\x0d", 42), (b"\x81\x22", 0)],
    ids=["141", "track too", "162"],
)
def test_midi_files_whatever_length_they_declare(length, short_by):
    one, two = (b"\xf0" + length + named(name)[1:] for name in ("One", "Two"))
    data = midi_file(one, b"\x90\x3c\x40", two, b"\xf0\5" + FOREIGN[1:], short_by=short_by)
    reading = DEVICE.read_container(data)
    assert [found.name for found in reading.found] == ["One", "Two"]
    assert ([message.data for message in reading.unclaimed], reading.problems) == ([FOREIGN], [])


@pytest.mark.parametrize(
    "data",
    [
        b"",
        vst(b"FBCh", 156, chunk(), plugin=b"Othr"),
        b"\1" + random.Random(1).randbytes(59607),
        named("")[:141] + b"\xf7\xf0" + bytes(19) + b"\xf7",
    ],
    ids=["empty", "another plug-in", "noise of a chunk's size", "a plain dump and a 21-byte message"],
)
def test_other_files_are_declined(data):
    assert DEVICE.read_container(data) is None
