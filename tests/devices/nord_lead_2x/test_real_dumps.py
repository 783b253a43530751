import csv

import pytest

from librarian.devices import Slot, Unit
from librarian.devices.nord_lead_2x import DEVICE
from librarian.devices.nord_lead_2x.memory import LEAD_2X
from librarian.devices.nord_lead_2x.remote import Remote
from tests.devices.nord_lead_2x.helpers import PROGRAM_BUFFER, UNIT, sending, writes
from tests.support import real_file

PROGRAM, KIT = "program-slot-a.syx", "kit-slot-a.syx"
SHORT, LONG = "performance-lead1-711.syx", "performance-lead2-715.syx"
COLUMNS = [(PROGRAM, ""), (KIT, "sound1."), (KIT, "sound2."), (KIT, "sound8.")]
COLUMNS += [(name, part) for name in (SHORT, LONG) for part in ("a.", "b.")]
EXPECTED = {
    "osc2_semitones": "0|-2|+60|+5|+43|-12",
    "filter_cutoff": "61|28|127|53|29|54",
    "filter_resonance": "0|18|12|0|35|19",
    "gain": "61|32|28|31|43|51",
    "gain_morph": "0|+87|+103|+55|+64|0",
    "amp_decay_morph": "0|0|-12|0|0|0",
    "pulse_width_morph": "0|0|0|0|-19|0",
    "osc1_wave": "Sawtooth|Triangle|Triangle|Triangle|Triangle|Pulse",
    "osc2_wave": "Sawtooth|Triangle|Noise|Triangle|Triangle|Triangle",
    "filter_type": "LP 24 dB|LP 24 dB|LP 24 dB|HP 24 dB|Band-pass|LP 24 dB",
    "play_mode": "Poly|Poly|Poly|Poly|Poly|Poly",
    "unison": "Off|Off|Off|Off|Off|On",
    "octave_shift": "0|0|+1|+2|+1|0",
    "lfo2_mode": "LFO Osc 1+2|LFO Osc 1+2|LFO Osc 1+2|LFO Osc 1+2|LFO Amp|Arp Down",
}


def message(name):
    return real_file(f"dumps/nord-lead-2x/{name}").read_bytes()


def load(name):
    return DEVICE.decode(message(name))[0].dump


def shown(dump):
    layout = DEVICE.schema(dump.kind).layout(dump.data)
    return {key: field.show(field.read(dump.data)) for key, field in layout.items()}


def parts(dump):
    return [dump.data[part.offset : part.offset + part.size] for part in DEVICE.parts(dump.kind)]


@pytest.mark.parametrize("key", EXPECTED)
def test_listed_values(key):
    expected = EXPECTED[key].split("|")
    assert [shown(load(name))[part + key] for name, part in COLUMNS] == expected + expected[-2:]


@pytest.mark.parametrize(
    ("name", "kind", "slot", "strays"),
    [
        (PROGRAM, "program", None, {}),
        (KIT, "kit", None, {}),
        (SHORT, "performance", Slot("perf1", 0), {"keyboard_octave": 255, "arp_midi_out": 19}),
        (LONG, "performance", Slot("perf1", 0), {"keyboard_octave": 255, "arp_midi_out": 19}),
    ],
)
def test_each_file_exports_unchanged_with_its_junk(name, kind, slot, strays):
    [found] = DEVICE.decode(message(name))
    assert (found.dump.kind, found.slot, found.name) == (kind, slot, None)
    assert DEVICE.encode(found.dump, slot, Unit(1)) == [message(name)]
    schema, block = DEVICE.schema(kind), found.dump.data
    assert {k: v for k, v in schema.values(block).items() if not schema.field(block, k).in_range(v)} == strays


def test_the_kit_has_eight_different_sounds():
    assert len(set(parts(load(KIT)))) == 8


@pytest.mark.parametrize(("name", "split"), [(SHORT, None), (LONG, 0)])
def test_performance_settings(name, split):
    dump = load(name)
    values = DEVICE.schema("performance").values(dump.data)
    assert parts(dump)[2] == parts(dump)[3]
    assert [shown(dump)[f"midi_channel_{slot}"] for slot in "abcd"] == ["1", "1", "3", "4"]
    assert [values[f"slot_active_{slot}"] for slot in "abcd"] == [1, 1, 0, 0]
    assert (values["bend_range"], values["source_program_b"], values["global_channel"]) == (3, 68, 15)
    assert values.get("split") == values.get("split_point") == split


def test_the_two_forms_are_one_sound_in_different_bytes():
    assert load(SHORT) != load(LONG)
    assert DEVICE.sound(load(SHORT)) == DEVICE.sound(load(LONG))


def test_the_short_form_is_lengthened_for_a_2x(bench):
    assert bench.run(sending("perf1.A0", load(SHORT))) == [True]
    assert writes(bench)[0][3:] == message(SHORT)[3:-1] + bytes.fromhex("00 00 0C 03 F7")


def test_a_real_reply_to_the_all_controllers_request(nord, bench):
    with real_file("dumps/nord-lead-2x/all-controllers-reply-2x.csv").open() as file:
        reply = [(int(row["controller"]), int(row["value"])) for row in csv.DictReader(file)]
    dump = DEVICE.blank("program")
    live = bench.run(DEVICE.live(UNIT, dump))
    for number, value in reply:
        dump = live.heard(dump, bytes((0xB0, number, value)))
    expected = {"filter_cutoff": "65", "osc2_semitones": "+60", "filter_type": "Notch + LP"}
    expected |= {"lfo2_mode": "LFO Filter", "distortion": "On", "play_mode": "Poly"}
    assert {key: shown(dump)[key] for key in expected} == expected

    nord.poke(PROGRAM_BUFFER, dump)
    _, answered = bench.run(Remote(LEAD_2X, UNIT).controllers(0))
    assert list(answered.items()) == reply
    assert len(reply) == 42


@pytest.mark.parametrize("kind", ["program", "performance"])
def test_the_tables_agree_with_the_reference(kind):
    with real_file(f"devices/nord-lead-2x-{kind}.tsv").open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    fields = {field.key: field for field in DEVICE.schema(kind).fields if not field.part}
    assert fields.keys() == {row["key"] for row in rows}
    for row in rows:
        field = fields[row["key"]]
        bits = [int(bit) for bit in row["bits"].split("-")]
        assert (field.offset, field.shift, field.bits) == (
            int(row["offset"]),
            bits[0],
            bits[-1] - bits[0] + 1,
        )
        assert (field.minimum, field.default) == (int(row["min"]), int(row["init"]))
        assert field.maximum == int(row["max"]) or field.key.startswith("source_")
        assert (field.signed, str(field.cc or "")) == (row["type"] == "signed", row.get("cc", ""))
