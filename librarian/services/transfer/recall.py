"""A rig's sounds on their way from and to the instruments' edit buffers. Stored memory is never written."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from sqlalchemy import select

from librarian.devices.dialogue import Ask, DeviceError, Dialogue, NoReply, Progress, Step, attempt, relay
from librarian.devices.model import DamagedDump, Dump, Slot
from librarian.services import patches, rigs
from librarian.services.instruments import Instrument
from librarian.services.intake import Arrival, Origin, take_in
from librarian.services.transfer import mirror
from librarian.services.transfer.plan import buffer_slot
from librarian.services.transfer.reader import Reader, greet
from librarian.services.transfer.send import audition
from librarian.services.workspace import Workspace
from librarian.store import dumps
from librarian.store.tables import DumpRow, PatchRow

State = Literal["sending", "checking", "ready", "unchecked", "offline", "failed"]


@dataclass(frozen=True, slots=True)
class Outcome:
    state: State
    text: str = ""
    """The cause and the next step."""

    @property
    def troubled(self) -> bool:
        return self.state in ("offline", "failed")


def capture(ws: Workspace, instrument: Instrument, slot: Slot) -> Dialogue[Dump]:
    """What an edit buffer holds. Raises DeviceError if it is empty or cannot be read."""
    reader, notes = Reader(ws, instrument, careful=True), list[str]()
    yield from greet(instrument)
    yield from mirror.attended(ws, instrument, reader.read([slot], "reading"), notes)
    if dump := reader.held.get(slot):
        return dump
    cause = reader.failed.get(slot) or " ".join(notes) or "It is empty."
    raise DeviceError(f"{instrument.name} gave no {instrument.device.kind_at(slot)}. {cause}")


def save_capture(ws: Workspace, name: str, captured: Sequence[tuple[Instrument, Dump]]) -> int:
    """A new rig. Sounds that the library lacks become patches, named after it."""
    with ws.database.change():
        return rigs.create(ws, name, {i.name: patch_for(ws, dump, name, i.name) for i, dump in captured})


def patch_for(ws: Workspace, dump: Dump, name: str, origin: str) -> int:
    """A patch that sounds as `dump` does now, and not merely in its history. One is made if need be."""
    device = ws.devices[dump.device]
    alike = (
        select(PatchRow.id, *dumps.DUMP_COLUMNS)
        .join(DumpRow, DumpRow.id == PatchRow.dump_id)
        .where(DumpRow.sound == dumps.hashed(device.sound(dump), dump.device, dump.kind), ~PatchRow.trashed)
        .order_by(PatchRow.id)
    )
    with ws.database.change() as change:
        for row in change.connection.execute(alike).all():
            if device.holds(Dump(*row[1:]), dump):
                return int(row.id)
        if dumps.owners(change.connection, [dump], any_version=True):
            return patches.create(ws, dump, device.name_of(dump) or name, origin)
        return take_in(ws, [Arrival(dump, name)], Origin(origin)).patch_ids[0]


def load(ws: Workspace, instrument: Instrument, dump: Dump, *, keep_loaded: bool) -> Dialogue[list[str]]:
    """Put a sound in the edit buffer, unless the recall has gone stale while it waited its turn."""
    yield Progress(f"{instrument.name}: recalling")
    return (yield from audition(ws, instrument, dump, keep_loaded=keep_loaded))


def check(ws: Workspace, instrument: Instrument, dump: Dump) -> Dialogue[Outcome]:
    """Read the edit buffer back after `load`. A sound that did not arrive is sent once more."""
    outcome = yield from _read_back(ws, instrument, dump)
    if outcome is None:
        yield from load(ws, instrument, dump, keep_loaded=False)
        outcome = yield from _read_back(ws, instrument, dump)
    return outcome or Outcome(
        "failed",
        f"{instrument.name} did not take its sound: it reads back as something else. "
        "Check the cable and that it receives SysEx, then send again.",
    )


def _read_back(ws: Workspace, instrument: Instrument, dump: Dump) -> Dialogue[Outcome | None]:
    """None if it holds something else."""
    device, name = instrument.device, instrument.name
    reading = relay(device.read(instrument.unit, buffer_slot(device, dump)), _giving_way)
    try:
        read = yield from mirror.attended(ws, instrument, reading, [])
    except NoReply:
        return Outcome("failed", f"{name} did not answer, so it may not have its sound. {device.setup_help}")
    except DamagedDump:
        return None
    except DeviceError as error:
        return Outcome("unchecked", str(error))
    return Outcome("ready") if read and device.holds(dump, read) else None


def _giving_way(step: Step) -> Dialogue[object]:
    """Allow a cancel before each request, so that a silent instrument does not hold up the next song."""
    if not isinstance(step, Ask):
        return (yield step)
    for _ in range(step.retries + 1):
        yield Progress("Checking")
        if reply := (yield from attempt(replace(step, retries=0))):
            return reply
    raise NoReply("The instrument did not answer.")
