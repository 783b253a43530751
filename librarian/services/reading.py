"""From files and messages to dumps. Nothing here touches the library."""

import logging
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from operator import attrgetter
from pathlib import Path, PurePath

from librarian.devices.device import Device
from librarian.devices.model import Dump, Found, Reading
from librarian.devices.registry import Registry
from librarian.errors import LibrarianError
from librarian.services.portable.forms import form_of
from librarian.sysex import limits
from librarian.sysex.forms import NoDump, scan_file, unwrap
from librarian.sysex.framing import Message, Problem, Scan
from librarian.sysex.makers import maker_of
from librarian.sysex.text import as_text
from librarian.sysex.walking import Entry, walk

_READ_ME = re.compile(
    r"[\W_0-9]*(read[ _.-]?(me|1st|this)|lies[ _]?mich|lisez[ _-]?moi|l[eé]ame|leggimi"
    r"|(licen[cs]e|copying|change(s|log))(\.|$))",
    re.IGNORECASE,
)
_PROSE = re.compile(r".*\.(md|markdown|rst|adoc|tex|nfo|diz|rtf|html?)", re.IGNORECASE)
_DOCUMENTS = re.compile(
    r".*\.(txt|[ct]sv|pdf|docx?|xlsx?|od[st]|url|webloc|jpe?g|png|gif|bmp|svg|webp)", re.IGNORECASE
)

_QUOTED_BYTES = 100
_QUOTED_SHARE = 1 / 30
"""Of the file's size. A byte takes three characters, so this is a tenth of the text."""

_offset = attrgetter("offset")


@dataclass(frozen=True, slots=True)
class FileReading:
    """What one file holds. With nothing in `found`, `problems` says why."""

    path: str
    """For people, such as old.zip/banks/a.syx."""
    name: str
    """The bare file name."""
    data: bytes
    """The original file. Empty if it could not be read or was too large to read."""
    messages: int
    sysex_bytes: int
    found: list[Found]
    """In file order."""
    problems: list[Problem]


def read_paths(paths: Iterable[Path], registry: Registry, device: str | None = None) -> Iterator[FileReading]:
    """Read files, folder trees and zip archives, one file at a time. A bad file gives problems."""
    return _read_entries(paths, _devices(registry, device))


def read_bytes(name: str, data: bytes, registry: Registry, device: str | None = None) -> FileReading:
    """Read one file of any form but an archive. A bad file gives problems."""
    return _read(Entry(name, PurePath(name).name, data), _devices(registry, device))[0]


def decode(messages: Sequence[Message], registry: Registry, device: str | None = None) -> Reading:
    """The dumps in messages from a port or a raw patch. What no device claims is found as raw patches."""
    return _decode(messages, _devices(registry, device), "")


def _devices(registry: Registry, device: str | None) -> list[Device]:
    return list(registry) if device is None else [registry.named(device)]


def _read_entries(paths: Iterable[Path], devices: Sequence[Device]) -> Iterator[FileReading]:
    for path in map(Path, paths):
        empty = True
        for entry in walk(path, lambda data: bool(form_of(data)) or _is_claimed(devices, data)):
            file, paperwork = _read(entry, devices)
            if entry.chosen or not paperwork:
                empty = False
                yield file
        if empty:
            reason = "It holds no files but read-me files and litter. Choose the folder that has the dumps."
            yield _read(Entry.refused(path, reason), devices)[0]


def _read(entry: Entry, devices: Sequence[Device]) -> tuple[FileReading, bool]:
    """The reading, and whether the file is only paperwork that came with the dumps."""
    scan, reading = Scan(), Reading(problems=[Problem(0, entry.refusal)])
    paperwork, prose = False, _PROSE.fullmatch(entry.name)
    if not entry.refusal:
        try:
            limits.check_file(len(entry.data))
            if form := form_of(entry.data):
                raise LibrarianError(f"This is {form.value}, not a dump. Import it into the library.")
            scan, reading = _contents(entry.data, devices, PurePath(entry.name).stem)
        except LibrarianError as error:
            reading.problems = [Problem(0, str(error))]
            paperwork = isinstance(error, NoDump) and bool(prose or _DOCUMENTS.fullmatch(entry.name))
        # A name alone never hides a dump, but the short messages that a read-me quotes are no patches.
        if (prose or _READ_ME.match(entry.name)) and as_text(entry.data):
            paperwork = _only_quotes(scan, entry) and all(each.dump.kind == "raw" for each in reading.found)
    if not reading.found and not reading.problems:
        reading.problems = [Problem(0, "The file holds only empty slots. Dump a bank that has sounds in it.")]
    counts = len(scan.messages), scan.size
    return FileReading(
        entry.path, entry.name, entry.data, *counts, reading.found, reading.problems
    ), paperwork


def _only_quotes(scan: Scan, entry: Entry) -> bool:
    short = all(len(message.data) < _QUOTED_BYTES for message in scan.messages)
    return short and scan.size < max(_QUOTED_BYTES, _QUOTED_SHARE * len(entry.data))


def _contents(data: bytes, devices: Sequence[Device], stem: str) -> tuple[Scan, Reading]:
    start, inner = unwrap(data)
    accepts = partial(_is_claimed, devices)
    failures: list[Problem] = []
    own = _read_container(inner, devices, failures)
    if own is None:
        scan = scan_file(inner, accepts)
        own = Reading([], scan.problems, scan.messages)
    else:
        scan = Scan()
        with suppress(LibrarianError):  # Only for the counts: most such forms hold no messages.
            scan = scan_file(inner, accepts)
    reading = _decode(own.unclaimed, devices, stem)
    found = sorted(own.found + reading.found, key=_offset)
    problems = sorted(failures + own.problems + reading.problems, key=_offset)
    if start:
        found = [each._replace(offset=start + each.offset) for each in found]
        problems = [Problem(start + each.offset, each.text) for each in problems]
    return scan, Reading(found, problems)


def _read_container(data: bytes, devices: Sequence[Device], failures: list[Problem]) -> Reading | None:
    for device in devices:
        try:
            if (reading := device.read_container(data)) is not None:
                return reading
        except LibrarianError:
            raise
        except Exception as error:
            failures.append(Problem(0, _failure(device, error)))
    return None


def _is_claimed(devices: Sequence[Device], data: bytes) -> bool:
    """Whether a device finds a dump in `data` as a form of its own."""
    for device in devices:
        with suppress(Exception):  # A device that fails is reported when it is offered the whole file.
            if (reading := device.read_container(data)) and reading.found:
                return True
    return False


def _decode(messages: Sequence[Message], devices: Sequence[Device], stem: str) -> Reading:
    result = Reading()
    for device in devices:
        if not messages:
            break
        try:
            reading = device.read_messages(messages)
        except Exception as error:  # A broken plug-in must not keep a file from the other devices.
            result.problems.append(Problem(messages[0].offset, _failure(device, error)))
            continue
        result.found += reading.found
        result.problems += reading.problems
        messages = reading.unclaimed
    result.found += _raw_patches(messages, stem)
    result.found.sort(key=_offset)
    result.problems.sort(key=_offset)
    return result


def _failure(device: Device, error: Exception) -> str:
    if isinstance(error, LibrarianError):
        return str(error)
    logging.getLogger(__name__).error("%s failed to read a file", device.name, exc_info=error)
    return (
        f"The support for {device.name} failed on this data ({type(error).__name__}: {error}) and was "
        "passed over. Report this to its author."
    )


def _raw_patches(messages: Sequence[Message], stem: str) -> list[Found]:
    by_maker: dict[str, list[Message]] = {}
    for message in messages:
        by_maker.setdefault(maker_of(message.data), []).append(message)
    return [
        Found(
            Dump("generic", "raw", b"".join(message.data for message in group)),
            name=stem if stem.lower().startswith(maker.lower()) else f"{maker} {stem}".strip(),
            offset=group[0].offset,
        )
        for maker, group in by_maker.items()
    ]
