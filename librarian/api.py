"""What `librarian.__all__` offers to other programs. See docs/python.md."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from librarian.devices.model import Found
from librarian.devices.registry import Registry
from librarian.errors import LibrarianError
from librarian.services import contents, places
from librarian.services.loading import close_devices, load_devices

if TYPE_CHECKING:
    from librarian.services.patches import Patch

PathLike = str | os.PathLike[str]


@dataclass(frozen=True, slots=True)
class Problem:
    """Something damaged or left out, and where it began in its file."""

    file: str
    offset: int
    text: str


@dataclass(frozen=True, slots=True)
class FilePatch:
    device: str
    kind: str
    name: str | None
    """None where neither the sound nor the file holds one."""
    slot: str | None
    """As the panel shows it. None for an edit buffer."""
    values: Mapping[str, int | str]
    data: bytes


@dataclass(frozen=True, slots=True)
class FileContents:
    path: str
    messages: int
    sysex_bytes: int
    problems: Sequence[Problem]
    patches: Sequence[FilePatch]


@dataclass(frozen=True, slots=True)
class LibraryPatch:
    id: int
    name: str
    device: str
    kind: str
    tags: Sequence[str]
    values: Mapping[str, int | str]
    data: bytes


@dataclass(frozen=True, slots=True)
class ImportResult:
    added: int
    known: int
    problems: Sequence[Problem]


def read_file(path: PathLike, device: str | None = None) -> FileContents:
    """Read one file of any form. Raises LibrarianError if it gives no message at all."""
    registry = load_devices()
    try:
        file = contents.read_one(Path(path), registry, device, need_patches=False)
        patches = [_file_patch(registry, found) for found in file.found]
    finally:
        close_devices(registry)
    problems = [Problem(file.path, problem.offset, problem.text) for problem in file.problems]
    return FileContents(file.path, file.messages, file.sysex_bytes, problems, patches)


class Library:
    """An open library. `open_library` makes one."""

    # The services are imported in the methods, so that `read_file` does not wait for SQLAlchemy.

    def __init__(self, path: Path, closing: ExitStack) -> None:
        from librarian.services.workspace import Workspace

        registry = load_devices()
        closing.callback(close_devices, registry)
        self._ws = Workspace.open(path, registry)
        closing.callback(self._ws.close)

    def import_files(self, *paths: PathLike, device: str | None = None) -> ImportResult:
        """Import files, folders and zip archives. A bad file gives problems, and stops no other."""
        from librarian.services.importing import import_paths

        report = import_paths(self._ws, map(Path, paths), device)
        problems = [Problem(problem.file, problem.offset, problem.text) for problem in report.problems]
        return ImportResult(report.added, report.known, problems)

    def search(self, query: str = "", limit: int | None = None) -> list[LibraryPatch]:
        """The patches that match a query, as the window and `list` understand it."""
        from librarian.services import find, patches

        if limit is not None and limit < 0:
            raise LibrarianError("A limit cannot be negative. Give None for no limit.")
        ids = find.page(self._ws, find.Search(query), 0, limit)
        return [self._library_patch(patch) for patch in patches.get_many(self._ws, ids)]

    def export(self, patches: Iterable[LibraryPatch], path: PathLike) -> list[str]:
        """Write patches to one file. The suffix picks the form. Gives warnings of what it could not hold."""
        from librarian.services import exporting

        return exporting.export_patches(self._ws, Path(path), [patch.id for patch in patches])

    def export_bank(self, name: str, path: PathLike) -> list[str]:
        """As `export`, with the bank's slots and gaps."""
        from librarian.services import banks, exporting

        return exporting.export_bank(self._ws, Path(path), banks.named(self._ws, name).info.id)

    def _library_patch(self, patch: "Patch") -> LibraryPatch:
        tags = tuple(tag.name for tag in patch.tags)
        values = contents.values_of(self._ws.devices, patch.dump)
        return LibraryPatch(patch.id, patch.name, patch.device, patch.kind, tags, values, patch.dump.data)


@contextmanager
def open_library(path: PathLike | None = None) -> Iterator[Library]:
    """Open a library, or make it if it is not there. With no path, the user's own."""
    with ExitStack() as closing:
        yield Library(places.default_library() if path is None else Path(path), closing)


def _file_patch(registry: Registry, found: Found) -> FilePatch:
    dump = found.dump
    name, slot = contents.name_of(registry, found), contents.label_of(registry, found)
    return FilePatch(dump.device, dump.kind, name, slot, contents.values_of(registry, dump), dump.data)
