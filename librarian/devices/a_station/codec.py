"""The A-Station's SysEx messages, to and from dumps."""

from enum import IntEnum

from librarian.devices.model import BankSpec, DamagedDump, Dump, Found, Slot
from librarian.schema import Schema, load_table

DEVICE_ID = "a-station"
ANY_CHANNEL = 0x7F
BLOCK_SIZE = 128
HEADER_SIZE = 13
NAME_SIZE = 21
BANK_SIZE = 100
USUAL_VERSION = b"\x11\x02"
"""OS 2.1.02, for blocks that came without version bytes."""

A_STATION = b"\xf0\x00\x20\x29\x01\x40"
K_STATION = b"\xf0\x00\x20\x29\x01\x41"
"""Also the V-Station's."""

GLOBAL = Slot("global", 0)
BANKS = (
    *(
        BankSpec(
            str(bank),
            f"Bank {bank}",
            "program",
            tuple(f"{bank}{program:02}" for program in range(BANK_SIZE)),
            writable=range(BANK_SIZE),
        )
        for bank in range(1, 5)
    ),
    BankSpec(
        GLOBAL.bank,
        "Global settings",
        "settings",
        ("Global",),
        writable=range(1),
        caution="Restoring the global settings may change the A-Station's MIDI channel and switch memory "
        "protect on. Check both in its Global menu afterwards.",
    ),
)

_REQUEST = 0x40
_FIRMWARE = range(0x7D, 0x80)
_SLOTS = {(int(bank.id), slot.position): slot for bank in BANKS[:4] for slot in bank.slots}


class Type(IntEnum):
    """What a dump message holds. Its request has 40h added."""

    CURRENT = 0
    PROGRAM = 1
    PAIR = 2
    GLOBAL = 3


_DATA_SIZES: dict[int, int] = {Type.CURRENT: 128, Type.PROGRAM: 128, Type.PAIR: 256, Type.GLOBAL: 256}


def program_schema() -> Schema:
    return load_table("a-station-program.tsv")


def message_size(holds: Type) -> int:
    return HEADER_SIZE + _DATA_SIZES[holds] + 1


def request(holds: Type, slot: Slot | None = None, channel: int = ANY_CHANNEL) -> bytes:
    return _frame(_REQUEST + holds, slot, channel, b"\0\0", b"")


def dump_message(holds: Type, dump: Dump, slot: Slot | None, channel: int) -> bytes:
    version = dump.extra or USUAL_VERSION
    if len(dump.data) != _DATA_SIZES[holds] or len(version) != 2 or not (dump.data + version).isascii():
        raise DamagedDump(
            f"This A-Station {dump.kind} is damaged: it must be {_DATA_SIZES[holds]} bytes of 00 to 7F. "
            "Use an earlier version of it, or import it again."
        )
    return _frame(holds, slot, channel, version, dump.data)


def answers(asked: bytes, message: bytes) -> bool:
    """Whether `message` has the type and address that the request `asked` calls for."""
    head = A_STATION + bytes([ANY_CHANNEL, asked[7] - _REQUEST])
    return message.startswith(head) and message[11:13] == asked[11:13]


def decode(message: bytes) -> list[Found] | None:
    if not _is_ours(message) or (holds := message[7]) not in _DATA_SIZES:
        return None
    from_sibling = message.startswith(K_STATION)
    if from_sibling and holds == Type.GLOBAL:
        # The two models' global layouts may differ, so this must never be restored to an A-Station.
        return None
    version, data, name = message[9:11], message[HEADER_SIZE:-1], None
    if from_sibling and holds != Type.PAIR and len(data) == BLOCK_SIZE + NAME_SIZE:
        data, name = data[:BLOCK_SIZE], read_name(data[BLOCK_SIZE:])
    if len(data) != _DATA_SIZES[holds]:
        raise DamagedDump(
            f"The A-Station dump of {_subject(message)} holds {len(data)} data bytes, not "
            f"{_DATA_SIZES[holds]}. Dump it again, or find another copy."
        )
    if holds == Type.GLOBAL:
        return [Found(Dump(DEVICE_ID, "settings", data, version), GLOBAL)]
    return [
        Found(Dump(DEVICE_ID, "program", data[n * BLOCK_SIZE : (n + 1) * BLOCK_SIZE], version), slot, name)
        for n, slot in enumerate(_slots(message))
    ]


def read_name(field: bytes) -> str | None:
    """The text of a V-Station name field. What follows its first 00 is junk."""
    return field.partition(b"\0")[0].decode("cp1252", "replace").strip() or None


def nth_slot(index: int) -> Slot:
    """The slot of the program that stands at `index` (0 to 399) in the whole memory."""
    return _SLOTS[1 + index // BANK_SIZE, index % BANK_SIZE]


def slot_label(slot: Slot) -> str:
    return BANKS[int(slot.bank) - 1].labels[slot.position]


def version_text(version: bytes) -> str:
    return f"OS {version[0] >> 3}.{version[0] & 7}.{version[1]:02}"


def describe(message: bytes) -> str | None:
    if not _is_ours(message):
        return None
    model = "A-Station" if message.startswith(A_STATION) else "K-/V-Station"
    if len(message) <= HEADER_SIZE:
        return f"{model}: message cut short"
    if message[7] in _DATA_SIZES:
        return f"{model}: dump of {_subject(message)}, {version_text(message[9:11])}"
    if message[7] - _REQUEST in _DATA_SIZES:
        return f"{model}: request for {_subject(message)}"
    return f"{model}: message of unknown type {message[7]:02X}"


def danger(message: bytes) -> str | None:
    if not _is_ours(message):
        return None
    holds = message[7]
    if holds == Type.CURRENT or holds - _REQUEST in _DATA_SIZES:
        return None
    if holds in _FIRMWARE:
        return "It looks like part of a Novation firmware update, which can leave the unit unable to start."
    if holds == Type.GLOBAL:
        return "It overwrites the global settings, and may change the MIDI channel and memory protect."
    if holds not in _DATA_SIZES:
        return f"Its type, {holds:02X}, is undocumented, so its effect on the unit is unknown."
    if message[8] == 0:
        return "It overwrites programs in whichever bank is selected on the unit, whatever bank it names."
    if None in _slots(message):
        return "It writes to an address that the unit does not have, with unknown effect."
    return f"It overwrites {_subject(message)} at once."


def _frame(message_type: int, slot: Slot | None, channel: int, version: bytes, data: bytes) -> bytes:
    # With a control byte of 0 the unit would use its selected bank and ignore ours.
    control, bank, program = (1, int(slot.bank), slot.position) if slot else (0, 0, 0)
    return A_STATION + bytes([channel, message_type, control, *version, bank, program]) + data + b"\xf7"


def _is_ours(message: bytes) -> bool:
    return message.startswith((A_STATION, K_STATION)) and len(message) > 8


def _slots(message: bytes) -> list[Slot | None]:
    """Where each program of a dump or request belongs. Other librarians write addresses such as bank 0."""
    holds = message[7] & ~_REQUEST
    bank, program = message[11:13] if len(message) > HEADER_SIZE else (0, 0)
    if holds != Type.PAIR:
        return [_SLOTS.get((bank, program)) if holds == Type.PROGRAM else None]
    return [None, None] if program % 2 else [_SLOTS.get((bank, program + n)) for n in (0, 1)]


def _subject(message: bytes) -> str:
    holds = message[7] & ~_REQUEST
    if holds == Type.CURRENT:
        return "the current sound"
    if holds == Type.GLOBAL:
        return "the global settings"
    labels = " and ".join(slot_label(slot) for slot in _slots(message) if slot)
    if holds == Type.PAIR:
        return f"programs {labels}" if labels else "two programs with no slot"
    return f"program {labels}" if labels else "a program with no slot"
