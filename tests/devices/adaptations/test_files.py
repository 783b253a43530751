import pytest

from librarian.devices import Slot, Unit
from librarian.devices.adaptations import device_id
from librarian.devices.adaptations.remote import split_midi
from librarian.devices.dx7 import DEVICE as DX7
from librarian.devices.registry import Registry
from librarian.services.claims import claimants
from librarian.services.reading import read_bytes
from tests.devices.adaptations.toy import SAMPLES, bank, kit, message, parts, program, read, sound


def test_every_sample_loads_under_a_stable_id(toys):
    assert toys.problems == []
    assert len(list(toys)) == len(list(SAMPLES.glob("*.py")))
    plain = toys.named("kk-toy-plain")
    assert (plain.name, plain.file) == ("Toy Plain", str(SAMPLES / "Toy plain-1.py"))
    assert plain.setup_help == "Switch the toy on."
    assert len({device_id(name) for name in ("Toy", "Toy+", "Toy 音", "Toy 色", "?")}) == 5


def test_banks_and_labels(toys):
    user, factory = toys["kk-toy-plain"].banks
    assert (user.name, user.labels, user.writable) == ("User", ("P1", "P2", "P3", "P4"), range(4))
    assert (factory.labels, factory.writable) == (("P5", "P6"), range(0))
    assert toys["kk-toy-deaf"].slot("2.4") == Slot("2", 3)
    assert not toys["kk-toy-deaf"].banks[0].readable


def test_programs_keep_their_bytes_and_slots(toys):
    stored, buffer = message(1, kit.PROGRAM, 5, sound(1)), message(1, kit.BUFFER, 0, sound(2))
    stranger = b"\xf0\x01\xf7"
    reading = read(toys["kk-toy-plain"], stored, stranger, buffer, message(1, kit.BUFFER, 0, sound(1)))
    assert [(f.dump.data, f.slot, f.offset) for f in reading.found] == [
        (stored, Slot("2", 1), 0),
        (buffer, None, 18),
    ]
    assert [m.data for m in reading.unclaimed] == [stranger]


def test_names_tags_and_the_three_comparisons(toys):
    device = toys["kk-toy-plain"]
    dump = program(device, 1, 5)
    renamed = device.renamed(dump, "Bäss line")
    assert (device.name_of(dump), device.name_of(renamed)) == ("S005", "B?ss")
    assert device.categories(dump) == ("Bass",)
    assert device.sound(renamed) == device.sound(dump) != device.sound(program(device, 1, 6))
    assert device.holds(dump, dump._replace(data=message(1, kit.BUFFER, 0, sound(5))))
    assert not device.holds(dump, renamed)


def test_without_a_fingerprint_slot_and_channel_are_still_no_part_of_the_sound(toys):
    device = toys["kk-toy-deaf"]
    dump = program(device, 7, 5)
    assert device.sound(dump) == device.sound(dump._replace(data=message(7, kit.PROGRAM, 1, sound(5))))
    assert device.renamed(dump, "New") == dump


def test_export_aims_at_the_slot_and_outlives_the_adaptation(toys):
    device = toys["kk-toy-plain"]
    dump = program(device, 1, 5)
    assert device.encode(dump, Slot("2", 1), Unit(3)) == [message(1, kit.PROGRAM, 5, sound(5))]
    assert device.encode(dump, None, Unit(3)) == [message(1, kit.BUFFER, 0, sound(5))]
    assert Registry([])[device.id].encode(dump, None, Unit(3)) == [dump.data]


def test_a_patch_may_have_any_number_of_messages(toys):
    reading = read(toys["kk-toy-parts"], *parts(), *parts(20))
    assert [f.dump.data for f in reading.found] == [b"".join(parts())]
    assert len(reading.unclaimed) == 20


def test_a_stray_part_does_not_hide_the_patches_after_it(start, tmp_path):
    (tmp_path / "pairs.py").write_text(
        "def name(): return 'Pairs'\n"
        "def isPartOfEditBufferDump(message): return message[1] < 3\n"
        "def isEditBufferDump(data): return data == [240, 1, 247, 240, 2, 247]\n"
    )
    first, second = b"\xf0\1\xf7", b"\xf0\2\xf7"
    reading = read(start(tmp_path)["kk-pairs"], second, first, second, first, second)
    assert ([f.offset for f in reading.found], len(reading.unclaimed)) == ([3, 9], 1)


@pytest.mark.parametrize(("name", "model"), [("each", 4), ("all", 5)])
def test_both_bank_extractors_give_sysex_in_slots(toys, name, model):
    device = toys[f"kk-toy-bank-{name}"]
    messages = bank(model, [sound(n) for n in range(4)])
    found = read(device, *messages).found
    assert [(device.name_of(f.dump), f.slot) for f in found] == [(f"S00{n}", Slot("1", n)) for n in range(4)]
    assert all(split_midi(f.dump.data) == [f.dump.data] for f in found)
    assert len(read(device, messages[0]).unclaimed) == 1


def test_a_bank_patch_cancels_one_equal_program(toys):
    extra = message(4, kit.PROGRAM, 0, sound(0), channel=0)
    assert len(read(toys["kk-toy-bank-each"], extra, *bank(4, [sound(n) for n in range(4)])).found) == 4


def test_a_file_form_of_its_own(toys):
    (found,) = read_bytes("x.toy", b"TOY!" + sound(4), toys).found
    assert toys[found.dump.device].name_of(found.dump) == "S004"
    assert toys["kk-toy-learning"].read_container(b"Any other file") is None


def test_a_loose_adaptation_comes_last_and_can_be_chosen(toys):
    data = message(1, kit.PROGRAM, 0, sound(1)) + message(1, kit.PROGRAM, 1, sound(2))
    assert [(d.id, n) for d, n in claimants(data, "a.syx", toys)] == [
        ("kk-toy-plain", 2),
        ("kk-toy-loose", 2),
    ]
    assert {f.dump.device for f in read_bytes("a.syx", data, toys).found} == {"kk-toy-plain"}
    assert {f.dump.device for f in read_bytes("a.syx", data, toys, "kk-toy-loose").found} == {"kk-toy-loose"}
    assert claimants(b"no dump", "a.txt", toys) == []


def test_our_own_device_is_the_default(start, tmp_path):
    (tmp_path / "rival.py").write_text(
        "def name(): return 'Rival'\ndef isEditBufferDump(d): return d[1] == 67"
    )
    registry = start(tmp_path, devices=[DX7])
    (data,) = DX7.simulator().panel_dump("internal")
    assert [(d.id, n) for d, n in claimants(data, "a.syx", registry)] == [("dx7", 32), ("kk-rival", 1)]
    assert read_bytes("a.syx", data, registry).found[0].dump.device == "dx7"


def test_returned_midi_is_split_or_refused():
    split = split_midi(bytes.fromhex("b0 00 01 20 02 c0 05 f0 01 f7"))
    assert [message.hex() for message in split] == ["b00001", "b02002", "c005", "f001f7"]
    for bad in ("f0 01", "f0 80 f7", "05", "b0 00"):
        assert split_midi(bytes.fromhex(bad)) is None
