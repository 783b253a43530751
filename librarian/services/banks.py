"""Banks, the user's own and the instruments': what they hold, and rearranging it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from os.path import commonprefix
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from librarian.devices.device import Device
from librarian.devices.model import BankSpec, Dump, Slot
from librarian.errors import LibrarianError
from librarian.services import arrange, patches
from librarian.services.arrange import Refused, Slots
from librarian.services.patches import Patch, required_name
from librarian.services.workspace import Workspace
from librarian.store import dumps
from librarian.store.tables import BankRow, InstrumentRow, PatchRow, SlotRow


class BankInfo(NamedTuple):
    id: int
    name: str
    device: str
    kind: str
    layout: str
    instrument_id: int | None
    read_at: int | None
    instrument: str | None
    model: str | None

    @property
    def title(self) -> str:
        return f"{self.instrument} · {self.name}" if self.instrument else self.name


@dataclass(frozen=True, slots=True)
class BankSlot:
    label: str
    patch: Patch | None
    known: bool
    held: Dump | None
    """What the instrument had here when it was last read."""
    unsent: bool
    """The patch is not what the instrument is known to hold."""


@dataclass(frozen=True, slots=True)
class Bank:
    info: BankInfo
    device: Device
    spec: BankSpec
    slots: tuple[BankSlot, ...]

    @property
    def patch_ids(self) -> Slots:
        return [slot.patch.id if slot.patch else None for slot in self.slots]

    @property
    def dumps(self) -> list[Dump | None]:
        return [slot.patch.dump if slot.patch else None for slot in self.slots]

    @property
    def unsent(self) -> dict[Slot, Dump]:
        pairs = zip(self.spec.slots, self.slots, strict=False)
        return {at: slot.patch.dump for at, slot in pairs if slot.patch and slot.unsent}

    @property
    def editable(self) -> range:
        """The user's own banks can be arranged freely, whatever they are numbered after."""
        return range(len(self.slots)) if self.info.instrument_id is None else self.spec.writable


@dataclass(frozen=True, slots=True)
class Drop:
    """Patches on their way to a slot."""

    patch_ids: Sequence[int]
    at: int
    insert: bool = False
    move: bool = False
    """Empty the slots that they came from, in another bank."""
    source_bank: int | None = None
    source_positions: Sequence[int] = ()


_INFO = select(
    *(BankRow.id, BankRow.name, BankRow.device, BankRow.kind, BankRow.layout, BankRow.instrument_id),
    *(BankRow.read_at, InstrumentRow.name, InstrumentRow.model),
).outerjoin(InstrumentRow, InstrumentRow.id == BankRow.instrument_id)


def all_banks(ws: Workspace) -> list[BankInfo]:
    with ws.database.read() as connection:
        return [BankInfo(*row) for row in connection.execute(_INFO.order_by(BankRow.id)).all()]


def holding(ws: Workspace, patch_id: int) -> list[tuple[BankInfo, int, str]]:
    """Each bank that holds the patch, with the slot's position and label."""
    query = _INFO.add_columns(SlotRow.position).join(SlotRow, SlotRow.bank_id == BankRow.id)
    with ws.database.read() as connection:
        rows = connection.execute(query.where(SlotRow.patch_id == patch_id).order_by(SlotRow.id)).all()
    places = [(BankInfo(*row[:-1]), row[-1]) for row in rows]
    return [(info, at, _layout(ws, info, at + 1)[1].labels[at]) for info, at in places]


def filled_count(ws: Workspace, bank_id: int) -> int:
    with ws.database.read() as connection:
        return connection.scalar(select(func.count(SlotRow.patch_id)).where(SlotRow.bank_id == bank_id)) or 0


def unsent_counts(ws: Workspace) -> dict[int, int]:
    """How many slots wait to be sent, for each instrument's bank that has any."""
    candidates = (
        select(SlotRow.bank_id)
        .join(PatchRow, PatchRow.id == SlotRow.patch_id)
        .where(SlotRow.bank_id.in_(select(BankRow.id).where(BankRow.instrument_id.is_not(None))))
        .where(PatchRow.dump_id.is_distinct_from(SlotRow.held_id))
        .distinct()
    )
    with ws.database.read() as connection:
        bank_ids = connection.scalars(candidates).all()
    return {id_: count for id_ in bank_ids if (count := len(get(ws, id_).unsent))}


def exists(ws: Workspace, bank_id: int) -> bool:
    with ws.database.read() as connection:
        return connection.execute(_INFO.where(BankRow.id == bank_id)).first() is not None


def named(ws: Workspace, name: str) -> Bank:
    """A bank by its title, whatever the case."""
    matches = [info for info in all_banks(ws) if info.title.casefold() == name.casefold()]
    if not matches:
        raise LibrarianError(f"The library has no bank named {name!r}. The banks command lists them.")
    return get(ws, matches[-1].id)


def info_of(ws: Workspace, bank_id: int) -> BankInfo:
    with ws.database.read() as connection:
        return _info(connection, bank_id)


def _info(connection: Connection, bank_id: int) -> BankInfo:
    row = connection.execute(_INFO.where(BankRow.id == bank_id)).first()
    if row is None:
        raise LibrarianError("That bank is no longer in the library.")
    return BankInfo(*row)


def get(ws: Workspace, bank_id: int) -> Bank:
    query = select(SlotRow.patch_id, SlotRow.known, SlotRow.held_id).where(SlotRow.bank_id == bank_id)
    with ws.database.read() as connection:
        info = _info(connection, bank_id)
        rows = connection.execute(query.order_by(SlotRow.position)).all()
        held = dumps.load(connection, (r.held_id for r in rows))
    device, spec = _layout(ws, info, len(rows))
    by_id = {p.id: p for p in patches.get_many(ws, [r.patch_id for r in rows if r.patch_id])}
    slots = []
    for position, (patch_id, known, held_id) in enumerate(rows):
        patch, there = by_id.get(patch_id or 0), held.get(held_id)
        sendable = info.instrument_id is not None and position in spec.writable
        unsent = sendable and patch is not None and not (there and device.holds(patch.dump, there))
        slots.append(BankSlot(spec.labels[position], patch, known, there, unsent))
    return Bank(info, device, spec, tuple(slots))


def layouts(device: Device) -> list[BankSpec]:
    """For each kind that can be arranged, the bank after which a new one is numbered."""
    ranked = sorted((b for b in device.banks if b.kind != "settings"), key=lambda bank: not bank.writable)
    return [next(b for b in ranked if b.kind == kind) for kind in dict.fromkeys(b.kind for b in ranked)]


def create(
    ws: Workspace,
    name: str,
    device_id: str,
    spec: BankSpec,
    patch_ids: Sequence[int | None] = (),
    instrument_id: int | None = None,
) -> int:
    """A bank numbered like `spec`. One of the user's own gets a number if its name is taken."""
    return create_many(ws, [(name, device_id, spec, patch_ids)], instrument_id)[0]


def create_many(
    ws: Workspace,
    new: Sequence[tuple[str, str, BankSpec, Sequence[int | None]]],
    instrument_id: int | None = None,
) -> Sequence[int]:
    """As `create`, for each name, device, numbering and contents."""
    names = [required_name(name) for name, *_ in new]
    with ws.database.change() as change:
        if names and not instrument_id:
            names = _free_names(ws, names)
        rows = [
            (name, device_id, spec.kind, spec.id, instrument_id)
            for name, (_, device_id, spec, _) in zip(names, new, strict=True)
        ]
        ids = change.add_many(BankRow, ("name", "device", "kind", "layout", "instrument_id"), rows)
        slots = [
            (bank_id, position, patch_id)
            for bank_id, (_, _, spec, patch_ids) in zip(ids, new, strict=True)
            for position, patch_id in enumerate(arrange.replace([None] * len(spec.labels), patch_ids, 0))
        ]
        change.add_many(SlotRow, ("bank_id", "position", "patch_id"), slots)
    return ids


def rename(ws: Workspace, bank_id: int, name: str) -> None:
    name = required_name(name)
    with ws.database.change() as change:
        if _own(ws, bank_id).info.name.casefold() != name.casefold() and _free_names(ws, [name]) != [name]:
            raise LibrarianError(f"There is a bank named {name!r} already. Choose another name.")
        change.update(BankRow, bank_id, name=name)


def duplicate(ws: Workspace, bank_id: int) -> int:
    bank = get(ws, bank_id)
    return create(ws, f"{bank.info.title} copy", bank.info.device, bank.spec, bank.patch_ids)


def delete(ws: Workspace, bank_id: int) -> None:
    """Its patches stay in the library."""
    with ws.database.change() as change:
        _own(ws, bank_id)
        change.delete(SlotRow, SlotRow.bank_id == bank_id)
        change.delete(BankRow, BankRow.id == bank_id)


def check_fit(ws: Workspace, bank: Bank, patch_ids: Sequence[int]) -> None:
    """Raise Refused unless these patches may go in this bank."""
    _check_editable(bank, ())
    if len(patch_ids) > len(bank.slots):
        raise Refused(f"No room: {len(patch_ids):,} patches, and this bank has {len(bank.slots)} slots")
    found = patches.get_many(ws, patch_ids)
    if len(found) < len(patch_ids):
        raise Refused("That patch is no longer in the library")
    for patch in found:
        check_kind(ws, bank, patch.dump)


def check_kind(ws: Workspace, bank: Bank, dump: Dump) -> None:
    if dump.device != bank.info.device:
        raise Refused(
            f"Wrong device: this bank is for {bank.device.name}, not {ws.devices[dump.device].name}"
        )
    if dump.kind != bank.info.kind:
        raise Refused(f"Wrong kind: this bank holds {bank.info.kind}s, not a {dump.kind}")


def preview(ws: Workspace, bank: Bank, drop: Drop) -> Slots:
    """The bank's slots after the drop. Raises Refused with the reason if it cannot be done."""
    check_fit(ws, bank, drop.patch_ids)
    _check_editable(bank, [drop.at])
    before = bank.patch_ids
    if drop.source_bank == bank.info.id:
        after = (arrange.reorder if drop.insert else arrange.swap)(before, drop.source_positions, drop.at)
    else:
        after = (arrange.insert if drop.insert else arrange.replace)(before, drop.patch_ids, drop.at)
        if drop.move and drop.source_bank is not None:
            _check_editable(get(ws, drop.source_bank), drop.source_positions)
    _check_editable(bank, [p for p, item in enumerate(after) if item != before[p]])
    return after


def place(ws: Workspace, bank_id: int, drop: Drop) -> None:
    with ws.database.change():
        set_slots(ws, bank_id, preview(ws, get(ws, bank_id), drop))
        if drop.move and drop.source_bank not in (None, bank_id):
            clear(ws, drop.source_bank or 0, drop.source_positions)


def clear(ws: Workspace, bank_id: int, positions: Sequence[int]) -> None:
    with ws.database.change():
        before = get(ws, bank_id).patch_ids
        set_slots(ws, bank_id, [None if p in positions else item for p, item in enumerate(before)])


def set_slots(ws: Workspace, bank_id: int, patch_ids: Sequence[int | None]) -> None:
    with ws.database.change() as change:
        bank = get(ws, bank_id)
        changed = [p for p, item in enumerate(bank.patch_ids) if item != patch_ids[p]]
        _check_editable(bank, changed)
        rows = slot_row_ids(ws, bank_id)
        change.update_each(SlotRow, ("patch_id",), {rows[p]: (patch_ids[p],) for p in changed})


def slot_row_ids(ws: Workspace, bank_id: int) -> Sequence[int]:
    query = select(SlotRow.id).where(SlotRow.bank_id == bank_id).order_by(SlotRow.position)
    with ws.database.read() as connection:
        return connection.scalars(query).all()


def _check_editable(bank: Bank, positions: Sequence[int]) -> None:
    if not bank.editable:
        raise Refused(f"Read-only: {bank.info.title} cannot be changed")
    for position in positions:
        if position not in bank.editable:
            raise Refused(f"Read-only: slot {bank.slots[position].label} cannot be changed")


def _own(ws: Workspace, bank_id: int) -> Bank:
    bank = get(ws, bank_id)
    if bank.info.instrument_id is not None:
        raise LibrarianError(
            f"{bank.info.title} is part of an instrument. Duplicate it to get one of your own."
        )
    return bank


def _free_names(ws: Workspace, names: Sequence[str]) -> list[str]:
    stem = commonprefix(names)  # noqa: RUF071 (these are no paths)
    query = select(BankRow.name).where(
        BankRow.instrument_id.is_(None), BankRow.name.istartswith(stem, autoescape=True)
    )
    with ws.database.read() as connection:
        taken = {existing.casefold() for existing in connection.scalars(query)}
    free = []
    for name in names:
        candidates = chain([name], (f"{name} {number}" for number in range(2, len(taken) + 2)))
        free.append(next(candidate for candidate in candidates if candidate.casefold() not in taken))
        taken.add(free[-1].casefold())
    return free


def _layout(ws: Workspace, info: BankInfo, size: int) -> tuple[Device, BankSpec]:
    device = ws.devices[info.device].for_model(info.model or "")
    for spec in device.banks:
        if spec.id == info.layout and len(spec.labels) >= size:
            return device, spec
    # The bank's plug-in has gone or changed, and the bank must still open.
    return device, BankSpec(info.layout, info.name, info.kind, tuple(str(n + 1) for n in range(size)))
