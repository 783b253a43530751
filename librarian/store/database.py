"""The library file: opening it, reading it, and changing it one transaction at a time."""

import sqlite3
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from sqlalchemy import Connection, QueuePool, create_engine
from sqlalchemy.exc import IntegrityError

from librarian.store import files, text_index
from librarian.store.change import Change, Journal, UndoConflict
from librarian.store.faults import DamagedLibrary, explained
from librarian.store.format import check_current, counters, keep_counters, prepare

_BUSY_SECONDS = 30
_CHECKED_BYTES = 16 * 1024 * 1024
"""Up to this size, every page is checked before the first change. Larger files are checked when copied."""
_CACHE_KB = 8000


class _PerThread(threading.local):
    change: Change | None = None
    recording: Journal | None = None


class Database:
    """May be used from any thread, and by several programs at once."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._thread = _PerThread()
        self._sound: bool | None = None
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
        self._check_sound()
        with self._errors(), self._engine.connect() as connection:
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            check_current(connection, self.path)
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
        outer, self._thread.recording = self._thread.recording, journal
        try:
            yield journal
        finally:
            self._thread.recording = outer
            if outer is not None:
                outer += journal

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

    def mark_damaged(self) -> None:
        """Refuse all further changes, which could spread the damage. Reading goes on as far as it can."""
        self._sound = False

    def replace_with(self, other: Path, before: Callable[[], None]) -> None:
        """Take over the contents of a closed library of our own, in one transaction.

        `before` runs when no program can change this library any more, and can still read it.
        """
        locked = False

        def after_step(status: int, remaining: int, total: int) -> None:
            nonlocal locked
            if status in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
                busy = sqlite3.OperationalError("database is locked")
                busy.sqlite_errorcode = sqlite3.SQLITE_BUSY
                raise busy
            if not locked and status == sqlite3.SQLITE_OK:
                locked = True
                before()
                with suppress(sqlite3.DatabaseError):  # The counters may be what is damaged.
                    keep_counters(source, counters(self._watcher))

        with (
            self._errors(),
            closing(sqlite3.connect(other, isolation_level=None)) as source,
            closing(self._connect()) as target,
        ):
            # The first step takes the lock and the last one commits, so there must be several.
            source.backup(target, pages=4, progress=after_step)
        self._sound = None

    def _check_sound(self) -> None:
        if self._sound is None:
            with self._errors(), closing(self._connect()) as connection:
                [(size,)] = connection.execute(
                    "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
                ).fetchall()
                self._sound = size > _CHECKED_BYTES or files.is_sound(connection)
        if not self._sound:
            raise DamagedLibrary(self.path)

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
            with explained(self.path):
                yield
        except DamagedLibrary:
            self.mark_damaged()
            raise
