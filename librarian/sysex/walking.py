"""The files in folder trees and zip archives, one at a time and within the limits."""

import io
import os
import re
import stat
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from librarian.errors import LibrarianError
from librarian.sysex import limits

_LITTER = re.compile(
    r"\._.*|__macosx|icon\r|thumbs\.db|desktop\.ini|\$recycle\.bin|system volume information"
    r"|\.(ds_store|appledouble|spotlight-v100|trashes|fseventsd|temporaryitems|localized|apdisk|git|svn)",
    re.IGNORECASE,
)
_APPLE_DOUBLE = b"\x00\x05\x16\x07"
_DIRECTORY_RECORD = b"PK\x01\x02"
_UTF8_NAME = 0x800
_ENCRYPTED = 0x1


@dataclass(frozen=True, slots=True)
class Entry:
    """One file, or the reason why it could not be had."""

    path: str
    name: str
    data: bytes = b""
    refusal: str = ""
    chosen: bool = False
    """True if the user named this very file, and not the folder or archive around it."""

    @classmethod
    def refused(cls, path: Path, reason: str) -> "Entry":
        return cls(*_names(path), refusal=reason)


@dataclass(slots=True)
class _Unpacked:
    """What an archive and those inside it have declared so far."""

    size: int = 0
    entries: int = 0


def walk(path: Path, keep_whole: Callable[[bytes], bool]) -> Iterator[Entry]:
    """Every file at or under `path`. A zip archive is opened unless `keep_whole` says otherwise."""
    for entry in _on_disk(path, 0, set()):
        yield from _opened(entry, keep_whole, 1, _Unpacked())


def open_archive(data: bytes) -> zipfile.ZipFile:
    """A zip archive that is within the limits, for `unpack`."""
    return _listed(data, 1, _Unpacked())[0]


def _is_archive(data: bytes) -> bool:
    """Office documents are zip files too, but no archives to their owners."""
    office = data.startswith((b"[Content_Types].xml", b"mimetype", b"_rels/"), 30)
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06", b"PK\x07\x08PK", b"PK00PK")) and not office


def _printable(name: str) -> str:
    """A name from a disk of another code page holds surrogates, which can be neither stored nor printed."""
    try:
        name.encode()
    except UnicodeEncodeError:
        return os.fsencode(name).decode("cp1252", "replace")
    return name


def _names(path: Path) -> tuple[str, str]:
    return "/".join(map(_printable, str(path).split("/"))), _printable(path.name)


def _on_disk(path: Path, depth: int, seen: set[Path]) -> Iterator[Entry]:
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            limits.check_folder(depth)
            if (real := path.resolve()) not in seen:  # Links can lead in a circle.
                seen.add(real)
                for child in sorted(path.iterdir(), key=lambda child: (child.name.casefold(), child.name)):
                    if not _LITTER.fullmatch(child.name):
                        yield from _on_disk(child, depth + 1, seen)
            return
        if not stat.S_ISREG(status.st_mode):
            raise LibrarianError("This is a pipe or a device. Save its bytes to a file and import that.")
        # Reading an open SQLite file misses its log and, if it is our own library, drops our locks on it.
        if os.path.lexists(f"{path.resolve()}".removesuffix("-shm") + "-shm"):
            raise LibrarianError("This belongs to a database that is in use. Close its program first.")
        limits.check_file(status.st_size)
        with path.open("rb") as file:
            entry = Entry(*_names(path), _read(file, status.st_size), chosen=depth == 0)
    except LibrarianError as error:
        entry = Entry.refused(path, str(error))
    except OSError as error:
        advice = "Check its name, and that you are allowed to read it."
        entry = Entry.refused(path, f"It could not be read: {error.strerror or error}. {advice}")
    yield entry


def _read(file: IO[bytes], size: int) -> bytes:
    """All of a file. Raw SysEx is refused at the block in which a message passes its limit."""
    if size > limits.MESSAGE_BYTES:
        unfinished = 1 if file.read(1) == b"\xf0" else None
        while unfinished is not None and (block := file.read(limits.MB)):
            last = max(block.rfind(0xF0), block.rfind(0xF7))
            if last >= 0:
                unfinished = len(block) - last if block[last] == 0xF0 else 0
            elif unfinished:
                unfinished += len(block)
            limits.check_message(unfinished)
        file.seek(0)
    return file.read(size + 1)


def _opened(
    entry: Entry, keep_whole: Callable[[bytes], bool], depth: int, total: _Unpacked
) -> Iterator[Entry]:
    if entry.data.startswith(_APPLE_DOUBLE) and not entry.chosen:
        return
    if not _is_archive(entry.data) or keep_whole(entry.data):
        yield entry
        return
    try:
        archive, members = _listed(entry.data, depth, total)
    except LibrarianError as error:
        yield Entry(entry.path, entry.name, refusal=str(error))
        return
    with archive:
        for inner, member in members:
            path, name = f"{entry.path}/{inner}", inner.rpartition("/")[2]
            try:
                found = Entry(path, name, unpack(archive, member))
            except LibrarianError as error:
                found = Entry(path, name, refusal=str(error))
            yield from _opened(found, keep_whole, depth + 1, total)


def _listed(
    data: bytes, depth: int, total: _Unpacked
) -> tuple[zipfile.ZipFile, list[tuple[str, zipfile.ZipInfo]]]:
    """Open an archive, and check the limits on what it declares before anything is unpacked."""
    # Counting the records' signatures spares building a list of millions.
    limits.check_archive(0, data.count(_DIRECTORY_RECORD), depth)
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OverflowError) as error:
        raise LibrarianError(
            "The zip archive is damaged or cut off. Download or copy it again, or repair it with a zip tool."
        ) from error
    members = archive.infolist()
    size, entries = total.size + sum(m.file_size for m in members), total.entries + len(members)
    limits.check_archive(size, entries, depth)
    total.size, total.entries = size, entries
    named = [(_member_name(member), member) for member in members]
    return archive, [
        (name, member)
        for name, member in named
        if not name.endswith("/") and not any(map(_LITTER.fullmatch, name.split("/")))
    ]


def _member_name(member: zipfile.ZipInfo) -> str:
    name = member.filename
    if not member.flag_bits & _UTF8_NAME:
        # macOS and many zip tools write UTF-8 without saying so.
        with suppress(UnicodeError):
            name = name.encode("cp437").decode()
    return name.replace("\\", "/")


def unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    advice = "Unpack the archive with a zip tool and import the folder."
    limits.check_file(member.file_size)
    if member.flag_bits & _ENCRYPTED:
        raise LibrarianError(f"The file is protected by a password. {advice}")
    # zipfile cannot bound what bzip2 or LZMA unpack to in one step, so a false size would defeat the limit.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise LibrarianError(f"The file is packed by a method other than the usual Deflate. {advice}")
    try:
        with archive.open(member) as file:
            return _read(file, member.file_size)
    except LibrarianError:
        raise
    except Exception as error:  # zipfile and zlib raise many unrelated types on damaged input.
        raise LibrarianError(
            "The file is damaged inside its archive. Download or copy the archive again."
        ) from error
