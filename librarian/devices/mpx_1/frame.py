"""Lexicon's message frame: F0 06 09, an ID, a type, then nibbles."""

import struct
from collections.abc import Sequence
from enum import IntEnum

from librarian.sysex.packing import from_nibbles, to_nibbles

Address = tuple[int, ...]

HEADER = b"\xf0\x06\x09"


class Type(IntEnum):
    CONFIGURATION = 0x00
    DATA = 0x01
    TEXT = 0x02
    TYPE_NUMBER = 0x03
    DESCRIPTION = 0x04
    LABEL = 0x05
    REQUEST = 0x06
    MEMORY_TOOL = 0x10
    HANDSHAKE = 0x12
    DATABASE = 0x16
    ALGORITHM_TYPES = 0x18
    PROGRAM_TYPES = 0x19
    PROGRAM_INFO = 0x1A
    PROGRAM = 0x1B
    COMPACT_PROGRAM = 0x1C


class Handshake(IntEnum):
    NO_OP = 0
    ARE_YOU_THERE = 1
    ALIVE = 2
    BUSY = 3
    READY = 4
    ERROR = 5


def words(*values: int) -> bytes:
    return struct.pack(f"<{len(values)}H", *values)


def pack_address(address: Sequence[int]) -> bytes:
    return words(len(address), *address)


def dotted(address: Address) -> str:
    return ".".join(map(str, address)) or "the root"


def head(unit_id: int, kind: Type, start: bytes = b"") -> bytes:
    """How a message begins whose payload begins with `start`."""
    return HEADER + bytes([unit_id, kind]) + to_nibbles(start)


def build(unit_id: int, kind: Type, payload: bytes) -> bytes:
    """A whole message. It has no checksum, since no unit has been seen to take one."""
    return head(unit_id, kind, payload) + b"\xf7"


def request(unit_id: int, wanted: Type, arguments: bytes = bytes(3)) -> bytes:
    return build(unit_id, Type.REQUEST, bytes([wanted]) + arguments)


def data_message(unit_id: int, address: Address, data: bytes) -> bytes:
    return build(unit_id, Type.DATA, words(len(data)) + data + pack_address(address))


def type_of(message: bytes) -> int | None:
    """The type of an MPX 1 message; None for anything else."""
    return message[4] if len(message) > 5 and message.startswith(HEADER) else None


def payload_of(message: bytes, size: int | None = None) -> bytes:
    """The bytes that a message carries. Raises ValueError on a wrong length, nibble or checksum."""
    nibbles = message[5:-1]
    if size is not None and len(nibbles) // 2 != size:
        raise ValueError(f"it is {len(message)} bytes long instead of {2 * size + 6}")
    if len(nibbles) % 2:
        nibbles, checksum = nibbles[:-1], nibbles[-1]
        if checksum != (expected := sum(nibbles) & 0x7F):
            raise ValueError(f"its checksum is {checksum:02X} instead of {expected:02X}")
    return from_nibbles(nibbles)


def unpack_address(data: bytes) -> Address:
    """Undo `pack_address`. Raises ValueError."""
    levels = int.from_bytes(data[:2], "little")
    if len(data) != 2 + 2 * levels:
        raise ValueError("its length does not fit its address")
    return struct.unpack_from(f"<{levels}H", data, 2)


def addressed(message: bytes) -> tuple[Address, bytes]:
    """The address and content of a data, text or label message. Raises ValueError."""
    payload = payload_of(message)
    end = 2 + int.from_bytes(payload[:2], "little")
    return unpack_address(payload[end:]), payload[2:end]


def ends_with_address(message: bytes, address: Address) -> bool:
    """Whether a message names this address last, whatever has happened to its content."""
    tail = to_nibbles(pack_address(address))
    return message.endswith(tail, 0, -1) or message.endswith(tail, 0, -2)


def handshake_of(message: bytes) -> Handshake | None:
    """Units send the command as two nibbles, and the manual prints one byte. Both may have a checksum."""
    if type_of(message) != Type.HANDSHAKE or len(message) < 7 or message[5] > Handshake.ERROR:
        return None
    command = message[5]
    return Handshake(command) if list(message[6:-1]) in ([], [0], [command], [0, command]) else None


def text_of(data: bytes) -> str:
    return data.decode("latin-1").rstrip(" \0")
