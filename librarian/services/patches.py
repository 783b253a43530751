"""Single patches: looking them up, naming them, and their history."""

import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import bindparam, func, select

from librarian.devices.model import Dump
from librarian.errors import LibrarianError
from librarian.services.workspace import Workspace
from librarian.store.change import batches
from librarian.store.dumps import DUMP_COLUMNS
from librarian.store.tables import DumpRow, OriginRow, PatchRow, SourceRow, TaggingRow, TagRow, VersionRow

_JOINERS = "\u200c\u200d"


@dataclass(frozen=True, slots=True)
class Tag:
    name: str
    colour: str
    own: bool
    """False for a device's own category."""


@dataclass(frozen=True, slots=True)
class Patch:
    id: int
    name: str
    dump: Dump
    rating: int
    favourite: bool
    notes: str
    author: str
    changed: int
    trashed: bool
    source: str
    """Where it first came from."""
    tags: tuple[Tag, ...]

    @property
    def device(self) -> str:
        return self.dump.device

    @property
    def kind(self) -> str:
        return self.dump.kind


@dataclass(frozen=True, slots=True)
class Source:
    origin_id: int
    title: str
    path: str
    at: int
    slot: str
    name: str
    has_file: bool


@dataclass(frozen=True, slots=True)
class Version:
    dump: Dump
    made: int


def clean_name(name: str) -> str:
    """One line, without control characters or space at its ends. Persian and emoji need the two joiners."""
    if name.isprintable():
        return name.strip()
    kept = "".join(c if c.isprintable() or c in _JOINERS else " " for c in name)
    return kept.strip(" " + _JOINERS)


def required_name(name: str) -> str:
    if cleaned := clean_name(name):
        return cleaned
    raise LibrarianError("A name cannot be empty. Type at least one character.")


# Built once: building them takes longer than fetching a page of the table with them.
_FIRST_SOURCE = (
    select(OriginRow.title)
    .join(SourceRow, SourceRow.origin_id == OriginRow.id)
    .where(SourceRow.patch_id == PatchRow.id)
    .order_by(SourceRow.id)
    .limit(1)
    .scalar_subquery()
)
_PATCHES = (
    select(
        *(PatchRow.id, PatchRow.name, *DUMP_COLUMNS, PatchRow.rating, PatchRow.favourite, PatchRow.notes),
        *(PatchRow.author, PatchRow.changed, PatchRow.trashed, func.coalesce(_FIRST_SOURCE, "")),
    )
    .join(DumpRow, DumpRow.id == PatchRow.dump_id)
    .where(PatchRow.id.in_(bindparam("ids")))
)
_TAGS = (
    select(TaggingRow.patch_id, TagRow.name, TagRow.colour, TaggingRow.own)
    .join(TagRow, TagRow.id == TaggingRow.tag_id)
    .where(TaggingRow.patch_id.in_(bindparam("ids")))
    .order_by(TaggingRow.own.desc(), TaggingRow.id)
)


def get_many(ws: Workspace, ids: Sequence[int]) -> list[Patch]:
    """The patches that still exist, in the order asked for."""
    found = {}
    with ws.database.read() as connection:
        for batch in batches(list(set(ids))):
            tags = defaultdict(list)
            for patch_id, name, colour, own in connection.execute(_TAGS, {"ids": batch}).all():
                tags[patch_id].append(Tag(name, colour, own))
            for row in connection.execute(_PATCHES, {"ids": batch}).all():
                cells: Sequence[Any] = (*row[:2], Dump(*row[2:6]), *row[6:], tuple(tags[row[0]]))
                found[row[0]] = Patch(*cells)
    return [found[id_] for id_ in ids if id_ in found]


def get(ws: Workspace, patch_id: int) -> Patch:
    for patch in get_many(ws, [patch_id]):
        return patch
    raise LibrarianError("That patch is no longer in the library.")


def any_exist(ws: Workspace) -> bool:
    with ws.database.read() as connection:
        return connection.scalar(select(PatchRow.id).limit(1)) is not None


def create(ws: Workspace, dump: Dump, name: str, origin: str) -> int:
    """A new patch, even if another holds the same bytes. `origin` says where it came from."""
    name = required_name(name)
    dump = ws.devices[dump.device].renamed(dump, name)
    now = int(time.time())
    with ws.database.change() as change:
        dump_id = ws.store_dumps([dump])[0]
        patch_id = change.add(
            PatchRow, device=dump.device, kind=dump.kind, dump_id=dump_id, name=name, named=True, changed=now
        )
        origin_id = change.add(OriginRow, title=origin, at=now)
        change.add(SourceRow, patch_id=patch_id, origin_id=origin_id, slot="", name="")
    return patch_id


def rename(ws: Workspace, patch_id: int, name: str) -> None:
    """Where the device stores names this makes a new version, so that the new name gets sent."""
    name = required_name(name)
    with ws.database.change() as change:
        dump = get(ws, patch_id).dump
        save_version(ws, patch_id, ws.devices[dump.device].renamed(dump, name))
        change.update(PatchRow, patch_id, name=name, named=True)


def save_version(ws: Workspace, patch_id: int, dump: Dump) -> None:
    """Make `dump` the patch's current one. The one before goes into its history."""
    device = ws.devices[dump.device]
    with ws.database.change() as change:
        patch = get(ws, patch_id)
        if dump == patch.dump:
            return
        old_id, new_id = ws.store_dumps([patch.dump, dump])
        change.add(VersionRow, patch_id=patch_id, dump_id=old_id, made=patch.changed)
        change.update(PatchRow, patch_id, dump_id=new_id, changed=int(time.time()))
        inner_name = clean_name(device.name_of(dump) or "")
        if inner_name and inner_name != clean_name(device.name_of(patch.dump) or ""):
            change.update(PatchRow, patch_id, name=inner_name, named=True)


def versions(ws: Workspace, patch_id: int) -> list[Version]:
    """The patch's dumps, the current one first."""
    query = (
        select(VersionRow.made, *DUMP_COLUMNS)
        .join(DumpRow, DumpRow.id == VersionRow.dump_id)
        .where(VersionRow.patch_id == patch_id)
        .order_by(VersionRow.made.desc(), VersionRow.id.desc())
    )
    patch = get(ws, patch_id)
    with ws.database.read() as connection:
        earlier = [Version(Dump(*row[1:]), row[0]) for row in connection.execute(query)]
    return [Version(patch.dump, patch.changed), *earlier]


def sources(ws: Workspace, patch_id: int) -> list[Source]:
    origin = (OriginRow.id, OriginRow.title, OriginRow.path, OriginRow.at)
    query = (
        select(*origin, SourceRow.slot, SourceRow.name, OriginRow.digest.is_not(None))
        .join(SourceRow, SourceRow.origin_id == OriginRow.id)
        .where(SourceRow.patch_id == patch_id)
        .order_by(SourceRow.id)
    )
    with ws.database.read() as connection:
        return [Source(*row) for row in connection.execute(query)]
