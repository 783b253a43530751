"""The library file: opening it, reading it, and changing it one transaction at a time."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import Connection, QueuePool, create_engine
from sqlalchemy.exc import DBAPIError, IntegrityError

from librarian.store import text_index
from librarian.store.change import Change, Journal, UndoConflict
from librarian.store.format import StoreError, explain, prepare

_BUSY_SECONDS = 30
_CACHE_KB = 8000


class _PerThread(threading.local):
    change: Change | None = None
    recording: Journal | None = None


class Database:
    """May be used from any thread, and by several programs at once."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._thread = _PerThread()
        self._engine = create_engine("sqlite://", creator=self._connect, poolclass=QueuePool, max_overflow=-1)
        try:
            with self._errors():
                prepare(path, self._engine)
                self._watcher = self._connect()
        except BaseException:
            self._engine.dispose()
            raise

    def close(self) -> None:
        self._watcher.close()
        self._engine.dispose()

    @property
    def changing(self) -> bool:
        """Whether this thread is inside a change."""
        return self._thread.change is not None

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """A steady view of the library. Inside a change, it sees that change."""
        if self._thread.change:
            yield self._thread.change.connection
            return
        with self._errors(), self._engine.connect() as connection:
            connection.exec_driver_sql("BEGIN")
            yield connection

    @contextmanager
    def change(self) -> Iterator[Change]:
        """One transaction, on disk when the block ends. A change inside a change joins it."""
        if self._thread.change:
            yield self._thread.change
            return
        with self._errors(), self._engine.connect() as connection:
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            change = self._thread.change = Change(connection)
            try:
                yield change
                text_index.reindex(connection, change.touched_patches)
                connection.commit()
            except BaseException:
                # SQLite leaves the transaction open when a deferred key fails at COMMIT.
                connection.connection.rollback()
                raise
            finally:
                self._thread.change = None
        if self._thread.recording is not None:
            self._thread.recording += change.journal

    @contextmanager
    def recording(self) -> Iterator[Journal]:
        """Collect, for `revert`, what this thread commits inside the block."""
        journal: Journal = []
        self._thread.recording = journal
        try:
            yield journal
        finally:
            self._thread.recording = None

    def revert(self, journal: Journal) -> Journal:
        """Take back what a journal records, and give back the journal that redoes it."""
        try:
            with self.change() as change:
                change.revert(journal)
        except IntegrityError:
            raise UndoConflict from None
        return change.journal

    def revision(self) -> int:
        """A number that differs after any commit, by this program or another."""
        with self._errors():
            return int(self._watcher.execute("PRAGMA data_version").fetchone()[0])

    def _connect(self) -> sqlite3.Connection:
        connection = sqlite3.connect(
            self.path, timeout=_BUSY_SECONDS, isolation_level=None, check_same_thread=False
        )
        try:
            text_index.add_functions(connection)
            connection.execute(f"PRAGMA cache_size = -{_CACHE_KB}")
            connection.execute("PRAGMA foreign_keys = ON")
            # A backup must be on the disk, not in a cache, before the slot that it saves is overwritten.
            connection.execute("PRAGMA synchronous = FULL")
        except sqlite3.Error:
            connection.close()
            raise
        return connection

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except (DBAPIError, sqlite3.Error) as error:
            if text := explain(error.orig if isinstance(error, DBAPIError) else error, self.path):
                raise StoreError(text) from error
            raise
