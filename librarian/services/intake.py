"""Turning dumps that arrive, from a file or an instrument, into patches without making duplicates."""

import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sqlalchemy import select

from librarian.devices.device import Device
from librarian.devices.model import Dump
from librarian.services.patches import clean_name
from librarian.services.workspace import Workspace
from librarian.store import dumps
from librarian.store.change import Change, batches
from librarian.store.tables import OriginRow, PatchRow, SourceRow, TaggingRow, TagRow


class Arrival(NamedTuple):
    dump: Dump
    default_name: str
    """Used only if it has no name of its own."""
    slot: str = ""
    name: str | None = None


@dataclass(frozen=True, slots=True)
class Intake:
    patch_ids: list[int]
    """The patch of each arrival, in their order."""
    added: int


@dataclass(slots=True)
class Origin:
    """Where arrivals come from. Its row is made when the first source needs it."""

    title: str
    path: str = ""
    data: bytes | None = None
    id: int | None = None

    def row_id(self, change: Change) -> int:
        if self.id is None:
            digest = None if self.data is None else dumps.hashed(self.data)
            same_file = select(OriginRow.id).where(OriginRow.digest == digest, OriginRow.title == self.title)
            self.id = (digest is not None and change.connection.scalar(same_file)) or change.add(
                OriginRow,
                title=self.title,
                path=self.path,
                at=int(time.time()),
                digest=digest,
                data=self.data,
            )
        return self.id


def take_in(ws: Workspace, arrivals: Sequence[Arrival], origin: Origin) -> Intake:
    """Known bytes join their patch as a source; the others become patches.

    What comes from an instrument may also be an earlier version of a patch that was edited since.
    What comes from a file is brought back from the trash, because the user asked for it.
    """
    from_file = origin.data is not None
    devices = _devices(ws, arrivals)
    given = [a.name or devices[a.dump.device].name_of(a.dump) for a in arrivals]
    names = [clean_name(name) if name else "" for name in given]
    keys = [dumps.content(arrival.dump) for arrival in arrivals]
    with ws.database.change() as change:
        patch_of = dumps.owners(change.connection, [a.dump for a in arrivals], any_version=not from_file)
        known = set(patch_of.values())
        new: dict[tuple[str, str, bytes], tuple[Arrival, str]] = {}
        for key, arrival, name in zip(keys, arrivals, names, strict=True):
            if key not in patch_of and (key not in new or (name and not new[key][1])):
                new[key] = (arrival, name)
        patch_of.update(zip(new, _add_patches(ws, change, list(new.values())), strict=True))
        patch_ids = [patch_of[key] for key in keys]
        _add_sources(change, zip(patch_ids, (a.slot for a in arrivals), names, strict=True), known, origin)
        _adopt_names(
            change, {p: n for p, n in zip(patch_ids[::-1], names[::-1], strict=True) if n and p in known}
        )
        if from_file:
            change.update(PatchRow, known, trashed=False)
    return Intake(patch_ids, len(new))


def tag_id(change: Change, name: str) -> int:
    """The tag of this name, whatever its case, made if there is none."""
    for id_, existing in change.connection.execute(select(TagRow.id, TagRow.name)).all():
        if existing.casefold() == name.casefold():
            return int(id_)
    return change.add(TagRow, name=name)


def _devices(ws: Workspace, arrivals: Iterable[Arrival]) -> dict[str, Device]:
    return {id_: ws.devices[id_] for id_ in {arrival.dump.device for arrival in arrivals}}


def _add_patches(ws: Workspace, change: Change, new: Sequence[tuple[Arrival, str]]) -> range:
    now = int(time.time())
    devices = _devices(ws, (arrival for arrival, _ in new))
    dump_ids = ws.store_dumps([arrival.dump for arrival, _ in new])
    rows = [
        (arrival.dump.device, arrival.dump.kind, dump_id, name or arrival.default_name, 1 if name else 0, now)
        for (arrival, name), dump_id in zip(new, dump_ids, strict=True)
    ]
    ids = change.add_many(PatchRow, ("device", "kind", "dump_id", "name", "named", "changed"), rows)
    categories = [
        (patch_id, category)
        for patch_id, (arrival, _) in zip(ids, new, strict=True)
        for category in devices[arrival.dump.device].categories(arrival.dump)
    ]
    tags = {name: tag_id(change, name) for name in dict.fromkeys(name for _, name in categories)}
    taggings = dict.fromkeys((patch_id, tags[name], False) for patch_id, name in categories)
    change.add_many(TaggingRow, ("patch_id", "tag_id", "own"), list(taggings))
    return ids


def _add_sources(
    change: Change, sources: Iterable[tuple[int, str, str]], known: set[int], origin: Origin
) -> None:
    """Reading the same slot or file again is no new source."""
    query = (
        select(SourceRow.patch_id, SourceRow.slot, SourceRow.name)
        .join(OriginRow, OriginRow.id == SourceRow.origin_id)
        .where(OriginRow.title == origin.title)
    )
    listed = {
        tuple(row)
        for batch in batches(list(known))
        for row in change.connection.execute(query.where(SourceRow.patch_id.in_(batch)))
    }
    if rows := [source for source in dict.fromkeys(sources) if source not in listed]:
        origin_id = origin.row_id(change)
        change.add_many(SourceRow, ("patch_id", "slot", "name", "origin_id"), [(*r, origin_id) for r in rows])


def _adopt_names(change: Change, names: dict[int, str]) -> None:
    """A real name replaces one of our defaults, and never one that somebody chose."""
    for batch in batches(list(names)):
        unnamed = change.connection.scalars(
            select(PatchRow.id).where(PatchRow.id.in_(batch), ~PatchRow.named)
        )
        change.update_each(PatchRow, ("name", "named"), {id_: (names[id_], True) for id_ in unnamed})
