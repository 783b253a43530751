"""Yamaha's bulk frame: requests, and blocks with a count and a checksum."""

import re
from typing import NamedTuple

from librarian.devices.model import DamagedDump
from librarian.devices.spx2000.memory import Address, place
from librarian.sysex.packing import negated_sum

MODEL = b"LM  8D11"
PROGRAM_DATA = 101
"""The data bytes of a program, according to the manual."""
FRAME = 21
"""The bytes of a message besides its data."""

_DUMP = re.compile(rb"\xf0\x43[\x00-\x0f]\x7e.." + MODEL, re.DOTALL)
_REQUEST = re.compile(rb"\xf0\x43[\x20-\x2f]\x7e" + MODEL + rb"[\x00-\x7f]{3}\xf7")
_UNCOUNTED = 8


class Block(NamedTuple):
    """One message of a dump."""

    channel: int
    address: Address
    last: int
    """The position of the dump's last block, so 0 if this is the only one."""
    position: int
    data: bytes


def request(address: Address, channel: int, model: bytes = MODEL) -> bytes:
    return bytes([0xF0, 0x43, 0x20 | channel - 1, 0x7E]) + model + _address_bytes(address) + b"\xf7"


def requested(message: bytes) -> Address | None:
    """What an SPX2000 dump request asks for; None for any other message."""
    return _address_at(message, 12) if _REQUEST.fullmatch(message) else None


def frame(block: Block, model: bytes = MODEL) -> bytes:
    counted = model + _address_bytes(block.address) + bytes([block.last, block.position]) + block.data
    head = bytes([0xF0, 0x43, block.channel - 1, 0x7E, *divmod(len(counted), 128)])
    return head + counted + bytes([negated_sum(counted), 0xF7])


def is_dump(message: bytes) -> bool:
    """Whether the message calls itself an SPX2000 dump, whole or not."""
    return _DUMP.match(message) is not None


def address_of(message: bytes) -> Address | None:
    """The address that a dump claims, before any check; None if it is too short to have one."""
    return _address_at(message, 14) if len(message) > 17 else None


def parse(message: bytes) -> Block:
    """Check and open a bulk message of any model. Raises DamagedDump."""
    if len(message) < FRAME:
        raise damaged(address_of(message), f"it ends after {len(message)} bytes")
    address = _address_at(message, 14)
    expected = (message[4] << 7 | message[5]) + _UNCOUNTED
    if len(message) != expected:
        raise damaged(address, f"its length is {len(message)} bytes where its count says {expected}")
    if message[-1] != 0xF7 or not message[1:-1].isascii():
        raise damaged(address, "it holds a byte that cannot stand in SysEx")
    if (checksum := negated_sum(message[6:-2])) != message[-2]:
        raise damaged(address, f"its checksum is {message[-2]:02X} where its bytes give {checksum:02X}")
    last, position = message[17:19]
    if position > last:
        raise damaged(address, f"it calls itself block {position + 1} of {last + 1}")
    return Block(channel_of(message), address, last, position, message[19:-2])


def channel_of(message: bytes) -> int:
    return (message[2] & 0x0F) + 1


def comes_from(message: bytes, channel: int) -> bool:
    """Whether the unit addressed on `channel` can have sent this. In OMNI it answers on channel 1."""
    return channel_of(message) in (channel, 1)


def damaged(address: Address | None, fault: str) -> DamagedDump:
    subject = f"The SPX2000 dump of {place(address)}" if address else "An SPX2000 dump"
    return DamagedDump(f"{subject} is damaged: {fault}. Receive it again, or use another copy.")


def _address_bytes(address: Address) -> bytes:
    return address.letter + bytes(divmod(address.number, 128))


def _address_at(message: bytes, start: int) -> Address:
    return Address(message[start : start + 1], message[start + 1] << 7 | message[start + 2])
