"""Dialogues and live editing against the simulator, and the simulator's own rules."""

import pytest

from librarian.devices import EDIT, DamagedDump, DeviceError, NoReply, Slot, Unit
from librarian.devices.a_station import DEVICE
from librarian.midi.cable import Faults
from librarian.sysex.framing import split
from tests.support import Bench

UNIT = Unit(1)
BUFFER = Slot(EDIT, 0)
SLOT = DEVICE.slot("237")
GLOBAL = DEVICE.slot("Global")
BLANK = DEVICE.blank("program")
SCHEMA = DEVICE.schema("program")
START = "F0 00 20 29 01 40 "


@pytest.fixture
def synth():
    simulator = DEVICE.simulator()
    yield simulator
    assert not simulator.violations


def memory(simulator):
    return {slot: simulator.peek(slot) for bank in DEVICE.banks for slot in bank.slots}


def store(slot, dump, device=DEVICE, unit=UNIT):
    def work():
        yield from device.write(unit, slot, dump)
        return (yield from device.read(unit, slot))

    return device.using_bank(unit, device.bank(slot.bank), work(), writing=True)


def edited(dump, **values):
    for key, value in values.items():
        dump = dump._replace(data=SCHEMA.edit(dump.data, key, value))
    return dump


def play(simulator, text):
    data = bytes.fromhex(text)
    for at in range(0, len(data), 3):
        simulator.receive(data[at : at + 3], 0)


def test_demo_sounds_are_distinct_named_and_in_range():
    sounds = DEVICE.demo_sounds()
    assert len({found.name for found in sounds}) == len({found.dump for found in sounds}) == 400
    assert all(f.in_range(f.read(found.dump.data)) for found in sounds for f in SCHEMA.fields)


def test_greeting(synth):
    assert Bench(synth).run(DEVICE.greet(Unit(3))) == Unit(3, 3, "OS 2.1.02")
    with pytest.raises(NoReply, match="MIDI cables"):
        Bench().run(DEVICE.greet(UNIT))


def test_a_bank_is_read_at_wire_speed(synth):
    bench = Bench(synth)
    dumps = [bench.run(DEVICE.read(UNIT, slot)) for slot in DEVICE.bank("2").slots]
    assert dumps == [found.dump for found in DEVICE.demo_sounds()[100:200]]
    assert bench.link.now() < 1.1 * 100 * (14 + 142) / 3125


@pytest.mark.parametrize("quirk", ["other_bank_selected", "no_pairs", "deaf_while_storing", "slow_replies"])
def test_a_write_changes_its_slot_alone(synth, quirk):
    synth.quirks.add(quirk)
    before, sounding = memory(synth), synth.peek(BUFFER)
    assert Bench(synth).run(store(SLOT, BLANK)) == BLANK
    assert (memory(synth), synth.peek(BUFFER)) == (before | {SLOT: BLANK.data}, sounding)


@pytest.mark.parametrize("echo", [False, True])
def test_memory_protect_shows_in_the_read_back_but_lets_an_audition_through(synth, echo):
    synth.quirks.add("memory_protect")
    before, bench = memory(synth), Bench(synth, faults=Faults(echo=echo))
    assert not DEVICE.holds(BLANK, bench.run(store(SLOT, BLANK)))
    bench.run(DEVICE.write(UNIT, BUFFER, BLANK))
    assert (bench.run(DEVICE.read(UNIT, BUFFER)), memory(synth)) == (BLANK, before)


def test_a_sound_that_the_unit_converts_is_warned_of_and_does_not_verify(synth):
    synth.quirks.add("converts_old_sounds")
    old = edited(BLANK, filter_overdrive=9)._replace(extra=b"\x08\x06")
    assert DEVICE.cautions(old, SLOT)
    assert not DEVICE.holds(old, Bench(synth).run(store(SLOT, old)))


def test_the_units_own_version_in_a_reply_does_not_fail_a_write(synth):
    synth.quirks.add("old_os")
    read = Bench(synth).run(store(SLOT, BLANK))
    assert (read.extra, DEVICE.holds(BLANK, read)) == (b"\x08\x06", True)


def test_restoring_the_globals_can_switch_memory_protect_on(synth):
    bench = Bench(synth)
    settings = bench.run(DEVICE.read(UNIT, GLOBAL))
    protected = settings._replace(data=settings.data[:2] + b"\0" + settings.data[3:])
    assert bench.run(store(GLOBAL, protected)) == protected
    assert bench.run(store(SLOT, BLANK)) != BLANK


def test_a_reply_that_lost_a_byte_is_named(synth):
    with pytest.raises(DamagedDump, match="global settings holds 255"):
        Bench(synth, faults=Faults(lose_256th=True)).run(DEVICE.read(UNIT, GLOBAL))


@pytest.mark.parametrize("seed", range(5))
def test_late_repeated_and_cut_replies_never_land_in_another_slot(synth, seed):
    bench = Bench(synth, faults=Faults(late=0.15, repeat=0.3, cut=0.05, flood=True, echo=True, seed=seed))
    read = {}
    for slot in DEVICE.bank("1").slots[:30]:
        try:
            read[slot] = bench.run(DEVICE.read(UNIT, slot)).data
        except NoReply:
            continue
    assert len(read) > 25
    assert read == {slot: synth.peek(slot) for slot in read}


def test_two_units_on_one_port_must_be_addressed_by_channel(synth):
    second = DEVICE.simulator(Unit(2))
    second.poke(BUFFER, BLANK)
    before, bench = memory(synth), Bench(synth, second)
    with pytest.raises(DeviceError, match="Two A-Stations"):
        bench.run(store(SLOT, BLANK))
    assert bench.run(store(SLOT, BLANK, DEVICE.for_model("by-channel"), Unit(2))) == BLANK
    assert (memory(synth), second.peek(SLOT)) == (before, BLANK.data)


def test_a_panel_dump_is_50_pairs_with_control_byte_0(synth):
    data = b"".join(synth.panel_dump("3"))
    assert (len(data), data[7:9]) == (13500, b"\2\0")
    found = DEVICE.read_messages(split(data).messages).found
    assert [f[:2] for f in found] == [f[:2] for f in DEVICE.demo_sounds()[200:300]]


def test_simulator_puts_a_replayed_panel_dump_in_the_selected_bank():
    simulator = DEVICE.simulator()
    play(simulator, "B0 20 04 C0 07")
    assert simulator.peek(BUFFER) == simulator.peek(DEVICE.slot("407"))
    simulator.receive(simulator.panel_dump("1")[0], 0)
    assert simulator.peek(DEVICE.slot("401")) == simulator.peek(DEVICE.slot("101"))
    assert simulator.violations


@pytest.mark.parametrize(
    ("request_", "reply"),
    [
        ("7F 40 21 00 00 00 00", "7F 00 00 11 02 00 00"),
        ("00 41 00 00 00 04 05", "7F 01 00 11 02 01 05"),
        ("7F 42 01 00 00 04 62", "7F 02 01 11 02 04 62"),
        ("01 40 00 00 00 00 00", None),
        ("7F 41 02 00 00 01 00", None),
        ("7F 41 01 00 00 00 00", None),
        ("7F 41 01 00 00 01 64", None),
        ("7F 42 01 00 00 01 01", None),
        ("7F 40 00 00 00 00", None),
    ],
)
def test_simulator_answers_and_drops(synth, request_, reply):
    replies = synth.receive(bytes.fromhex(f"{START}{request_} F7"), 0)
    assert [r.message[:13] for r in replies] == ([bytes.fromhex(START + reply)] if reply else [])


def test_simulator_takes_a_current_sound_whatever_its_control_bank_and_program(synth):
    before = memory(synth)
    synth.receive(bytes.fromhex(START + "00 00 55 08 00 09 7F") + BLANK.data + b"\xf7", 0)
    assert (synth.peek(BUFFER), memory(synth)) == (BLANK.data, before)


def test_simulator_sets_one_packed_field_from_os_2_1(synth):
    synth.poke(BUFFER, BLANK)
    play(synth, "B0 62 69 B0 06 0B")
    assert synth.peek(BUFFER) == edited(BLANK, osc2_wave=3).data


def live(channel=1):
    return Bench().run(DEVICE.live(Unit(channel, channel), BLANK))


@pytest.mark.parametrize(
    ("change", "printed"),
    [
        ({"filter_cutoff": 100}, "B0 69 64"),
        ({"fm_level": 32}, "B0 62 00 B0 06 20"),
        ({"osc2_wave": 3}, "B0 46 2E"),
    ],
)
def test_printed_live_edits(change, printed):
    assert b"".join(live().messages(BLANK, edited(BLANK, **change))) == bytes.fromhex(printed)


def test_every_field_reaches_the_unit_and_comes_back():
    simulator, sender, listener = DEVICE.simulator(Unit(7, 7)), live(7), live(7)
    simulator.quirks.add("old_os")
    for field in SCHEMA.fields:
        new = edited(BLANK, **{field.key: field.minimum if field.default == field.maximum else field.maximum})
        messages = sender.messages(BLANK, new)
        if field.offset == 126:
            assert messages is None
            continue
        simulator.poke(BUFFER, BLANK)
        for message in messages:
            simulator.receive(message, 0)
        assert simulator.peek(BUFFER) == new.data
        assert [listener.heard(BLANK, message) for message in messages][-1] == new


def test_a_whole_dump_is_used_when_it_is_shorter_or_the_player_changed_program():
    session = live()
    assert session.messages(BLANK, BLANK._replace(data=bytes([1] * 71) + BLANK.data[71:])) is None
    assert session.heard(BLANK, b"\xc0\5") is None
    brighter = edited(BLANK, filter_cutoff=1)
    assert [session.messages(BLANK, brighter) for _ in range(2)] == [None, [b"\xb0\x69\1"]]


def test_the_panel_moves_our_controls(synth):
    synth.poke(BUFFER, BLANK)
    [message] = synth.turn_knob(0.5)
    assert live().heard(BLANK, message).data == synth.peek(BUFFER) != BLANK.data


def test_an_nrpn_stays_selected_until_an_rpn_is():
    session = live()
    heard = [
        session.heard(BLANK, bytes.fromhex(m))
        for m in ("B0 62 00", "B0 06 20", "B0 06 21", "B0 64 00", "B0 06 02")
    ]
    assert heard == [None, edited(BLANK, fm_level=32), edited(BLANK, fm_level=33), None, None]


@pytest.mark.parametrize("message", ["B0 01 40", "B0 07 40", "B0 40 7F", "B0 06 10", "B1 69 10", "90 69 10"])
def test_playing_is_no_edit(message):
    assert live().heard(BLANK, bytes.fromhex(message)) is None
