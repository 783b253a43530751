"""Telling our files from others, creating new ones, and bringing old ones up to date."""

import os
import sqlite3
import time
from collections.abc import Sequence
from contextlib import closing, suppress
from pathlib import Path

from sqlalchemy import Connection, Engine
from sqlalchemy.exc import DBAPIError

from librarian.store import files, text_index
from librarian.store.faults import UNWRITABLE, DamagedLibrary, StoreError, code_of, explained
from librarian.store.tables import Base

__all__ = ["APPLICATION_ID", "StoreError", "check_current", "counters", "keep_counters", "prepare"]

APPLICATION_ID = int.from_bytes(b"PLib")
FORMAT_VERSION = 1
MIGRATIONS = Path(__file__).parent / "migrations"

_SMALLEST_DATABASE = 512
_MARKS = "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_application_id, pragma_user_version"


def prepare(path: Path, engine: Engine) -> None:
    """Leave a library of the current format at `path`, or raise with the file untouched."""
    with explained(path, "cannot be opened"):
        _look_before_opening(path)
    with engine.connect() as connection:
        driver = _driver(connection)
        if _version(driver, path) == FORMAT_VERSION:
            return
        # Large pages keep the indexes shallow. An existing file keeps the size that it has.
        driver.execute("PRAGMA page_size = 16384")
        _use_log(driver)
        # A migration may rebuild a table that others refer to.
        driver.execute("PRAGMA foreign_keys = OFF")
        connection.exec_driver_sql("BEGIN IMMEDIATE")
        # Another program may have done the work while we waited for the lock.
        version = _version(driver, path)
        if not version:
            Base.metadata.create_all(connection)
            text_index.create(connection)
            driver.execute(f"PRAGMA application_id = {APPLICATION_ID}")
        elif version < FORMAT_VERSION:
            _upgrade(connection, path, version)
        driver.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
        connection.commit()
        driver.execute("PRAGMA foreign_keys = ON")


def check_current(connection: Connection, path: Path) -> None:
    """A newer program may have upgraded the file since it was opened."""
    _check_version(_driver(connection).execute("PRAGMA user_version").fetchone()[0], path)


def counters(connection: sqlite3.Connection) -> Sequence[tuple[str, int]]:
    """The last id that each table has given out."""
    return connection.execute("SELECT name, seq FROM sqlite_sequence").fetchall()


def keep_counters(connection: sqlite3.Connection, earlier: Sequence[tuple[str, int]]) -> None:
    """Undo and caches, also in other programs, rely on an id never being given out twice."""
    now = dict(counters(connection))
    for table, last in earlier:
        if last > now.get(table, 0):
            connection.execute("DELETE FROM sqlite_sequence WHERE name = ?", (table,))
            connection.execute("INSERT INTO sqlite_sequence VALUES (?, ?)", (table, last))


def _driver(connection: Connection) -> sqlite3.Connection:
    driver = connection.connection.driver_connection
    assert isinstance(driver, sqlite3.Connection)
    return driver


def _look_before_opening(path: Path) -> None:
    """Opening a database for writing can alter it, by playing its log in, so refusals come first."""
    real = Path(os.path.realpath(path))
    if real.parent.suffix == files.COPIES:
        raise StoreError(
            f"{path} is an automatic copy, which is never changed. Go back to it from its library, "
            "or copy it to another folder and open that."
        )
    if real.is_dir():
        raise StoreError(f"{path} is a folder. Give the name of a library file.")
    real.parent.mkdir(parents=True, exist_ok=True)
    if real.exists():
        size = real.stat().st_size
        # SQLite would take these for new files. An empty one is new, unless it has been a library before.
        if size < _SMALLEST_DATABASE and (size or files.copies_folder(real).exists()):
            raise DamagedLibrary(path)
        logged = files.beside(real, "-wal").exists()
        # What only a look without locks runs into is left for the real opening to judge.
        with suppress(sqlite3.Error), closing(files.read_only(real, frozen=not logged)) as connection:
            _version(connection, path)
    if not all(os.access(each, os.W_OK) for each in (real, real.parent) if each.exists()):
        raise StoreError(f"The library {path} {UNWRITABLE}")


def _use_log(connection: sqlite3.Connection) -> None:
    """SQLite does not wait here for another program that is making the same library."""
    for tries_left in reversed(range(200)):
        try:
            connection.execute("PRAGMA journal_mode = WAL").fetchall()
            return
        except sqlite3.OperationalError as error:
            if code_of(error) != sqlite3.SQLITE_BUSY or not tries_left:
                raise
            time.sleep(0.05)


def _version(connection: sqlite3.Connection, path: Path) -> int:
    """The file's format version; 0 for an empty file."""
    [(owner, version, tables)] = connection.execute(_MARKS).fetchall()
    if not tables and not owner:
        return 0
    if owner != APPLICATION_ID:
        raise StoreError(
            f"{path} is another program's database, and was left as it is. "
            "If it holds sounds, import it instead of opening it."
        )
    _check_version(version, path)
    return int(version)


def _check_version(version: int, path: Path) -> None:
    if version < 1:
        raise DamagedLibrary(path)
    if version > FORMAT_VERSION:
        raise StoreError(
            f"{path} has library format {version}, and this version reads up to {FORMAT_VERSION}. "
            "It was left as it is. Update Patch Librarian to open it."
        )


def _upgrade(connection: Connection, path: Path, version: int) -> None:
    """Inside the caller's transaction, whose lock keeps the copy current."""
    files.copy_library(path, files.beside(path, f".format-{version}"))
    driver = _driver(connection)
    earlier = counters(driver)
    try:
        _migrate(connection, version)
        keep_counters(driver, earlier)
        if driver.execute("PRAGMA foreign_key_check").fetchall():
            raise ValueError("some rows would refer to nothing")
    except Exception as error:
        if code_of(error) in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
            raise
        raise StoreError(
            f"The library {path} could not be brought from format {version} to {FORMAT_VERSION} "
            f"({error.orig if isinstance(error, DBAPIError) else error}). It was left as it is. "
            "Open it with the earlier version of Patch Librarian, and report this."
        ) from error


def _migrate(connection: Connection, version: int) -> None:
    """Run the steps after `version`, inside the caller's transaction. Revision N leads to format N."""
    from alembic.operations import Operations
    from alembic.runtime.migration import MigrationContext
    from alembic.script import ScriptDirectory

    steps = ScriptDirectory(MIGRATIONS).iterate_revisions(str(FORMAT_VERSION), str(version))
    with Operations.context(MigrationContext.configure(connection)):
        for step in reversed(list(steps)):
            step.module.upgrade()
