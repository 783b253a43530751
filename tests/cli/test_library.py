from datetime import datetime
from pathlib import Path

import pytest

from librarian.services import places
from tests.support.files import FIRST

ADAPTATION = """
def name(): return {name!r}
def createDeviceDetectMessage(channel): return []
def channelIfValidDeviceResponse(message): return -1
def createEditBufferRequest(channel): return [0xF0, 0x7D, 0x7F, 0xF7]
def isEditBufferDump(message): return message[:3] == [0xF0, 0x7D, 0x01]
def convertToEditBuffer(channel, message): return message
"""


@pytest.fixture
def gig(cli):
    """An imported bank with a gap."""
    sounds = cli.sounds("a-station")
    path = cli.write("gig.syx", [("200", sounds[0]), ("201", sounds[1]), ("207", sounds[2])])
    assert cli("import", path, "--json").json == {"added": 3, "known": 0, "problems": []}
    return path


@pytest.fixture
def adaptations(cli):
    folder = cli.folder / "kk"
    folder.mkdir()
    for name in ("Alpha", "Beta"):
        (folder / f"{name}.py").write_text(ADAPTATION.format(name=name))
    Path("a.syx").write_bytes(FIRST)
    return folder


def test_a_bad_file_is_named_and_stops_no_other(cli, gig):
    Path("bad.syx").write_text("hello")
    result = cli("import", "bad.syx", gig, "--json", code=1).json
    assert (result["added"], result["known"]) == (0, 3)
    assert [(problem["file"], problem["offset"]) for problem in result["problems"]] == [("bad.syx", 0)]


def test_list_counts_all_and_shows_some(cli, gig):
    result = cli("list", "gig", "--limit", "1", "--json").json
    assert result["total"] == 3
    assert [sorted(patch) for patch in result["patches"]] == [["device", "id", "kind", "name", "tags"]]
    assert [patch["name"] for patch in cli("list", "gig", "207", "--json").json["patches"]] == ["gig 207"]
    assert cli("list", "--limit", "0", "--json").json == {"total": 3, "patches": []}


def test_a_negated_word_is_no_option(cli, gig):
    assert cli("list", "-hall", "-207", "--json").json["total"] == 2
    cli("export", "gig", "-organ", code=2)


@pytest.mark.parametrize("name", ["out.syx", "out.mid", "out.txt"])
def test_a_bank_is_exported_with_its_gaps(cli, gig, name):
    cli("export", "--bank", "GIG", "-o", name)
    assert cli("diff", gig, name, "--json").json["same"]
    assert (Path(name).read_bytes() == gig.read_bytes()) == name.endswith(".syx")
    assert [slot["slot"] for slot in cli("banks", "gig", "--json").json["slots"]] == ["200", "201", "207"]


def test_export_each_and_original(cli, gig):
    cli("export", "gig", "--each", "sounds")
    assert sorted(path.name for path in Path("sounds").iterdir()) == [f"gig {n}.syx" for n in (200, 201, 207)]
    cli("export", "207", "--original", "-o", "again.syx")
    assert Path("again.syx").read_bytes() == gig.read_bytes()


def test_sheets_keep_gaps_and_text(cli, gig):
    cli("export", "--bank", "gig", "-o", "gig.csv")
    lines = Path("gig.csv").read_text("utf-8-sig").splitlines()
    assert (len(lines), lines[8][:15]) == (101, '"207","gig 207"')
    cli("export", "207", "-o", "a&b.html")
    assert "<h1>a&amp;b</h1>" in Path("a&b.html").read_text()


@pytest.mark.parametrize("name", ["all.plib", "all.json"])
def test_a_library_moves_through_an_archive(cli, gig, name):
    cli("export", "--all", "-o", name)
    assert cli("import", name, "--library", "new.db", "--json").json["added"] == 3
    assert cli("list", "--library", "new.db").out == cli("list").out


def test_a_failed_export_leaves_the_old_file(cli, gig):
    before = gig.read_bytes()
    cli("export", "nothing-like-it", "-o", gig, code=1)
    cli("export", "--bank", "none", "-o", gig, code=1)
    assert gig.read_bytes() == before
    assert "library itself" in cli("export", "gig", "-o", places.default_library(), code=1).err


def test_devices_names_plug_ins_and_their_problems(cli, adaptations):
    places.plugin_folder().mkdir()
    (places.plugin_folder() / "broken.py").write_text("print('noise'); 1 / 0")
    result = cli("devices", "--adaptations", adaptations, "--json").json
    files = {device["id"]: device["file"] for device in result["devices"]}
    assert (files["a-station"], files["kk-beta"]) == (None, str(adaptations / "Beta.py"))
    assert ["broken.py" in problem for problem in result["problems"]] == [True]


def test_a_preferred_folder_runs_only_once_it_is_trusted(cli, adaptations):
    places.Preferences(adaptations=[str(adaptations)]).save()
    outcome = cli("devices")
    assert "kk-alpha" not in outcome.out
    assert "not agreed" in outcome.err
    places.Preferences(adaptations=[str(adaptations)], trusted=[str(adaptations)]).save()
    assert "kk-alpha" in cli("devices").out


@pytest.mark.parametrize(("typed", "device"), [(None, "kk-alpha"), ("\n", "kk-alpha"), ("7\n2\n", "kk-beta")])
def test_several_claims_give_a_choice_or_a_hint(cli, adaptations, typed, device):
    assert "kk-beta" in cli("import", "a.syx", "--adaptations", adaptations, typed=typed).err
    assert [patch["device"] for patch in cli("list", "--json").json["patches"]] == [device]


def test_going_back_to_a_copy_undoes_a_later_import(cli):
    for name, sound in zip(("a.syx", "b.syx"), cli.sounds("a-station"), strict=False):
        cli("import", cli.write(name, [(None, sound)]))
    (copy,) = cli("copies", "--json").json["copies"]
    assert datetime.fromisoformat(copy["made"]).tzinfo is not None
    assert "no copy 2" in cli("copies", "--go-back", 2, code=1).err
    assert cli("copies", "--go-back", 1, "--json").json["patches"] == copy["patches"] == 1
    assert [patch["name"] for patch in cli("list", "--json").json["patches"]] == ["a"]


def test_reread_with_no_new_device_leaves_raw_patches_as_they_are(cli):
    (cli.folder / "odd.syx").write_bytes(bytes.fromhex("F0 7D 01 02 F7"))
    cli("import", "odd.syx")
    result = cli("reread", "--json").json
    assert (result.keys(), result["added"]) == ({"added", "known", "problems", "notes"}, 0)
    assert [patch["kind"] for patch in cli("list", "--json").json["patches"]] == ["raw"]
