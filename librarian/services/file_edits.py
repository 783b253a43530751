"""Setting fields in a file, with everything else in it left as it stands."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import groupby
from pathlib import Path, PurePath

from librarian.devices.device import Device
from librarian.devices.model import Dump, Found, Unit
from librarian.devices.registry import Registry
from librarian.errors import LibrarianError
from librarian.schema import Field, Schema
from librarian.schema.field import FieldError, Value
from librarian.services import exporting
from librarian.services.contents import label_of, messages_in
from librarian.services.reading import FileReading
from librarian.sysex.atomic import write_atomically
from librarian.sysex.forms import unwrap
from librarian.sysex.framing import Message


@dataclass
class Edits:
    dumps: dict[Found, Dump] = field(default_factory=dict)
    """The new dump of each patch that changes."""
    matched: int = 0
    notes: list[str] = field(default_factory=list)


def set_fields(
    registry: Registry, file: FileReading, texts: Mapping[str, str], slots: Sequence[str]
) -> Edits:
    """Set these fields in the patches at `slots`, or with no slots in every patch that has them all."""
    labels = {found: label_of(registry, found) or "" for found in file.found}
    wanted = {slot.casefold() for slot in slots}
    if missing := wanted - {label.casefold() for label in labels.values()}:
        raise LibrarianError(f"{file.name} has no patch in slot {min(missing)}. `inspect` lists its slots.")
    edits, refusals = Edits(), []
    for found in (f for f in file.found if not wanted or labels[f].casefold() in wanted):
        try:
            dump = _edited(registry[found.dump.device], found.dump, texts, edits.notes)
        except _Lacks as refusal:
            if wanted:
                raise
            refusals.append(refusal)
            continue
        edits.matched += 1
        if dump != found.dump:
            edits.dumps[found] = dump
    if not edits.matched:
        raise refusals[0]
    if refusals:
        edits.notes.append(f"Patches that lack one of the fields were left as they are: {len(refusals):,}.")
    return edits


def save(registry: Registry, file: FileReading, edits: Edits, path: Path) -> None:
    """Write the file with the edited patches in place of the old ones. The suffix picks the form."""
    start, inner = unwrap(file.data)
    for device in {registry[found.dump.device] for found in file.found}:
        if device.read_container(inner):
            _save_container(device, file, inner, edits, path)
            return
    messages = messages_in(file)
    offsets = [message.offset for message in messages]
    groups = [list(group) for _, group in groupby(file.found, key=lambda found: found.offset)]
    new = {message: message.data for message in messages}
    for index, group in enumerate(groups):
        if any(found in edits.dumps for found in group):
            device = registry[group[0].dump.device]
            later = (groups[n][0] for n in range(index + 1, len(groups)))
            end = next((f.offset for f in later if f.dump.device == device.id), len(file.data))
            run = messages[bisect_left(offsets, group[0].offset) : bisect_left(offsets, end)]
            unclaimed = set(device.read_messages(run).unclaimed)
            own = [message for message in run if message not in unclaimed]
            new |= zip(own, _rewritten(device, [m.data for m in own], group, edits), strict=True)
    if path.suffix.lower() in exporting.WRITERS or not all(
        file.data.startswith(m.data, m.offset) for m in messages
    ):
        exporting.write_messages(path, [message for message in new.values() if message])
        return
    # Junk and damaged messages stay too: they may be all that is left of a sound.
    pieces, cursor = [], start
    for message, data in new.items():
        pieces += [file.data[cursor : message.offset], data]
        cursor = message.offset + len(message.data)
    write_atomically(path, b"".join([*pieces, file.data[cursor : start + len(inner)]]))


class _Lacks(FieldError):
    """This patch has no such field. Another in the file may."""


def _edited(device: Device, dump: Dump, texts: Mapping[str, str], notes: list[str]) -> Dump:
    schema = device.schema(dump.kind)
    if schema is None:
        raise _Lacks(f"No fields are known for a {dump.kind} dump of {device.name}, so none can be set.")
    block = device.block(dump)
    before = set(schema.layout(block).values())
    steering = [f.key for f in schema.fields if f.key in schema.steering_keys and f.key in texts]
    for key in dict.fromkeys([*steering, *texts]):
        target = _field(schema, block, key)
        block = target.write(block, _value(target, block, texts[key]))
    for new in schema.layout(block).values():
        note = f"{new.key} now applies and is out of its range, {new.minimum} to {new.maximum}. Set it too."
        if new not in before and not new.in_range(new.read(block)) and note not in notes:
            notes.append(note)
    return device.with_block(dump, block)


def _field(schema: Schema, block: bytes, key: str) -> Field:
    layout = schema.layout(block)
    if key in layout:
        return layout[key]
    from difflib import get_close_matches

    guess = "".join(f" Did you mean {other!r}?" for other in get_close_matches(key, layout, 1))
    raise _Lacks(f"There is no field {key!r} here.{guess} `inspect --values` lists the fields.")


def _value(target: Field, block: bytes, text: str) -> Value:
    value: Value = text
    if target.type != "text":
        by_label = {label.casefold(): raw for raw, label in target.labels.items()}
        try:
            value = int(text, 16 if text.lower().startswith("0x") else 10)
        except ValueError:
            value = by_label.get(text.casefold(), text)
    if value == target.read(block):
        return value
    if not target.editable:
        raise FieldError(f"{target.key} is read-only. Leave it out.")
    if target.type != "text" and (isinstance(value, str) or not target.in_range(value)):
        choices = ", ".join(f"{raw} ({label})" for raw, label in target.labels.items())
        span = choices if target.type == "enum" and choices else f"{target.minimum} to {target.maximum}"
        raise FieldError(f"{target.key} cannot be {text!r}. It takes {span}.")
    return value


def _save_container(device: Device, file: FileReading, data: bytes, edits: Edits, path: Path) -> None:
    same_form = path.suffix.lower() == PurePath(file.name).suffix.lower()
    if same_form:
        edited = _replaced(data, file.found, edits)
        reading = device.read_container(edited)
        if reading and _agree(reading.found, file.found, edits):
            write_atomically(path, edited)
            return
    edits.notes.append(f"{path.name} holds plain SysEx, without any names that {file.name} has beside it.")
    unit = device.default_unit
    dumps = [(edits.dumps.get(found, found.dump), found.slot) for found in file.found]
    exporting.write_messages(path, [m for dump, slot in dumps for m in device.encode(dump, slot, unit)])


def _rewritten(device: Device, own: list[bytes], group: Sequence[Found], edits: Edits) -> list[bytes]:
    """What takes the place of each message: the least change that reads back as the edited patches."""
    for candidate in _candidates(device, own, group, edits):
        reading = device.read_messages([Message(n, data) for n, data in enumerate(candidate) if data])
        if _agree(reading.found, group, edits):
            return candidate
    raise LibrarianError(
        f"A {device.name} file cannot carry this change, so nothing was written. Make it in the editor."
    )


def _candidates(
    device: Device, own: list[bytes], group: Sequence[Found], edits: Edits
) -> Iterator[list[bytes]]:
    yield [_replaced(own[0], group, edits), *own[1:]]
    old = [found.dump for found in group]
    new = [edits.dumps.get(found, found.dump) for found in group]
    for number in dict.fromkeys([device.default_unit.number, *device.unit_numbers]):
        with suppress(LibrarianError):
            unit = replace(device.default_unit, number=number)
            yield _transplanted(own, _encoded(device, group, old, unit), _encoded(device, group, new, unit))
    # The file has a form that we read but do not write, so the patch goes out in ours.
    units = [replace(device.default_unit, number=number) for number in device.unit_numbers]
    unit = max(
        [device.default_unit, *units], key=lambda u: _shared(own[0], _encoded(device, group, old, u)[0])
    )
    fresh = _encoded(device, group, new, unit)
    if len(fresh) <= len(own):
        yield [*fresh, *[b""] * (len(own) - len(fresh))]


def _replaced(data: bytes, group: Sequence[Found], edits: Edits) -> bytes:
    """For forms that hold each dump's bytes as they are."""
    edited, cursor = bytearray(data), 0
    for found in group:
        old, new = found.dump.data, edits.dumps.get(found, found.dump).data
        if (at := data.find(old, cursor)) >= 0 and len(old) == len(new):
            cursor = at + len(old)
            edited[at:cursor] = new
    return bytes(edited)


def _transplanted(own: Sequence[bytes], old: Sequence[bytes], new: Sequence[bytes]) -> list[bytes]:
    """Flip in the file's messages the bits in which our encodings of the old and the new dump differ."""
    result = list(own)
    for was, now in zip(old, new, strict=False):
        if was != now and len(was) == len(now):
            # Of repeated messages the last one counts.
            at = min(reversed(range(len(own))), key=lambda n: -_shared(own[n], was))
            flips = bytes(a ^ b for a, b in zip(was, now, strict=True)).ljust(len(own[at]), b"\0")
            result[at] = bytes(a ^ b for a, b in zip(own[at], flips, strict=False))
    return result


def _encoded(device: Device, group: Sequence[Found], dumps: Sequence[Dump], unit: Unit) -> list[bytes]:
    by_slot = {found.slot: dump for found, dump in zip(group, dumps, strict=True)}
    if (first := group[0].slot) and len(group) > 1:
        bank = device.bank(first.bank)
        return device.encode_bank(bank, [by_slot.get(slot) for slot in bank.slots], unit)
    return [message for dump in dumps for message in device.encode(dump, first, unit)]


def _shared(one: bytes, other: bytes) -> int:
    return sum(a == b for a, b in zip(one, other, strict=False))


def _agree(read: Sequence[Found], group: Sequence[Found], edits: Edits) -> bool:
    return [(f.dump, f.slot) for f in read] == [(edits.dumps.get(f, f.dump), f.slot) for f in group]
