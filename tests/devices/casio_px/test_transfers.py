"""Dialogues and live editing against the simulator, and the simulator's own rules."""

import pytest

from librarian.devices import EDIT, DeviceError, NoReply, Slot, Unit
from librarian.devices.casio_px import DEVICE, dialogues, snapshot
from librarian.devices.casio_px.codec import Address, Parameter
from librarian.errors import LibrarianError
from librarian.midi.cable import Faults
from tests.support import Bench, User

UNIT = Unit(1)
LIVE = Slot(EDIT, 0)
SCHEMA = DEVICE.schema("settings")
DEMOS = {found.name: found.dump for found in DEVICE.demo_sounds()}
STANDARD, CHAPEL = DEMOS["Standard Settings"], DEMOS["Stone Chapel"]


@pytest.fixture
def piano():
    simulator = DEVICE.simulator()
    yield simulator
    assert not simulator.violations


def edited(dump, values):
    for key, value in values.items():
        dump = dump._replace(data=SCHEMA.edit(dump.data, key, value))
    return dump


def held(simulator):
    return SCHEMA.values(simulator.peek(LIVE))


def send(bench, dump):
    bench.run(DEVICE.write(UNIT, LIVE, dump))
    return bench.run(DEVICE.read(UNIT, LIVE))


def writes(bench):
    return [message for message in bench.link.sent if message[0] != 0xF0 or message[5] == 1]


@pytest.mark.parametrize(
    ("quirk", "model"), [("replies_from_7f", b"\3"), ("player_busy", b"\3"), ("other_model", b"\x09")]
)
def test_a_snapshot_has_every_row_and_the_model(piano, quirk, model):
    piano.quirks.add(quirk)
    bench = Bench(piano, faults=Faults(echo=True))
    assert bench.run(DEVICE.read(UNIT, LIVE)) == STANDARD._replace(extra=model)
    assert (writes(bench), bench.user.notes) == ([], [])


@pytest.mark.parametrize("name", DEMOS)
def test_each_demo_arrives_whole_without_a_question(piano, name):
    bench = Bench(piano)
    assert send(bench, DEMOS[name]).data == piano.peek(LIVE) == DEMOS[name].data
    assert (len(writes(bench)), bench.user.questions) == (19, [])


def test_the_simulator_shows_a_wrong_order_of_writing(piano):
    for message in reversed(DEVICE.encode(CHAPEL, None, UNIT)):
        piano.receive(message, 0)
    assert not DEVICE.holds(CHAPEL, Bench(piano).run(DEVICE.read(UNIT, LIVE)))


@pytest.mark.parametrize(
    ("quirk", "absent"),
    [("missing_rows", {"stretch_tune", "chorus_tone", "reverb_tone"}), ("wide_row", {"chorus_depth"})],
)
def test_a_row_with_no_usable_answer_is_neither_filled_in_nor_written(piano, quirk, absent):
    piano.quirks.add(quirk)
    bench = Bench(piano)
    read = send(bench, CHAPEL)
    assert snapshot.rows().keys() - SCHEMA.values(read.data).keys() == absent
    assert DEVICE.holds(CHAPEL, read)
    assert len(writes(bench)) == 19 - len(absent)
    assert any(note.startswith("Not written") and "chorus" in note for note in bench.user.notes)


@pytest.mark.parametrize(
    ("quirk", "reason"), [("storage_mode", "storage mode"), ("long_model_reply", "F0 44 17 01 10 01")]
)
def test_nothing_is_written_to_a_piano_that_is_not_understood(piano, quirk, reason):
    piano.quirks.add(quirk)
    bench = Bench(piano)
    for dialogue in (DEVICE.greet(UNIT), DEVICE.write(UNIT, LIVE, CHAPEL)):
        with pytest.raises(DeviceError, match=reason):
            bench.run(dialogue)
    assert writes(bench) == []


def test_lost_replies_never_pass_for_missing_rows(piano):
    readings = []
    for seed in range(100):
        bench = Bench(piano, faults=Faults(drop=0.2, late=0.1, cut=0.1, repeat=0.2, seed=seed))
        try:
            readings.append(bench.run(DEVICE.read(UNIT, LIVE)).data)
        except NoReply:
            continue
    assert len(readings) > 70
    assert set(readings) == {STANDARD.data}


@pytest.mark.parametrize("agrees", [True, False])
def test_master_volume_and_pan_need_agreement(piano, agrees):
    bench = Bench(piano, user=User(agrees))
    mute = edited(CHAPEL, {"master_volume": 0, "master_pan": 10})
    read = send(bench, mute)
    [question] = bench.user.questions
    assert "master volume from 127 to 0 and master pan from 0 to -54" in question
    assert "leaves the piano mute" in question
    assert (read.data, DEVICE.holds(mute, read)) == ((mute if agrees else CHAPEL).data, agrees)
    assert any("not agreed" in note for note in bench.user.notes) != agrees
    assert "mute" in DEVICE.cautions(mute, LIVE)[0]


def test_the_blank_snapshot_brings_a_mute_piano_back(piano):
    piano.poke(LIVE, edited(CHAPEL, {"master_volume": 0}))
    bench = Bench(piano)
    send(bench, DEVICE.blank("settings"))
    assert held(piano)["master_volume"] == 127
    assert "Turn the piano down" in bench.user.questions[0]


def test_a_refused_value_or_nothing_in_common_does_not_verify(piano):
    beyond = edited(STANDARD, {"reverb_type": 99})
    assert not DEVICE.holds(beyond, send(Bench(piano), beyond))
    assert not DEVICE.holds(snapshot.build({"reverb_type": 1}), snapshot.build({"chorus_type": 1}))


def test_a_snapshot_from_another_model_is_noted(piano):
    bench = Bench(piano)
    send(bench, CHAPEL._replace(extra=b"\5"))
    assert "another model" in bench.user.notes[0]


def test_a_tone_reaches_its_midi_part_alone_and_is_not_verified(piano):
    dump = edited(STANDARD, {"ch3.tone": 1, "ch3.bank": 2, "ch3.program": 4})
    assert "60's E.Piano" in SCHEMA.field(dump.data, "ch3.program").show(4)
    assert DEVICE.holds(dump, send(Bench(piano), dump))
    tone = {0: 2, "bank": 2, "program": 4, 7: 100, 10: 64, 91: 40, 93: 0}
    assert {number: part for number, part in piano.parts.items() if part} == {18: tone}


def test_arrays_and_32_bit_values_travel_in_pieces(piano):
    piano.quirks.add("arrays")
    bench, array = Bench(piano), Parameter(Address(3, 0x35), 16, 16)
    assert bench.run(dialogues.read_parameter(array)) == [4000 * n for n in range(16)]
    values = [0xFFFF - n for n in range(16)]
    for message in array.messages(values):
        piano.receive(message, 0)
    assert bench.run(dialogues.read_parameter(array)) == values
    assert bench.run(dialogues.read_parameter(Parameter(Address(0x21, 2), 32))) == [0x12345678]


def test_the_survey_only_reads_and_a_found_address_can_be_edited(piano):
    piano.quirks.add("extra_addresses")
    bench = Bench(piano)
    answers = {a: r for a in DEVICE.survey_addresses() if (r := bench.run(DEVICE.read_address(UNIT, a)))}
    assert (len(answers), answers["02:00C4"], answers["02:0001"], writes(bench)) == (
        24,
        (300, 2),
        (512, 2),
        [],
    )
    bench.run(DEVICE.write_address(UNIT, "02:00C4", 9000, 2))
    assert bench.run(DEVICE.read_address(UNIT, "02:00C4")) == (9000, 2)


@pytest.mark.parametrize(
    ("address", "value", "width"),
    [("02:00E4", 1, 1), ("02:0001", 1, 1), ("02:0052", 128, 1), ("01:004B", 1, 1), ("reverb", 1, 1)],
)
def test_an_address_is_written_only_as_it_answered(piano, address, value, width):
    bench = Bench(piano)
    with pytest.raises(LibrarianError):
        bench.run(DEVICE.write_address(UNIT, address, value, width))
    assert writes(bench) == []


def test_master_volume_needs_agreement_by_its_address_too(piano):
    bench = Bench(piano, user=User(agrees=False))
    bench.run(DEVICE.write_address(UNIT, "02:0012", 0, 1))
    assert (len(bench.user.questions), writes(bench)) == (1, [])


def test_live_edits(piano):
    piano.quirks.add("missing_rows")
    live = Bench(piano).run(DEVICE.live(UNIT, STANDARD))
    [message] = live.messages(STANDARD, edited(STANDARD, {"master_fine_tune": 552}))
    piano.receive(message, 0)
    assert held(piano)["master_fine_tune"] == 552
    assert live.messages(STANDARD, edited(STANDARD, {"chorus_tone": 1})) == []
    for key in ("chorus_type", "reverb_type", "master_volume", "master_pan"):
        assert live.messages(STANDARD, edited(STANDARD, {key: 1})) is None
    tone = edited(STANDARD, {"ch16.tone": 1})
    assert live.messages(tone, edited(tone, {"ch16.pan": 3})) == [b"\xbf\x0a\3"]
    assert live.messages(tone, edited(tone, {"ch16.bank": 1}))[:2] == [b"\xbf\0\1", b"\xcf\0"]


def test_the_panel_moves_our_controls(piano):
    live = Bench(piano).run(DEVICE.live(UNIT, STANDARD))
    [message] = piano.turn_knob(0.25)
    assert live.heard(STANDARD, message).data == piano.peek(LIVE) != STANDARD.data
    tuned = live.heard(STANDARD, bytes.fromhex("F0 7F 7F 04 03 00 45 F7"))
    assert tuned == edited(STANDARD, {"master_fine_tune": 552})
    assert live.heard(STANDARD, b"\xb0\x58\x21") is live.heard(STANDARD, message[:-2] + b"\xf7") is None


@pytest.mark.parametrize(
    ("message", "key", "value"),
    [
        ("04 01 00 20", "master_volume", 32),
        ("04 03 00 45", "master_fine_tune", 552),
        ("04 05 01 01 01 01 01 00 0C", "reverb_type", 12),
        ("04 05 01 01 01 01 02 02 21", "chorus_depth", 33),
    ],
)
def test_simulator_takes_universal_messages(piano, message, key, value):
    piano.receive(bytes.fromhex(f"F0 7F 7F {message} F7"), 0)
    assert held(piano)[key] == value


@pytest.mark.parametrize(
    ("index", "byte"), [(4, 0x11), (5, 2), (7, 1), (8, 1), (10, 1), (13, 9), (15, 1), (16, 1)]
)
def test_simulator_drops_a_bad_request(piano, index, byte):
    request = bytearray(DEVICE.probes()[0])
    assert piano.receive(bytes(request), 0)
    request[index] = byte
    assert not piano.receive(bytes(request), 0)
