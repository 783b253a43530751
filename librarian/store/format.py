"""Telling our files from others, creating new ones, and bringing old ones up to date."""

import sqlite3
from contextlib import closing
from pathlib import Path

from sqlalchemy import Connection, Engine

from librarian.errors import LibrarianError
from librarian.store import text_index
from librarian.store.tables import Base

APPLICATION_ID = int.from_bytes(b"PLib")
FORMAT_VERSION = 1
MIGRATIONS = Path(__file__).parent / "migrations"

_DAMAGED = "is damaged, or is not a library. It was left as it is. Go back to an automatic copy of it."
_UNWRITABLE = "cannot be written. Make it and its folder writable, or choose another library."
_CAUSES = {
    sqlite3.SQLITE_FULL: "could not be saved because the disk is full. Free some space and try again.",
    sqlite3.SQLITE_IOERR: "could not be read or saved. Check that its disk is there and has room.",
    sqlite3.SQLITE_BUSY: "is being changed by another program. Try again when that has finished.",
    sqlite3.SQLITE_READONLY: _UNWRITABLE,
    sqlite3.SQLITE_CANTOPEN: _UNWRITABLE,
    sqlite3.SQLITE_CORRUPT: _DAMAGED,
    sqlite3.SQLITE_NOTADB: _DAMAGED,
}


class StoreError(LibrarianError):
    """The library file cannot be opened or saved."""


def explain(error: BaseException | None, path: Path) -> str | None:
    """A sentence for an SQLite error that is the file's fault and not ours."""
    cause = _CAUSES.get(getattr(error, "sqlite_errorcode", 0) & 0xFF)
    return f"The library {path} {cause}" if cause else None


def prepare(path: Path, engine: Engine) -> None:
    """Leave a library of the current format at `path`, or raise with the file untouched."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise StoreError(
            f"The folder {path.parent} cannot be made: {error.strerror}. Choose another."
        ) from None
    with engine.connect() as connection:
        version = _version(connection, path)
        if version == FORMAT_VERSION:
            return
        if version:
            copy_library(path, path.with_name(f"{path.name}.format-{version}"))
        # Large pages keep the indexes shallow. An existing file keeps the size that it has.
        connection.exec_driver_sql("PRAGMA page_size = 16384")
        connection.exec_driver_sql("PRAGMA journal_mode = WAL")
        connection.exec_driver_sql("BEGIN IMMEDIATE")
        # Another program may have done the work while we waited for the lock.
        version = _version(connection, path)
        if not version:
            Base.metadata.create_all(connection)
            text_index.create(connection)
            connection.exec_driver_sql(f"PRAGMA application_id = {APPLICATION_ID}")
        elif version < FORMAT_VERSION:
            _migrate(connection, version)
        connection.exec_driver_sql(f"PRAGMA user_version = {FORMAT_VERSION}")
        connection.commit()


def copy_library(source: Path, target: Path) -> None:
    """A whole copy of a library that may be in use. It appears under its name only when complete."""
    partial = target.with_name(target.name + ".partial")
    partial.unlink(missing_ok=True)
    try:
        with closing(sqlite3.connect(source)) as original, closing(sqlite3.connect(partial)) as copy:
            original.backup(copy)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def _version(connection: Connection, path: Path) -> int:
    """The file's format version; 0 for an empty file."""
    owner, version, tables = connection.exec_driver_sql(
        "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_application_id, pragma_user_version"
    ).one()
    if not tables and not owner:
        return 0
    if owner != APPLICATION_ID:
        raise StoreError(
            f"{path} is another program's database, and was left as it is. "
            "If it holds sounds, import it instead of opening it."
        )
    if version > FORMAT_VERSION:
        raise StoreError(
            f"{path} has library format {version}, and this version reads up to {FORMAT_VERSION}. "
            "It was left as it is. Update Patch Librarian to open it."
        )
    return int(version)


def _migrate(connection: Connection, version: int) -> None:
    """Run the steps after `version`, inside the caller's transaction. Revision N leads to format N."""
    from alembic.operations import Operations
    from alembic.runtime.migration import MigrationContext
    from alembic.script import ScriptDirectory

    steps = ScriptDirectory(MIGRATIONS).iterate_revisions(str(FORMAT_VERSION), str(version))
    with Operations.context(MigrationContext.configure(connection)):
        for step in reversed(list(steps)):
            step.module.upgrade()
