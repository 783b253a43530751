"""Keeping the library's picture of an instrument in step with what was read from it."""

import time
from collections.abc import Collection
from dataclasses import dataclass
from itertools import groupby

from sqlalchemy import select

from librarian.devices.device import Device
from librarian.devices.dialogue import Confirm, Dialogue, Keep, Note, Step, T, relay
from librarian.devices.model import EDIT, Dump, Slot
from librarian.services import backups, banks, instruments
from librarian.services.backups import Memory
from librarian.services.instruments import Instrument
from librarian.services.intake import Arrival, Origin, take_in
from librarian.services.workspace import Workspace
from librarian.store import dumps, text_index
from librarian.store.change import batches
from librarian.store.tables import BankRow, DumpRow, PatchRow, SlotRow


@dataclass(slots=True)
class Recorded:
    added: int = 0
    known: int = 0
    unsent_kept: int = 0
    """Slots in which the user's arrangement, not yet sent, was left standing."""


def record(
    ws: Workspace,
    instrument: Instrument,
    held: Memory,
    tally: Recorded | None = None,
    *,
    settled: Collection[Slot] = (),
) -> dict[Slot, int]:
    """Store what slots were seen to hold, and give back the patch of each.

    A slot that the user has rearranged but not sent keeps that arrangement, unless it is `settled`.
    """
    tally = tally or Recorded()
    patch_of: dict[Slot, int] = {}
    device = instrument.device
    with ws.database.change():
        bank_ids = _bank_ids(ws, instrument)
        for bank, group in groupby(backups.in_device_order(device, held), key=lambda slot: slot.bank):
            part = {slot: held[slot] for slot in group}
            if bank in bank_ids:
                patch_of |= _record_bank(ws, instrument, banks.get(ws, bank_ids[bank]), part, tally, settled)
            elif bank == EDIT or device.bank(bank).kind != "settings":
                patch_of |= _adopt(ws, instrument, part, tally)
    return patch_of


def forget(ws: Workspace, instrument: Instrument, slots: Collection[Slot]) -> None:
    """Mark slots as unknown, after a write whose outcome is in doubt."""
    with ws.database.change() as change:
        for bank, bank_id in _bank_ids(ws, instrument).items():
            if positions := [slot.position for slot in slots if slot.bank == bank]:
                rows = banks.slot_row_ids(ws, bank_id)
                change.update(SlotRow, [rows[n] for n in positions], known=False, held_id=None)


def last_read(ws: Workspace, instrument: Instrument, bank_names: Collection[str]) -> Memory:
    """What the instrument's banks are known to have held."""
    query = (
        select(BankRow.layout, SlotRow.position, SlotRow.held_id)
        .join(SlotRow, SlotRow.bank_id == BankRow.id)
        .where(BankRow.instrument_id == (instrument.id or 0), BankRow.layout.in_(bank_names), SlotRow.known)
    )
    with ws.database.read() as connection:
        rows = connection.execute(query).all()
        loaded = dumps.load(connection, (row.held_id for row in rows))
    return {Slot(bank, position): loaded.get(held_id) for bank, position, held_id in rows}


def discard_unsent(ws: Workspace, bank_id: int) -> None:
    """Make an instrument's bank show what the instrument was last known to hold."""
    with ws.database.change():
        bank = banks.get(ws, bank_id)
        instrument = instruments.get(ws, bank.info.instrument_id)
        held = last_read(ws, instrument, [bank.spec.id])
        patch_of = _adopt(ws, instrument, held, Recorded())
        rows = zip(bank.spec.slots, bank.slots, bank.patch_ids, strict=False)
        banks.set_slots(
            ws,
            bank_id,
            [patch_of.get(at) if slot.unsent or not slot.patch else id_ for at, slot, id_ in rows],
        )


def attended(ws: Workspace, instrument: Instrument, dialogue: Dialogue[T], notes: list[str]) -> Dialogue[T]:
    """Run a dialogue, saving the sounds that it asks to keep and collecting its notes."""
    declined: set[Confirm] = set()

    def perform(step: Step) -> Dialogue[object]:
        if isinstance(step, Keep):
            notes.extend(_keep(ws, instrument, step))
        elif isinstance(step, Note):
            notes.extend([] if step.text in notes else [step.text])
        elif not isinstance(step, Confirm):
            return (yield step)
        # A write that is tried again must not repeat a question that was turned down.
        elif step not in declined and (yield step):
            return True
        else:
            declined.add(step)
        return False

    return relay(dialogue, perform)


def same_sounds(ws: Workspace, device: Device, wanted: Collection[Dump]) -> dict[Dump, list[Dump]]:
    """For each dump, those of the patches outside the trash that sound the same, the oldest first."""
    sounds = {dump: dumps.hashed(device.sound(dump), dump.device, dump.kind) for dump in wanted}
    query = (
        select(DumpRow.sound, *dumps.DUMP_COLUMNS)
        .join(PatchRow, PatchRow.dump_id == DumpRow.id)
        .order_by(PatchRow.id)
    )
    found: dict[int, list[Dump]] = {}
    with ws.database.read() as connection:
        for batch in batches(list(set(sounds.values()))):
            for row in connection.execute(query.where(PatchRow.id.in_(text_index.with_sounds(batch)))):
                found.setdefault(row.sound, []).append(Dump(*row[1:]))
    return {dump: found.get(sound, []) for dump, sound in sounds.items()}


def _as_known(ws: Workspace, device: Device, filled: dict[Slot, Dump]) -> dict[Slot, Dump]:
    """Bits that a unit sets anew at each reading must not make a new, nameless patch each time."""
    with ws.database.read() as connection:
        owned = dumps.owners(connection, list(filled.values()), any_version=True)
    alike = same_sounds(ws, device, [dump for dump in filled.values() if dumps.content(dump) not in owned])
    return {
        slot: next((other for other in alike.get(dump, ()) if backups.same(device, slot, other, dump)), dump)
        for slot, dump in filled.items()
    }


def _bank_ids(ws: Workspace, instrument: Instrument) -> dict[str, int]:
    """An instrument that is not remembered has no banks in the library."""
    return {} if instrument.id is None else instruments.bank_ids(ws, instrument)


def _keep(ws: Workspace, instrument: Instrument, step: Keep) -> list[str]:
    dump = step.dump
    if same_sounds(ws, instrument.device, [dump])[dump]:
        return []
    name = f"{step.name} {time.strftime('%d %b %H:%M')}"
    if not take_in(ws, [Arrival(dump, name, "edit buffer")], Origin(instrument.name)).added:
        return []
    return [
        f"The sound that was loaded is now in the library as “{instrument.device.name_of(dump) or name}”."
    ]


def _adopt(ws: Workspace, instrument: Instrument, held: Memory, tally: Recorded) -> dict[Slot, int]:
    filled = _as_known(ws, instrument.device, {slot: dump for slot, dump in held.items() if dump})
    labels = [instrument.device.label(slot) for slot in filled]
    arrivals = [
        Arrival(dump, f"{instrument.name} {label}", label)
        for dump, label in zip(filled.values(), labels, strict=True)
    ]
    intake = take_in(ws, arrivals, Origin(instrument.name))
    tally.added += intake.added
    tally.known += len(arrivals) - intake.added
    return dict(zip(filled, intake.patch_ids, strict=True))


def _record_bank(
    ws: Workspace,
    instrument: Instrument,
    bank: banks.Bank,
    held: Memory,
    tally: Recorded,
    settled: Collection[Slot],
) -> dict[Slot, int]:
    # Of several patches with these bytes, the one that the user put in the slot stays there.
    staying = {
        slot: patch.id
        for slot, dump in held.items()
        if (patch := bank.slots[slot.position].patch) and backups.same(bank.device, slot, patch.dump, dump)
    }
    tally.known += len(staying)
    patch_of = staying | _adopt(ws, instrument, {s: d for s, d in held.items() if s not in staying}, tally)
    filled = {slot: dump for slot, dump in held.items() if dump}
    dump_ids = dict(zip(filled, ws.store_dumps(list(filled.values())), strict=True))
    row_ids = banks.slot_row_ids(ws, bank.info.id)
    values = {}
    for slot in held:
        before = bank.slots[slot.position]
        shown = patch_of.get(slot)
        if before.patch and before.unsent and slot not in settled and slot not in staying:
            shown = before.patch.id
            tally.unsent_kept += 1
        values[row_ids[slot.position]] = (shown, True, dump_ids.get(slot))
    with ws.database.change() as change:
        change.update_each(SlotRow, ("patch_id", "known", "held_id"), values)
        change.update(BankRow, bank.info.id, read_at=int(time.time()))
    return patch_of
