"""The library's tables. Times are Unix seconds.

Every table has an `id` that is never used twice, and no delete cascades: undo relies on both.
"""

from typing import Any, ClassVar

from sqlalchemy import ForeignKey, Index, LargeBinary, Table, UniqueConstraint
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

_NEVER_REUSE_IDS = {"sqlite_autoincrement": True}


def _refers_to(table: str, *, index: bool = True) -> Any:
    return mapped_column(ForeignKey(f"{table}.id", deferrable=True, initially="DEFERRED"), index=index)


class Base(DeclarativeBase):
    __table__: ClassVar[Table]
    __table_args__: Any = _NEVER_REUSE_IDS

    id: Mapped[int] = mapped_column(primary_key=True, sort_order=-1)


class DumpRow(Base):
    __tablename__ = "dumps"

    device: Mapped[str]
    kind: Mapped[str]
    data: Mapped[bytes]
    extra: Mapped[bytes]
    digest: Mapped[int] = mapped_column(index=True)
    """A checksum of the data. It finds candidates; the bytes decide."""
    sound: Mapped[int]
    """A hash of the data with names, junk and panel state masked."""
    envelope: Mapped[int]
    """Its place when sounds are sorted by amp envelope."""


class PatchRow(Base):
    __tablename__ = "patches"

    device: Mapped[str]
    kind: Mapped[str]
    dump_id: Mapped[int] = _refers_to("dumps")
    name: Mapped[str]
    named: Mapped[bool]
    """False while the name is only our default, which a real one may replace."""
    rating: Mapped[int] = mapped_column(server_default="0")
    favourite: Mapped[bool] = mapped_column(server_default="0")
    notes: Mapped[str] = mapped_column(server_default="")
    author: Mapped[str] = mapped_column(server_default="")
    changed: Mapped[int]
    """When the current dump became current."""
    trashed: Mapped[bool] = mapped_column(server_default="0")


class VersionRow(Base):
    """A dump that a patch had before its current one."""

    __tablename__ = "versions"

    patch_id: Mapped[int] = _refers_to("patches")
    dump_id: Mapped[int] = _refers_to("dumps")
    made: Mapped[int]


class OriginRow(Base):
    """One imported file, kept whole, or one reading of an instrument."""

    __tablename__ = "origins"

    title: Mapped[str]
    path: Mapped[str] = mapped_column(server_default="")
    at: Mapped[int]
    digest: Mapped[int | None] = mapped_column(index=True)
    data: Mapped[bytes | None] = mapped_column(LargeBinary)


class SourceRow(Base):
    __tablename__ = "sources"

    patch_id: Mapped[int] = _refers_to("patches")
    origin_id: Mapped[int] = _refers_to("origins")
    slot: Mapped[str]
    name: Mapped[str]
    """The name that the sound had there, if it had one."""


class TagRow(Base):
    __tablename__ = "tags"

    name: Mapped[str] = mapped_column(unique=True)
    colour: Mapped[str] = mapped_column(server_default="")
    """#rrggbb, or empty to have one picked from the name."""


class TaggingRow(Base):
    __tablename__ = "taggings"
    __table_args__ = (UniqueConstraint("patch_id", "tag_id"), _NEVER_REUSE_IDS)

    patch_id: Mapped[int] = _refers_to("patches", index=False)
    tag_id: Mapped[int] = _refers_to("tags")
    own: Mapped[bool]
    """True if the user set it; False if it is the device's own category."""


class InstrumentRow(Base):
    __tablename__ = "instruments"

    name: Mapped[str] = mapped_column(unique=True)
    device: Mapped[str]
    model: Mapped[str]
    input: Mapped[str]
    output: Mapped[str]
    unit: Mapped[int]
    channel: Mapped[int]
    version: Mapped[str]
    extra_gap: Mapped[float]
    extra_timeout: Mapped[float]


class BankRow(Base):
    __tablename__ = "banks"

    name: Mapped[str]
    device: Mapped[str]
    kind: Mapped[str]
    layout: Mapped[str]
    """The id of the device's bank whose slot numbers it uses."""
    instrument_id: Mapped[int | None] = _refers_to("instruments")
    read_at: Mapped[int | None]


class SlotRow(Base):
    """A bank has one of these for every position, filled or not."""

    __tablename__ = "slots"
    __table_args__ = (UniqueConstraint("bank_id", "position"), _NEVER_REUSE_IDS)

    bank_id: Mapped[int] = _refers_to("banks", index=False)
    position: Mapped[int]
    patch_id: Mapped[int | None] = _refers_to("patches")
    known: Mapped[bool] = mapped_column(server_default="0")
    """Whether the instrument's slot has been read. If so, no `held_id` means that it was empty."""
    held_id: Mapped[int | None] = _refers_to("dumps", index=False)


Index("ix_slots_held_id", SlotRow.held_id, sqlite_where=SlotRow.held_id.is_not(None))


class BackupRow(Base):
    """It names its instrument rather than referring to it, because it outlives it."""

    __tablename__ = "backups"

    title: Mapped[str]
    instrument: Mapped[str]
    device: Mapped[str]
    model: Mapped[str]
    made: Mapped[int]
    state: Mapped[str]
    """complete or partial; for one made before a send: sending, sent or troubled."""


class BackupSlotRow(Base):
    __tablename__ = "backup_slots"

    backup_id: Mapped[int] = _refers_to("backups")
    bank: Mapped[str]
    position: Mapped[int]
    known: Mapped[bool]
    """False if a send went ahead though the slot could not be read."""
    held_id: Mapped[int | None] = _refers_to("dumps")
    wanted_id: Mapped[int | None] = _refers_to("dumps")
    """What the send meant to put there."""


class RigRow(Base):
    __tablename__ = "rigs"

    name: Mapped[str]


class RigPartRow(Base):
    __tablename__ = "rig_parts"

    rig_id: Mapped[int] = _refers_to("rigs")
    instrument: Mapped[str]
    """By name, so that a rig survives its instrument's removal and can travel to another library."""
    patch_id: Mapped[int] = _refers_to("patches")


class SetListRow(Base):
    __tablename__ = "set_lists"

    name: Mapped[str]


class SetListEntryRow(Base):
    __tablename__ = "set_list_entries"

    set_list_id: Mapped[int] = _refers_to("set_lists")
    position: Mapped[int]
    rig_id: Mapped[int] = _refers_to("rigs")


class SearchRow(Base):
    __tablename__ = "searches"

    name: Mapped[str]
    query: Mapped[str]


class LearnedRow(Base):
    """Fields that the owner taught the editor, as a field table."""

    __tablename__ = "learned"
    __table_args__ = (UniqueConstraint("device", "kind"), _NEVER_REUSE_IDS)

    device: Mapped[str]
    kind: Mapped[str]
    fields: Mapped[str]
