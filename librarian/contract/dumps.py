"""Checks of a device's files and fields. They need no simulator."""

from collections.abc import Iterator, Sequence
from random import Random

from librarian.contract.rig import Inapplicable, Subject, require
from librarian.devices.model import Dump, Found, Reading, Slot
from librarian.devices.registry import Registry, built_in
from librarian.errors import LibrarianError
from librarian.schema import Field
from librarian.services.reading import read_bytes
from librarian.sysex.framing import Message
from librarian.sysex.writers import as_hex, as_mid, as_syx

_MOST_FLIPS = 300


def round_trip_through_files(subject: Subject) -> None:
    """Sounds come back from .syx, hex and MIDI files with their bytes and slots."""
    device = subject.device
    # Beside the built-in devices, as the user will have it: none of them may claim its files.
    registry = Registry([*(other for other in built_in() if other.id != device.id), device])
    for sample in subject.samples:
        messages, slot = _encoded(subject, sample), _place(subject, sample)
        for suffix, write in ((".syx", as_syx), (".txt", as_hex), (".mid", as_mid)):
            file = read_bytes(f"sound{suffix}", write(messages), registry)
            where = f"{_title(subject, sample)} in a {suffix} file"
            require(not file.problems, f"{where} has a problem: {file.problems[:1]}")
            back = [found for found in file.found if _is_same(subject, sample.dump, found.dump)]
            require(back, f"{where} came back as other bytes, or as another device's.")
            require(slot is None or slot in [found.slot for found in back], f"{where} lost its slot.")


def unknown_bits_kept(subject: Subject) -> None:
    """Bits that no field explains, and values out of range, survive writing and reading."""
    device, random = subject.device, Random(0)
    tried = kept = 0
    for sample in {sample.dump.kind: sample for sample in reversed(subject.samples)}.values():
        if sample.slot and device.bank(sample.slot.bank).whole and sample.dump.kind in device.buffer_kinds:
            sample = sample._replace(slot=None)  # A packed bank may have no room for a stray bit.
        messages = _encoded(subject, sample)
        if len(messages) > 1 and all(_read(subject, [message]).found for message in messages):
            continue  # Built from single settings, so every bit of it is known.
        block = device.block(sample.dump)
        explained = 0
        for field in _fields(subject, sample.dump):
            explained |= _mask(field)
        for offset in random.sample(range(len(block)), min(len(block), _MOST_FLIPS)):
            bit = random.choice([n for n in range(7) if not explained >> 8 * offset + n & 1] or [6])
            odd = block[:offset] + bytes([block[offset] ^ 1 << bit]) + block[offset + 1 :]
            tried += 1
            try:
                dump = device.with_block(sample.dump, odd)
                reading = _read(subject, _encoded(subject, sample._replace(dump=dump)))
            except LibrarianError:
                continue  # Refusing loses nothing.
            where = f"bit {bit} of byte {offset} of a {dump.kind}"
            if dump == sample.dump:
                continue  # A device may guard a few bytes of its own.
            require(device.block(dump) == odd, f"`with_block` changed more than {where}.")
            survived = any(found.dump.data == dump.data for found in reading.found)
            require(survived or reading.problems, f"Writing and reading changed {where} in silence.")
            kept += survived
    if not tried:
        raise Inapplicable("Its dumps are built from single settings, and have no unknown bits.")
    require(kept > 0.75 * tried, f"Only {kept} of {tried} dumps with an unusual bit were accepted.")


def opening_and_saving(subject: Subject) -> None:
    """Opening a sound and saving it unchanged gives the same bytes."""
    device = subject.device
    for sample in subject.samples:
        dump, title = sample.dump, _title(subject, sample)
        block = device.block(dump)
        for field in _fields(subject, dump):
            block = field.write(block, field.read(block))
        require(device.with_block(dump, block) == dump, f"Opening and saving changed {title}.")
        if name := device.name_of(dump):
            renamed = device.renamed(dump, name)
            require(device.name_of(renamed) == name, f"Giving {title} its own name changed the name.")
            other = device.renamed(dump, "A1")
            require(device.sound(other) == device.sound(dump), f"Renaming {title} changed its sound.")


def one_field_alone(subject: Subject) -> None:
    """Changing one field changes its own bits, and no other field."""
    device, random = subject.device, Random(0)
    if not any(_fields(subject, sample.dump) for sample in subject.samples):
        raise Inapplicable("The device has no fields.")
    for sample in subject.samples:
        dump, taken = sample.dump, 0
        block = device.block(dump)
        for field in (field for field in _fields(subject, dump) if field.editable):
            mask = _mask(field)
            require(not taken & mask, f"The field {field.key} shares bits with an earlier one.")
            taken |= mask
            value: int | str = chr(field.maximum)
            if field.type != "text":
                value = random.choice([field.minimum, field.maximum, *field.labels])
            try:
                edited = device.block(device.with_block(dump, field.write(block, value)))
            except LibrarianError as error:
                require(False, f"The field {field.key} cannot take {value!r}, which is in range: {error}")
            moved = int.from_bytes(edited, "little") ^ int.from_bytes(block, "little")
            require(len(edited) == len(block) and not moved & ~mask, f"Setting {field.key} moved other bits.")
            require(field.read(edited) == value, f"The field {field.key} does not keep {value!r}.")


def sounds_told_apart(subject: Subject) -> None:
    """`holds`, on which every verification rests, tells different sounds apart."""
    device, random = subject.device, Random(0)
    for bank in subject.targets:
        one, *others = (subject.new_sound(bank[0], random) for _ in range(6))
        require(device.holds(one, one), f"A {one.kind} does not hold itself.")
        require(not all(device.holds(one, other) for other in others), f"Any {one.kind} passes for another.")


def damage_named(subject: Subject) -> None:
    """A damaged message is named with its slot and gives no patch, and the rest of the file is kept."""
    device = subject.device
    for sample in subject.samples:
        messages, title = _encoded(subject, sample), _title(subject, sample)
        whole = _read(subject, messages).found
        for fault, damaged in _damaged(messages, checksummed=device.checksummed):
            reading = _read(subject, damaged)
            require(reading.problems, f"{title} with {fault} is not reported as damaged.")
            if len(messages) == 1:
                require(not reading.found, f"{title} with {fault} still gives a patch.")
            slot = _place(subject, sample)
            if slot and len(whole) == 1 and sample.dump.kind != "settings":
                text = reading.problems[0].text
                require(device.label(slot) in text, f"The report on {title} does not name its slot: {text}")
            rest = _read(subject, [*damaged, *messages]).found
            require(
                all(any(found.dump == good.dump for found in rest) for good in whole),
                f"A good dump is lost after {title} with {fault}.",
            )


def _damaged(messages: Sequence[bytes], *, checksummed: bool) -> Iterator[tuple[str, list[bytes]]]:
    *others, last = messages
    # Near the end, so that the header still says whose it is.
    at = len(last) - min(len(last) // 4, 8) if len(last) > 40 else len(last) - 1
    yield "a byte missing", [*others, last[: at - 1] + last[at:]]
    yield "two bytes too many", [*others, last[:at] + b"\1\1" + last[at:]]
    if checksummed:
        yield "a wrong checksum", [*others, last[: at - 1] + bytes([last[at - 1] ^ 1]) + last[at:]]


def _place(subject: Subject, sample: Found) -> Slot | None:
    """A sound without a slot travels to the edit buffer, if its kind has one."""
    device = subject.device
    if sample.slot or sample.dump.kind in device.buffer_kinds:
        return sample.slot
    return next((bank.slots[0] for bank in device.banks if bank.kind == sample.dump.kind), None)


def _encoded(subject: Subject, sample: Found) -> list[bytes]:
    device, unit, slot = subject.device, subject.instrument.unit, _place(subject, sample)
    if slot is None:
        return device.encode(sample.dump, None, unit)
    bank = device.bank(slot.bank)
    if bank.whole:
        return device.encode_bank(bank, [sample.dump] * len(bank.labels), unit)
    return device.encode(sample.dump, slot, unit)


def _read(subject: Subject, messages: Sequence[bytes]) -> Reading:
    return subject.device.read_messages([Message(n, message) for n, message in enumerate(messages)])


def _is_same(subject: Subject, sent: Dump, back: Dump) -> bool:
    if back.device == sent.device and subject.device.has_write_only(sent):
        return subject.device.holds(sent, back)
    return back[:3] == sent[:3]


def _fields(subject: Subject, dump: Dump) -> list[Field]:
    schema = subject.device.schema(dump.kind)
    return list(schema.layout(subject.device.block(dump)).values()) if schema else []


def _mask(field: Field) -> int:
    """The field's bits, in a block read as one little-endian number."""
    own = (1 << 8 * field.size) - 1 if field.type == "text" else (1 << field.bits) - 1 << field.shift
    laid = own.to_bytes(field.size, "big" if "big" in field.flags else "little")
    return int.from_bytes(laid, "little") << 8 * field.offset


def _title(subject: Subject, sample: Found) -> str:
    place = f" for {subject.device.label(sample.slot)}" if sample.slot else ""
    return f"The {sample.dump.kind}{place}"
