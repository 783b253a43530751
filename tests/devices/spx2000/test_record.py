import pytest
from hypothesis import given
from hypothesis import strategies as st

from librarian.devices import EDIT, DeviceError, Slot
from librarian.devices.spx2000 import DEVICE, record
from librarian.schema import Field, FieldError
from librarian.sysex.packing import from_seven_in_eight, to_seven_in_eight
from tests.devices.spx2000.vectors import HALL, HALL_DATA, REAL, SIMULATED, bulk, dump_in, program
from tests.support import Bench, real_file

RECORD = from_seven_in_eight(HALL_DATA)
NO_CHECK_WORD = program(RECORD[:86] + b"\1\0")
NAMELESS = program(b"\1" + RECORD[1:86] + record.check_word(b"\1" + RECORD[1:86]))
SCHEMA = DEVICE.schema("program")
DEMO = DEVICE.demo_sounds()[0].dump


def word_sum(dump):
    data = record.unpacked(dump)
    return sum(int.from_bytes(data[at : at + 2]) for at in range(0, len(data), 2)) % 0x10000


def test_the_printed_packing_example():
    plain, packed = (
        bytes.fromhex("80 01 7F FF 00 A5 C3 FE 12"),
        bytes.fromhex("4B 00 01 7F 7F 00 25 43 40 7E 12"),
    )
    assert (to_seven_in_eight(plain), from_seven_in_eight(packed)) == (packed, plain)
    with pytest.raises(ValueError, match="A5"):
        from_seven_in_eight(b"\0\xa5")


def test_the_printed_program_is_88_bytes_with_its_check_word():
    assert (len(RECORD), record.check_word(RECORD[:86]).hex()) == (88, "2ef6")
    assert SCHEMA.values(DEVICE.block(HALL)) == {"name": "Reverb Hall"}


@pytest.mark.parametrize(
    ("name", "stored"),
    [("Café ♥", "Cafe ?"), ("A name that is far too long", "A name that is f"), ("", None)],
)
def test_renaming_changes_only_the_name_and_the_check_word(name, stored):
    renamed = DEVICE.renamed(HALL, name)
    assert (DEVICE.name_of(renamed), word_sum(renamed)) == (stored, 0xFFFF)
    assert record.unpacked(renamed)[16:86] == RECORD[16:86]
    assert DEVICE.sound(renamed) == DEVICE.sound(HALL)


@pytest.mark.parametrize(("dump", "name"), [(NO_CHECK_WORD, "Reverb Hall"), (NAMELESS, None)])
def test_a_name_is_written_only_over_a_name_under_a_good_check_word(dump, name):
    block = DEVICE.block(dump)
    assert DEVICE.name_of(dump) == SCHEMA.values(block).get("name") == name
    assert DEVICE.renamed(dump, "New") == dump
    with pytest.raises(FieldError, match="in the library instead"):
        DEVICE.with_block(dump, b"New".ljust(16) + block[16:])


def test_without_a_check_word_the_last_two_bytes_are_part_of_the_sound():
    assert DEVICE.sound(NO_CHECK_WORD) != DEVICE.sound(program(RECORD[:86] + b"\2\0"))


def test_a_learned_field_renews_the_check_word_only_where_there_was_one():
    learned = Field("time", "Time", "Learned", 18, size=2, bits=16, flags=frozenset({"big"}))
    sealed, bare = (
        DEVICE.with_block(d, learned.write(DEVICE.block(d), 0x1FF)) for d in (HALL, NO_CHECK_WORD)
    )
    changed = RECORD[:18] + b"\x01\xff" + RECORD[20:86]
    assert (DEVICE.block(sealed), word_sum(sealed)) == (changed, 0xFFFF)
    assert record.unpacked(bare) == changed + b"\1\0"


@given(st.lists(st.lists(st.integers(0, 127), min_size=2, max_size=40).map(bytes), min_size=1, max_size=4))
def test_any_split_and_any_stray_bits_survive_an_edit_and_its_undoing(pieces):
    dump = dump_in(*(bulk(piece, last=len(pieces) - 1, index=n) for n, piece in enumerate(pieces)))
    block = DEVICE.block(dump)
    assert DEVICE.with_block(dump, block) == dump
    flipped = block[:-1] + bytes([block[-1] ^ 0x81])
    edited = DEVICE.with_block(dump, flipped)
    assert DEVICE.block(edited) == flipped
    assert DEVICE.with_block(edited, block) == dump


def test_a_record_cannot_change_its_length():
    with pytest.raises(FieldError, match="length"):
        DEVICE.with_block(HALL, bytes(20))


def test_every_demo_sound_is_refused_and_flagged_for_real_ports():
    for found in DEVICE.demo_sounds():
        slot = found.slot if found.dump.kind == "settings" else Slot(EDIT, 0)
        assert "made-up" in DEVICE.refusal(found.dump, slot, REAL)
        assert DEVICE.refusal(found.dump, slot, SIMULATED) is None
        assert "made-up" in DEVICE.danger(DEVICE.encode(found.dump, found.slot, REAL)[0])


def test_the_demo_mark_survives_renaming_overwriting_and_export():
    wiped = DEVICE.with_block(DEVICE.renamed(DEMO, "Mine"), bytes(86))
    (message,) = DEVICE.encode(wiped, DEVICE.slot("U9"), REAL)
    assert "made-up" in DEVICE.danger(message)
    bench = Bench(DEVICE.simulator())
    with pytest.raises(DeviceError, match="made-up"):
        bench.run(DEVICE.write(REAL, Slot(EDIT, 0), dump_in(message)))
    assert bench.link.sent == []


def test_demo_programs_differ_and_hold_their_names():
    programs = [found for found in DEVICE.demo_sounds() if found.dump.kind == "program"]
    assert len({DEVICE.sound(found.dump) for found in programs}) == len({f.name for f in programs}) == 146
    assert all((DEVICE.name_of(f.dump), len(f.dump.data)) == (f.name, 101) for f in programs)


def test_no_factory_name_is_shipped():
    rows = real_file("devices/spx2000-programs.tsv").read_text().splitlines()[1:]
    assert {row.split("\t")[3] for row in rows}.isdisjoint(f.name.upper() for f in DEVICE.demo_sounds())
