"""Performances and kits: the whole sounds that lie inside them."""

import threading
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from librarian.devices.device import Device
from librarian.devices.model import Dump, Part
from librarian.services import patches
from librarian.services.arrange import Refused
from librarian.services.intake import Arrival, Origin, take_in
from librarian.services.patches import Patch
from librarian.services.workspace import Workspace
from librarian.store import dumps
from librarian.store.change import batches
from librarian.store.tables import DumpRow, PatchRow


@dataclass(frozen=True, slots=True)
class Member:
    """The sound in one part."""

    label: str
    dump: Dump
    patch: Patch | None
    """The library's patch that has these bytes, or once had them."""
    name: str
    """That patch's name, or the one that the sound would get in the library."""

    @property
    def outdated(self) -> bool:
        return self.patch is not None and self.patch.dump.data != self.dump.data


class Holder(NamedTuple):
    patch_id: int
    name: str
    part: str


def members(ws: Workspace, performance: Patch) -> list[Member]:
    """Nothing for a patch that has no parts."""
    sounds = _sounds(ws.devices[performance.device], performance.dump)
    if not sounds:
        return []
    with ws.database.read() as connection:
        owners = dumps.owners(connection, list(sounds.values()), any_version=True)
    by_id = {patch.id: patch for patch in patches.get_many(ws, list(owners.values()))}
    found = []
    for label, dump in sounds.items():
        patch = by_id.get(owners.get(dumps.content(dump), 0))
        found.append(Member(label, dump, patch, patch.name if patch else f"{performance.name} {label}"))
    return found


def preview(ws: Workspace, performance: Dump, label: str, sounds: Sequence[Dump]) -> Dump:
    """`performance` with these sounds in its parts from `label` on. Raises Refused with the reason."""
    device = ws.devices[performance.device]
    parts = _parts_from(device, performance.kind, label)
    check_room(device, performance.kind, label, len(sounds))
    block = device.block(performance)
    for part, sound in zip(parts, sounds, strict=False):
        if sound.device != device.id:
            raise Refused(f"Wrong device: {label} is for {device.name}, not {ws.devices[sound.device].name}")
        if sound.kind != part.kind:
            raise Refused(f"Wrong kind: {part.label} holds a {part.kind}, not a {sound.kind}")
        inner = device.block(sound)
        if len(inner) != part.size or part.offset + part.size > len(block):
            raise Refused(f"Wrong size: {part.label} takes {part.size} bytes, and this has {len(inner)}")
        block = block[: part.offset] + inner + block[part.offset + part.size :]
    return device.with_block(performance, block)


def check_room(device: Device, kind: str, label: str, count: int) -> None:
    if count > (room := len(_parts_from(device, kind, label))):
        raise Refused(f"No room: {count:,} patches, and only {room} from {label} on")


def put(ws: Workspace, performance_id: int, label: str, sounds: Sequence[Dump]) -> None:
    """Fill consecutive parts, as a new version of the performance."""
    with ws.database.change():
        performance = patches.get(ws, performance_id)
        patches.save_version(ws, performance_id, preview(ws, performance.dump, label, sounds))


def take_out(ws: Workspace, performance_id: int, label: str) -> int:
    """The patch that equals a part, made if the library has none. The performance stays as it is."""
    with ws.database.change() as change:
        performance = patches.get(ws, performance_id)
        _parts_from(ws.devices[performance.device], performance.kind, label)
        member = next(member for member in members(ws, performance) if member.label == label)
        if member.outdated:
            return patches.create(ws, member.dump, f"{performance.name} {label}", performance.name)
        arrival = Arrival(member.dump, member.name, label)
        patch_id = take_in(ws, [arrival], Origin(performance.name)).patch_ids[0]
        change.update(PatchRow, patch_id, trashed=False)
        return patch_id


def holding(ws: Workspace, patch_id: int) -> list[Holder]:
    """Each part, of a performance or kit outside the trash, that equals the patch."""
    return [holder for patch in patches.get_many(ws, [patch_id]) for holder in holders(ws, patch.dump)]


def holders(ws: Workspace, sound: Dump) -> list[Holder]:
    device = ws.devices[sound.device]
    if not any(part.kind == sound.kind for kind in device.kinds for part in device.parts(kind)):
        return []
    # What an open change has added may yet be rolled back, and its ids used again.
    index = _Index(device) if ws.database.changing else _index(ws, device)
    query = (
        select(PatchRow.id, PatchRow.name, *dumps.DUMP_COLUMNS)
        .join(DumpRow, DumpRow.id == PatchRow.dump_id)
        .where(~PatchRow.trashed)
    )
    revision = ws.database.revision()
    with ws.database.read() as connection:
        rows = [
            row
            for batch in batches(index.candidates(connection, revision, sound))
            for row in connection.execute(query.where(PatchRow.dump_id.in_(batch)))
        ]
    return [
        Holder(row.id, row.name, label)
        for row in sorted(rows, key=lambda row: (row.name.casefold(), row.id))
        for label, inner in _sounds(device, Dump(*row[2:])).items()
        if dumps.content(inner) == dumps.content(sound)
    ]


def update(ws: Workspace, performance_ids: Iterable[int], old: Dump, new: Dump) -> int:
    """Put `new` in each of their parts that still holds `old`. Gives back how many of them changed."""
    changed = 0
    with ws.database.change():
        for performance in patches.get_many(ws, list(dict.fromkeys(performance_ids))):
            dump = performance.dump
            for label, inner in _sounds(ws.devices[dump.device], dump).items():
                if dumps.content(inner) == dumps.content(old):
                    dump = preview(ws, dump, label, [new])
            patches.save_version(ws, performance.id, dump)
            changed += dump != performance.dump
    return changed


def _sounds(device: Device, dump: Dump) -> dict[str, Dump]:
    parts = device.parts(dump.kind)
    block = device.block(dump) if parts else b""
    return {
        part.label: Dump(device.id, part.kind, block[part.offset : part.offset + part.size])
        for part in parts
        if part.offset + part.size <= len(block)
    }


def _parts_from(device: Device, kind: str, label: str) -> Sequence[Part]:
    parts = device.parts(kind)
    for number, part in enumerate(parts):
        if part.label == label:
            return parts[number:]
    raise Refused(f"A {kind} of {device.name} has no part {label!r}")


def _index(ws: Workspace, device: Device) -> "_Index":
    index: _Index = ws.caches.setdefault(__name__, {}).setdefault(device.id, _Index(device))
    return index


class _Index:
    """The dumps that have each sound in a part. A dump never changes, so only new ones are read."""

    def __init__(self, device: Device) -> None:
        self._device = device
        self._lock = threading.Lock()
        self._ids: dict[int, list[int]] = defaultdict(list)
        self._revision: int | None = None
        self._last = self._total = 0

    def candidates(self, connection: Connection, revision: int, sound: Dump) -> list[int]:
        with self._lock:
            if revision != self._revision:
                self._catch_up(connection)
                self._revision = revision
            return list(dict.fromkeys(self._ids.get(hash(sound.data), ())))

    def _catch_up(self, connection: Connection) -> None:
        device = self._device
        census = select(func.coalesce(func.max(DumpRow.id), 0), func.coalesce(func.sum(DumpRow.id), 0))
        last, total = connection.execute(census).one()
        if total - connection.execute(census.where(DumpRow.id > self._last)).one()[1] != self._total:
            # Undo or redo has taken dumps away, or brought some back under their old ids.
            self._ids.clear()
            self._last = 0
        kinds = [kind for kind in device.kinds if device.parts(kind)]
        fresh = select(DumpRow.id, *dumps.DUMP_COLUMNS).where(
            DumpRow.id > self._last, DumpRow.kind.in_(kinds), DumpRow.device == device.id
        )
        for row in connection.execute(fresh):
            for inner in _sounds(device, Dump(*row[1:])).values():
                self._ids[hash(inner.data)].append(row.id)
        self._last, self._total = last, total
