"""The values that pass between a device and the rest of the program."""

from dataclasses import dataclass, field
from typing import NamedTuple

from librarian.errors import LibrarianError
from librarian.sysex.framing import Message, Problem

EDIT = "edit"
"""The bank id of the edit buffers. `Slot(EDIT, n)` holds the kind `Device.buffer_kinds[n]`."""


class DamagedDump(LibrarianError):
    """A message that is this device's, but cannot be trusted. The text names its slot and the fault."""


class Dump(NamedTuple):
    """Immutable bytes of one kind, without slot or channel."""

    device: str
    kind: str
    """program, performance, kit, settings or raw."""
    data: bytes
    extra: bytes = b""
    """What must travel with the data but is no part of the sound, such as an OS version."""


class Slot(NamedTuple):
    bank: str
    position: int
    """From 0, whatever the panel shows."""


@dataclass(frozen=True, slots=True)
class BankSpec:
    """One bank of a device's memory."""

    id: str
    name: str
    kind: str
    """A bank of kind `settings` is backed up and restored last, and is never rearranged."""
    labels: tuple[str, ...]
    """Each slot as the panel shows it. No two slots of a device share a label."""
    writable: range = range(0)
    """The positions that take a write."""
    readable: bool = True
    """False if the unit cannot be made to send it, so that nothing can be backed up or verified."""
    whole: bool = False
    """True if it travels only in one piece, through `read_bank` and `write_bank`."""
    caution: str = ""
    """Said in every plan that writes here."""

    @property
    def slots(self) -> list[Slot]:
        return [Slot(self.id, position) for position in range(len(self.labels))]


@dataclass(frozen=True, slots=True)
class Unit:
    """How to address one instrument."""

    number: int
    """Its SysEx channel or ID, as the panel shows it."""
    channel: int = 1
    """Its MIDI channel for notes and controllers, 1 to 16."""
    version: str = ""
    """What it said about itself, for people to read."""
    simulated: bool = False
    """True only when the ports lead to one of our own simulators."""


class Found(NamedTuple):
    """A dump as it stood in a file or arrived from a port."""

    dump: Dump
    slot: Slot | None = None
    """Its stored slot. None for an edit buffer, or an address that the device does not have."""
    name: str | None = None
    """A name that came beside the data. One inside the data is `Device.name_of`."""
    offset: int = 0


@dataclass(slots=True)
class Reading:
    """What one device made of a run of messages."""

    found: list[Found] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    unclaimed: list[Message] = field(default_factory=list)


@dataclass(frozen=True, slots=True)
class Part:
    """A whole sound of another kind that lies inside a performance or kit."""

    label: str
    kind: str
    offset: int
    size: int
