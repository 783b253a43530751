"""Casio's two messages: IPR asks for a parameter, and IPS carries one."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from librarian.devices.model import DamagedDump
from librarian.errors import LibrarianError

MAKER = b"\xf0\x44"
FAMILY = MAKER + b"\x17\x01"
REQUEST_SIZE = 18
MESSAGE_LIMIT = 48
MAX_BITS = 32
IPR, IPS = 0, 1

_ANY_DEVICE = 0x7F
_USER_AREA = bytes(3)
"""The memory area and the parameter set."""
_ADDRESS = re.compile(r"([0-7][0-9A-F]):([0-3][0-9A-F]{3})(?::([0-9A-F]{1,5}))?", re.IGNORECASE)


class Address(NamedTuple):
    category: int
    number: int
    block: int = 0
    """Chooses among copies of a parameter, such as those of the parts."""

    @classmethod
    def parse(cls, text: str) -> "Address":
        if not (match := _ADDRESS.fullmatch(text.strip())):
            raise LibrarianError(
                f"{text!r} is no Casio address. Give the category and the parameter in hex, such as 02:0081."
            )
        return cls(*(int(part, 16) for part in match.groups("0")))

    def __str__(self) -> str:
        return f"{self.category:02X}:{self.number:04X}" + (f":{self.block:X}" if self.block else "")


class Frame(NamedTuple):
    """One message. The width of its elements is not in it."""

    action: int
    address: Address
    first: int
    length: int
    """How many elements it carries or asks for."""
    data: bytes = b""

    def message(self) -> bytes:
        return b"".join(
            (
                FAMILY + bytes([_ANY_DEVICE, self.action, self.address.category]) + _USER_AREA,
                pack(self.address.block, 21) + pack(self.address.number, 14),
                pack(self.first, 7) + pack(self.length - 1, 7) + self.data + b"\xf7",
            )
        )

    def answer_in(self, message: bytes) -> "Frame | None":
        """`message` as the reply to this request, from any device ID and with data of any size."""
        frame = parse(message)
        return frame if frame and frame[:3] == (IPS, self.address, self.first) else None


@dataclass(frozen=True, slots=True)
class Parameter:
    """A single value, or an array of `length` values."""

    address: Address
    bits: int
    length: int = 1

    @property
    def width(self) -> int:
        return width(self.bits)

    def requests(self) -> list[Frame]:
        """IPRs for all of it, each small enough for its reply to fit the message limit."""
        most = (MESSAGE_LIMIT - REQUEST_SIZE) // self.width
        return [
            Frame(IPR, self.address, first, min(most, self.length - first))
            for first in range(0, self.length, most)
        ]

    def messages(self, values: Sequence[int]) -> list[bytes]:
        """IPS messages that set all of it."""
        if len(values) != self.length:
            raise LibrarianError(f"Casio parameter {self.address} takes {self.length} values. Give them all.")
        messages = []
        for piece in self.requests():
            data = b"".join(pack(value, self.bits) for value in values[piece.first :][: piece.length])
            messages.append(piece._replace(action=IPS, data=data).message())
        return messages

    def join(self, pieces: Iterable[Frame]) -> list[int]:
        """The values in IPS messages that cover the parameter, in any order. The last for an index wins."""
        values: dict[int, int] = {}
        for piece in pieces:
            if piece.first + piece.length > self.length:
                raise DamagedDump(f"it goes past element {self.length}, the last of {self.address}")
            if len(piece.data) != piece.length * self.width:
                raise DamagedDump(f"it holds {len(piece.data)} data bytes, not {piece.length * self.width}")
            for n in range(piece.length):
                values[piece.first + n] = unpack(piece.data[n * self.width : (n + 1) * self.width])
        if len(values) < self.length:
            raise DamagedDump(f"it lacks {self.length - len(values)} of the elements of {self.address}")
        return [values[index] for index in range(self.length)]


MODEL = Parameter(Address(0, 0), 7)


def width(bits: int) -> int:
    """How many bytes carry one value."""
    if not 1 <= bits <= MAX_BITS:
        raise LibrarianError(f"A Casio value has 1 to {MAX_BITS} bits, not {bits}. Correct its width.")
    return -(-bits // 7)


def pack(value: int, bits: int) -> bytes:
    """Seven bits to a byte, the lowest first."""
    size = width(bits)
    if not 0 <= value < 1 << bits:
        raise LibrarianError(f"{value} does not fit in {bits} bits. Give 0 to {(1 << bits) - 1}.")
    return bytes(value >> 7 * n & 0x7F for n in range(size))


def unpack(data: bytes) -> int:
    return sum(byte << 7 * n for n, byte in enumerate(data))


def parse(message: bytes) -> Frame | None:
    """An IPR or IPS of this family for the user area. Other Casios lay theirs out differently."""
    if not message.startswith(FAMILY) or not REQUEST_SIZE <= len(message) <= MESSAGE_LIMIT:
        return None
    if message[5] not in (IPR, IPS) or message[7:10] != _USER_AREA:
        return None
    address = Address(message[6], unpack(message[13:15]), unpack(message[10:13]))
    return Frame(message[5], address, message[15], message[16] + 1, message[17:-1])
