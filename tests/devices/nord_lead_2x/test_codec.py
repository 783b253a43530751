"""Messages are framed by hand here, so these tests are synthetic."""

import pytest

from librarian.devices import DamagedDump, Dump, Slot, Unit
from librarian.devices.nord_lead_2x import DEVICE
from librarian.errors import LibrarianError
from librarian.sysex.framing import split
from tests.devices.nord_lead_2x.helpers import UNIT, edited, sound


def frame(message_type, spec, values=0, tail=b""):
    return bytes((0xF0, 0x33, 0x0F, 4, message_type, spec)) + b"\x0c\x03" * values + tail + b"\xf7"


def test_values_travel_as_signed_nibbles_low_first():
    [message] = DEVICE.encode(edited(sound(), osc2_fine=127, osc2_semitones_morph=-12), None, UNIT)
    assert (message[:10].hex(" "), message[56:58].hex(" ")) == ("f0 33 0f 04 00 00 0c 03 0f 07", "04 0f")


@pytest.mark.parametrize(
    ("label", "header", "length"),
    [
        ("0.01", "01 00", 139),
        ("3.99", "04 62", 139),
        ("9.01", "0a 00", 139),
        ("0.P4", "01 67", 1063),
        ("3.P9", "04 6c", 1063),
        ("perf1.C5", "1f 19", 715),
        ("perf1.J0", "1f 50", 715),
        ("perf4.L9", "22 63", 715),
    ],
)
def test_addresses(label, header, length):
    slot = DEVICE.slot(label)
    dump = sound(DEVICE.kind_at(slot))
    [message] = DEVICE.encode(dump, slot, UNIT)
    assert (message[:6].hex(" "), len(message)) == (f"f0 33 0f 04 {header}", length)
    assert DEVICE.decode(message)[0][:2] == (dump, slot)


def test_the_memory_map():
    assert {bank.id: len(bank.writable) for bank in DEVICE.banks} == {
        **{str(n): 99 if n < 4 else 0 for n in range(10)},
        **{f"kit{n}": 10 for n in range(4)},
        **{"perf1": 100, "perf2": 0, "perf3": 0, "perf4": 0},
    }
    for label in ("perf1.I0", "perf1.K0", "4.P0", "0.00"):
        with pytest.raises(LibrarianError, match="no slot"):
            DEVICE.slot(label)


@pytest.mark.parametrize(
    ("bank", "size", "count"), [("2", 24_391, 109), ("7", 13_761, 99), ("perf1", 71_500, 100)]
)
def test_a_bank_dumped_from_the_panel(nord, bank, size, count):
    data = b"".join(nord.panel_dump(bank))
    found = DEVICE.read_messages(split(data).messages).found
    assert (len(data), len({f.slot for f in found})) == (size, count)
    assert all(f.dump.data == nord.peek(f.slot) for f in found)


@pytest.mark.parametrize("width", [10, 20])
@pytest.mark.parametrize(
    ("message_type", "spec", "values"), [(1, 4, 66), (1, 99, 528), (31, 0, 354), (31, 0, 352)]
)
def test_an_appended_name_is_imported_and_never_sent(message_type, spec, values, width):
    named = frame(message_type, spec, values, b"Fat Bass".ljust(width))
    [found] = DEVICE.decode(named)
    assert found.name == "Fat Bass"
    assert DEVICE.encode(found.dump, found.slot, UNIT) == [frame(message_type, spec, values)]
    assert "name" in DEVICE.danger(named)


def test_a_blank_name_is_no_name():
    assert DEVICE.decode(frame(1, 0, 66, b" " * 10))[0].name is None


@pytest.mark.parametrize(
    ("message", "words"),
    [
        (frame(4, 98, 65), "3.99 .* 137 bytes long, not 139"),
        (frame(4, 98, 71), "3.99 .* 149 bytes"),
        (frame(4, 98, 66, bytes(10)), "3.99 .* 149 bytes"),
        (frame(1, 0), "0.01 .* 7 bytes"),
        (frame(1, 103, 66), "kit for 0.P4"),
        (frame(0, 2, 528), "program for slot C"),
        (frame(31, 25, 353), "perf1.C5 .* not 715 or 711"),
        (frame(1, 0, 65, b"\x10\x00"), "0.01 .* byte 10"),
    ],
)
def test_damage_is_named_with_its_slot_and_the_rest_is_kept(message, words):
    with pytest.raises(DamagedDump, match=words):
        DEVICE.decode(message)
    reading = DEVICE.read_messages(split(frame(1, 7, 66) + message).messages)
    assert ([f.slot for f in reading.found], [p.offset for p in reading.problems]) == ([Slot("0", 7)], [139])


def test_requests_other_types_and_the_lead_3_are_not_claimed():
    lead_3 = frame(1, 0, 66).replace(b"\x0f\x04", b"\x0f\x09", 1)
    others = [
        frame(10, 0),
        frame(14, 0),
        frame(40, 0),
        frame(51, 0, 66),
        frame(90, 0, 66),
        lead_3,
        b"\xf0\x33\xf7",
    ]
    assert [DEVICE.decode(message) for message in others] == [None] * 7


def test_an_address_that_no_unit_has_keeps_its_sound():
    assert [DEVICE.decode(m)[0].slot for m in (frame(1, 120, 66), frame(6, 99, 528))] == [None, None]


def test_bare_nibbles():
    assert DEVICE.read_container(b"\x0c\x03" * 66).found[0].dump == Dump(
        DEVICE.id, "program", bytes([60] * 66)
    )
    assert DEVICE.read_container(b"\x0c\x03" * 528).found[0].dump.kind == "kit"
    assert [DEVICE.read_container(data) for data in (bytes(132), b"a" * 132, b"\1" * 130, b"")] == [None] * 4


def test_short_and_zeroed_blocks_are_refused():
    short, slot = Dump(DEVICE.id, "program", b""), Slot("0", 0)
    with pytest.raises(DamagedDump, match="no whole"):
        DEVICE.encode(short, slot, UNIT)
    assert "no whole" in DEVICE.refusal(short, slot, UNIT)
    assert "zeros" in DEVICE.refusal(short._replace(data=bytes(66)), slot, UNIT)
    assert DEVICE.refusal(sound(), slot, UNIT) is None


def test_values_out_of_range_and_stray_bits_survive_an_edit():
    block = bytearray(sound().data)
    block[58], block[59], block[56], block[19], block[52] = 3, 7, 8, 128, 0b11101100
    dump = edited(Dump(DEVICE.id, "program", bytes(block)), ring_mod=1, distortion=1)
    block[52] = 0b11111110
    assert DEVICE.decode(DEVICE.encode(dump, None, UNIT)[0])[0].dump.data == block


def test_only_the_units_own_settings_are_ignored_in_a_performance():
    wanted = edited(sound("performance"), split=1)
    for offset in range(354):
        block = bytearray(wanted.data)
        block[offset] ^= 1
        other = wanted._replace(data=bytes(block))
        assert DEVICE.holds(wanted, other) == (315 <= offset <= 323)
        assert (DEVICE.sound(wanted) == DEVICE.sound(other)) == (315 <= offset <= 323)


@pytest.mark.parametrize(("kind", "count", "key"), [("kit", 8, "sound8.gain"), ("performance", 4, "d.gain")])
def test_parts_are_programs(kind, count, key):
    parts, blank = DEVICE.parts(kind), DEVICE.blank(kind).data
    assert [blank[p.offset : p.offset + p.size] for p in parts] == [DEVICE.blank("program").data] * count
    field = DEVICE.schema(kind).field(blank, key)
    assert (field.offset, field.part) == (parts[-1].offset + 17, parts[-1].label)


@pytest.mark.parametrize(
    ("message", "text", "danger"),
    [
        (frame(14, 0), "request for slot A", None),
        (frame(18, 98), "request for 3.99", None),
        (frame(20, 0), "request for 5.01", None),
        (frame(28, 1), "request for all controllers of slot B", None),
        (frame(40, 0), "request for the current performance", None),
        (frame(41, 99), "request for perf1.L9", None),
        (frame(0, 2, 66), "program for slot C", None),
        (frame(0, 16, 528), "kit for slot A", None),
        (frame(31, 25, 354), "performance for perf1.C5", None),
        (frame(4, 98, 66), "program for 3.99", "bank selected"),
        (frame(4, 98, 3), "damaged program for 3.99", "erase"),
        (frame(10, 0), "Lead 1/2 slot request, which erases a program on a 2X", "erases"),
        (frame(61, 0, 4), "unknown message of type 61", "undocumented"),
    ],
)
def test_the_monitor(message, text, danger):
    assert DEVICE.describe(message) == f"Nord Lead, channel 16: {text}"
    assert danger in DEVICE.danger(message) if danger else DEVICE.danger(message) is None


def test_other_makers_messages_are_left_alone():
    for message in (b"\x90\x3c\x40", bytes.fromhex("F0 43 00 04 0A 00 F7")):
        assert DEVICE.describe(message) is DEVICE.danger(message) is DEVICE.identify(message) is None


def test_demo_sounds_fill_every_slot_with_a_different_sound_in_range():
    sounds = DEVICE.demo_sounds()
    assert {f.slot for f in sounds} == {slot for bank in DEVICE.banks for slot in bank.slots}
    assert len({f.name for f in sounds}) == len({f.dump for f in sounds}) == len(sounds)
    for dump, *_ in sounds[::7]:
        assert all(field.in_range(field.read(dump.data)) for field in DEVICE.schema(dump.kind).fields)


@pytest.mark.parametrize(("kind", "count"), [("performance", 4), ("kit", 8)])
def test_demo_performances_and_kits_are_made_of_demo_programs(kind, count):
    programs = {f.dump.data for f in DEVICE.demo_sounds() if f.dump.kind == "program"}
    wholes = [f.dump.data for f in DEVICE.demo_sounds() if f.dump.kind == kind]
    assert wholes
    assert {whole[at : at + 66] for whole in wholes for at in range(0, 66 * count, 66)} <= programs


def test_the_device_id_is_the_global_channel():
    assert [DEVICE.encode(sound(), None, Unit(number))[0][2] for number in (1, 16)] == [0, 15]
