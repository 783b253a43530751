"""The safe send: back up, write what differs, read it back."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from librarian.devices.dialogue import Cancelled, DeviceError, Dialogue, NoReply, Progress
from librarian.devices.model import EDIT, DamagedDump, Dump, Slot
from librarian.errors import LibrarianError
from librarian.services import backups
from librarian.services.backups import Memory
from librarian.services.transfer import mirror, presence
from librarian.services.transfer.plan import Plan
from librarian.services.transfer.reader import (
    Reader,
    by_bank,
    fetch,
    greet,
    in_bank,
    listed,
    place_name,
    travels_whole,
)
from librarian.services.transfer.sent import Sent
from librarian.services.workspace import Workspace

WRITING = "sending to"
"""In the text of each progress step from the first write on."""

_WRITES = 2
_READ_BACKS = 5
_SILENCES = 2


class Sender:
    """One send. `finish` must follow `run`, however that ends."""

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
        self._presence: presence.Presence | None = None
        self._done = self._total = 0

    def run(self) -> Dialogue[None]:
        changing = yield from self._back_up()
        self._total = len(changing)
        # Not `finally`: a generator that is being closed must not yield.
        try:
            for bank, slots in by_bank(changing):
                write = self._write_whole if travels_whole(self._device, bank) else self._write_each
                yield from in_bank(self._instrument, bank, write(slots), writing=True)
                if self.report.failed and not self.report.written:
                    break
        except Exception:
            yield from self._check_neighbours()
            raise
        yield from self._check_neighbours()

    def finish(self) -> None:
        report, ws, held = self.report, self._ws, self._before.held
        if filled := [slot for slot in report.written if slot.bank != EDIT and held.get(slot, ...) is None]:
            report.notes.append(f"Restoring cannot make {listed(self._device, filled)} empty again.")
        try:
            with ws.database.change():
                settled = [*report.written, *report.unchanged]
                mirror.record(ws, self._instrument, held | self._after, settled=settled)
                mirror.forget(ws, self._instrument, [*report.in_doubt, *report.unverified])
                if report.backup_id:
                    troubled = report.failed or report.in_doubt or report.hit
                    backups.set_state(ws, report.backup_id, "troubled" if troubled else "sent")
                if report.ok and report.plan.settles:
                    presence.settle(ws, report.plan.settles)
        except LibrarianError as error:
            # What happened to the instrument must reach the user even if the library cannot note it.
            if str(error) not in report.error:
                report.error = f"{report.error} {error}".strip()
        finally:
            if self._presence:
                self._presence.release()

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
        for slot in [slot for slot, dump in before.held.items() if dump is None and self._is_settings(slot)]:
            # Settings always exist, so a unit that sends none has kept them to itself.
            del before.held[slot]
            before.failed[slot] = f"{self._instrument.name} does not send it."
        changing = self._changing()
        at_risk = dict.fromkeys(near for slot in changing for near in self._at_risk(slot))
        missing = [s for s in at_risk if s not in before.held and (s in before.failed or s in self._wanted)]
        if missing and not self._without_backup:
            self.report.needs_override = True
            causes = " ".join(dict.fromkeys(before.failed[slot] for slot in missing if slot in before.failed))
            raise DeviceError(f"{listed(device, missing)} could not be backed up. {causes}".strip())
        if changing:
            self._commit_backup()
        return changing

    def _commit_backup(self) -> None:
        ws, held = self._ws, self._before.held
        with ws.database.change():
            mirror.record(ws, self._instrument, held)
            title = self.report.plan.title
            backup_id = backups.create(ws, self._instrument, title, "sending", held, self._wanted)
            self._presence = presence.Presence(ws, backup_id)
        self.report.backup_id = backup_id

    def _write_each(self, slots: Sequence[Slot]) -> Dialogue[None]:
        for slot in slots:
            write = partial(self._device.write, self._unit, slot, self._wanted[slot])
            yield from self._write([slot], write)
            if slot == slots[0] and slot in self.report.failed and self._after[slot] == self._was(slot):
                return  # The bank's first write was ignored, and the rest would be for the same reason.
            if self.report.failed and not self.report.written:
                return

    def _write_whole(self, slots: Sequence[Slot]) -> Dialogue[None]:
        spec = self._device.bank(slots[0].bank)
        whole = [self._wanted.get(slot) or self._was(slot) for slot in spec.slots]
        others = [slot for slot in spec.slots if slot not in slots]
        yield from self._write(slots, partial(self._device.write_bank, self._unit, spec, whole), others)

    def _write(
        self, slots: Sequence[Slot], write: Callable[[], Dialogue[None]], others: Sequence[Slot] = ()
    ) -> Dialogue[None]:
        """One write to `slots`, which carries `others` along as they were, and its verification."""
        report = self.report
        text = f"{self._instrument.name}: {WRITING} {place_name(self._device, slots[0].bank)}"
        yield Progress(text, self._done, self._total)
        report.in_doubt += [*slots, *others]
        self._shaky += slots
        expected = {slot: self._wanted[slot] for slot in slots} | {
            slot: self._was(slot) for slot in others if slot in self._before.held
        }
        for attempt in range(_WRITES):
            yield from write()
            read = yield from self._read_back(slots[0], expected)
            if read is None or not self._misses(expected, read):
                if attempt == 0:
                    del self._shaky[-len(slots) :]
                break
        del report.in_doubt[-len(slots) - len(others) :]
        self._done += len(slots)
        if read is None:
            report.unverified += [*slots, *others]
            return
        self._after |= read
        misses = self._misses(expected, read)
        report.written += [slot for slot in slots if slot not in misses]
        report.failed += [slot for slot in slots if slot in misses]
        report.hit += [slot for slot in others if slot in misses]

    def _read_back(self, slot: Slot, expected: Memory) -> Dialogue[Memory | None]:
        """A reading that is as expected, or that came twice. None if it cannot be read and never could."""
        if not self._readable(slot):
            return None
        wrong: list[Memory] = []
        silences = 0
        for _ in range(_READ_BACKS):
            try:
                read = yield from fetch(self._instrument, slot)
            except DamagedDump:
                continue
            except DeviceError as error:
                if slot not in self._before.held:
                    return None
                if not isinstance(error, NoReply):
                    raise
                if (silences := silences + 1) < _SILENCES:
                    continue
                raise NoReply(
                    f"{self._instrument.name} stopped answering after a write. {self._device.setup_help}"
                ) from None
            if read[slot] is None and slot not in self._before.held:
                return None
            if not self._misses(expected, read) or any(not self._misses(other, read) for other in wrong):
                return read
            wrong.append(read)
        raise DeviceError("What was read back was damaged each time. Try another cable or interface.")

    def _check_neighbours(self) -> Dialogue[None]:
        """A write that did not read back at once may have landed in another bank."""
        report = self.report
        near = {
            n: self._after.get(n, self._was(n))
            for slot in self._shaky
            for n in self._at_risk(slot)
            if n != slot and n in self._before.held and not (n in report.in_doubt or n in report.hit)
        }
        for slot, expected in near.items():
            try:
                read = yield from self._read_back(slot, {slot: expected})
            except LibrarianError as error:
                report.in_doubt.append(slot)
                report.cancelled |= isinstance(error, Cancelled)
                continue
            if read and self._misses({slot: expected}, read):
                self._after |= read
                report.hit.append(slot)
        report.written = [slot for slot in report.written if slot not in (*report.hit, *report.in_doubt)]

    def _misses(self, expected: Mapping[Slot, Dump | None], read: Memory) -> list[Slot]:
        return [s for s, dump in expected.items() if not backups.same(self._device, s, dump, read.get(s))]

    def _was(self, slot: Slot) -> Dump | None:
        return self._before.held.get(slot)

    def _changing(self) -> list[Slot]:
        return [slot for slot in self._wanted if slot not in self.report.unchanged]

    def _matches(self, slot: Slot, read: Dump | None) -> bool:
        return read is not None and self._device.holds(self._wanted[slot], read)

    def _at_risk(self, slot: Slot) -> Sequence[Slot]:
        return (slot,) if slot.bank == EDIT else self._device.at_risk(slot)

    def _is_settings(self, slot: Slot) -> bool:
        return self._device.kind_at(slot) == "settings"

    def _readable(self, slot: Slot) -> bool:
        return slot.bank == EDIT or self._device.bank(slot.bank).readable
