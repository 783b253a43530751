"""From a library to a bundle."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from sqlalchemy import Connection, null, select

from librarian.services.portable import bundle as b
from librarian.services.progress import OnProgress, unwatched
from librarian.services.workspace import Workspace
from librarian.store import dumps
from librarian.store import tables as t
from librarian.store.change import batches

_CHUNK = 5000


def whole_library(ws: Workspace, progress: OnProgress = unwatched) -> b.Bundle:
    with ws.database.read() as connection:
        origins = _origins(connection, files=True)
        ids = connection.scalars(select(t.PatchRow.id).order_by(t.PatchRow.id)).all()
        patches = _patches(connection, ids, origins, progress)
        at = _places(patches)
        rigs = rigs_in(connection)
        return b.Bundle(
            origins=[origin for origin in origins.values() if origin.file is not None],
            tags=_records(connection, t.TagRow, b.Tag),
            patches=list(patches.values()),
            instruments=_records(connection, t.InstrumentRow, b.Instrument),
            banks=[with_patches(bank, at) for bank in banks_in(connection).values()],
            backups=backups_in(connection),
            rigs=[with_parts(rig, at) for rig in rigs.values()],
            set_lists=[with_rigs(each, _places(rigs)) for each in set_lists_in(connection).values()],
            searches=_records(connection, t.SearchRow, b.Search),
            learned=_records(connection, t.LearnedRow, b.Learned),
        )


def selection(
    ws: Workspace, patch_ids: Sequence[int], bank_id: int | None = None, progress: OnProgress = unwatched
) -> b.Bundle:
    """The patches, with the user's banks (or only this bank), rigs and set lists that need no others."""
    with ws.database.read() as connection:
        patches = _patches(connection, patch_ids, _origins(connection, files=False), progress)
        at = _places(patches)
        banks = [
            as_own(bank)
            for id_, bank in banks_in(connection).items()
            if (id_ == bank_id if bank_id else not bank.instrument)
            and _within((slot.patch for slot in bank.slots if slot.patch), at)
        ]
        rigs = {i: rig for i, rig in rigs_in(connection).items() if _within((p.patch for p in rig.parts), at)}
        used = {tag.name for patch in patches.values() for tag in patch.tags}
        return b.Bundle(
            tags=[tag for tag in _records(connection, t.TagRow, b.Tag) if tag.name in used],
            patches=list(patches.values()),
            banks=[with_patches(bank, at) for bank in banks],
            rigs=[with_parts(rig, at) for rig in rigs.values()],
            set_lists=[
                with_rigs(each, _places(rigs))
                for each in set_lists_in(connection).values()
                if _within(each.rigs, rigs)
            ],
        )


def patches_in(connection: Connection, ids: Sequence[int]) -> dict[int, b.Patch]:
    return _patches(connection, ids, _origins(connection, files=False), unwatched) if ids else {}


def banks_in(connection: Connection) -> dict[int, b.Bank]:
    """Like the rigs and set lists below, these refer to the library's ids and not to places in a bundle."""
    slots = _grouped(connection, t.SlotRow, "bank_id patch_id known held_id", order="position")
    held = dumps.load(connection, (row[2] for rows in slots.values() for row in rows))
    names = {id_: row[0] for id_, row in _rows(connection, t.InstrumentRow, "name").items()}
    rows = _rows(connection, t.BankRow, "name device kind layout instrument_id read_at")
    return {
        id_: b.Bank(
            name=row[0],
            device=row[1],
            kind=row[2],
            layout=row[3],
            slots=tuple(b.Slot(patch, known, held.get(held_id)) for patch, known, held_id in slots[id_]),
            instrument=names.get(row[4]),
            read_at=row[5],
        )
        for id_, row in rows.items()
    }


def backups_in(connection: Connection) -> list[b.Backup]:
    slots = _grouped(connection, t.BackupSlotRow, "backup_id bank position known held_id wanted_id")
    loaded = dumps.load(connection, (id_ for rows in slots.values() for row in rows for id_ in row[3:]))
    return [
        b.Backup._make(
            (*row, tuple(b.BackupSlot._make((*s[:3], *map(loaded.get, s[3:]))) for s in slots[id_]))
        )
        for id_, row in _rows(connection, t.BackupRow, "title instrument device model made state").items()
    ]


def rigs_in(connection: Connection) -> dict[int, b.Rig]:
    parts = _grouped(connection, t.RigPartRow, "rig_id instrument patch_id")
    rows = _rows(connection, t.RigRow, "name")
    return {id_: b.Rig(row[0], tuple(map(b.RigPart._make, parts[id_]))) for id_, row in rows.items()}


def set_lists_in(connection: Connection) -> dict[int, b.SetList]:
    entries = _grouped(connection, t.SetListEntryRow, "set_list_id rig_id", order="position")
    rows = _rows(connection, t.SetListRow, "name")
    return {id_: b.SetList(row[0], tuple(entry[0] for entry in entries[id_])) for id_, row in rows.items()}


def records_in(connection: Connection, table: type[t.Base], record: Any) -> dict[int, Any]:
    """For a record whose fields are named like the table's columns."""
    return {id_: record(*row) for id_, row in _rows(connection, table, " ".join(record._fields)).items()}


def as_own(bank: b.Bank) -> b.Bank:
    """An instrument's bank as one of the user's own."""
    name = f"{bank.instrument} · {bank.name}" if bank.instrument else bank.name
    return b.Bank(name, bank.device, bank.kind, bank.layout, tuple(b.Slot(s.patch) for s in bank.slots))


def with_patches(bank: b.Bank, new: Mapping[int, int]) -> b.Bank:
    slots = (s if s.patch is None else s._replace(patch=b.PatchAt(new[s.patch])) for s in bank.slots)
    return bank._replace(slots=tuple(slots))


def with_parts(rig: b.Rig, new: Mapping[int, int]) -> b.Rig:
    return rig._replace(parts=tuple(part._replace(patch=b.PatchAt(new[part.patch])) for part in rig.parts))


def with_rigs(set_list: b.SetList, new: Mapping[int, int]) -> b.SetList:
    return set_list._replace(rigs=tuple(b.RigAt(new[rig]) for rig in set_list.rigs))


def _places(ids: Iterable[int]) -> dict[int, int]:
    return {id_: place for place, id_ in enumerate(ids)}


def _within(ids: Iterable[int], chosen: Mapping[int, object]) -> bool:
    needed = set(ids)
    return bool(needed) and needed <= chosen.keys()


def _records(connection: Connection, table: type[t.Base], record: Any) -> list[Any]:
    return list(records_in(connection, table, record).values())


def _origins(connection: Connection, *, files: bool) -> dict[int, b.Origin]:
    row = t.OriginRow
    query = select(row.id, row.title, row.path, row.at, row.data if files else null()).order_by(row.id)
    return {found[0]: b.Origin(*found[1:]) for found in connection.execute(query)}


def _patches(
    connection: Connection, ids: Sequence[int], origins: Mapping[int, b.Origin], progress: OnProgress
) -> dict[int, b.Patch]:
    tag_names = {id_: row[0] for id_, row in _rows(connection, t.TagRow, "name").items()}
    columns = "id dump_id name named changed rating favourite notes author trashed"
    patches: dict[int, b.Patch] = {}
    for batch in batches(ids, _CHUNK):
        progress("Collecting patches", len(patches), len(ids))
        rows = _grouped(connection, t.PatchRow, columns, batch)
        tags = _grouped(connection, t.TaggingRow, "patch_id tag_id own", batch)
        sources = _grouped(connection, t.SourceRow, "patch_id origin_id slot name", batch)
        history = _grouped(connection, t.VersionRow, "patch_id dump_id made", batch)
        loaded = dumps.load(connection, (r[0] for each in (*rows.values(), *history.values()) for r in each))
        for id_ in batch:
            for dump_id, *facts in rows[id_]:
                lists = (
                    tuple(b.Tagging(tag_names[tag], own) for tag, own in tags[id_]),
                    tuple(b.Source(origins[origin], slot, name) for origin, slot, name in sources[id_]),
                    tuple(b.Version(loaded[dump], made) for dump, made in history[id_]),
                )
                patches[id_] = b.Patch._make((loaded[dump_id], *facts, *lists))
    return patches


def _rows(connection: Connection, table: type[t.Base], columns: str) -> dict[int, tuple[Any, ...]]:
    return {id_: rows[0] for id_, rows in _grouped(connection, table, f"id {columns}").items()}


def _grouped(
    connection: Connection,
    table: type[t.Base],
    columns: str,
    keys: Sequence[int] | None = None,
    order: str = "id",
) -> dict[int, list[tuple[Any, ...]]]:
    """The other columns' values, grouped by the first column's, for all keys or only these."""
    key, *others = (table.__table__.c[name] for name in columns.split())
    query = select(key, *others).order_by(table.__table__.c[order])
    groups = defaultdict(list)
    for row in connection.execute(query if keys is None else query.where(key.in_(keys))).all():
        groups[row[0]].append(row[1:])
    return groups
