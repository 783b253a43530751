"""What goes wrong with a library's file, in words."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy.exc import DBAPIError

from librarian.errors import LibrarianError

UNWRITABLE = "cannot be written. Make it and its folder writable, or choose another library."
_CAUSES = {
    sqlite3.SQLITE_FULL: "could not be saved because the disk is full. Free some space and try again.",
    sqlite3.SQLITE_IOERR: "could not be read or saved. Check that its disk is there and is not full.",
    sqlite3.SQLITE_BUSY: "is being changed by another program. Try again when that has finished.",
    sqlite3.SQLITE_READONLY: UNWRITABLE,
    sqlite3.SQLITE_CANTOPEN: UNWRITABLE,
}


class StoreError(LibrarianError):
    """The library file cannot be opened or saved."""


class DamagedLibrary(StoreError):
    def __init__(self, path: Path) -> None:
        super().__init__(
            f"The library {path} is damaged, or is not a library. It was left as it is. "
            "Go back to an automatic copy of it, in the window or with the copies command."
        )


def code_of(error: BaseException) -> int:
    """SQLite's primary result code; 0 if the error has none."""
    return getattr(error.orig if isinstance(error, DBAPIError) else error, "sqlite_errorcode", 0) & 0xFF


@contextmanager
def explained(path: Path, failure: str = "") -> Iterator[None]:
    """Put into words the errors that are the file's fault and not ours.

    With `failure`, which says what could not be done, the system's errors are put into words too.
    """
    try:
        yield
    except (DBAPIError, sqlite3.Error) as error:
        code = code_of(error)
        undecodable = not code and "Could not decode to UTF-8" in str(error)
        if undecodable or code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
            raise DamagedLibrary(path) from error
        if code not in _CAUSES:
            raise
        cause = _CAUSES[code].replace("could not be saved", failure) if failure else _CAUSES[code]
        raise StoreError(f"The library {path} {cause}") from error
    except OSError as error:
        if not failure:
            raise
        raise StoreError(
            f"The library {path} {failure}: {error.strerror or error}. "
            "Check that its folder is writable and has room."
        ) from error
