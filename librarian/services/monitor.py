"""MIDI traffic as people read it: kept in bounded memory, put into words, filtered and saved."""

import threading
import time
from collections import deque
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from librarian.devices.registry import Registry
from librarian.errors import LibrarianError
from librarian.midi.switchboard import Traffic
from librarian.midi.worker import Listener
from librarian.services.exporting import write_messages
from librarian.services.patches import clean_name
from librarian.sysex import limits
from librarian.sysex.atomic import open_atomically
from librarian.sysex.makers import maker_of

MOST_ENTRIES = 20_000
MOST_BYTES = limits.MESSAGE_BYTES
KINDS = {
    "SysEx": (0xF0,),
    "Notes": range(0x80, 0xA0),
    "Controllers": range(0xB0, 0xC0),
    "Program changes": range(0xC0, 0xD0),
    "Bend and pressure": (*range(0xA0, 0xB0), *range(0xD0, 0xF0)),
    "System": range(0xF1, 0x100),
}
"""The status bytes of each."""

_LONGEST_DESCRIBED = 65_536


class Entry(NamedTuple):
    time: float
    """Since the epoch."""
    port: str
    incoming: bool
    message: bytes

    @property
    def clock(self) -> str:
        return f"{time.strftime('%H:%M:%S', time.localtime(self.time))}.{int(self.time % 1 * 1000):03}"

    @property
    def direction(self) -> str:
        return "In" if self.incoming else "Out"


class Latest:
    """A queue of entries whose oldest give way at the limits."""

    def __init__(self, entries: Iterable[Entry] = ()) -> None:
        self.entries = deque(entries)
        self._size = sum(len(entry.message) for entry in self.entries)

    def append(self, entry: Entry) -> None:
        self.entries.append(entry)
        self._size += len(entry.message)

    def pop(self) -> Entry:
        entry = self.entries.popleft()
        self._size -= len(entry.message)
        return entry

    def excess(self) -> int:
        """How many of the oldest must go."""
        count, size = 0, self._size
        for entry in self.entries:
            if size <= MOST_BYTES and len(self.entries) - count <= MOST_ENTRIES:
                break
            count, size = count + 1, size - len(entry.message)
        return count

    def add(self, entries: Iterable[Entry]) -> None:
        for entry in entries:
            self.append(entry)
        for _ in range(self.excess()):
            self.pop()


class Tap(Listener):
    """Holds the worker's traffic until another thread takes it."""

    def __init__(self) -> None:
        self.seen = 0
        self._waiting = Latest()
        self._lock = threading.Lock()

    def traffic(self, event: Traffic) -> None:
        with self._lock:
            self.seen += 1
            self._waiting.add([Entry(time.time(), event.port, event.incoming, event.message)])

    def take(self) -> Sequence[Entry]:
        with self._lock:
            taken, self._waiting = self._waiting, Latest()
        return taken.entries


@dataclass(frozen=True, slots=True)
class Filter:
    """What is left empty passes everything."""

    direction: str = ""
    port: str = ""
    kind: str = ""
    text: str = ""
    """Bytes in hex, or words that must all be in the decoded line or the port's name."""

    def passes(self, registry: Registry, entry: Entry) -> bool:
        if self.direction not in ("", entry.direction) or self.port not in ("", entry.port):
            return False
        if self.kind and entry.message[0] not in KINDS[self.kind]:
            return False
        with suppress(ValueError):
            if bytes.fromhex(self.text) in entry.message:
                return True
        line = f"{entry.port} {describe(registry, entry.message)}".casefold()
        return all(word in line for word in self.text.casefold().split())


def describe(registry: Registry, message: bytes) -> str:
    """One line about any message."""
    if message[0] != 0xF0:
        return _describe_short(message)
    if len(message) <= _LONGEST_DESCRIBED:
        for device in registry:
            with suppress(Exception):  # A broken plug-in must not blind the monitor.
                if line := device.describe(message):
                    return clean_name(line)
    return f"{maker_of(message)} SysEx"


def hex_of(message: bytes, most: int) -> str:
    return message[:most].hex(" ").upper() + (" …" if len(message) > most else "")


def log_lines(registry: Registry, entry: Entry) -> str:
    """A comment above the bytes, so that no time or port name can be imported as hex."""
    comment = f"{entry.direction:<3} {entry.clock}  {clean_name(entry.port)}"
    return f"# {comment}  {describe(registry, entry.message)}\n{entry.message.hex(' ').upper()}\n"


def save(registry: Registry, path: Path, entries: Sequence[Entry]) -> None:
    """A .syx or .mid file takes the SysEx alone. Any other name gets the whole log as text."""
    if path.suffix.lower() in (".syx", ".mid"):
        sysex = [entry.message for entry in entries if entry.message[0] == 0xF0]
        if not sysex:
            raise LibrarianError("There is no SysEx among these messages. Save them as a text log.")
        write_messages(path, sysex)
        return
    with open_atomically(path) as file:
        for entry in entries:
            file.write(log_lines(registry, entry).encode())


def _describe_short(message: bytes) -> str:
    import mido

    try:
        values = mido.Message.from_bytes(message).dict()
    except (ValueError, LookupError):
        return "Not a whole MIDI message"
    del values["time"]
    kind = values.pop("type").replace("_", " ").capitalize()
    if "channel" in values:
        values = {"channel": values.pop("channel") + 1, **values}
    details = ", ".join(f"{key.replace('_', ' ')} {value}" for key, value in values.items())
    return f"{kind}: {details}" if details else kind
