"""Telling a send that is running from one that died, by a file lock that ends with its process.

SQLite takes the lock, because its locks work on every platform and also between threads of one process.
"""

import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from librarian.errors import LibrarianError
from librarian.services import backups
from librarian.services.workspace import Workspace


class Presence:
    """Held from before a send's backup is committed until after its outcome is."""

    def __init__(self, ws: Workspace, backup_id: int) -> None:
        self._ws, self._backup_id = ws, backup_id
        try:
            self._lock = sqlite3.connect(_path(ws, backup_id), isolation_level=None, check_same_thread=False)
            self._lock.execute("PRAGMA journal_mode = OFF")
            self._lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            raise LibrarianError(
                f"No file could be made beside the library ({error}). Make its folder writable."
            ) from None

    def release(self) -> None:
        self._lock.close()
        _remove(self._ws, self._backup_id)


def is_running(ws: Workspace, backup_id: int) -> bool:
    path = _path(ws, backup_id)
    if not path.exists():
        return False
    try:
        with closing(sqlite3.connect(path, timeout=0)) as connection:
            connection.execute("PRAGMA schema_version")
    except sqlite3.Error as error:
        return error.sqlite_errorcode & 0xFF == sqlite3.SQLITE_BUSY
    return False


def settle(ws: Workspace, backup_id: int) -> None:
    """Close the record of a send that died. One that ended, or is still running, is left alone."""
    dead = not is_running(ws, backup_id)
    if dead and any(info.id == backup_id and info.state == "sending" for info in backups.all_backups(ws)):
        backups.set_state(ws, backup_id, "troubled")
        _remove(ws, backup_id)


def _remove(ws: Workspace, backup_id: int) -> None:
    # Windows keeps a file that another program is looking at. It is empty, and holds no lock.
    with suppress(OSError):
        _path(ws, backup_id).unlink()


def _path(ws: Workspace, backup_id: int) -> Path:
    library = ws.database.path.resolve()
    return library.with_name(f"{library.name}-sending-{backup_id}")
