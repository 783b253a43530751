"""What a release has written must open, whole, for good. The files in released/ are never made anew."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from librarian.services import backups, banks, exporting, find, instruments, learning, organise, patches, rigs
from librarian.services.importing import import_paths
from librarian.store.format import FORMAT_VERSION
from tests.store.future import format_2
from tests.store.stock import RAW, check_whole, opened, rows

RELEASED = Path(__file__).with_name("released")


@pytest.fixture
def old(tmp_path):
    return Path(shutil.copy(RELEASED / "format-1.sqlite", tmp_path))


def contents(ws):
    """All that a user can see, through the services, so that it does not depend on the tables."""
    ids = sorted(id_ for view in ("all", "trash") for id_ in find.page(ws, find.Search(view=view)))
    view = {
        "patches": [_patch(ws, patch) for patch in patches.get_many(ws, ids)],
        "instruments": [
            [
                i.name,
                i.device.id,
                i.input,
                i.output,
                i.unit.number,
                i.pacing.extra_gap,
                i.pacing.extra_timeout,
            ]
            for i in instruments.all_instruments(ws)
        ],
        "banks": {info.title: _bank(banks.get(ws, info.id)) for info in banks.all_banks(ws)},
        "backups": {info.title: _backup(backups.get(ws, info.id)) for info in backups.all_backups(ws)},
        "rigs": {
            name: {unit: patch.name for unit, patch in rigs.get(ws, id_).parts.items()}
            for id_, name in rigs.names(ws).items()
        },
        "set lists": {
            s.name: [rigs.names(ws)[id_] for id_ in rigs.songs(ws, s.id)] for s in rigs.set_lists(ws)
        },
        "searches": {search.name: search.query for search in organise.saved_searches(ws)},
        "learned": [
            [field.label, field.offset, field.size, field.maximum, field.address]
            for kind in ("program", learning.ADDRESSES)
            for field in learning.fields(ws, "spx2000", kind)
        ],
    }
    return json.loads(json.dumps(view, default=bytes.hex))


def _patch(ws, patch):
    sources = patches.sources(ws, patch.id)
    return {
        "name": patch.name,
        "remarks": [patch.rating, patch.favourite, patch.notes, patch.author, patch.trashed],
        "tags": [[tag.name, tag.colour, tag.own] for tag in patch.tags],
        "versions": [[version.made, *version.dump] for version in patches.versions(ws, patch.id)],
        "sources": [[source.title, source.at, source.slot, source.name] for source in sources],
        "files": [exporting.original_file(ws, source.origin_id) for source in sources if source.has_file],
    }


def _bank(bank):
    return {
        slot.label: [slot.patch and slot.patch.name, slot.known, slot.held, slot.unsent]
        for slot in bank.slots
        if slot.patch or slot.known
    }


def _backup(backup):
    slots = [
        {backup.device.label(at): dump for at, dump in side.items()} for side in (backup.held, backup.wanted)
    ]
    return [backup.info.instrument, backup.info.made, backup.info.state, *slots]


def expected():
    return json.loads((RELEASED / "contents-1.json").read_text("utf-8"))


def test_a_library_of_format_1_opens_whole(old):
    with opened(old) as ws:
        assert contents(ws) == expected()
        assert find.page(ws, find.Search("grusse tag:live rating=4 filter_cutoff>=0")) == [1]
        patches.create(ws, RAW, "New", "Test")
    check_whole(old)


def test_it_has_every_kind_of_record_and_comes_through_a_migration(old, tmp_path):
    assert all(rows(old).values())
    with format_2(tmp_path / "steps"), opened(old) as ws:
        assert contents(ws) == expected()


def test_an_archive_of_version_1_imports_whole(ws):
    assert import_paths(ws, [RELEASED / "archive-1.plib"]).problems == []
    assert contents(ws) == expected()


def test_the_tables_change_only_with_the_format(ws, tmp_path):
    def tables(path):
        with closing(sqlite3.connect(path)) as connection:
            return {
                " ".join(sql.split()) for [sql] in connection.execute("SELECT sql FROM sqlite_master") if sql
            }

    assert tables(ws.database.path) == tables(
        shutil.copy(RELEASED / f"format-{FORMAT_VERSION}.sqlite", tmp_path)
    )
