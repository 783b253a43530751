import io
import json
import random
import re
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from librarian.devices.dialogue import Cancelled
from librarian.devices.registry import Registry
from librarian.errors import LibrarianError
from librarian.services import backups, banks, exporting, find, instruments, organise, patches, rigs
from librarian.services.by_sound.duplicates import merge
from librarian.services.importing import import_paths
from librarian.services.instruments import Instrument
from librarian.services.workspace import Workspace
from librarian.sysex import limits
from tests.store.stock import DEVICE, RAW, check_whole, meaning, opened, rows, sounds, stock, write_bank

SPEC = Path(__file__).parents[3] / "docs" / "library.md"


@pytest.fixture
def source(tmp_path):
    with opened(tmp_path / "source.sqlite") as ws:
        stock(ws)
        yield ws


@pytest.fixture
def plib(source, tmp_path):
    assert exporting.export_library(source, tmp_path / "all.plib") == []
    return tmp_path / "all.plib"


def rewrite(path, name, change):
    with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as old, zipfile.ZipFile(path, "w") as new:
        for member in old.namelist():
            if (data := change(old.read(member)) if member == name else old.read(member)) is not None:
                new.writestr(member, data)


def bank_names(ws):
    return [bank.name for bank in banks.all_banks(ws) if not bank.instrument]


def test_every_table_comes_back(source, plib, ws):
    assert all(rows(source.database.path).values())
    report = import_paths(ws, [plib])
    assert (report.added, report.known, report.problems) == (6, 0, [])
    assert meaning(ws.database.path) == meaning(source.database.path)
    assert find.count(ws, find.Search("grusse tag:live")) == 1
    check_whole(ws.database.path)


TEXT = st.text(st.characters(exclude_categories=["Cs"]), max_size=6)
ACTIONS = {
    "create": lambda ws, a, b, text: patches.create(ws, sounds()[b % 3], text, text),
    "raw": lambda ws, a, b, text: patches.create(ws, RAW._replace(extra=text.encode()), "Raw", "Test"),
    "rename": lambda ws, a, b, text: patches.rename(ws, a, text),
    "edit": lambda ws, a, b, text: (
        patches.get(ws, a).kind == "raw" or patches.save_version(ws, a, sounds()[b])
    ),
    "tag": lambda ws, a, b, text: organise.add_tag(ws, [a, b], text),
    "notes": lambda ws, a, b, text: organise.set_notes(ws, [a], text),
    "rate": lambda ws, a, b, text: organise.set_rating(ws, [a], b % 6),
    "trash": lambda ws, a, b, text: organise.trash(ws, [a]),
    "empty": lambda ws, a, b, text: organise.empty_trash(ws),
    "merge": lambda ws, a, b, text: merge(ws, a, [b]),
    "bank": lambda ws, a, b, text: banks.duplicate(ws, a),
    "place": lambda ws, a, b, text: banks.place(ws, b, banks.Drop([a], b)),
    "rig": lambda ws, a, b, text: rigs.create(ws, "Opener", {"Rack": patches.get(ws, a).id}),
    "set list": lambda ws, a, b, text: rigs.create_set_list(ws, text, [1] * (b % 3)),
    "search": lambda ws, a, b, text: organise.save_search(ws, text, text),
    "import": lambda ws, a, b, text: import_paths(
        ws, [write_bank(ws.database.path.with_name("Same name.syx"), [sounds()[a], sounds()[b]])]
    ),
}
STEP = st.tuples(st.sampled_from(sorted(ACTIONS)), st.integers(1, 8), st.integers(1, 8), TEXT)


@settings(max_examples=12)
@given(st.lists(STEP, min_size=8, max_size=25))
def test_any_library_comes_back_and_importing_again_changes_nothing(steps):
    with TemporaryDirectory() as name, opened(Path(name, "a")) as ws, opened(Path(name, "b")) as other:
        stock(ws)
        for action, *arguments in steps:
            try:
                ACTIONS[action](ws, *arguments)
            except LibrarianError:
                continue
        exporting.export_library(ws, whole := Path(name, "all.plib"))
        exporting.export_patches(
            ws, some := Path(name, "some.plib"), find.page(ws, find.Search())[::2] or [1]
        )
        assert import_paths(other, [whole]).problems == []
        assert meaning(other.database.path) == meaning(ws.database.path)
        for library in (ws, other):
            before = rows(library.database.path)
            assert import_paths(library, [whole, some]).added == 0
            assert rows(library.database.path) == before


def test_a_selection_takes_the_banks_and_rigs_that_need_no_other_patch(source, ws, tmp_path):
    exporting.export_patches(source, tmp_path / "one.plib", [1])
    [id_] = import_paths(ws, [tmp_path / "one.plib"]).patch_ids
    assert patches.get(ws, id_) == patches.get(source, 1)
    assert (bank_names(ws), list(rigs.names(ws).values()), rigs.set_lists(ws)) == (["Picks"], ["Opener"], [])
    assert not instruments.all_instruments(ws) and not patches.sources(ws, id_)[0].has_file
    exporting.export_library(source, tmp_path / "all.plib")
    import_paths(ws, [tmp_path / "all.plib"])
    assert [each.has_file for each in patches.sources(ws, id_)] == [True]


def test_an_instruments_bank_travels_as_one_of_the_users_own(source, ws, tmp_path):
    exporting.export_bank(source, tmp_path / "bank.plib", banks.all_banks(source)[1].id)
    [id_] = import_paths(ws, [tmp_path / "bank.plib"]).bank_ids
    assert banks.get(ws, id_).info.name.startswith("Rack · ")
    assert banks.get(ws, id_).dumps[:2] == [sounds()[4], None]


def test_a_library_that_has_moved_on_is_completed_and_nothing_is_replaced(source, plib):
    patches.rename(source, 1, "Newer")
    organise.remove_tag(source, [1], "Live")
    organise.set_rating(source, [1], 2)
    organise.set_notes(source, [1], "Mine")
    banks.clear(source, 1, [0])
    banks.clear(source, 2, [0])
    report = import_paths(source, [plib])
    patch = patches.get(source, 1)
    assert (report.added, patch.name, patch.rating, patch.notes) == (0, "Newer", 2, "Mine\n\nSecond\nverse")
    assert [tag.name for tag in patch.tags] == ["Live"]
    assert "Grüße <b>" in [each.name for each in patches.sources(source, 1)]
    assert banks.get(source, 1).patch_ids[0] is banks.get(source, 2).patch_ids[0] is None
    assert bank_names(source)[2:] == ["Tour 2", f"Rack · {DEVICE.banks[0].name}"]
    before = rows(source.database.path)
    import_paths(source, [plib])
    assert rows(source.database.path) == before


def test_an_instrument_of_the_same_name_and_another_device(plib, ws):
    other = ws.devices["dx7"]
    unit = instruments.remember(ws, Instrument("Rack", other, "In", "Out", other.default_unit))
    import_paths(ws, [plib])
    assert [each.name for each in instruments.all_instruments(ws)] == ["Rack", "Rack 2"]
    assert list(rigs.get(ws, 1).parts) == ["Rack 2"] == [each.instrument for each in backups.all_backups(ws)]
    assert instruments.get(ws, unit.id).device is other


def test_an_old_backup_from_an_archive_is_not_the_latest(plib, ws):
    rewrite(plib, "backups.jsonl", lambda data: json.dumps({**json.loads(data), "made": 5}))
    unit = instruments.remember(ws, Instrument("Rack", DEVICE, "In", "Out", DEVICE.default_unit))
    backups.create(ws, unit, "Today", "complete", {})
    import_paths(ws, [plib])
    assert [each.title for each in backups.all_backups(ws)] == ["Today", "Before a send"]


def test_it_travels_through_a_program_that_lacks_the_device(source, plib, ws, tmp_path):
    bare = Workspace.open(tmp_path / "bare.sqlite", Registry([]))
    import_paths(bare, [plib])
    exporting.export_library(bare, plib)
    bare.close()
    import_paths(ws, [plib])
    assert meaning(ws.database.path) == meaning(source.database.path)


def test_it_is_known_by_content_inside_folders_and_zips(plib, ws, tmp_path):
    (tmp_path / "in").mkdir()
    with zipfile.ZipFile(tmp_path / "in" / "mail.zip", "w") as archive:
        archive.write(plib, "odd.syx")
    assert import_paths(ws, [tmp_path / "in"]).added == 6


def test_a_damaged_archive_changes_nothing(source, plib, ws):
    data, chance, empty, refusals = plib.read_bytes(), random.Random(2), rows(ws.database.path), 0
    places = [0, 3, 31, len(data) - 1, *chance.sample(range(len(data)), 40)]
    damaged = [data[:at] + bytes([data[at] ^ 0x55]) + data[at + 1 :] for at in places]
    for each in [*damaged, data[:60], data[: len(data) // 2], data[:-60], data[900:]]:
        plib.write_bytes(each)
        with ws.database.recording() as journal:
            report = import_paths(ws, [plib])
        if report.failed:
            refusals += 1
            assert report.problems and rows(ws.database.path) == empty
        else:  # The byte was a date or the like, which a zip file does not check.
            assert meaning(ws.database.path) == meaning(source.database.path)
            ws.database.revert(journal)
    assert refusals > 25


@pytest.mark.parametrize(
    ("member", "old", "new", "words"),
    [
        ("patch-librarian.json", b": 1", b": 2", "version 2.*Update"),
        ("patches.jsonl", b'"rating":4', b'"rating":9', "rating above 5"),
        ("patches.jsonl", b'"rating":4', b'"rating":"4"', "line 1 of patches.jsonl.*whole number"),
        ("patches.jsonl", b'"rating"', b'"stars"', "'stars' is no key"),
        ("patches.jsonl", b'"dump":0,', b"", "'dump' is missing"),
        ("patches.jsonl", b'"dump":0', b'"dump":-1', "no dump -1"),
        ("patches.jsonl", b"Twin", b"\\ud800", "line 4"),
        ("banks.jsonl", b'"patch":0', b'"patch":4', "another device"),
        ("banks.jsonl", b'"Rack"', b'"Other"', "instrument of the bank"),
        ("set_lists.jsonl", b"[1,", b"[" * 9999, "damaged"),
        ("tags.jsonl", b"#3a7bd5", b"red;", "colour"),
        ("origins.jsonl", b"files/0", b"../0", "is missing"),
        ("dumps.jsonl", b'"data":"', b'"data":"!', "line 1 of dumps.jsonl"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_wrong_record_is_named(plib, ws, member, old, new, words):
    rewrite(plib, member, lambda data: data.replace(old, new))
    [problem] = import_paths(ws, [plib]).problems
    assert re.search(words, problem.text)
    assert not any(rows(ws.database.path).values())


def test_cancelling_leaves_the_library_and_the_old_file(source, plib, ws):
    def cancel(text, done, total):
        if text in ("Importing patches", "Packing dumps"):
            raise Cancelled

    before = plib.read_bytes()
    with pytest.raises(Cancelled):
        exporting.export_library(source, plib, cancel)
    with pytest.raises(Cancelled):
        import_paths(ws, [plib], progress=cancel)
    assert plib.read_bytes() == before and not any(rows(ws.database.path).values())


def test_what_is_too_large_to_import_is_not_written(source, plib, ws, monkeypatch):
    before = plib.read_bytes()
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1000)
    with pytest.raises(LibrarianError, match="too large to import again"):
        exporting.export_library(source, plib)
    assert plib.read_bytes() == before
    assert "more than the limit" in import_paths(ws, [plib]).problems[0].text


def test_the_manual_names_every_member_and_key(plib):
    def keys(value):
        children = value.values() if isinstance(value, dict) else value if isinstance(value, list) else []
        return {
            *(value if isinstance(value, dict) else ()),
            *(key for each in children for key in keys(each)),
        }

    with zipfile.ZipFile(plib) as archive:
        names = [name for name in archive.namelist() if not name.startswith("files/")]
        used = keys([json.loads(line) for name in names for line in archive.read(name).splitlines()])
    assert {word for word in {*names, *used} if f"`{word}`" not in SPEC.read_text("utf-8")} == set()


def test_an_archive_written_from_the_manual(ws, tmp_path):
    """Archives of version 1 must import for good, whatever becomes of the writer."""
    lists = "tags instruments banks backups rigs set_lists searches learned"
    members = {
        "patch-librarian.json": '{"format": "patch-librarian-archive", "version": 1}',
        "dumps.jsonl": '{"device": "generic", "kind": "raw", "data": "8H0BAvc="}',
        "origins.jsonl": '{"title": "a.syx", "path": "", "at": 7, "file": "files/a"}',
        "patches.jsonl": '{"dump": 0, "name": "A", "named": true, "changed": 8, "sources": [{"origin": 0}]}',
        "files/a": "original",
    }
    with zipfile.ZipFile(tmp_path / "made.plib", "w") as archive:
        for name, content in (members | {f"{name}.jsonl": "" for name in lists.split()}).items():
            archive.writestr(name, content)
    [id_] = import_paths(ws, [tmp_path / "made.plib"]).patch_ids
    assert patches.get(ws, id_).dump == RAW
    assert exporting.original_file(ws, patches.sources(ws, id_)[0].origin_id) == b"original"
