"""Automatic copies of the library, and the way back to one."""

import calendar
import re
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import select

from librarian.services.workspace import Workspace
from librarian.store import files
from librarian.store.database import Database
from librarian.store.faults import DamagedLibrary, StoreError, explained
from librarian.store.tables import DumpRow

_DAY = 24 * 3600
_KEPT = ((1, 5), (7 * _DAY, 4), (30 * _DAY, 4))
"""For each length of period, how many of the latest periods keep their first copy."""
_TIME = "%Y-%m-%dT%H-%M-%SZ"
_NAME = re.compile(r"(\d{4}-\d\d-\d\dT\d\d-\d\d-\d\dZ)\.sqlite")


@dataclass(frozen=True, slots=True)
class Copy:
    path: Path
    made: int
    size: int
    patches: int
    """Outside the trash."""


def copy_if_due(ws: Workspace) -> Copy | None:
    """Copy a library that has changed and has no copy from the last day. Raises StoreError.

    A damaged library is not copied, and so never pushes a good copy out.
    """
    path, now = ws.database.path, time.time()
    with explained(path, "could not be copied"):
        # A copy dated in the future tells of a wrong clock, and must not hold up the next.
        last = max((made for made in _dated(path) if made <= now + _DAY), default=0)
        if now - last < _DAY or files.last_written(path) < last:
            return None
        with ws.database.read() as connection:
            if connection.scalar(select(DumpRow.id).limit(1)) is None:
                return None
        try:
            made = _add(path)
        except DamagedLibrary:
            ws.database.mark_damaged()
            raise
        _rotate(path, now)
        return _described(made, _dated(path)[made])


def list_copies(library_path: Path) -> list[Copy]:
    """Those that can be read, the newest first."""
    copies = []
    for made, path in sorted(_dated(library_path).items(), reverse=True):
        with suppress(sqlite3.Error, OSError):
            copies.append(_described(made, path))
    return copies


def go_back(ws: Workspace, copy: Copy) -> None:
    """Give an open library the contents of a copy, in one transaction. Its present state is copied first."""
    path = ws.database.path

    def keep_present() -> None:
        try:
            _add(path)
        except DamagedLibrary:
            files.copy_library(path, _damaged_name(path), check=False)

    with _staged(path, copy) as staged:
        ws.database.replace_with(staged, keep_present)
    ws.caches.clear()


def go_back_closed(library_path: Path, copy: Copy) -> Path:
    """For a library that no program can open. Gives the name under which the damaged file is kept."""
    library_path = library_path.resolve()
    kept = _damaged_name(library_path)
    with _staged(library_path, copy) as staged:
        files.swap_in(staged, library_path, kept)
    return kept


@contextmanager
def _staged(library_path: Path, copy: Copy) -> Iterator[Path]:
    """The copy's contents in a file of their own, checked and of the current format."""
    with explained(library_path, "could not be put back"), files.scratch(library_path) as staged:
        try:
            files.copy_library(copy.path, staged, frozen=True)
        except (DamagedLibrary, FileNotFoundError):
            raise StoreError(
                f"The copy {copy.path} is damaged or gone. Choose another. The library was left as it is."
            ) from None
        Database(staged).close()
        yield staged


def _stamp(seconds: float) -> str:
    return time.strftime(_TIME, time.gmtime(seconds))


def _damaged_name(path: Path) -> Path:
    names = (path.with_name(f"{path.name}.damaged-{_stamp(time.time() + n)}") for n in range(_DAY))
    return next(name for name in names if not name.exists())


def _dated(library_path: Path) -> dict[int, Path]:
    dated = {}
    for path in files.copies_folder(library_path).glob("*.sqlite"):
        with suppress(ValueError):
            if match := _NAME.fullmatch(path.name):
                dated[calendar.timegm(time.strptime(match[1], _TIME))] = path
    return dated


def _described(made: int, path: Path) -> Copy:
    with closing(files.read_only(path, frozen=True)) as connection:
        count = connection.execute("SELECT count(*) FROM listing WHERE trashed = 0").fetchone()[0]
    return Copy(path, made, path.stat().st_size, count)


def _add(library_path: Path) -> int:
    folder, made, taken = files.copies_folder(library_path), int(time.time()), _dated(library_path)
    while made in taken:
        made += 1
    folder.mkdir(exist_ok=True)
    files.copy_library(library_path, folder / f"{_stamp(made)}.sqlite")
    return made


def _rotate(library_path: Path, now: float) -> None:
    dated = {made: path for made, path in _dated(library_path).items() if made <= now + _DAY}
    kept: set[int] = set()
    for period, count in _KEPT:
        first_of = {made // period: made for made in sorted(dated, reverse=True)}
        kept.update(list(first_of.values())[:count])
    for made in dated.keys() - kept:
        dated[made].unlink(missing_ok=True)
