"""A collection apart from any library or file.

These records' field names are the archive's keys, so a change here is a new version of the archive.
"""

from dataclasses import dataclass, field
from typing import NamedTuple, NewType

from librarian.devices.model import Dump

PatchAt = NewType("PatchAt", int)
"""A place in `Bundle.patches`."""
RigAt = NewType("RigAt", int)
"""A place in `Bundle.rigs`."""


class Origin(NamedTuple):
    title: str
    path: str
    at: int
    file: bytes | None = None


class Source(NamedTuple):
    origin: Origin
    slot: str = ""
    name: str = ""


class Version(NamedTuple):
    dump: Dump
    made: int


class Tagging(NamedTuple):
    name: str
    own: bool


class Patch(NamedTuple):
    dump: Dump
    name: str
    named: bool
    changed: int
    rating: int = 0
    favourite: bool = False
    notes: str = ""
    author: str = ""
    trashed: bool = False
    tags: tuple[Tagging, ...] = ()
    sources: tuple[Source, ...] = ()
    history: tuple[Version, ...] = ()


class Tag(NamedTuple):
    name: str
    colour: str


class Instrument(NamedTuple):
    name: str
    device: str
    model: str
    input: str
    output: str
    unit: int
    channel: int
    version: str
    extra_gap: float
    extra_timeout: float


class Slot(NamedTuple):
    patch: PatchAt | None = None
    known: bool = False
    held: Dump | None = None


class Bank(NamedTuple):
    name: str
    device: str
    kind: str
    layout: str
    slots: tuple[Slot, ...]
    instrument: str | None = None
    read_at: int | None = None


class BackupSlot(NamedTuple):
    bank: str
    position: int
    known: bool
    held: Dump | None = None
    wanted: Dump | None = None


class Backup(NamedTuple):
    title: str
    instrument: str
    device: str
    model: str
    made: int
    state: str
    slots: tuple[BackupSlot, ...]


class RigPart(NamedTuple):
    instrument: str
    patch: PatchAt


class Rig(NamedTuple):
    name: str
    parts: tuple[RigPart, ...]


class SetList(NamedTuple):
    name: str
    rigs: tuple[RigAt, ...]


class Search(NamedTuple):
    name: str
    query: str


class Learned(NamedTuple):
    device: str
    kind: str
    fields: str


@dataclass(slots=True)
class Bundle:
    origins: list[Origin] = field(default_factory=list)
    """The imported files, which are kept even if no patch names them."""
    tags: list[Tag] = field(default_factory=list)
    patches: list[Patch] = field(default_factory=list)
    instruments: list[Instrument] = field(default_factory=list)
    banks: list[Bank] = field(default_factory=list)
    backups: list[Backup] = field(default_factory=list)
    rigs: list[Rig] = field(default_factory=list)
    set_lists: list[SetList] = field(default_factory=list)
    searches: list[Search] = field(default_factory=list)
    learned: list[Learned] = field(default_factory=list)
