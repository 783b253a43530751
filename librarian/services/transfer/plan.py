"""What a send would do, worked out and checked before any byte goes out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from librarian.devices.device import Device
from librarian.devices.model import EDIT, BankSpec, Dump, Found, Slot
from librarian.errors import LibrarianError
from librarian.services import backups
from librarian.services.backups import Backup, Memory
from librarian.services.instruments import Instrument
from librarian.services.transfer import mirror
from librarian.services.transfer.reader import listed
from librarian.services.workspace import Workspace

_LONG_MESSAGE = 4000
_MOST_WARNINGS = 4

_BEFORE_RESTORE = "Before restore"


@dataclass(frozen=True, slots=True)
class PlanRow:
    slot: Slot
    label: str
    new: str
    old: str
    """The name of what the slot held when it was last read, "empty", or "not read yet"."""
    changes: bool
    """As far as the last reading shows. The send decides from a fresh one."""


@dataclass(frozen=True, slots=True)
class Plan:
    instrument: Instrument
    wanted: Mapping[Slot, Dump]
    rows: tuple[PlanRow, ...]
    cautions: tuple[str, ...]
    unprotected: bool
    """Some slots cannot be backed up or verified, so the send needs the user's override."""
    title: str = "Before send"
    settles: int | None = None
    """The backup of a cut-off send, which this one finishes or restores."""

    @property
    def restores(self) -> bool:
        return self.title == _BEFORE_RESTORE


def make_plan(
    ws: Workspace,
    instrument: Instrument,
    wanted: Mapping[Slot, Dump],
    title: str = "Before send",
    names: Mapping[Dump, str] | None = None,
) -> Plan:
    """Raises LibrarianError for the wrong device or kind, a read-only slot, or a dump that must not go."""
    device = instrument.device
    if not wanted:
        raise LibrarianError("There is nothing to send.")
    wanted = {slot: wanted[slot] for slot in backups.in_device_order(device, wanted)}
    for slot, dump in wanted.items():
        check_write(ws, instrument, slot, dump)
    held = mirror.last_read(ws, instrument, {slot.bank for slot in wanted})
    known = backups.names_of(ws, [dump for dump in (*wanted.values(), *held.values()) if dump])
    rows = []
    for slot, dump in wanted.items():
        there = held.get(slot)
        old = known[there] if there else "empty" if slot in held else "not read yet"
        changes = not (there and device.holds(dump, there)) or device.has_write_only(dump)
        rows.append(PlanRow(slot, device.label(slot), (names or {}).get(dump) or known[dump], old, changes))
    specs = [device.bank(bank) for bank in dict.fromkeys(slot.bank for slot in wanted) if bank != EDIT]
    cautions = _cautions(instrument, wanted, held, specs)
    return Plan(instrument, wanted, tuple(rows), cautions, any(not spec.readable for spec in specs), title)


def restore_plan(
    ws: Workspace, instrument: Instrument, backup: Backup, slots: Sequence[Slot] | None = None
) -> Plan:
    """Restore all of a backup, or the given slots of it."""
    if backup.info.device != instrument.device.id:
        raise LibrarianError(
            f"That backup is of {backup.device.name}, and {instrument.name} is another device."
        )
    wanted = (
        backup.to_restore() if slots is None else {s: d for s, d in backup.restorable().items() if s in slots}
    )
    stuck = [s for s, dump in backup.held.items() if dump is None and s in (slots or backup.wanted)]
    warning = f"{listed(backup.device, stuck)} held nothing then, and no known message empties a slot again."
    warnings = [warning] if stuck else []
    # One block that this unit must not take is no reason to withhold the rest.
    for slot, dump in list(wanted.items()):
        try:
            check_write(ws, instrument, slot, dump)
        except LibrarianError as error:
            del wanted[slot]
            warnings.append(f"{backup.device.label(slot)} is left out. {error}")
    if len(warnings) > _MOST_WARNINGS:
        warnings[_MOST_WARNINGS:] = [f"{len(warnings) - _MOST_WARNINGS} more are left out."]
    if not wanted:
        raise LibrarianError(" ".join(["That backup has nothing to write back.", *warnings]))
    plan = make_plan(ws, instrument, wanted, _BEFORE_RESTORE)
    settles = backup.info.id if slots is None else None
    return replace(plan, cautions=(*plan.cautions, *warnings), settles=settles)


def check_write(ws: Workspace, instrument: Instrument, slot: Slot, dump: Dump) -> None:
    device = instrument.device
    if dump.device != device.id:
        raise LibrarianError(
            f"That sound is for {ws.devices[dump.device].name}, so it cannot go to {instrument.name}."
        )
    label = device.label(slot)
    if dump.kind != device.kind_at(slot):
        raise LibrarianError(
            f"{label} holds a {device.kind_at(slot)}, not a {dump.kind}. Choose another bank."
        )
    if slot.bank != EDIT and slot.position not in device.bank(slot.bank).writable:
        writable = ", ".join(bank.name for bank in device.banks if bank.kind == dump.kind and bank.writable)
        raise LibrarianError(
            f"{label} is read-only on {instrument.name}. It can store in: {writable or 'none'}."
        )
    if reason := device.refusal(dump, slot, instrument.unit):
        raise LibrarianError(reason)


def buffer_slot(device: Device, dump: Dump) -> Slot:
    if dump.kind not in device.buffer_kinds:
        raise LibrarianError(f"{device.name} has no edit buffer for a dump of the kind {dump.kind}.")
    return Slot(EDIT, device.buffer_kinds.index(dump.kind))


def from_slot(device: Device, first: Slot, dumps: Sequence[Dump | None]) -> dict[Slot, Dump]:
    """Consecutive slots, starting at `first`. None leaves a gap."""
    spec = device.bank(first.bank)
    last = max((n for n, dump in enumerate(dumps) if dump), default=0)
    if first.position + last >= len(spec.labels):
        raise LibrarianError(
            f"{last + 1} slots from {device.label(first)} would run past the end of {spec.name} at "
            f"{spec.labels[-1]}. Start earlier, or send fewer."
        )
    return {Slot(first.bank, first.position + n): dump for n, dump in enumerate(dumps) if dump}


def into_bank(device: Device, bank: BankSpec, found: Sequence[Found]) -> dict[Slot, Dump]:
    """Each patch at the position that it had in its own bank; those without one fill up from the start.

    Of a file with several banks, the one with the target's number is taken.
    """
    fitting = [f for f in found if f.dump.kind == bank.kind] or found
    sources = {f.slot.bank for f in fitting if f.slot}
    if len(sources) > 1 and bank.id in sources:
        fitting = [f for f in fitting if f.slot and f.slot.bank == bank.id]
    positions: dict[int, Dump] = {}
    for dump, slot, *_ in fitting:
        if slot and positions.setdefault(slot.position, dump) != dump:
            raise LibrarianError(
                f"Several of these patches want the position of {device.label(slot)}. "
                "Import the file, then export or send one of its banks."
            )
    free = (position for position in range(len(fitting) + len(bank.labels)) if position not in positions)
    for dump, slot, *_ in fitting:
        if slot is None:
            positions[next(free)] = dump
    return from_slot(
        device, Slot(bank.id, 0), [positions.get(n) for n in range(max(positions, default=0) + 1)]
    )


def _cautions(
    instrument: Instrument, wanted: Mapping[Slot, Dump], held: Memory, specs: Sequence[BankSpec]
) -> tuple[str, ...]:
    device = instrument.device
    texts = [spec.caution for spec in specs if spec.caution]
    texts += [
        f"{instrument.name} cannot send {spec.name}, so what it holds cannot be backed up and the "
        "write cannot be verified."
        for spec in specs
        if not spec.readable
    ]
    texts += [text for slot, dump in wanted.items() for text in device.cautions(dump, slot)]
    if empty := [slot for slot in wanted if slot in held and held[slot] is None]:
        texts.append(f"This fills the empty {listed(device, empty)}. No known message empties a slot again.")
    if any(spec.whole for spec in specs) or any(len(dump.data) > _LONG_MESSAGE for dump in wanted.values()):
        texts.append("This travels as a long message, which some interfaces and drivers cut short.")
    return tuple(dict.fromkeys(texts))
