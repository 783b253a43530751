import json
import sqlite3
from base64 import b64decode, b64encode
from contextlib import closing

import pytest

from librarian.devices.adaptations import Adaptations
from librarian.devices.registry import Registry
from librarian.errors import LibrarianError
from librarian.services import banks, exporting, organise, patches
from librarian.services.importing import import_paths
from librarian.services.reread import reread, rereadable
from tests.devices.adaptations import toy
from tests.store.stock import DEVICE, opened, rows, sounds, stock
from tests.support import real_file

SYNTH = "Novation A-Station"
UNKNOWN = b"\xf0\x7c\x01\xf7\xf0\x7b\x02\xf7"
SOURCE = {"bulksource": True, "fileInBulk": json.dumps({"filesource": True, "filename": "old.syx"})}
ADDED_IN = {"hidden": 2, "type": 3, "midiBankNo": 5, "comment": 13, "author": 14, "info": 14, "regular": 16}


def sysex(number):
    return b"".join(DEVICE.encode(sounds()[number], None, DEVICE.default_unit))


def write_database(path, version=19, more=()):
    """As the schema of that version has it. Each of `more` is a synth and its data."""
    plain = {
        **{"synth": SYNTH, "md5": "", "name": "", "data": b"", "type": 0, "favorite": -1, "hidden": None},
        **{"regular": 0, "midiBankNo": None, "midiProgramNo": 0, "categories": 0, "categoryUserDecision": 0},
        **{"sourceName": "Bulk", "sourceInfo": "", "comment": None, "author": None, "info": None},
        **({"sourceID": "i"} if version < 17 else {}),
    }
    first = {
        **{"md5": "a", "name": b"Fl\xf6te", "data": sysex(0), "favorite": 1, "regular": 1, "midiBankNo": 1},
        **{"midiProgramNo": 137, "categories": 0b100010, "categoryUserDecision": 0b11, "comment": "Soft"},
        **{"author": "Me", "info": "1998", "sourceInfo": json.dumps(SOURCE)},
    }
    found = [first, {"md5": "b", "name": "Old", "data": sysex(1), "hidden": 1}]
    found += [{"synth": s, "md5": str(n), "name": f"More {n}", "data": d} for n, (s, d) in enumerate(more)]
    tables = {
        "schema_version": [{"number": version}],
        "patches": [{k: v for k, v in (plain | p).items() if ADDED_IN.get(k, 0) <= version} for p in found],
    }
    if version >= 6:
        named = [(1, "Strings", "FF112233"), (5, "Bass", "#445566")]
        tables["categories"] = [{"bitIndex": b, "name": n, "color": c, "active": 1} for b, n, c in named]
    lists = [
        ("u", "Gig", None, None, 0),
        ("k", "Mine", SYNTH, 1, 2),
        ("import:x:1", "January", SYNTH, None, 3),
    ]
    lists += [("m", "More", more[0][0], 0, 2)] if more else []
    members = [("u", SYNTH, "a", 1), ("u", SYNTH, "b", 0), ("import:x:1", SYNTH, "b", 0)]
    members += [("k", SYNTH, md5, order) for order, md5 in enumerate(["a", "gone", "a"])]
    members += [("m", synth, str(n), n) for n, (synth, _) in enumerate(more)]
    if version < 17:
        del lists[2]
        tables["imports"] = [{"synth": SYNTH, "name": "January", "id": "i", "date": ""}]
    if version >= 7:
        columns = ["id", "name", "synth", "midi_bank_number", "list_type"][
            : 2 + 2 * (version > 7) + (version > 16)
        ]
        tables["lists"] = [dict(zip(columns, row, strict=False)) for row in lists]
        tables["patch_in_list"] = [
            dict(zip(("id", "synth", "md5", "order_num"), m, strict=True)) for m in members
        ]
    with closing(sqlite3.connect(path)) as connection, connection:
        for name, table in tables.items():
            connection.execute(f"CREATE TABLE {name} ({', '.join(table[0])})")
            marks = ", ".join(f":{column}" for column in table[0])
            connection.executemany(f"INSERT INTO {name} VALUES ({marks})", table)
    return path


def entry(number, **more):
    return {"Synth": SYNTH, "Name": f"Pad {number}", "Sysex": b64encode(sysex(number)).decode(), **more}


@pytest.mark.parametrize("version", range(1, 20))
def test_every_schema_version(ws, tmp_path, version):
    path = write_database(tmp_path / "any name", version)
    data = path.read_bytes()
    report = import_paths(ws, [tmp_path])
    flute, old = patches.get_many(ws, report.patch_ids)
    assert (flute.name, flute.dump, flute.favourite, flute.source) == ("Flöte", sounds()[0], True, "old.syx")
    assert (old.favourite, old.trashed, old.source) == (False, version >= 2, "January")
    assert flute.notes == ("Soft\n\n1998" if version >= 14 else "Soft" if version == 13 else "")
    assert flute.author == ("Me" if version >= 14 else "")
    assert patches.sources(ws, flute.id)[-1].slot == "237"
    tags = {tag.name: (tag.colour, tag.own) for tag in flute.tags}
    if version >= 6:
        assert (tags["Strings"], tags["Bass"]) == (("#112233", True), ("#445566", False))
    else:
        assert tags == {"Pad": ("", True), "Bass": ("", False)}
    assert ("Gig" in tags, "Regular" in tags) == (version >= 7, version >= 16)
    made = {bank.name: banks.get(ws, bank.id) for bank in banks.all_banks(ws)}
    assert list(made) == (["Gig", "Mine"] if version >= 7 else [])
    if made:
        assert made["Gig"].patch_ids[:3] == [old.id, flute.id, None]
        assert made["Mine"].patch_ids[:3] == [flute.id, None, flute.id]
        assert made["Mine"].slots[0].label == ("200" if version >= 8 else "100")
        assert ["Mine names patches" in problem.text for problem in report.problems] == [True]
    before = rows(ws.database.path)
    assert import_paths(ws, [path]).added == 0
    assert (rows(ws.database.path), path.read_bytes(), list(tmp_path.iterdir())) == (before, data, [path])


def test_the_real_fixture(ws):
    report = import_paths(ws, [real_file("dumps/other/imports_v14.db3")])
    [patch] = patches.get_many(ws, report.patch_ids)
    assert (patch.name, patch.dump.data, patch.notes) == ("Bass 01", b"\1\2\3", "Fixture patch")
    assert "TestSynth: 1 kept but cannot be sent" in report.notes[0]


def test_what_no_device_reads_is_kept_and_reported(ws, tmp_path):
    more = [("Rare", UNKNOWN), ("Virus", b"\x01\xf0\x00\x20\x33\x01\xf7"), ("Rare", None)]
    report = import_paths(ws, [write_database(tmp_path / "a.db3", 20, more)])
    rare, unframed = patches.get_many(ws, report.patch_ids[2:])
    assert (rare.dump.data, rare.source) == (UNKNOWN, "KnobKraft: Rare")
    with pytest.raises(LibrarianError, match="holds no SysEx"):
        exporting.export_patches(ws, tmp_path / "a.syx", [unframed.id])
    text = " ".join([*report.notes, *map(str, report.problems)])
    for words in ("version 20", "Rare: 1 kept as raw", "Virus: 1 kept but", "More 2 of 'Rare' holds no data"):
        assert words in text
    warnings = exporting.export_patches(ws, tmp_path / "a.json", [rare.id, unframed.id])
    assert [each["Synth"] for each in json.loads((tmp_path / "a.json").read_bytes())["Library"]] == ["Rare"]
    assert "hold no SysEx were left out (1)" in warnings[0]


def test_patches_and_banks_follow_when_the_adaptation_comes_later(ws, toys, tmp_path):
    device = next(each for each in toys if "plain" in each.name.lower())
    more = [(device.name, toy.program(device, 1, number).data) for number in (1, 2)]
    path = write_database(tmp_path / "a.db3", more=more)
    report = import_paths(ws, [path])
    organise.set_rating(ws, report.patch_ids[2:], 3)
    for each in toys:
        ws.devices.add(each)
    assert (reread(ws, rereadable(ws)).added, rereadable(ws)) == (2, [])
    held = [slot.patch for slot in banks.named(ws, "More").slots[:2]]
    assert [(p.name, p.device, p.rating) for p in held] == [(f"More {n}", device.id, 3) for n in (0, 1)]
    assert import_paths(ws, [path]).added == 0


@pytest.fixture(scope="module")
def toys(tmp_path_factory):
    registry = Registry([])
    with closing(Adaptations([toy.SAMPLES], tmp_path_factory.mktemp("cache"))) as adaptations:
        adaptations.install(registry)
        yield registry


def test_databases_that_are_refused(ws, tmp_path):
    cut = write_database(tmp_path / "cut.db3")
    cut.write_bytes(cut.read_bytes()[:6000])
    with closing(sqlite3.connect(tmp_path / "foreign.db")) as connection:
        connection.execute("CREATE TABLE patches (name)")
    with opened(tmp_path / "ours.sqlite"):
        pass
    texts = [problem.text[:27] for problem in import_paths(ws, [tmp_path]).problems]
    assert texts == [
        "The database is damaged or ",
        "This database is not KnobKr",
        "This is a library. Open it ",
    ]
    assert not any(rows(ws.database.path).values())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("version", [0, 1])
def test_interchange(ws, tmp_path, encoding, version):
    library = [
        entry(0, Favorite="1", Bank="1", Place="37", Categories=["Bells", "Pad"], NonCategories=["Lead"]),
        entry(1, Favorite=None, Place=105, Comment="Für dich", Author="Me", SourceInfo=json.dumps(SOURCE)),
        entry(0, Name="Again"),
        entry(2, Sysex="no base64!"),
        None,
    ]
    header = {"Header": {"FileFormat": "PatchInterchangeFormat", "Version": 1}, "Library": library}
    (tmp_path / "a.txt").write_text(json.dumps(header if version else library, ensure_ascii=False), encoding)
    report = import_paths(ws, [tmp_path])
    one, two = patches.get_many(ws, report.patch_ids)
    assert (one.dump, one.favourite, [tag.name for tag in one.tags]) == (sounds()[0], True, ["Bell", "Pad"])
    assert [(s.slot, s.name) for s in patches.sources(ws, one.id)] == [("237", "Pad 0"), ("", "Again")]
    assert (two.favourite, two.notes, two.author, two.source) == (False, "Für dich", "Me", "old.syx")
    assert patches.sources(ws, two.id)[-1].slot == "205"
    assert [problem.text[:7] for problem in report.problems] == ["Entry 4", "Entry 5"]


def test_one_stray_byte_spoils_no_other_name(ws, tmp_path):
    data = json.dumps([entry(0, Name="Flöte"), entry(1, Name="Caf?")], ensure_ascii=False).encode()
    (tmp_path / "a.json").write_bytes(data.replace(b"?", b"\xe9"))
    report = import_paths(ws, [tmp_path])
    assert [patch.name for patch in patches.get_many(ws, report.patch_ids)] == ["Flöte", "Café"]
    assert "Windows-1252" in report.notes[0]


def test_cut_json_changes_nothing(ws, tmp_path):
    (tmp_path / "a.json").write_text(json.dumps([entry(0), entry(1)])[:-9])
    report = import_paths(ws, [tmp_path / "a.json"])
    assert report.failed and "line 1" in report.problems[0].text
    assert not any(rows(ws.database.path).values())


def test_a_bank_goes_out_as_interchange_and_comes_back(ws, tmp_path):
    stock(ws)
    warnings = exporting.export_bank(ws, tmp_path / "a.json", 1)
    assert ["ratings (1)" in warnings[0], "history (1)" in warnings[1]] == [True, True]
    document = json.loads((tmp_path / "a.json").read_text("utf-8"))
    assert document["Header"] == {"FileFormat": "PatchInterchangeFormat", "Version": 1}
    assert [(each["Bank"], each["Place"]) for each in document["Library"]] == [(0, 0), (0, 2), (0, 3)]
    assert b64decode(document["Library"][0]["Sysex"]) == sysex(0)
    with opened(tmp_path / "new.sqlite") as new:
        there = patches.get_many(new, import_paths(new, [tmp_path / "a.json"]).patch_ids)
    for one, other in zip(there, patches.get_many(ws, [1, 2, 3]), strict=True):
        for fact in ("name", "dump", "favourite", "notes", "author"):
            assert getattr(one, fact) == getattr(other, fact)
        assert [tag.name for tag in one.tags] == [tag.name for tag in other.tags]
