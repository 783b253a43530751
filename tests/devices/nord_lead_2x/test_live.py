import pytest

from librarian.devices import EDIT, Slot
from librarian.devices.nord_lead_2x import DEVICE
from tests.devices.nord_lead_2x.helpers import PROGRAM_BUFFER, UNIT, edited, sound


def start(bench, dump):
    bench.run(DEVICE.write(UNIT, Slot(EDIT, DEVICE.buffer_kinds.index(dump.kind)), dump))
    return bench.run(DEVICE.live(UNIT, dump))


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"filter_cutoff": 100}, "b0 4a 64"),
        ({"osc_sync": 1, "ring_mod": 1}, "b0 23 03"),
        ({"distortion": 1}, "b0 50 01"),
    ],
)
def test_printed_controllers_both_ways(bench, change, expected):
    live, new = start(bench, sound()), edited(sound(), **change)
    assert live.messages(sound(), new) == [bytes.fromhex(expected)]
    assert live.heard(sound(), bytes.fromhex(expected)) == new


@pytest.mark.parametrize(
    "change", [{"gain_morph": -5}, {"lfo2_mode": 8}, {"filter_type": 5}, {"modenv_decay": 128}]
)
def test_what_no_controller_can_say_goes_as_a_dump_to_the_lit_slot(nord, bench, change):
    nord.lit = 3
    live = start(bench, sound())
    [message] = live.messages(sound(), edited(sound(), **change))
    assert (message[4:6], len(message)) == (b"\0\3", 139)
    assert (live.gap([message]), live.gap([b"\xb3\x4a\x64"])) == (0.1, 0)


@pytest.mark.parametrize("kind", DEVICE.kinds)
def test_every_field_of_a_sound_reaches_the_unit(nord, bench, kind):
    dump, buffer = sound(kind), Slot(EDIT, DEVICE.buffer_kinds.index(kind))
    live = start(bench, dump)
    for field in DEVICE.schema(kind).fields:
        if field.part in ("", "Sound 1", "Sound 8", "Slot C") and field.editable:
            value = field.minimum if field.read(dump.data) == field.maximum else field.maximum
            old, dump = dump, dump._replace(data=field.write(dump.data, value))
            messages = live.messages(old, dump)
            if messages is None:
                assert field.cc is None or live.stale or field.key.endswith("lfo2_mode")
                bench.run(DEVICE.write(UNIT, buffer, dump))
                live = bench.run(DEVICE.live(UNIT, dump)) if live.stale else live
            for message in messages or ():
                nord.receive(message, 0)
            assert DEVICE.holds(dump, dump._replace(data=nord.peek(buffer))), field.key


@pytest.mark.parametrize("kind", DEVICE.kinds)
def test_a_knob_on_the_panel_moves_ours(nord, bench, kind):
    dump = sound(kind)
    nord.lit = nord.slots[1].kit_sound = 1
    live = start(bench, dump)
    nord.lit = 1
    for message in nord.turn_knob(0.5):
        dump = live.heard(dump, message) or dump
    assert dump == sound(kind, cutoff=64)


@pytest.mark.parametrize("trouble", ["shared", "off", "controllers_off", "layered"])
def test_an_edit_changes_no_other_slot_and_arrives_without_controllers(nord, bench, trouble):
    if trouble == "layered":
        start(bench, edited(sound("performance"), slot_active_c=1))
    nord.slots[0].channel = {"shared": 1, "off": 16}.get(trouble, 0)
    nord.quirks = {trouble} & nord.QUIRKS.keys()
    others = [slot.block for slot in nord.slots[1:]]
    for message in start(bench, sound()).messages(sound(), sound(cutoff=9)):
        nord.receive(message, 0)
    assert [slot.block for slot in nord.slots] == [sound(cutoff=9).data, *others]


def test_switches_and_messages_that_are_no_edit(bench):
    live = start(bench, sound())
    assert live.heard(sound(), b"\xb0\x10\x7f") == edited(sound(), unison=1)
    for message in (b"\xb1\x4a\x10", b"\xb0\x01\x10", b"\xb0\x2c\x70", b"\x90\x4a\x10", b"\xd0\x4a"):
        assert live.heard(sound(), message) is None


def test_after_a_program_change_only_a_whole_dump_will_do(nord, bench):
    live = start(bench, sound())
    sent = [*nord.select(1, 1), *nord.turn_knob(1)]
    assert [live.heard(sound(), message) for message in sent] == [None] * 3
    assert live.messages(sound(), sound(cutoff=9)) is None
    assert nord.peek(PROGRAM_BUFFER) != sound().data
