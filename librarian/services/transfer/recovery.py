"""Sends that a crash cut off. Each can be finished, restored with `restore_plan`, or dismissed."""

from dataclasses import replace

from librarian.errors import LibrarianError
from librarian.services import backups
from librarian.services.backups import Backup
from librarian.services.instruments import Instrument
from librarian.services.transfer import presence
from librarian.services.transfer.plan import Plan, make_plan
from librarian.services.workspace import Workspace


def interrupted(ws: Workspace) -> list[Backup]:
    """The backups of sends that never ended and that no program is doing now, the newest first."""
    unended = [info.id for info in backups.all_backups(ws) if info.state == "sending"]
    # Read after the lock is tried, since a send may have ended in between.
    dead = [backups.get(ws, id_) for id_ in unended if not presence.is_running(ws, id_)]
    return [backup for backup in dead if backup.info.state == "sending"]


def finish_plan(ws: Workspace, instrument: Instrument, backup: Backup) -> Plan:
    """Send what the cut-off send meant to. When that succeeds, it is no longer listed as interrupted."""
    if not backup.wanted:
        raise LibrarianError(f"Backup {backup.info.id} was not made for a send, so there is none to finish.")
    return replace(make_plan(ws, instrument, backup.wanted), settles=backup.info.id)


def dismiss(ws: Workspace, backup_id: int) -> None:
    """Stop listing a send as interrupted. Its backup stays, and can still be restored."""
    presence.settle(ws, backup_id)
