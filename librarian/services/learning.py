"""Fields that an owner teaches the editor where no layout is published, kept as ordinary field tables."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from librarian.devices.device import Device
from librarian.devices.dialogue import Dialogue, Progress
from librarian.errors import LibrarianError
from librarian.schema import Field, FieldError, Schema, format_table, parse_table
from librarian.services.instruments import Instrument
from librarian.services.patches import required_name
from librarian.services.schemas import learned_table, schema_of
from librarian.services.transfer.reader import greet
from librarian.services.workspace import Workspace
from librarian.store.tables import LearnedRow
from librarian.sysex.atomic import write_atomically

ADDRESSES = "addresses"
"""In place of a kind: the named parameter addresses, whose fields have an address and no place in a dump."""
GROUP = "Learned"
_LARGEST_TABLE = 1_000_000


@dataclass(frozen=True, slots=True)
class Moved:
    """A run of bytes that differs between two readings."""

    offset: int
    before: bytes
    after: bytes


@dataclass(frozen=True, slots=True)
class Answer:
    address: str
    value: int
    width: int


def schema(ws: Workspace, device: Device, kind: str) -> Schema:
    """The device's own fields and the learned ones, of which there may be none yet."""
    return schema_of(ws, device.id, kind) or Schema(())


def fields(ws: Workspace, device_id: str, kind: str) -> tuple[Field, ...]:
    text = learned_table(ws, device_id, kind)
    return parse_table(text, "The table of learned fields").fields if text else ()


def moved(before: bytes, after: bytes) -> list[Moved]:
    if len(before) != len(after):
        raise LibrarianError(
            "The two readings differ in length, so another sound was loaded. Start again, and change only "
            "one parameter."
        )
    differs = bytes(was != now for was, now in zip(before, after, strict=True))
    spans = (match.span() for match in re.finditer(b"\x01{1,4}", differs))
    return [Moved(start, before[start:end], after[start:end]) for start, end in spans]


def new_field(name: str, offset: int, size: int, minimum: int, maximum: int, *, big: bool = True) -> Field:
    """A number of whole bytes. It is signed if its range goes below zero."""
    label = required_name(name)
    key = re.sub(r"\W+", "_", label.casefold()).strip("_") or f"byte_{offset}"
    flags = {"big"} if big and size > 1 else set()
    return Field(
        key,
        label,
        GROUP,
        offset,
        size=size,
        bits=8 * size,
        signed=minimum < 0,
        minimum=minimum,
        maximum=maximum,
        default=min(max(0, minimum), maximum),
        flags=frozenset(flags | ({"bipolar"} if minimum < 0 < maximum else set())),
    )


def address_field(name: str, answer: Answer, minimum: int, maximum: int) -> Field:
    """Its size is the number of 7-bit bytes in which the address answered."""
    field = new_field(name, 0, answer.width, minimum, maximum, big=False)
    return replace(field, bits=7 * answer.width, address=answer.address)


def learn(ws: Workspace, device: Device, kind: str, new: Sequence[Field]) -> None:
    """Add fields. Each takes the place of a learned one with the same key or in the same place."""
    known = device.schema(kind) if kind != ADDRESSES else None
    taken = {field.key for field in known.fields} if known else set()
    for field in new:
        _check(field, taken)
    keys, places = {field.key for field in new}, set(map(_place, new))
    kept = [f for f in fields(ws, device.id, kind) if f.key not in keys and _place(f) not in places]
    _store(ws, device.id, kind, [*kept, *new])


def forget(ws: Workspace, device_id: str, kind: str, key: str) -> None:
    _store(ws, device_id, kind, [field for field in fields(ws, device_id, kind) if field.key != key])


def export_fields(ws: Workspace, device_id: str, kind: str, path: Path) -> None:
    write_atomically(path, format_table(fields(ws, device_id, kind)).encode())


def import_fields(ws: Workspace, device: Device, kind: str, path: Path, size: int) -> int:
    """Learn a table's fields for records of `size` bytes, all or none, and give back how many."""
    try:
        with path.open("rb") as file:
            data = file.read(_LARGEST_TABLE + 1)
    except OSError as error:
        raise LibrarianError(f"Could not read {path}: {error.strerror}. Choose another file.") from error
    if len(data) > _LARGEST_TABLE:
        raise LibrarianError(f"{path.name} is too large to be a field table. Choose another file.")
    new = parse_table(data, path.name).fields
    if not new:
        raise LibrarianError(f"{path.name} lists no fields. Choose another file.")
    if outside := [field.label for field in new if field.end > size]:
        raise LibrarianError(
            f"{path.name} puts {outside[0]} beyond this record's {size} bytes. Check that it is a table "
            f"for {device.name}."
        )
    learn(ws, device, kind, new)
    return len(new)


def survey(instrument: Instrument, on_answer: Callable[[Answer], object]) -> Dialogue[None]:
    """Ask for each likely address. Only requests are sent. Answers are handed over as they come."""
    yield from greet(instrument)
    addresses = instrument.device.survey_addresses()
    for done, address in enumerate(addresses):
        yield Progress(f"{instrument.name}: asking for {address}", done, len(addresses))
        if answer := (yield from ask(instrument, address)):
            on_answer(answer)


def ask(instrument: Instrument, address: str) -> Dialogue[Answer | None]:
    reply = yield from instrument.device.read_address(instrument.unit, address)
    return Answer(address, *reply) if reply else None


def set_address(instrument: Instrument, field: Field, value: int) -> Dialogue[Answer | None]:
    """Write a named address, if it still answers as it did, and give back what it then reads as."""
    before = yield from ask(instrument, field.address)
    if before is None or before.width != field.size:
        raise LibrarianError(
            f"{instrument.name} does not answer for {field.address} as it did, so nothing was written. "
            f"{instrument.device.setup_help}"
        )
    yield from instrument.device.write_address(instrument.unit, field.address, value, field.size)
    return (yield from ask(instrument, field.address))


def save_answers(ws: Workspace, device_id: str, answers: Iterable[Answer], path: Path) -> None:
    names = {field.address: field.label for field in fields(ws, device_id, ADDRESSES)}
    rows = [f"{a.address}\t{a.value}\t{a.width}\t{names.get(a.address, '')}\n" for a in answers]
    write_atomically(path, "".join(["address\tvalue\tbytes\tname\n", *rows]).encode())


def _check(field: Field, taken: set[str]) -> None:
    if field.key in taken:
        raise FieldError(f"There is already a field called {field.label}. Choose another name.")
    if field.minimum >= field.maximum:
        raise FieldError(f"The lowest value of {field.label} must be below its highest.")
    lowest = -(1 << field.bits - 1) if field.signed else 0
    highest = lowest + (1 << field.bits) - 1
    if not lowest <= field.minimum <= field.maximum <= highest:
        raise FieldError(f"{field.label} has room for {lowest} to {highest}. Give a range within that.")


def _place(field: Field) -> tuple[object, ...]:
    return field.address, field.offset, field.shift, field.when


def _store(ws: Workspace, device_id: str, kind: str, learned: Sequence[Field]) -> None:
    text = format_table(learned)
    parse_table(text, "The table of learned fields")  # What cannot be read again must never be stored.
    with ws.database.change() as change:
        change.delete(LearnedRow, (LearnedRow.device == device_id) & (LearnedRow.kind == kind))
        if learned:
            change.add(LearnedRow, device=device_id, kind=kind, fields=text)
