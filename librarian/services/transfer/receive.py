"""Receiving slots, and backing up a whole instrument. What has arrived is kept, whatever happens next."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field

from librarian.devices.dialogue import Cancelled, Dialogue, Progress
from librarian.devices.model import EDIT, Dump, Slot
from librarian.errors import LibrarianError
from librarian.services import backups
from librarian.services.instruments import Instrument
from librarian.services.transfer import mirror
from librarian.services.transfer.reader import Reader, greet, listed
from librarian.services.workspace import Workspace

_SAVE_EVERY = 2.0


@dataclass
class Received:
    instrument: Instrument
    held: dict[Slot, Dump | None] = field(default_factory=dict)
    failed: dict[Slot, str] = field(default_factory=dict)
    patch_ids: dict[Slot, int] = field(default_factory=dict)
    tally: mirror.Recorded = field(default_factory=mirror.Recorded)
    notes: list[str] = field(default_factory=list)
    error: str = ""
    """Why it stopped early."""
    cancelled: bool = False
    backup_id: int | None = None

    @property
    def ok(self) -> bool:
        return not (self.failed or self.error or self.cancelled)

    def messages(self) -> list[bytes]:
        """What was received, as a file holds it."""
        return backups.messages(self.instrument.device, self.instrument.unit, self.held)

    def summary(self) -> str:
        name, count = self.instrument.name, sum(dump is not None for dump in self.held.values())
        parts = ["Cancelled."] if self.cancelled else [self.error]
        if self.held:
            verb = "Backed up" if self.backup_id else "Received"
            parts.append(f"{verb} {count:,} from {name}, {self.tally.added:,} new to the library.")
        for cause in dict.fromkeys(self.failed.values()):
            slots = [slot for slot, text in self.failed.items() if text == cause]
            parts.append(f"Could not read {listed(self.instrument.device, slots)}: {cause}")
        if kept := self.tally.unsent_kept:
            parts.append(f"{kept} unsent {'change is' if kept == 1 else 'changes are'} still waiting.")
        return " ".join(filter(None, parts + self.notes))


def receive(ws: Workspace, instrument: Instrument, slots: Sequence[Slot]) -> Dialogue[Received]:
    """Read slots into the instrument's banks. Settings, which are not patches, are kept as a backup."""
    device = instrument.device
    if any(slot.bank != EDIT and device.kind_at(slot) == "settings" for slot in slots):
        return (yield from back_up(ws, instrument, slots, "Settings"))
    return (yield from _receive(ws, instrument, slots, careful=False))


def back_up(
    ws: Workspace,
    instrument: Instrument,
    slots: Sequence[Slot] | None = None,
    title: str = "Whole instrument",
) -> Dialogue[Received]:
    """Read these slots, or everything that the instrument can send, and keep it as a backup."""
    device = instrument.device
    if slots is None:
        slots = [slot for bank in device.banks if bank.readable for slot in bank.slots]
        slots = slots or [Slot(EDIT, n) for n in range(len(device.buffer_kinds))]
    report = yield from _receive(ws, instrument, slots, careful=True)
    if report.held:
        title, state = (title, "complete") if report.ok else (f"{title} (incomplete)", "partial")
        report.backup_id = backups.create(ws, instrument, title, state, report.held)
    return report


def list_names(instrument: Instrument, slots: Sequence[Slot]) -> Dialogue[dict[Slot, str | None]]:
    """The names in slots, without their sounds. None is an empty slot."""
    yield from greet(instrument)
    names = {}
    for done, slot in enumerate(slots):
        yield Progress(f"{instrument.name}: listing names", done, len(slots))
        names[slot] = yield from instrument.device.read_name(instrument.unit, slot)
    return names


def _receive(
    ws: Workspace, instrument: Instrument, slots: Sequence[Slot], *, careful: bool
) -> Dialogue[Received]:
    report = Received(instrument)
    saved: set[Slot] = set()
    last_save = time.monotonic()

    def save() -> None:
        nonlocal last_save
        if fresh := {slot: dump for slot, dump in report.held.items() if slot not in saved}:
            report.patch_ids |= mirror.record(ws, instrument, fresh, report.tally)
            saved.update(fresh)
        last_save = time.monotonic()

    def save_now_and_then() -> None:
        if time.monotonic() - last_save > _SAVE_EVERY:
            save()

    def work() -> Dialogue[None]:
        yield from greet(instrument)
        reader = Reader(ws, instrument, careful, save_now_and_then, report.held, report.failed)
        yield from reader.read(slots, "receiving")

    try:
        yield from mirror.attended(ws, instrument, work(), report.notes)
    except Cancelled:
        report.cancelled = True
    except LibrarianError as error:
        report.error = str(error)
    finally:
        save()
    return report
