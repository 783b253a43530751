"""A small library with something in every table, and views of it that owe nothing to the services."""

import sqlite3
from collections import Counter
from contextlib import closing
from functools import cache

from librarian.devices.model import Dump, Slot
from librarian.devices.registry import Registry
from librarian.services import backups, banks, instruments, organise, patches, rigs
from librarian.services.importing import import_paths
from librarian.services.instruments import Instrument
from librarian.services.transfer import mirror
from librarian.services.workspace import Workspace
from librarian.store import files
from librarian.store.tables import Base, LearnedRow

DEVICE = Registry()["a-station"]
RAW = Dump("generic", "raw", b"\xf0\x7d\x01\x02\xf7")


@cache
def sounds():
    return list(dict.fromkeys(found.dump for found in DEVICE.demo_sounds() if found.dump.kind == "program"))


def opened(path):
    return closing(Workspace.open(path))


def write_bank(path, dumps):
    path.write_bytes(b"".join(DEVICE.encode_bank(DEVICE.banks[0], dumps, DEVICE.default_unit)))
    return path


def stock(ws):
    one, two, three, four, five, six = sounds()[:6]
    file = write_bank(ws.database.path.with_name("Tour.syx"), [one, None, two, three])
    ids = import_paths(ws, [file]).patch_ids
    file.unlink()
    with ws.database.change() as change:
        patches.rename(ws, ids[0], "Grüße <b>")
        patches.save_version(ws, ids[1], four)
        ids += [patches.create(ws, one, "Twin", "Editor"), patches.create(ws, RAW, "Raw", "Recording")]
        organise.add_tag(ws, ids[:2], "Live")
        organise.set_tag_colour(ws, "Live", "#3a7bd5")
        organise.set_rating(ws, ids[:1], 4)
        organise.set_favourite(ws, ids[:1], True)
        organise.set_notes(ws, ids[:1], "Second\nverse")
        organise.set_author(ws, ids[:1], "Me")
        organise.trash(ws, ids[2:3])
        organise.save_search(ws, "Stage", "tag:live")
        unit = instruments.remember(ws, Instrument("Rack", DEVICE, "In 1", "Out 1", DEVICE.default_unit))
        held = {Slot("1", 0): five, Slot("1", 1): None}
        mirror.record(ws, unit, held)
        backups.create(ws, unit, "Before a send", "sent", held, {Slot("1", 0): six, Slot("1", 2): one})
        banks.create(ws, "Picks", DEVICE.id, DEVICE.banks[1], [None, ids[0]])
        songs = [rigs.create(ws, "Opener", {"Rack": ids[0]}), rigs.create(ws, "Encore", {"Gone": ids[1]})]
        rigs.create_set_list(ws, "Friday", [songs[1], songs[0], songs[1]])
        change.add(LearnedRow, device="a-device", kind="program", fields="key\toffset\n")
    return ids


def rows(path):
    """Every row of every table, as stored."""
    with closing(sqlite3.connect(path)) as connection:
        return {
            name: connection.execute(f"SELECT * FROM {name} ORDER BY id").fetchall()
            for name in [*Base.metadata.tables, "listing"]
        }


def meaning(path):
    """Every row, with what it refers to in place of ids, and without what nothing refers to."""
    stored = {name: {row[0]: row for row in table} for name, table in rows(path).items()}

    @cache
    def resolved(name, id_):
        table = Base.metadata.tables[name]
        cells = [
            resolved(next(iter(column.foreign_keys)).column.table.name, cell)
            if column.foreign_keys and cell
            else cell
            for column, cell in list(zip(table.columns, stored[name][id_], strict=True))[1:]
        ]
        # Two patches can be alike in every column, and are still two.
        return (list(stored[name]).index(id_), *cells) if name == "patches" else tuple(cells)

    view = {name: Counter(resolved(name, id_) for id_ in stored[name]) for name in Base.metadata.tables}
    return {**view, "dumps": None, "origins": {origin for origin in view["origins"] if origin[-1]}}


def check_whole(path):
    with closing(sqlite3.connect(path)) as connection:
        assert connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        assert connection.execute("PRAGMA foreign_key_check").fetchall() == []
        connection.execute("INSERT INTO patch_text (patch_text, rank) VALUES ('integrity-check', 1)")
        listed, stored = (
            connection.execute(f"SELECT id FROM {t} ORDER BY id") for t in ("listing", "patches")
        )
        assert listed.fetchall() == stored.fetchall()


def damage_table(path, table):
    """Overwrite the first page of one table, far from the file's header."""
    with closing(files.read_only(path, frozen=True)) as connection:
        [(page,)] = connection.execute("SELECT rootpage FROM sqlite_master WHERE name = ?", [table])
        [(size,)] = connection.execute("PRAGMA page_size")
    with path.open("r+b") as file:
        file.seek((page - 1) * size)
        file.write(b"\xa5" * size)
