"""One file that the user has named, and what to call the things in it."""

from collections import Counter
from itertools import islice
from pathlib import Path

from librarian.devices.device import Device
from librarian.devices.model import Dump, Found
from librarian.devices.registry import Registry
from librarian.errors import LibrarianError
from librarian.services.claims import claimants
from librarian.services.reading import FileReading, read_paths
from librarian.sysex.forms import scan_file, unwrap
from librarian.sysex.framing import Message


def read_one(
    path: Path, registry: Registry, device: str | None = None, *, need_patches: bool = True
) -> FileReading:
    """Raises LibrarianError if `path` stands for several files, or gives nothing."""
    file, *more = islice(read_paths([path], registry, device), 2)
    if more:
        raise LibrarianError(f"{path} holds several files. Name one file, or import them all.")
    if not file.found and (need_patches or not file.messages):
        raise LibrarianError(f"{file.path}: {' '.join(problem.text for problem in file.problems[:3])}")
    return file


def rivals(file: FileReading, registry: Registry) -> list[tuple[Device, int]]:
    """The devices that would make patches of what another has taken, each with how many."""
    # Our own devices never claim each other's dumps, and asking each again would slow a large import.
    if not file.found or not any(device.file for device in registry):
        return []
    taken = Counter(found.dump.device for found in file.found)
    return [pair for pair in claimants(file.data, file.name, registry) if pair[1] > taken[pair[0].id]]


def messages_in(file: FileReading) -> list[Message]:
    """The messages that can go on a cable as they stand."""
    start, inner = unwrap(file.data)
    return [Message(start + offset, data) for offset, data in scan_file(inner).messages]


def label_of(registry: Registry, found: Found) -> str | None:
    return registry[found.dump.device].label(found.slot) if found.slot else None


def name_of(registry: Registry, found: Found) -> str | None:
    return found.name or registry[found.dump.device].name_of(found.dump)


def values_of(registry: Registry, dump: Dump) -> dict[str, int | str]:
    device = registry[dump.device]
    schema = device.schema(dump.kind)
    return schema.values(device.block(dump)) if schema else {}
