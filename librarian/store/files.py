"""A library as files on a disk: copying it, and putting another in its place.

A library that may be open is only ever opened through SQLite. On POSIX, closing any other handle on it
would drop this process's locks.
"""

import os
import shutil
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from librarian.store.faults import DamagedLibrary, explained

COPIES = ".copies"
_SCRATCH = ".partial-"
_ABANDONED_SECONDS = 3600


def copies_folder(path: Path) -> Path:
    return beside(Path(os.path.realpath(path)), COPIES)


def beside(path: Path, ending: str) -> Path:
    return path.with_name(path.name + ending)


def read_only(path: Path, *, frozen: bool = False) -> sqlite3.Connection:
    """With `frozen`, for a file that nobody writes, SQLite takes no lock and makes no file beside it."""
    # Not as_uri() as it stands, which gives a network share a host that SQLite refuses.
    location = path.absolute().as_uri().removeprefix("file://")
    location = location if location.startswith("/") else f"//{location}"
    return sqlite3.connect(f"file://{location}?mode=ro&immutable={int(frozen)}", uri=True, timeout=30)


def is_sound(connection: sqlite3.Connection) -> bool:
    return bool(connection.execute("PRAGMA quick_check(1)").fetchall() == [("ok",)])


def last_written(path: Path) -> float:
    times = [path.stat().st_mtime]
    with suppress(FileNotFoundError):
        if (log := beside(path.resolve(), "-wal").stat()).st_size:
            times.append(log.st_mtime)
    return max(times)


@contextmanager
def scratch(near: Path) -> Iterator[Path]:
    """A name in a new folder on the same disk, which is removed afterwards with what killed runs left."""
    for old in near.parent.glob(f"{_SCRATCH}*/draft.sqlite"):
        with suppress(OSError):
            if time.time() - old.stat().st_mtime > _ABANDONED_SECONDS:
                shutil.rmtree(old.parent)
    with TemporaryDirectory(prefix=_SCRATCH, dir=near.parent, ignore_cleanup_errors=True) as folder:
        yield Path(folder) / "draft.sqlite"


def copy_library(source: Path, target: Path, *, check: bool = True, frozen: bool = False) -> None:
    """A whole copy of a library that may be in use. It appears under its name only when complete."""
    if not source.is_file():
        raise FileNotFoundError(source)
    with explained(source, "could not be copied"), scratch(target) as draft:
        with closing(read_only(source, frozen=frozen)) as original, closing(sqlite3.connect(draft)) as copy:
            original.backup(copy)
            if check and not (draft.stat().st_size and _has_tables(copy) and is_sound(copy)):
                raise DamagedLibrary(source)
        draft.replace(target)


def swap_in(new: Path, path: Path, kept: Path) -> None:
    """Put a closed library in the place of another, which is never without a name meanwhile."""
    if path.exists():
        try:
            kept.hardlink_to(path)
        except OSError:
            shutil.copyfile(path, kept)
    # The old log would be played into the new file.
    for ending in ("-wal", "-shm", "-journal"):
        with suppress(FileNotFoundError):
            beside(path, ending).replace(beside(kept, ending))
    new.replace(path)


def _has_tables(connection: sqlite3.Connection) -> bool:
    return connection.execute("SELECT 1 FROM sqlite_master").fetchall() != []
