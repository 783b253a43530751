"""The safe send: back up, write what differs, read it back."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from librarian.devices.dialogue import Cancelled, DeviceError, Dialogue, Keep, NoReply, Progress
from librarian.devices.model import EDIT, DamagedDump, Dump, Slot
from librarian.errors import LibrarianError
from librarian.services import backups
from librarian.services.instruments import Instrument
from librarian.services.transfer import mirror
from librarian.services.transfer.plan import Plan, buffer_slot, check_write, make_plan
from librarian.services.transfer.reader import (
    Reader,
    by_bank,
    greet,
    in_bank,
    listed,
    place_name,
    travels_whole,
)
from librarian.services.workspace import Workspace

_WRITES = 2
_READ_BACKS = 2


@dataclass
class Sent:
    plan: Plan
    written: list[Slot] = field(default_factory=list)
    """Written, and read back the same."""
    unchanged: list[Slot] = field(default_factory=list)
    unverified: list[Slot] = field(default_factory=list)
    """Written where nothing can be read back."""
    failed: list[Slot] = field(default_factory=list)
    """Written, but read back as something else."""
    in_doubt: list[Slot] = field(default_factory=list)
    """May or may not have been changed."""
    hit: list[Slot] = field(default_factory=list)
    """Not aimed at, but changed."""
    backup_id: int | None = None
    needs_override: bool = False
    """Nothing was written, because the backup was incomplete."""
    notes: list[str] = field(default_factory=list)
    error: str = ""
    cancelled: bool = False

    @property
    def not_sent(self) -> list[Slot]:
        handled = {*self.written, *self.unchanged, *self.unverified, *self.failed, *self.in_doubt}
        return [slot for slot in self.plan.wanted if slot not in handled]

    @property
    def ok(self) -> bool:
        return not (self.failed or self.in_doubt or self.hit or self.not_sent or self.error or self.cancelled)

    def summary(self) -> str:
        name, device = self.plan.instrument.name, self.plan.instrument.device
        parts = ["Cancelled." if self.cancelled else self.error]
        if self.failed:
            parts.append(f"{name} did not store {listed(device, self.failed)}. {device.refusal_help}")
        if self.hit:
            parts.append(f"A write landed in {listed(device, self.hit)} instead.")
        if self.in_doubt:
            parts.append(f"It is not known what {listed(device, self.in_doubt)} now holds.")
        if self.written:
            parts.append(f"Sent {listed(device, self.written, 4)} to {name}, and verified.")
        if self.unverified:
            parts.append(f"Sent {listed(device, self.unverified, 4)} to {name}, which could not be verified.")
        if self.unchanged:
            only = len(self.unchanged) == len(self.plan.wanted)
            parts.append(
                f"{name} already holds all of it." if only else f"{len(self.unchanged)} already matched."
            )
        if not (self.written or self.unverified or self.failed or self.in_doubt):
            parts.append("Nothing was written.")
        elif self.not_sent:
            parts.append(f"Not sent: {listed(device, self.not_sent)}.")
        if (self.failed or self.in_doubt or self.hit) and self.backup_id and not self.needs_override:
            parts.append(f"What was there before is in backup {self.backup_id}.")
        return " ".join(filter(None, parts + self.notes))


def send(ws: Workspace, plan: Plan, *, without_backup: bool = False) -> Dialogue[Sent]:
    """Carry out a plan. With `without_backup`, slots that cannot be read are written all the same."""
    job = _Send(ws, plan, without_backup)
    try:
        yield from mirror.attended(ws, plan.instrument, job.run(), job.report.notes)
    except Cancelled:
        job.report.cancelled = True
    except LibrarianError as error:
        job.report.error = str(error)
    finally:
        job.finish()
    return job.report


def audition(
    ws: Workspace, instrument: Instrument, dump: Dump, *, keep_loaded: bool = True
) -> Dialogue[list[str]]:
    """Play a sound from the edit buffer, and give back any notes for the user.

    With `keep_loaded`, a sound found there that the library lacks is saved first, and an instrument that
    is silent is an error.
    """
    device, unit = instrument.device, instrument.unit
    slot = buffer_slot(device, dump)
    check_write(ws, instrument, slot, dump)
    if keep_loaded and not device.banks:
        # The live settings are all the memory that this device has, so they get a backup.
        report = yield from send(ws, make_plan(ws, instrument, {slot: dump}, "Before audition"))
        if not report.ok:
            raise DeviceError(report.summary())
        return report.notes

    def work() -> Dialogue[None]:
        if keep_loaded:
            try:
                if loaded := (yield from device.read(unit, slot)):
                    yield Keep(loaded, f"{instrument.name} edit buffer")
            except NoReply:
                raise NoReply(f"{instrument.name} did not answer. {device.setup_help}") from None
            except (DeviceError, DamagedDump):
                pass  # The buffer cannot be read; the write says so itself if it cannot be done either.
        yield from device.write(unit, slot, dump)

    notes: list[str] = []
    yield from mirror.attended(ws, instrument, work(), notes)
    return notes


class _Send:
    def __init__(self, ws: Workspace, plan: Plan, without_backup: bool) -> None:
        self.report = Sent(plan)
        self._ws = ws
        self._wanted = plan.wanted
        self._instrument = plan.instrument
        self._device, self._unit = plan.instrument.device, plan.instrument.unit
        self._without_backup = without_backup
        self._before = Reader(ws, plan.instrument, careful=True)
        self._after: dict[Slot, Dump | None] = {}
        self._shaky: list[Slot] = []
        self._done = self._total = 0

    def run(self) -> Dialogue[None]:
        changing = yield from self._back_up()
        self._total = len(changing)
        try:
            for bank, slots in by_bank(changing):
                work = (
                    self._write_whole(slots) if travels_whole(self._device, bank) else self._write_each(slots)
                )
                yield from in_bank(self._instrument, bank, work, writing=True)
                if self.report.failed and not self.report.written:
                    break
        finally:
            yield from self._check_neighbours()

    def finish(self) -> None:
        report, ws = self.report, self._ws
        with ws.database.change():
            settled = [*report.written, *report.unchanged]
            mirror.record(ws, self._instrument, self._before.held | self._after, settled=settled)
            mirror.forget(ws, self._instrument, [*report.in_doubt, *report.unverified])
            if report.backup_id:
                troubled = report.failed or report.in_doubt or report.hit
                backups.set_state(ws, report.backup_id, "troubled" if troubled else "sent")

    def _back_up(self) -> Dialogue[list[Slot]]:
        """Read and commit everything that the writes could hit. Gives back the slots to write."""
        before, device = self._before, self._device
        try:
            yield from greet(self._instrument)
            yield from before.read([slot for slot in self._wanted if self._readable(slot)], "backing up")
            self.report.unchanged = [
                slot
                for slot, dump in self._wanted.items()
                if self._matches(slot, before.held.get(slot)) and not device.has_write_only(dump)
            ]
            if self._without_backup or not before.failed:
                near = dict.fromkeys(n for slot in self._changing() for n in self._at_risk(slot))
                unread = [
                    s for s in near if s not in before.held and s not in before.failed and self._readable(s)
                ]
                yield from before.read(backups.in_device_order(device, dict.fromkeys(unread)), "backing up")
        except NoReply:
            if not self._without_backup:
                raise
        changing = self._changing()
        at_risk = dict.fromkeys(near for slot in changing for near in self._at_risk(slot))
        missing = [s for s in at_risk if s not in before.held and (s in before.failed or s in self._wanted)]
        if missing and not self._without_backup:
            self.report.needs_override = True
            causes = " ".join(dict.fromkeys(before.failed[slot] for slot in missing if slot in before.failed))
            raise DeviceError(f"{listed(device, missing)} could not be backed up. {causes}".strip())
        if changing:
            with self._ws.database.change():
                mirror.record(self._ws, self._instrument, before.held)
                title = self.report.plan.title
                backup_id = backups.create(
                    self._ws, self._instrument, title, "sending", before.held, self._wanted
                )
            self.report.backup_id = backup_id
        return changing

    def _write_each(self, slots: Sequence[Slot]) -> Dialogue[None]:
        for slot in slots:
            yield self._progress(slot)
            blind = slot not in self._before.held
            self.report.in_doubt.append(slot)
            self._shaky.append(slot)
            for attempt in range(_WRITES):
                yield from self._device.write(self._unit, slot, self._wanted[slot])
                stored = yield from self._read_back(slot, blind)
                if stored is not False:
                    if attempt == 0:
                        self._shaky.remove(slot)
                    break
            self._settle([slot], stored)
            if stored is False and not self.report.written:
                return  # The first write failed, and the rest would fail for the same reason.

    def _read_back(self, slot: Slot, blind: bool) -> Dialogue[bool | None]:
        """Whether the slot holds what was written; None if it cannot be read and never could."""
        if not self._readable(slot):
            return None
        wrong: list[Dump | None] = []
        for _ in range(_READ_BACKS * 2):
            try:
                dump = yield from self._device.read(self._unit, slot)
            except DamagedDump:
                continue
            except DeviceError:
                if blind:
                    return None
                raise NoReply(
                    f"{self._instrument.name} stopped answering after a write. {self._device.setup_help}"
                ) from None
            matches = self._matches(slot, dump)
            if matches or any(backups.same(self._device, slot, other, dump) for other in wrong):
                self._after[slot] = dump
                return matches
            wrong.append(dump)
        raise DeviceError("The slot read back differently each time. Try another cable or interface.")

    def _write_whole(self, slots: Sequence[Slot]) -> Dialogue[None]:
        spec = self._device.bank(slots[0].bank)
        yield self._progress(slots[0])
        self.report.in_doubt += spec.slots
        whole = [self._wanted.get(slot) or self._before.held.get(slot) for slot in spec.slots]
        yield from self._device.write_bank(self._unit, spec, whole)
        if slots[0] not in self._before.held:
            self._settle(spec.slots, None)
            return
        read = dict(zip(spec.slots, (yield from self._device.read_bank(self._unit, spec)), strict=False))
        self._after |= read
        for slot in slots:
            self._settle([slot], self._matches(slot, read.get(slot)))
        for slot in (slot for slot in spec.slots if slot not in slots):
            self.report.in_doubt.remove(slot)
            if not backups.same(self._device, slot, self._before.held.get(slot), read.get(slot)):
                self.report.hit.append(slot)

    def _check_neighbours(self) -> Dialogue[None]:
        """A write that did not read back at once may have landed in another bank."""
        near = [
            n for slot in self._shaky for n in self._at_risk(slot) if n != slot and n in self._before.held
        ]
        for slot in dict.fromkeys(near):
            expected = self._after.get(slot, self._before.held[slot])
            try:
                dump = yield from self._device.read(self._unit, slot)
                if not backups.same(self._device, slot, expected, dump):
                    dump = self._after[slot] = yield from self._device.read(self._unit, slot)
            except LibrarianError:
                self.report.in_doubt += [] if slot in self.report.in_doubt else [slot]
                continue
            if not backups.same(self._device, slot, expected, dump):
                self.report.hit.append(slot)

    def _settle(self, slots: Sequence[Slot], stored: bool | None) -> None:
        report = self.report
        for slot in slots:
            report.in_doubt.remove(slot)
            {True: report.written, False: report.failed, None: report.unverified}[stored].append(slot)
        self._done += len(slots)

    def _progress(self, slot: Slot) -> Progress:
        text = f"{self._instrument.name}: sending to {place_name(self._device, slot.bank)}"
        return Progress(text, self._done, self._total)

    def _changing(self) -> list[Slot]:
        return [slot for slot in self._wanted if slot not in self.report.unchanged]

    def _matches(self, slot: Slot, read: Dump | None) -> bool:
        return read is not None and self._device.holds(self._wanted[slot], read)

    def _at_risk(self, slot: Slot) -> Sequence[Slot]:
        return (slot,) if slot.bank == EDIT else self._device.at_risk(slot)

    def _readable(self, slot: Slot) -> bool:
        return slot.bank == EDIT or self._device.bank(slot.bank).readable
