"""From files and messages to dumps. Nothing here touches the library."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from operator import attrgetter
from pathlib import Path, PurePosixPath

from librarian.devices.device import Device
from librarian.devices.model import Dump, Found, Reading
from librarian.devices.registry import Registry
from librarian.errors import LibrarianError
from librarian.sysex import limits
from librarian.sysex.forms import scan_file
from librarian.sysex.framing import Message, Problem
from librarian.sysex.makers import maker_of
from librarian.sysex.walking import walk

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
    """Read files, folder trees and zip archives, one file at a time."""
    for entry in walk(paths, lambda data: False):
        if entry.refusal:
            yield FileReading(entry.path, entry.name, b"", 0, 0, [], [Problem(0, entry.refusal)])
        else:
            yield read_bytes(entry.path, entry.data, registry, device)


def read_bytes(name: str, data: bytes, registry: Registry, device: str | None = None) -> FileReading:
    """Read one file of any form. A bad file gives problems, never an error."""
    devices = _devices(registry, device)
    bare = PurePosixPath(name)
    try:
        limits.check_file(len(data))
        for candidate in devices:
            if (own := candidate.read_container(data)) is not None:
                return FileReading(name, bare.name, data, 0, 0, own.found, own.problems)
        scan = scan_file(data)
    except LibrarianError as error:
        return FileReading(name, bare.name, data, 0, 0, [], [Problem(0, str(error))])
    reading = _decode(scan.messages, devices, bare.stem)
    size = sum(len(message.data) for message in scan.messages)
    problems = sorted(scan.problems + reading.problems, key=_offset)
    return FileReading(name, bare.name, data, len(scan.messages), size, reading.found, problems)


def decode(messages: Sequence[Message], registry: Registry, device: str | None = None) -> Reading:
    """The dumps in messages from a port or a raw patch. What no device claims is found as raw patches."""
    return _decode(messages, _devices(registry, device), "")


def _devices(registry: Registry, device: str | None) -> list[Device]:
    return list(registry) if device is None else [registry.named(device)]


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
            name=f"{maker} {stem}".strip(),
            offset=group[0].offset,
        )
        for maker, group in by_maker.items()
    ]
