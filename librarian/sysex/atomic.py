"""Writing a file so that it is either whole or as it was."""

import errno
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from librarian.errors import LibrarianError

_ADVICE = {
    errno.ENOSPC: "Free some space, or choose another disk.",
    errno.ENOENT: "Choose a folder that exists.",
    errno.EISDIR: "Give the name of a file.",
    errno.ENAMETOOLONG: "Choose a shorter name.",
}


def write_atomically(path: Path | str, data: bytes) -> None:
    """Write a whole file. A failure leaves the old one as it was and raises LibrarianError."""
    with open_atomically(path) as file:
        file.write(data)


@contextmanager
def open_atomically(path: Path | str) -> Iterator[BinaryIO]:
    """A seekable file that takes the place of `path` only when the block ends without an error."""
    path = Path(path)
    try:
        if path.exists() and not path.is_file():
            # A pipe or a device such as /dev/stdout must be written to, never replaced.
            with path.open("wb") as stream:
                yield stream
        else:
            with _replacing(Path(os.path.realpath(path))) as file:
                yield file
    except OSError as error:
        advice = _ADVICE.get(error.errno or 0, "Choose another name or folder.")
        raise LibrarianError(
            f"Could not write {path}: {error.strerror or error}. {advice} Nothing there was changed."
        ) from error


@contextmanager
def _replacing(target: Path) -> Iterator[BinaryIO]:
    # Renaming would go through even where the owner has made the file read-only.
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, "the file is read-only")
    draft = target.with_name(f".{os.urandom(8).hex()}.part")
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):  # There may be no old file, and FAT keeps no modes.
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()
