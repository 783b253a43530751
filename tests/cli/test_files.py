from pathlib import Path

import pytest

from librarian.devices.model import Unit
from tests.support import real_file
from tests.support.files import FIRST, mac_binary, spaced, zipped


def patches(cli, path):
    return cli("inspect", path, "--json").json["files"][0]["patches"]


def changed_offsets(one, other):
    return [at for at, (a, b) in enumerate(zip(one, other, strict=True)) if a != b]


def test_inspect_gives_the_documented_fields(cli):
    path = real_file("dumps/a-station/edisyn-edited-slot100.syx")
    [file] = cli("inspect", path, "--json").json["files"]
    [patch] = file.pop("patches")
    values = patch.pop("values")
    assert file == {"path": str(path), "messages": 1, "sysex_bytes": 142, "problems": []}
    assert patch == {"device": "a-station", "kind": "program", "name": None, "slot": "100"}
    assert (values["filter_cutoff"], values["amp_release"]) == (54, 64)
    assert "filter_cutoff = 54" in cli("inspect", path, "--values").out


def test_any_message_exits_0_and_a_file_without_one_exits_1(cli):
    Path("cut.syx").write_bytes(FIRST + FIRST[:9])
    Path("text.syx").write_text("hello")
    [file] = cli("inspect", "cut.syx", "--json").json["files"]
    assert [problem["offset"] for problem in file["problems"]] == [len(FIRST)]
    assert [(p["device"], p["kind"]) for p in file["patches"]] == [("generic", "raw")]
    outcome = cli("inspect", "cut.syx", "text.syx", "gone.syx", "--json", code=1)
    assert [file["messages"] for file in outcome.json["files"]] == [1, 0, 0]
    assert "gone.syx" in outcome.err


def test_markup_and_control_codes_stay_text(cli):
    name = "[red]x[-] \x1b[2J\x9b\u202e.syx"
    Path(name).write_bytes(FIRST + FIRST[:9])
    for outcome in (cli("inspect", name), cli("import", name), cli("list"), cli(name + "?", code=2)):
        assert "[red]x[-]" in outcome.out + outcome.err
        assert not set("\x1b\x9b\u202e") & set(outcome.out + outcome.err)


@pytest.mark.parametrize(
    ("name", "assignment", "bytes_changed"),
    [
        ("a-station/astation-current-sound-os2.1.02.syx", "filter_cutoff=9", 1),
        ("a-station/edisyn-init-bank0.syx", "filter_cutoff=9", 1),
        ("a-station/edisyn-edited-out-of-range.syx", "filter_cutoff=9", 1),
        ("nord-lead-2x/program-slot-a.syx", "lfo1_rate=25", 1),
        ("nord-lead-2x/kit-slot-a.syx", "sound1.lfo1_rate=127", 2),
        ("nord-lead-2x/performance-lead1-711.syx", "slot_active_d=1", 1),
    ],
)
def test_set_changes_only_the_field_in_real_files(cli, name, assignment, bytes_changed):
    source = real_file(f"dumps/{name}")
    key, raw = assignment.split("=")
    cli("set", source, assignment, "-o", "new.syx")
    [before], [after] = patches(cli, source), patches(cli, "new.syx")
    assert after == {**before, "values": {**before["values"], key: int(raw)}}
    assert len(changed_offsets(source.read_bytes(), Path("new.syx").read_bytes())) <= bytes_changed


@pytest.mark.parametrize(
    ("name", "slot", "assignment", "bytes_changed"),
    [
        ("a-station/vstation-factory-bank.pchk", "350", "filter_cutoff=9", 1),
        ("mpx-1/mpx1-v100-presets.syx", "2", "master_mix=37", 2),
        ("other/yamahaDX7-ROM2B.SYX", "7", "feedback=1", 2),
    ],
)
def test_set_changes_one_slot_of_a_real_bank(cli, name, slot, assignment, bytes_changed):
    source = real_file(f"dumps/{name}")
    new = Path(f"new{source.suffix}")
    cli("set", source, assignment, "--slot", slot, "-o", new)
    differences = cli("diff", source, new, "--json").json["differences"]
    assert [(d["slot"], f"{d['key']}={d['new']}") for d in differences] == [(slot, assignment)]
    assert 0 < len(changed_offsets(source.read_bytes(), new.read_bytes())) <= bytes_changed


@pytest.mark.parametrize(
    ("device", "slot", "key", "raw"),
    [
        ("nord-lead-2x", "2.07", "lfo1_rate", 99),
        ("a-station", "237", "filter_cutoff", 3),
        ("spx2000", "U9", "name", "Renamed"),
        ("mpx-1", "209", "name", "Renamed"),
        ("casio-px", None, "reverb_type", 1),
    ],
)
def test_set_keeps_slot_channel_junk_and_other_messages(cli, device, slot, key, raw):
    sound = cli.sounds(device)[0]
    inner = cli.write("inner.syx", [(slot, sound)], Unit(5)).read_bytes()
    Path("old.syx").write_bytes(b"junk" + FIRST + inner + FIRST[:9])
    assert cli("set", "old.syx", f"{key}={raw}", "-o", "new.syx", "--json").json["changed"] == 1
    model = cli.devices[device]
    edited = model.with_block(sound, model.schema(sound.kind).edit(model.block(sound), key, raw))
    expected = cli.write("expected.syx", [(slot, edited)], Unit(5)).read_bytes()
    assert Path("new.syx").read_bytes() == b"junk" + FIRST + expected + FIRST[:9]


def test_set_mends_an_optional_checksum(cli):
    simulator, _ = cli.plug("mpx-1", quirks=["checksums"])
    messages = simulator.panel_dump("user")[:3]
    Path("a.syx").write_bytes(b"".join(messages))
    cli("set", "a.syx", "master_mix=37", "--slot", "202", "-o", "b.syx")
    assert [d["new"] for d in cli("diff", "a.syx", "b.syx", "--json").json["differences"]] == [37]
    assert not cli("inspect", "b.syx").err
    assert Path("b.syx").read_bytes().startswith(messages[0])


def test_set_keeps_a_name_that_an_editor_appended(cli):
    plain = cli.write("a.syx", [("0.01", cli.sounds("nord-lead-2x")[0])]).read_bytes()
    Path("a.syx").write_bytes(plain[:-1] + b"Warm Brass\xf7")
    cli("set", "a.syx", "lfo1_rate=99", "-o", "a.syx")
    [patch] = patches(cli, "a.syx")
    assert (patch["name"], patch["values"]["lfo1_rate"]) == ("Warm Brass", 99)


@pytest.mark.parametrize("wrap", [mac_binary, lambda d: spaced(d).encode(), lambda d: zipped({"a.syx": d})])
@pytest.mark.parametrize("output", ["new.syx", "new.mid", "new.txt"])
def test_set_reads_and_writes_every_form(cli, wrap, output):
    sounds = cli.sounds("a-station")
    Path("old").write_bytes(wrap(cli.write("a.syx", [("100", sounds[0]), ("105", sounds[1])]).read_bytes()))
    cli("set", "old", "voice_mode=mono", "filter_cutoff=0x10", "-o", output)
    found = [
        (p["slot"], p["values"]["voice_mode"], p["values"]["filter_cutoff"]) for p in patches(cli, output)
    ]
    assert found == [("100", 0, 16), ("105", 0, 16)]


@pytest.mark.parametrize(
    ("arguments", "hint"),
    [
        (["filter_cutof=1"], "Did you mean 'filter_cutoff'?"),
        (["filter_cutoff=128"], "0 to 127"),
        (["filter_cutoff=loud"], "0 to 127"),
        (["voice_mode=9"], "(Mono)"),
        (["filter_cutoff=1", "--slot", "101"], "no patch in slot 101"),
    ],
)
def test_set_refuses_and_writes_nothing(cli, arguments, hint):
    cli.write("a.syx", [("100", cli.sounds("a-station")[0])])
    assert hint in cli("set", "a.syx", *arguments, "-o", "b.syx", code=1).err
    assert not Path("b.syx").exists()


def test_diff_pairs_by_slot_and_shows_bits_outside_any_field(cli):
    one, two = cli.sounds("a-station")[:2]
    schema = cli.devices["a-station"].schema("program")
    cleared = b"\x7f" * len(one.data)
    for field in schema.fields:
        cleared = field.cleared(cleared)
    at = next(at for at, byte in enumerate(cleared) if byte)
    odd = one._replace(data=one.data[:at] + bytes([one.data[at] ^ cleared[at]]) + one.data[at + 1 :])
    cli.write("a.syx", [("100", two), ("105", one)])
    cli.write("b.syx", [("105", odd)])
    differences = cli("diff", "a.syx", "b.syx", "--json").json["differences"]
    assert [(d["slot"], d["key"]) for d in differences] == [("100", "patch"), ("105", f"byte_{at}")]
    assert cli("diff", "a.syx", "a.syx", "--json").json == {"same": True, "differences": []}


def test_diff_refuses_two_devices(cli):
    cli.write("a.syx", [(None, cli.sounds("a-station")[0])])
    cli.write("b.syx", [(None, cli.sounds("mpx-1")[0])])
    assert "MPX 1" in cli("diff", "a.syx", "b.syx", code=1).err
