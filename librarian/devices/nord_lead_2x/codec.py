"""Dumps out of messages, and messages out of dumps."""

from functools import cache

from librarian.devices.model import DamagedDump, Dump, Found, Reading, Slot, Unit
from librarian.devices.nord_lead_2x import protocol
from librarian.devices.nord_lead_2x.memory import LEAD_2X, MODELS, address
from librarian.devices.nord_lead_2x.protocol import (
    DEVICE_ID,
    HEADER_LENGTH,
    KIT,
    LETTERS,
    PERFORMANCE,
    PROGRAM,
    SIZES,
    message_length,
)
from librarian.sysex.packing import from_nibbles

_NAME_LENGTHS = (0, 10, 20)
_FORMS = {
    kind: {message_length(size) + extra: size for size in sizes for extra in _NAME_LENGTHS}
    for kind, sizes in SIZES.items()
}


@cache
def _stored_slots() -> dict[tuple[int, int], tuple[Slot, str]]:
    return {
        address(slot): (slot, label)
        for bank in LEAD_2X.banks
        for slot, label in zip(bank.slots, bank.labels, strict=True)
    }


def dump_kind(message: bytes) -> str | None:
    """What the header says that the message holds; None if it is no dump of this family."""
    if not protocol.is_ours(message):
        return None
    message_type, spec = message[4], message[5]
    if message_type == protocol.SLOT_DUMP:
        return KIT if spec >= protocol.KIT_IN_SLOT else PROGRAM
    if message_type in protocol.BANK_DUMPS:
        if is_early_slot_request(message):
            return None
        return KIT if spec in protocol.KIT_NUMBERS else PROGRAM
    if message_type == protocol.PERFORMANCE_DUMP or message_type in protocol.PERFORMANCE_BANK_DUMPS:
        return PERFORMANCE
    return None


def is_early_slot_request(message: bytes) -> bool:
    return len(message) == protocol.REQUEST_LENGTH and message[4] == MODELS["lead-2"].slot_request


def place(message_type: int, spec: int) -> str:
    """Where a dump with this header belongs, for people to read."""
    if stored := _stored_slots().get((message_type, spec)):
        return stored[1]
    if message_type == protocol.PERFORMANCE_DUMP:
        return "the edit buffer"
    if message_type == protocol.SLOT_DUMP and spec % protocol.KIT_IN_SLOT < len(LETTERS):
        return f"slot {LETTERS[spec % protocol.KIT_IN_SLOT]}"
    return f"an unknown place (type {message_type}, number {spec})"


def decode(message: bytes) -> Found | None:
    kind = dump_kind(message)
    if kind is None:
        return None
    size = _FORMS[kind].get(len(message))
    if size is None:
        raise _wrong_length(message)
    end = HEADER_LENGTH + 2 * size
    try:
        block = from_nibbles(message[HEADER_LENGTH:end])
    except ValueError as error:
        raise _damaged(message, str(error)) from None
    name = None
    if appended := message[end:-1]:
        name = appended.decode("latin-1").rstrip("\0")
        if not name or not name.isprintable():
            raise _wrong_length(message)
    stored = _stored_slots().get((message[4], message[5]))
    return Found(Dump(DEVICE_ID, kind, block), stored[0] if stored else None, (name or "").strip() or None)


def _wrong_length(message: bytes) -> DamagedDump:
    lengths = " or ".join(str(message_length(size)) for size in SIZES[dump_kind(message) or PROGRAM])
    return _damaged(message, f"it is {len(message)} bytes long, not {lengths}")


def damaged_reply(message: bytes, cause: str) -> DamagedDump:
    return _damaged(message, cause, "Try another MIDI cable or interface.")


def _damaged(message: bytes, cause: str, advice: str = "Dump it again, or find another copy.") -> DamagedDump:
    where = place(message[4], message[5])
    return DamagedDump(f"The Nord Lead {dump_kind(message)} for {where} is damaged: {cause}. {advice}")


def read_bare(data: bytes) -> Reading | None:
    """A file that holds only the nibbles of one program or kit."""
    for kind in (PROGRAM, KIT):
        if len(data) == 2 * SIZES[kind][0] and 0 < max(data) < 16:
            return Reading([Found(Dump(DEVICE_ID, kind, from_nibbles(data)))])
    return None


def checked(dump: Dump) -> bytes:
    """The block, if it is whole. A short dump erases the program that it is aimed at."""
    if len(dump.data) not in SIZES.get(dump.kind, ()):
        raise DamagedDump(
            f"This {dump.kind} of {len(dump.data)} bytes is no whole Nord Lead dump, so it cannot be sent "
            "or saved as one. Import or receive it again."
        )
    return dump.data


def encode(dump: Dump, slot: Slot | None, unit: Unit) -> bytes:
    block = checked(dump)
    if slot is not None:
        return protocol.message(unit, *address(slot), block)
    if dump.kind == PERFORMANCE:
        return protocol.message(unit, protocol.PERFORMANCE_DUMP, 0, block)
    return protocol.slot_dump(unit, 0, block)
