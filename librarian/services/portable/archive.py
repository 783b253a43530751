"""The .plib archive: a zip of JSON Lines and original files. docs/library.md specifies it."""

import io
import json
import re
import zipfile
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, get_args, get_type_hints

from librarian.devices.model import Dump
from librarian.errors import LibrarianError
from librarian.services.portable import bundle as b
from librarian.services.portable.forms import COMMENT, MANIFEST
from librarian.services.portable.records import Convert, Special, expect, record_reader, record_writer
from librarian.services.progress import OnProgress, unwatched
from librarian.sysex import limits
from librarian.sysex.atomic import open_atomically
from librarian.sysex.walking import open_archive, unpack
from librarian.sysex.writers import safe_names

FORMAT = "patch-librarian-archive"
VERSION = 1

_LISTS = {name: get_args(hint)[0] for name, hint in get_type_hints(b.Bundle).items() if name != "origins"}
_STEP = 5000


def write(path: Path, bundle: b.Bundle, progress: OnProgress = unwatched) -> None:
    """Refuses to write what `read` would refuse for its size."""
    dumps: dict[Dump, int] = {}
    origins = {origin: place for place, origin in enumerate(dict.fromkeys(bundle.origins))}
    special: Special = {
        Dump: lambda dump: dumps.setdefault(dump, len(dumps)),
        b.Origin: lambda origin: origins.setdefault(origin, len(origins)),
    }
    files: dict[bytes, str] = {}

    def origin_line(origin: b.Origin) -> Any:
        line = record_writer(b.Origin, {})(origin._replace(file=None))
        if origin.file is not None:
            name = f"files/{len(files)}/{safe_names([origin.title], '')[0]}"
            line["file"] = files.setdefault(origin.file, name)
        return line

    with open_atomically(path) as file:
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
            archive.comment = COMMENT
            archive.writestr(MANIFEST, json.dumps({"format": FORMAT, "version": VERSION}))
            for name, kind in _LISTS.items():
                _write_lines(archive, name, getattr(bundle, name), record_writer(kind, special), progress)
            _write_lines(archive, "dumps", list(dumps), record_writer(Dump, {}), progress)
            _write_lines(archive, "origins", list(origins), origin_line, progress)
            for done, (data, name) in enumerate(files.items()):
                progress("Packing original files", done, len(files))
                archive.writestr(name, data)
        if file.seekable():
            _check_size(path, file.tell(), [member.file_size for member in archive.infolist()])


def read(data: bytes, progress: OnProgress = unwatched) -> b.Bundle:
    """The whole archive, checked, or LibrarianError."""
    with open_archive(data) as archive:
        try:
            _check_manifest(json.loads(_member(archive, MANIFEST)))
            return _read_lists(archive, progress)
        except (ValueError, RecursionError) as error:
            raise LibrarianError(
                f"The archive is damaged: {error}. Copy or export it again. Nothing was imported."
            ) from None


def _write_lines(
    archive: zipfile.ZipFile, name: str, records: Sequence[Any], convert: Convert, progress: OnProgress
) -> None:
    encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode
    with archive.open(f"{name}.jsonl", "w") as member:
        for start in range(0, len(records), _STEP):
            progress(f"Packing {name.replace('_', ' ')}", start, len(records))
            member.write("".join(f"{encode(convert(r))}\n" for r in records[start : start + _STEP]).encode())


def _check_size(path: Path, size: int, members: Sequence[int]) -> None:
    try:
        limits.check_file(max(size, *members))
        limits.check_archive(sum(members), len(members), 1)
    except LibrarianError:
        raise LibrarianError(
            f"{path.name} was not written, because it would be too large to import again. "
            "Export the patches in several selections, or copy the library file itself."
        ) from None


def _member(archive: zipfile.ZipFile, name: Any) -> bytes:
    try:
        return unpack(archive, archive.getinfo(expect(str, name)))
    except KeyError:
        raise ValueError(f"{name!r:.80} is missing") from None


def _check_manifest(manifest: Any) -> None:
    if expect(dict, manifest).get("format") != FORMAT:
        raise ValueError(f"{MANIFEST} names another format")
    if (version := expect(int, manifest.get("version"))) > VERSION:
        raise LibrarianError(
            f"The archive has version {version}, and this program reads up to {VERSION}. "
            "Update Patch Librarian to import it."
        )


def _read_lists(archive: zipfile.ZipFile, progress: OnProgress) -> b.Bundle:
    def lines(name: str, convert: Convert) -> list[Any]:
        data, records = _member(archive, f"{name}.jsonl"), list[Any]()
        total = data.count(b"\n")
        for line in io.BytesIO(data):
            if len(records) % _STEP == 0:
                progress(f"Reading {name.replace('_', ' ')}", len(records), total)
            try:
                records.append(convert(json.loads(line.decode())))
            except ValueError as error:
                raise ValueError(f"in line {len(records) + 1} of {name}.jsonl, {error}") from None
        return records

    files: dict[str, bytes] = {}

    def file(name: Any) -> bytes:
        # Each is unpacked once, so that naming one file many times cannot multiply its size.
        if expect(str, name) not in files:
            files[name] = _member(archive, name)
        return files[name]

    dumps = lines("dumps", record_reader(Dump, {}))
    origins = lines("origins", record_reader(b.Origin, {bytes: file}))
    bundle = b.Bundle(origins=[origin for origin in origins if origin.file is not None])
    for name, kind in _LISTS.items():
        special: Special = {
            Dump: partial(_entry, dumps, "dump"),
            b.Origin: partial(_entry, origins, "origin"),
            b.PatchAt: partial(_entry, range(len(bundle.patches)), "patch"),
            b.RigAt: partial(_entry, range(len(bundle.rigs)), "rig"),
        }
        setattr(bundle, name, lines(name, record_reader(kind, special)))
    for fault in _faults(bundle):
        raise ValueError(fault)
    return bundle


def _entry(entries: Sequence[Any], what: str, place: Any) -> Any:
    if expect(int, place) not in range(len(entries)):
        raise ValueError(f"there is no {what} {place!r:.20}")
    return entries[place]


def _faults(bundle: b.Bundle) -> Iterable[str]:
    """What is of the right type and still could not stand in a library."""
    for patch in bundle.patches:
        if patch.rating > 5:
            yield f"{patch.name!r:.40} has a rating above 5"
        if any(version.dump[:2] != patch.dump[:2] for version in patch.history):
            yield f"{patch.name!r:.40} has a version of another device or kind"
    for tag in bundle.tags:
        if not re.fullmatch(r"(#[0-9a-fA-F]{6})?", tag.colour):
            yield f"the tag {tag.name!r:.40} has a colour that is not #rrggbb"
    devices = {instrument.name: instrument.device for instrument in bundle.instruments}
    if len(devices) < len(bundle.instruments):
        yield "two instruments have one name"
    for bank in bundle.banks:
        held = (bundle.patches[slot.patch].dump for slot in bank.slots if slot.patch is not None)
        if any(dump[:2] != (bank.device, bank.kind) for dump in held):
            yield f"the bank {bank.name!r:.40} holds a patch of another device or kind"
        if bank.instrument is not None and devices.get(bank.instrument) != bank.device:
            yield f"the instrument of the bank {bank.name!r:.40} is missing"
