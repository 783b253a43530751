"""Sending to an instrument: safely to its memory, or straight to its edit buffer."""

from librarian.devices.dialogue import Cancelled, DeviceError, Dialogue, Keep, NoReply, Note
from librarian.devices.model import DamagedDump, Dump, Slot
from librarian.errors import LibrarianError
from librarian.services.instruments import Instrument
from librarian.services.transfer import mirror
from librarian.services.transfer.plan import Plan, buffer_slot, check_write, make_plan
from librarian.services.transfer.sender import Sender
from librarian.services.transfer.sent import Sent
from librarian.services.workspace import Workspace

__all__ = ["Sent", "audition", "send"]

_BUFFER_READS = 3


def send(ws: Workspace, plan: Plan, *, without_backup: bool = False) -> Dialogue[Sent]:
    """Carry out a plan. With `without_backup`, slots that cannot be read are written all the same."""
    job = Sender(ws, plan, without_backup)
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
            yield from _keep_loaded(instrument, slot)
        yield from device.write(unit, slot, dump)

    notes: list[str] = []
    yield from mirror.attended(ws, instrument, work(), notes)
    return notes


def _keep_loaded(instrument: Instrument, slot: Slot) -> Dialogue[None]:
    device = instrument.device
    for _ in range(_BUFFER_READS):
        try:
            if loaded := (yield from device.read(instrument.unit, slot)):
                yield Keep(loaded, f"{instrument.name} edit buffer")
        except DamagedDump:
            continue
        except NoReply:
            raise NoReply(f"{instrument.name} did not answer. {device.setup_help}") from None
        except DeviceError:
            pass  # The buffer cannot be read; the write says so itself if it cannot be done either.
        return
    yield Note(
        f"The sound that {instrument.name} had loaded arrived damaged, and could not be kept. "
        "Try another cable or interface."
    )
