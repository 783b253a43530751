import random

import pytest

from librarian.devices import EDIT, Slot, Unit
from librarian.devices.mpx_1 import DEVICE, layout
from tests.devices.mpx_1.rig import SCHEMA, demo, edited

UNIT = Unit(0)
ACTIVE = Slot(EDIT, 0)
PLATE = demo("Warm Plate")


def audition(bench, dump):
    bench.run(DEVICE.write(UNIT, ACTIVE, dump))
    return bench.run(DEVICE.live(UNIT, dump))


def test_the_printed_edit(bench):
    printed = (
        "F0 06 09 00 01 01 00 00 00 0D 0F 04 00 00 00 00 00 00 00 04 00 00 00 03 00 00 00 01 00 00 00 F7"
    )
    assert audition(bench, PLATE).messages(PLATE, edited(PLATE, reverb_level=-3)) == [bytes.fromhex(printed)]


def test_every_parameter_of_every_algorithm_reaches_its_bytes(sim, bench):
    """The simulator finds a parameter by adding up sizes in the control tree, not from our schema."""
    chance = random.Random(3)
    for address, parameter in layout.parameters().items():
        old = PLATE
        if len(address) == 4:
            old = edited(PLATE, **{f"{layout.EFFECTS[address[1]]}_algorithm": address[2]})
        sim.poke(ACTIVE, old)
        flipped = bytes(byte ^ chance.randint(1, 255) for byte in old.data[parameter.start : parameter.end])
        new = old._replace(data=old.data[: parameter.start] + flipped + old.data[parameter.end :])
        live = bench.run(DEVICE.live(UNIT, old))
        [message] = live.messages(old, new)
        sim.receive(message, bench.link.now())
        assert sim.peek(ACTIVE) == new.data
        assert live.heard(old, message) == new


@pytest.mark.parametrize(
    "change",
    [{"reverb_algorithm": 2}, {"reverb_on": 0}, {"name": "x"}, {"soft2_block": 1}, {"patch1_source": 2}],
)
def test_what_has_no_safe_address_needs_a_whole_dump(bench, change):
    assert audition(bench, PLATE).messages(PLATE, edited(PLATE, reverb_mix=1, **change)) is None


def test_a_new_algorithm_is_edited_only_once_it_has_been_read_back(bench):
    live, hall = audition(bench, PLATE), edited(PLATE, reverb_algorithm=2)
    assert live.messages(PLATE, hall) is None and live.stale
    assert live.messages(hall, edited(hall, reverb_mix=1)) is None
    assert audition(bench, hall).messages(hall, edited(hall, reverb_mix=1))


def test_an_algorithm_that_the_unit_dropped_is_never_edited(sim, bench):
    sim.quirks.add("dsp_full")
    both = edited(PLATE, pitch_algorithm=1, chorus_algorithm=4)
    assert audition(bench, both).messages(both, edited(both, pitch_mix=1)) is None


@pytest.mark.parametrize(("address", "data"), [((0, 19, 9), b"\0\0"), ((0, 4), b"\2")])
def test_a_change_on_the_panel_stops_single_edits(sim, bench, address, data):
    live = audition(bench, PLATE)
    dump = live.heard(PLATE, *sim.set_on_panel(address, data)) or PLATE
    assert live.messages(dump, edited(dump, reverb_mix=1)) is None


def test_without_automation_effects_are_edited_by_whole_dumps(sim, bench):
    sim.quirks.add("automation_off")
    live = audition(bench, PLATE)
    assert "Automation" in bench.user.notes[0]
    assert live.messages(PLATE, edited(PLATE, reverb_mix=1)) is None
    assert len(live.messages(PLATE, edited(PLATE, tempo=99))) == 1
    assert not sim.turn_knob(0.5)


def test_a_knob_is_heard_under_the_automation_id_alone(sim, bench):
    sim.set_on_panel((1, 2, 12), b"\x09")
    live = audition(bench, PLATE)
    [message] = sim.turn_knob(0.77)
    assert message[3] == 9
    assert live.heard(PLATE, message).data == sim.peek(ACTIVE) == edited(PLATE, reverb_mix=77).data
    assert live.heard(PLATE, message[:3] + b"\x08" + message[4:]) is None


def test_panel_text_asks_only_about_what_is_loaded(bench):
    def text(dump, key):
        return bench.run(DEVICE.panel_text(UNIT, SCHEMA.field(dump.data, key)))

    audition(bench, edited(PLATE, reverb_level=-3))
    assert text(PLATE, "reverb_level") == ("Level", "-3dB")
    assert text(PLATE, "reverb_algorithm") == ("Reverb", "Plate")
    assert text(PLATE, "reverb_on") is None
    bench.link.sent.clear()
    assert text(demo("Warm Gate"), "reverb_time") is None
    assert [DEVICE.describe(m) for m in bench.link.sent] == ["MPX 1, ID 0: request for data of 0.4"]
