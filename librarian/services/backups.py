"""Read-only records of what an instrument's slots held at one time."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import groupby

from sqlalchemy import func, select

from librarian.devices.device import Device
from librarian.devices.model import EDIT, Dump, Slot, Unit
from librarian.errors import LibrarianError
from librarian.services.instruments import Instrument
from librarian.services.workspace import Workspace
from librarian.store import dumps
from librarian.store.tables import BackupRow, BackupSlotRow, PatchRow

Memory = Mapping[Slot, Dump | None]
"""What slots hold. None is an empty slot; a slot that was not read is left out."""


@dataclass(frozen=True, slots=True)
class BackupInfo:
    id: int
    title: str
    instrument: str
    device: str
    model: str
    made: int
    state: str
    size: int


@dataclass(frozen=True, slots=True)
class Backup:
    info: BackupInfo
    device: Device = field(compare=False)
    held: Memory
    wanted: Mapping[Slot, Dump]
    """What the send that it preceded meant to write."""

    def restorable(self) -> dict[Slot, Dump]:
        """Every slot that can be written back."""
        return {
            slot: dump
            for slot, dump in self.held.items()
            if dump and (slot.bank == EDIT or slot.position in self.device.bank(slot.bank).writable)
        }

    def to_restore(self) -> dict[Slot, Dump]:
        """What one click on Restore writes.

        After a send that went well, only the slots that it aimed at: the others were read as a precaution,
        and may have been changed on purpose since. Edit buffers only where they are all there is.
        """
        slots = self.restorable()
        if self.info.state == "sent":
            return {slot: dump for slot, dump in slots.items() if slot in self.wanted}
        return {s: dump for s, dump in slots.items() if s.bank != EDIT or s in self.wanted} or slots


@dataclass(frozen=True, slots=True)
class SlotDifference:
    slot: Slot
    one: Dump | None
    other: Dump | None


_INFO = select(
    *(BackupRow.id, BackupRow.title, BackupRow.instrument, BackupRow.device, BackupRow.model),
    *(BackupRow.made, BackupRow.state),
    select(func.count()).where(BackupSlotRow.backup_id == BackupRow.id).scalar_subquery(),
)


def all_backups(ws: Workspace) -> list[BackupInfo]:
    """The newest first. One from an archive may be older than its id says."""
    newest = (BackupRow.made.desc(), BackupRow.id.desc())
    with ws.database.read() as connection:
        return [BackupInfo(*row) for row in connection.execute(_INFO.order_by(*newest))]


def get(ws: Workspace, backup_id: int) -> Backup:
    query = select(BackupSlotRow.__table__).where(BackupSlotRow.backup_id == backup_id)
    with ws.database.read() as connection:
        row = connection.execute(_INFO.where(BackupRow.id == backup_id)).first()
        if row is None:
            raise LibrarianError(f"There is no backup {backup_id}. `backups` lists them.")
        rows = connection.execute(query.order_by(BackupSlotRow.id)).all()
        loaded = dumps.load(connection, (id_ for r in rows for id_ in (r.held_id, r.wanted_id)))
    info = BackupInfo(*row)
    return Backup(
        info,
        ws.devices[info.device].for_model(info.model),
        {Slot(r.bank, r.position): loaded.get(r.held_id) for r in rows if r.known},
        {Slot(r.bank, r.position): loaded[r.wanted_id] for r in rows if r.wanted_id},
    )


def latest(ws: Workspace, instrument: Instrument) -> Backup:
    """This instrument's newest backup; if it has none, the newest of the only other unit of its model."""
    same_device = [info for info in all_backups(ws) if info.device == instrument.device.id]
    own = [info for info in same_device if info.instrument == instrument.name]
    if not own and len({info.instrument for info in same_device}) != 1:
        raise LibrarianError(f"There is no backup of {instrument.name}. `backups` lists those there are.")
    return get(ws, (own or same_device)[0].id)


def create(
    ws: Workspace,
    instrument: Instrument,
    title: str,
    state: str,
    held: Memory,
    wanted: Mapping[Slot, Dump] | None = None,
) -> int:
    wanted = wanted or {}
    with ws.database.change() as change:
        backup_id = change.add(
            BackupRow,
            title=title,
            instrument=instrument.name,
            device=instrument.device.id,
            model=instrument.model,
            made=int(time.time()),
            state=state,
        )
        every = [dump for dump in (*held.values(), *wanted.values()) if dump]
        ids: dict[Dump | None, int] = dict(zip(every, ws.store_dumps(every), strict=True))
        rows = [
            (backup_id, *slot, slot in held, ids.get(held.get(slot)), ids.get(wanted.get(slot)))
            for slot in in_device_order(instrument.device, {**held, **wanted})
        ]
        change.add_many(
            BackupSlotRow, ("backup_id", "bank", "position", "known", "held_id", "wanted_id"), rows
        )
    return backup_id


def set_state(ws: Workspace, backup_id: int, state: str) -> None:
    with ws.database.change() as change:
        change.update(BackupRow, backup_id, state=state)


def delete(ws: Workspace, backup_id: int) -> None:
    """The sounds in it stay in the library."""
    with ws.database.change() as change:
        change.delete(BackupSlotRow, BackupSlotRow.backup_id == backup_id)
        change.delete(BackupRow, BackupRow.id == backup_id)


def compare(device: Device, one: Memory, other: Memory) -> list[SlotDifference]:
    """The slots, of those that both know, that hold something else."""
    return [
        SlotDifference(slot, dump, other[slot])
        for slot, dump in one.items()
        if slot in other and not same(device, slot, dump, other[slot])
    ]


def same(device: Device, slot: Slot, one: Dump | None, other: Dump | None) -> bool:
    """Whether two readings of a slot agree. Junk may vary between readings of a factory slot."""
    if one is None or other is None:
        return one is other
    if device.holds(one, other):
        return True
    factory = slot.bank != EDIT and slot.position not in device.bank(slot.bank).writable
    return factory and (device.sound(one), device.name_of(one)) == (
        device.sound(other),
        device.name_of(other),
    )


def messages(device: Device, unit: Unit, held: Memory) -> list[bytes]:
    """What slots held, as a file holds it."""
    encoded = []
    for bank, slots in groupby(in_device_order(device, held), key=lambda slot: slot.bank):
        if bank == EDIT:
            encoded += [m for slot in slots if (dump := held[slot]) for m in device.encode(dump, None, unit)]
        else:
            spec = device.bank(bank)
            encoded += device.encode_bank(spec, [held.get(slot) for slot in spec.slots], unit)
    return encoded


def names_of(ws: Workspace, wanted: list[Dump]) -> dict[Dump, str]:
    """What the library calls each of these dumps, or else the name inside it or its kind."""
    with ws.database.read() as connection:
        owners = dumps.owners(connection, wanted, any_version=True)
        query = select(PatchRow.id, PatchRow.name).where(PatchRow.id.in_(set(owners.values())))
        names = {row.id: row.name for row in connection.execute(query)}
    return {
        dump: names.get(owners.get(dumps.content(dump), 0))
        or ws.devices[dump.device].name_of(dump)
        or dump.kind.capitalize()
        for dump in wanted
    }


def in_device_order(device: Device, slots: Mapping[Slot, object]) -> list[Slot]:
    """Banks as the device lists them, then edit buffers, then settings: those can cut the connection."""
    rank = {bank.id: (2 if bank.kind == "settings" else 0, n) for n, bank in enumerate(device.banks)}
    return sorted(slots, key=lambda slot: (rank.get(slot.bank, (1, 0)), slot.position))
