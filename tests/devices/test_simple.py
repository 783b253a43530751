import re
import shutil
from pathlib import Path

import pytest

from librarian import devices
from librarian.devices import EDIT, BankSpec, DamagedDump, LibrarianError, NoReply, SimpleDevice, Slot, Unit
from librarian.devices.dx7 import DEVICE as DX7
from librarian.devices.plugins import load_file
from librarian.schema.field import FLAGS
from librarian.schema.table import COLUMNS, parse_table
from tests.support import Bench

DOCS = Path(__file__).parents[2] / "docs"
UNIT = Unit(2, 2)


class Box(SimpleDevice):
    id, name, size, nibbles = "box", "Box", 2, True
    table = "key\toffset\tmax\tcc\ncutoff\t0\t127\t74\ndrive\t1\t255"
    banks = tuple(BankSpec(b, b, "program", (f"{b}1", f"{b}2"), writable=range(2)) for b in "AB")
    buffer_dump = "F0 7D unit 01 data sum F7"
    buffer_request = "F0 7D unit 11 F7"
    slot_dump = "F0 7D unit 02 [ bank slot data sum F7"
    slot_request = "F0 7D unit 12 bank slot F7"


BOX = Box()
SOUND = BOX.dump(b"\x12\xf4")
STORED = bytes.fromhex("f0 7d 01 02 01 01 02 01 04 0f 68 f7")


def test_messages_follow_the_description():
    assert BOX.encode(SOUND, Slot("B", 1), UNIT) == [STORED]
    assert BOX.encode(SOUND, None, UNIT) == [bytes.fromhex("f0 7d 01 01 02 01 04 0f 6a f7")]
    assert [(f.dump, f.slot) for f in BOX.decode(STORED)] == [(SOUND, Slot("B", 1))]
    assert BOX.describe(STORED) == "Box slot dump B2"
    with pytest.raises(DamagedDump, match="slot B2 is damaged: its checksum"):
        BOX.decode(STORED[:-2] + b"\0\xf7")


def test_slots_count_on_without_a_bank_byte_and_high_values_are_refused():
    class Flat(Box):
        nibbles, slot_dump, slot_request = False, "F0 7D 0u slot data F7", "F0 7D 1u slot F7"

    flat = Flat()
    assert flat.encode(flat.dump(b"\5\6"), Slot("B", 1), UNIT) == [bytes.fromhex("f0 7d 01 03 05 06 f7")]
    assert not flat.checksummed
    with pytest.raises(LibrarianError, match="0 to 127"):
        flat.encode(SOUND, Slot("B", 1), UNIT)


def test_the_simulator_stores_answers_and_is_found():
    bench = Bench(simulator := BOX.simulator(UNIT))
    assert [BOX.identify(r.message) for p in BOX.probes() for r in simulator.receive(p, 0)] == [UNIT]
    for slot in (Slot("B", 0), Slot(EDIT, 0)):
        assert simulator.peek(slot) != SOUND.data
        bench.run(BOX.write(UNIT, slot, SOUND))
        assert bench.run(BOX.read(UNIT, slot)) == SOUND
    simulator.quirks.add("memory_protect")
    bench.run(BOX.write(UNIT, Slot("A", 0), SOUND))
    assert simulator.peek(Slot("A", 0)) == BOX.demo_sounds()[0].dump.data
    with pytest.raises(NoReply):
        bench.run(BOX.greet(Unit(3)))


def test_another_slots_reply_is_not_taken():
    bench = Bench(simulator := BOX.simulator(UNIT))
    bench.cable.emit(STORED, 0)
    assert bench.run(BOX.read(UNIT, Slot("B", 0))).data == simulator.peek(Slot("B", 0)) != SOUND.data


def test_controllers_edit_live():
    live = Bench().run(BOX.live(UNIT, SOUND))
    assert live.messages(SOUND, BOX.dump(b"\x40\xf4")) == [b"\xb1\x4a\x40"]
    assert live.messages(SOUND, BOX.dump(b"\x12\x00")) is None
    assert live.heard(SOUND, BOX.simulator(UNIT).turn_knob(1)[0]) == BOX.dump(b"\x7f\xf4")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)


def test_the_guides_examples_run(tmp_path):
    first, trial, worked = blocks("adding-a-device.md", "python")
    (tmp_path / "pocket.py").write_text(first + trial)
    assert load_file(tmp_path / "pocket.py")[0].id == "pocket"
    (package := tmp_path / "my_dx7").mkdir()
    (package / "__init__.py").write_text(worked)
    for beside in ("librarian/devices/dx7/packing.py", "resources/tables/dx7.tsv"):
        shutil.copy(DOCS.parent / beside, package)
    (mine,) = load_file(package)
    assert (mine.patterns.keys(), mine.size) == (DX7.patterns.keys(), DX7.size)
    assert all(getattr(mine, role) == getattr(DX7, role) for role in mine.patterns)
    (bank,) = DX7.simulator().panel_dump("internal")
    assert mine.encode_bank(mine.banks[0], [f.dump for f in mine.decode(bank)], Unit(1)) == [bank]


def test_the_guide_names_the_whole_interface():
    page = (DOCS / "adding-a-device.md").read_text("utf-8")
    members = [name for name in vars(devices.Device) if not name.startswith("_")]
    assert [name for name in (*devices.__all__, *members) if f"`{name}`" not in page] == []


def test_the_table_reference_is_whole():
    (example,) = blocks("field-tables.md", "tsv")
    assert parse_table(example).values(b"\x05\x40Hi  ") == {"wave": 1, "sync": 1, "tune": 64, "name": "Hi"}
    page = (DOCS / "field-tables.md").read_text("utf-8")
    assert [word for word in (*COLUMNS, *FLAGS) if f"`{word}`" not in page] == []
