"""Patch Librarian. `__all__` and `librarian.devices.__all__` are public; all else is internal."""

from typing import TYPE_CHECKING

from librarian.errors import LibrarianError

if TYPE_CHECKING:
    from librarian.api import (
        FileContents,
        FilePatch,
        ImportResult,
        Library,
        LibraryPatch,
        Problem,
        open_library,
        read_file,
    )

__all__ = [
    "FileContents",
    "FilePatch",
    "ImportResult",
    "LibrarianError",
    "Library",
    "LibraryPatch",
    "Problem",
    "open_library",
    "read_file",
]

if not TYPE_CHECKING:

    def __getattr__(name):
        # Every start imports this module, so the rest is loaded only when somebody asks for it.
        if name not in __all__:
            raise AttributeError(f"module 'librarian' has no attribute {name!r}")
        from librarian import api

        return getattr(api, name)


def __dir__() -> list[str]:
    return __all__
