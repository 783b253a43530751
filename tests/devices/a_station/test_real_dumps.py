"""The field table against real files and the reference table."""

import csv

import pytest

from librarian.devices import Unit
from librarian.devices.a_station import DEVICE
from tests.support import real_file

SCHEMA = DEVICE.schema("program")
KEYS = (
    *("voice_mode", "osc2_wave", "osc3_wave", "osc1_octave", "filter_cutoff", "filter_resonance"),
    *("amp_release", "arp_on", "arp_tempo", "reverb_type", "chorus_type", "program_level"),
)
HARDWARE = "astation-current-sound-os2.1.02.syx"
EDITED = "Mono|Triangle|Sine|0|54|16|64|On|191 BPM|Large room|Chorus|0 dB"


def raw(name):
    return real_file(f"dumps/a-station/{name}").read_bytes()


def only(name):
    [found] = DEVICE.decode(raw(name))
    return found


def shown(dump):
    layout = SCHEMA.layout(dump.data)
    return "|".join(layout[key].show(layout[key].read(dump.data)) for key in KEYS)


def out_of_range(dump):
    return {f.key: f.read(dump.data) for f in SCHEMA.fields if not f.in_range(f.read(dump.data))}


@pytest.fixture(scope="module")
def bank():
    reading = DEVICE.read_container(raw("vstation-factory-bank.pchk"))
    assert not reading.problems
    return {int(DEVICE.label(found.slot)): found for found in reading.found}


@pytest.mark.parametrize(
    ("name", "slot", "values"),
    [
        (HARDWARE, None, "Poly 1|Square/pulse|Saw|0|127|55|87|Off|120 BPM|Grand hall|Phaser|+9 dB"),
        ("edisyn-init-bank0.syx", None, "Poly 1|Saw|Saw|0|127|0|40|Off|120 BPM|Large hall|Chorus|0 dB"),
        ("edisyn-edited-out-of-range.syx", None, EDITED),
        ("edisyn-edited-slot100.syx", ("1", 0), EDITED),
    ],
)
def test_sysex_files(name, slot, values):
    found = only(name)
    assert (found.slot, found.dump.extra, shown(found.dump)) == (slot, b"\x11\x02", values)
    assert DEVICE.read_container(raw(name)) is None


@pytest.mark.parametrize(
    ("slot", "name", "values"),
    [
        (100, "Bass1", "Mono|Saw|Square/pulse|-1|59|38|56|Off|120 BPM|Small hall|Chorus|+8 dB"),
        (102, "Arpeggio1", "Poly 1|Square/pulse|Saw|0|127|55|34|On|164 BPM|Grand hall|Phaser|0 dB"),
        (299, "Retro 5", "Poly 1|Saw|Saw|0|28|0|85|Off|120 BPM|Large hall|Chorus|0 dB"),
    ],
)
def test_factory_programs(bank, slot, name, values):
    assert (bank[slot].name, shown(bank[slot].dump)) == (name, values)


@pytest.mark.parametrize("name", [HARDWARE, "edisyn-edited-slot100.syx"])
def test_export_is_unchanged(name):
    found = only(name)
    assert DEVICE.encode(found.dump, found.slot, Unit(1)) == [raw(name)]


def test_the_bank_has_199_distinct_sounds_and_200_blanks(bank):
    assert list(bank) == list(range(100, 500))
    assert len({bank[slot].dump for slot in range(100, 300)}) == 199
    assert {bank[slot].dump for slot in range(300, 500)} == {DEVICE.blank("program")}


def test_the_hardware_dump_is_two_factory_programs(bank):
    equal = {slot: found.name for slot, found in bank.items() if found.dump == only(HARDWARE).dump}
    assert equal == {215: "Keyboard12", 265: "Keyboard17"}


def test_edisyns_blank_differs_in_two_bytes(bank):
    pairs = enumerate(zip(only("edisyn-init-bank0.syx").dump.data, bank[300].dump.data, strict=True))
    assert {offset: pair for offset, pair in pairs if pair[0] != pair[1]} == {58: (0, 64), 127: (10, 0)}


def test_out_of_range_values_are_kept(bank):
    quiet = (
        114,
        116,
        132,
        143,
        152,
        158,
        161,
        163,
        171,
        186,
        187,
        197,
        208,
        213,
        225,
        234,
        246,
        257,
        288,
        298,
    )
    expected = {slot: {"program_level": 0} for slot in quiet} | {296: {"arp_pattern": 34}}
    assert {slot: stray for slot, found in bank.items() if (stray := out_of_range(found.dump))} == expected
    broken, mended = only("edisyn-edited-out-of-range.syx").dump, only("edisyn-edited-slot100.syx").dump
    assert out_of_range(broken) == {"delay_sync": 34}
    assert SCHEMA.edit(broken.data, "delay_sync", 15) == mended.data


@pytest.mark.parametrize(
    ("category", "key", "values"),
    [("Arpeggio", "arp_on", {1}), ("Bass", "voice_mode", {0, 1}), ("Pad", "voice_mode", {2, 3})],
)
def test_values_mean_what_the_names_say(bank, category, key, values):
    named = [found.dump for found in bank.values() if found.name.rstrip("0123456789 ") == category]
    assert len(named) == 20
    assert {SCHEMA.values(dump.data)[key] for dump in named} <= values


def test_every_field_spans_the_factory_extremes_in_the_reference(bank):
    lines = real_file("devices/a-station-params.tsv").read_text().splitlines()
    rows = {row["key"]: row for row in csv.DictReader(lines, delimiter="\t")}
    assert len(rows) == 158
    assert {field.key for field in SCHEMA.fields} == set(rows)
    for field in SCHEMA.fields:
        seen = [field.number(bank[slot].dump.data) % (1 << field.bits) for slot in range(100, 300)]
        assert (min(seen), max(seen)) == tuple(int(rows[field.key][f"factory_{e}"]) for e in ("min", "max"))
