"""Recordings of one real V1.00 unit with SysEx ID 3."""

import json

import pytest

from librarian.devices import Reply, Simulator, Unit
from librarian.devices.mpx_1 import DEVICE, description, frame
from librarian.devices.mpx_1.frame import Type
from librarian.sysex.framing import Message, wire_time
from tests.devices.mpx_1.rig import SCHEMA, real_messages, real_programs
from tests.support import Bench, real_file

UNIT = Unit(3)
# fmt: off
LISTED = {
    1: ("MPX Blue", [9, 8, 10, 2, 3, 1], 0x3F, 120, {
        "chorus_sync2": -90, "reverb_size": 62, "reverb_decay": 43, "delay_time_units": 1, "delay_fbk": 50,
        "delay_time_echoes": 4, "delay_time_beats": 4, "effect_flags": 0x41E, "source_flags": 0xCC}),
    2: ("RvbEko Morph", [0, 0, 5, 1, 2, 3], 0x3C, 171,
        {"eq_gain": -72, "eq_fc": 7800, "delay_pan_1": -50, "delay_xfbk2": 16}),
    7: ("Tape Echo", [0, 0, 0, 0, 0, 4], 0x20, 120,
        {"delay_time": 225, "delay_time_units": 4, "delay_fbk": 20, "delay_damp": 12}),
    8: ("ParametricEQ", [0, 0, 4, 6, 0, 0], 0x0C, 120,
        {"eq_fc_1": 250, "eq_fc_2": 500, "eq_fc_3": 3000, "eq_fc_4": 6000, "knob_name": "InputTrim"}),
    20: ("Gate    4 PA", [0, 0, 6, 0, 4, 0], 0x14, 120, {"reverb_time": 6, "reverb_spred": 255}),
    109: ("Up 3 Down 5", [6, 0, 0, 6, 1, 0], 0x19, 187, {
        "pitch_tune1": 400, "pitch_optimize": 100, "pitch_tune2": -500,
        "lfo1_rate_units": 1, "lfo1_rate_cycles": 1, "lfo1_rate_beats": 2}),
    200: ("Clean Slate", [0] * 6, 0, 120,
        {f"patch{n}_source": 255 for n in range(1, 6)} | {f"soft{n}_index": 255 for n in range(1, 11)}),
    201: ("Cln~M~C~R~D", [0, 1, 0, 6, 2, 3], 0x3A, 309, {
        "chorus_mix": 64, "chorus_res_1": -22, "delay_time2_echoes": 2, "delay_time2_beats": 1,
        "patch1_source": 86}),
    215: ("Clean DlyRvb", [0, 0, 0, 6, 2, 2], 0x28, 309,
        {"reverb_mix": 35, "reverb_size": 112, "delay_time": 450}),
}
# fmt: on


def shown(number, key):
    data = real_programs()[number].data
    field = SCHEMA.field(data, key)
    return field.show(field.read(data))


@pytest.mark.parametrize("number", LISTED)
def test_programs_decode_to_the_listed_values(number):
    name, algorithms, on, tempo, parameters = LISTED[number]
    dump = real_programs()[number]
    values = SCHEMA.values(dump.data)
    blocks = ("pitch", "chorus", "eq", "mod", "reverb", "delay")
    assert DEVICE.name_of(dump) == values["name"] == name
    assert [values[f"{block}_algorithm"] for block in blocks] == algorithms
    assert sum(values[f"{block}_on"] << n for n, block in enumerate(blocks)) == values["effects_on"] == on
    assert values["tempo"] == tempo
    assert {key: values[key] for key in parameters} == parameters


def test_values_show_as_on_the_panel():
    assert shown(20, "reverb_time") == "170 ms"
    assert shown(109, "pitch_tune2") == "-5 st"
    assert shown(201, "patch1_source") == "CC55"
    assert [shown(1, f"patch{n}_source") for n in range(1, 6)] == ["A/B", "Tri1", "ADR1", "Env1", "Cos2"]
    assert (shown(1, "soft9_block"), shown(1, "soft9_index")) == ("Reverb", "Decay")


def test_patch_limits_with_stray_high_bytes_are_kept_and_shown_by_their_low_byte():
    values = SCHEMA.values(real_programs()[2].data)
    assert (values["patch3_dst_min"], values["patch3_dst_max"]) == (-256, 0xFD)
    assert (shown(2, "patch3_dst_min"), shown(2, "patch3_dst_max")) == ("0 dB", "-3 dB")


def test_all_19_programs_are_in_range_and_export_unchanged():
    assert list(real_programs()) == [*range(1, 9), 18, 20, 23, 107, 109, 110, 199, 200, 201, 202, 215]
    for message in real_messages("mpx1-v100-presets") + real_messages("mpx1-v100-user-programs"):
        [found] = DEVICE.decode(message)
        assert DEVICE.encode(found.dump, found.slot, UNIT) == [message]
        assert DEVICE.renamed(found.dump, DEVICE.name_of(found.dump)) == found.dump
        assert not DEVICE.cautions(found.dump, DEVICE.slot("201"))
        for field in SCHEMA.layout(found.dump.data).values():
            value = field.read(found.dump.data)
            assert field.in_range(value) or (field.key.startswith("patch") and value in field.labels)


def test_two_reads_of_a_preset_are_other_bytes_but_the_same_sound():
    programs = real_programs()
    [again] = DEVICE.decode(*real_messages("mpx1-v100-preset001-second-read"))
    differing = [at for at in range(417) if programs[1].data[at] != again.dump.data[at]]
    assert differing == [4, 5, *range(70, 81), *range(167, 173), *range(174, 177)]
    assert DEVICE.sound(programs[1]) == DEVICE.sound(again.dump)
    assert len({DEVICE.sound(dump) for dump in programs.values()}) == 19


def test_categories_agree_with_the_database():
    [message] = real_messages("mpx1-v100-database")
    [database] = DEVICE.decode(message)
    assert DEVICE.encode(database.dump, None, UNIT) == [message]
    for number, dump in real_programs().items():
        assert dump.data[192:195] == database.dump.data[3 * number - 3 : 3 * number]
    expected = ["Chorus", "EQ", "Mod", "Delay", "Plate", "Guitar", "Keyboard", "Tempo", "Sound FX"]
    assert DEVICE.categories(real_programs()[1]) == expected


def test_system_dumps():
    messages = real_messages("mpx1-v100-system-dumps")
    found = [f for message in messages for f in DEVICE.decode(message)]
    assert [DEVICE.label(f.slot) for f in found] == ["setups", "patches", "bypass", "remap"]
    assert [m for f in found for m in DEVICE.encode(f.dump, None, UNIT)] == messages
    schema, setups = DEVICE.schema("settings"), found[0].dump.data
    each = [schema.values(setups[at:] + setups[:at]) for at in range(0, 258, 43)]
    picked = [(v["device_id"], v["program_offset"], v["memory_protect"]) for v in each]
    assert picked == [(3, 200, 0)] + [(0, 0, 0)] * 5
    assert all(field.in_range(field.read(setups)) for field in schema.layout(setups).values())
    assert "bypass_level" not in each[0]
    assert schema.values(found[3].dump.data) == {}


@pytest.mark.parametrize(
    "name", ["mpx1-v100-replies", "mpxg2-001-g2-blue", "mpxg2-002-guitar-solo", "mpxg2-250-clean-slate"]
)
def test_replies_and_g2_files_stay_unclaimed(name):
    messages = [Message(0, data) for data in real_messages(name)]
    reading = DEVICE.read_messages(messages)
    assert (reading.found, reading.problems, reading.unclaimed) == ([], [], messages)
    assert len(messages) == (1 if "g2" in name else 26)


def test_identity_configuration_and_slot_lists():
    replies = real_messages("mpx1-v100-replies")
    assert DEVICE.identify(replies[0]) == Unit(3, version="V1.00")
    expected = description.Configuration("V1.00", "Nov 21 1996 18:56:45", 448, 0x164, 5)
    assert description.parse_configuration(replies[1]) == expected
    names = {"201": "Cln~M~C~R~D", "202": "Dst~M~C~R~D", "204": None, "215": "Clean DlyRvb"}
    for (label, name), reply in zip((names | {"216": None, "250": None}).items(), replies[2:8], strict=True):
        unit = Recording([(None, [Reply(reply)])])
        assert Bench(unit).run(DEVICE.read_name(UNIT, DEVICE.slot(label))) == name


def test_the_simulator_describes_types_as_the_real_unit_does():
    replies = real_messages("mpx1-v100-replies")
    simulator = DEVICE.simulator(UNIT)
    real = {d.number: d for d in map(description.parse_description, replies[8:24])}
    program_dump = real.pop(0x149)
    assert (program_dump.name, program_dump.size) == ("Prog Dump", 417)
    assert (real[0xE8].name, real[0xE8].size, real[0xCC].limits) == ("Rate units", 0, ((-90, 6, 0x89),))
    for number, expected in real.items():
        assert Bench(simulator).run(description.describe_type(3, number)) == expected
    for reply in replies[24:]:
        request = frame.request(3, Type.ALGORITHM_TYPES, frame.payload_of(reply)[:2] + b"\0")
        assert [answer.message for answer in simulator.receive(request, 0)] == [reply]


def test_signal_paths():
    def path(number):
        return [(s.label, s.column, s.lane, s.feeds) for s in DEVICE.signal_path(real_programs()[number])]

    assert path(1) == [
        ("Input", 0, 0, (1, 3)),
        ("Delay: Delay (M)", 1, 1, (2,)),
        ("EQ: Wah", 2, 1, (5,)),
        ("Reverb: Plate", 1, 0, (4,)),
        ("Chorus: Centrifuge1", 2, 0, (6,)),
        ("Mod: Auto Pan", 3, 1, (6,)),
        ("Pitch: Volume (D)", 4, 0, (7,)),
        ("Output", 5, 0, ()),
    ]
    assert [stage.group for stage in DEVICE.signal_path(real_programs()[7]) if stage.on] == ["", "Delay", ""]


class Recording(Simulator):
    """Gives recorded answers, and insists on the recorded requests."""

    def __init__(self, turns):
        super().__init__(UNIT)
        self.turns = turns

    def receive(self, message, now):
        expected, replies = self.turns.pop(0)
        assert expected in (None, message)
        return replies

    peek = poke = None


def test_replaying_the_recorded_write_of_slot_215():
    lines = [
        json.loads(line)
        for line in real_file("dumps/mpx-1/mpx1-v100-write-slot-215.jsonl").read_text().splitlines()
    ]
    turns, arrived = [], 0
    for line in lines:
        message, time = bytes.fromhex(line["hex"]), line["t"] / 1000
        if line["dir"] == "out":
            turns.append((message, []))
            arrived = time + wire_time(len(message))
        else:
            turns[-1][1].append(Reply(message, time - wire_time(len(message)) - arrived))
    slot = DEVICE.slot("215")

    def rename_and_restore():
        unit = yield from DEVICE.greet(UNIT)
        original = yield from DEVICE.read(unit, slot)
        for dump in (DEVICE.renamed(original, "BB84 TEST"), original):
            yield from DEVICE.write(unit, slot, dump)
            assert (yield from DEVICE.read(unit, slot)) == dump
        return original

    bench = Bench(Recording(turns))
    assert bench.run(rename_and_restore()) == real_programs()[215]
    assert (len(lines), turns) == (20, [])
    assert bench.link.now() <= lines[-1]["t"] / 1000
