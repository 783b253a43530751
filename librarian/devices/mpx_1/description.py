"""Asks the unit about itself: its firmware, and the type, label and value at a control address."""

import struct
from collections.abc import Callable
from dataclasses import dataclass

from librarian.devices.dialogue import Ask, Dialogue, T, attempt
from librarian.devices.mpx_1 import frame
from librarian.devices.mpx_1.frame import Address, Type

_CONFIGURATION = struct.Struct("<BB8s11sHHH")
_NO_OPTION = 0xFFFF


@dataclass(frozen=True, slots=True)
class Configuration:
    version: str
    built: str
    types: int
    bottom_type: int
    levels: int


@dataclass(frozen=True, slots=True)
class Description:
    number: int
    name: str
    size: int
    flags: int
    option: int | None
    limits: tuple[tuple[int, int, int], ...]
    """Minimum, maximum and display unit, once for each value of the option."""


def version_text(major: int, minor: int) -> str:
    return f"V{major}.{minor:02}"


def parse_configuration(message: bytes) -> Configuration:
    """Raises ValueError, as do the other parsers."""
    major, minor, time, date, *counts = _CONFIGURATION.unpack(frame.payload_of(message, _CONFIGURATION.size))
    return Configuration(version_text(major, minor), f"{frame.text_of(date)} {frame.text_of(time)}", *counts)


def parse_type_number(message: bytes) -> int:
    return int.from_bytes(frame.payload_of(message, 2), "little")


def parse_description(message: bytes) -> Description:
    payload = frame.payload_of(message)
    try:
        number, length = struct.unpack_from("<HB", payload)
        name, size, flags, option, count = struct.unpack_from(f"<{length}sHBHB", payload, 3)
        limits = tuple(struct.iter_unpack("<hhH", payload[9 + length :]))
    except struct.error:
        raise ValueError("it is cut short") from None
    if len(limits) != count:
        raise ValueError(f"it has {len(limits)} ranges instead of {count}")
    return Description(
        number, frame.text_of(name), size, flags, None if option == _NO_OPTION else option, limits
    )


def configuration(unit_id: int) -> Dialogue[Configuration | None]:
    """None means no sound answer, here and below."""
    return _ask(unit_id, Type.CONFIGURATION, bytes(3), parse_configuration)


def type_at(unit_id: int, address: Address) -> Dialogue[int | None]:
    return _ask(unit_id, Type.TYPE_NUMBER, frame.pack_address(address), parse_type_number)


def describe_type(unit_id: int, number: int) -> Dialogue[Description | None]:
    return _ask(unit_id, Type.DESCRIPTION, frame.words(number), parse_description, frame.words(number))


def content(unit_id: int, kind: Type, address: Address) -> Dialogue[bytes | None]:
    """The data, display text or label at an address."""

    def parse(message: bytes) -> bytes:
        found, data = frame.addressed(message)
        if found != address:
            raise ValueError("it is about another address")
        return data

    return _ask(unit_id, kind, frame.pack_address(address), parse)


def number_at(unit_id: int, address: Address) -> Dialogue[int | None]:
    data = yield from content(unit_id, Type.DATA, address)
    return int.from_bytes(data, "little") if data else None


def label(unit_id: int, address: Address) -> Dialogue[str | None]:
    if text := (yield from content(unit_id, Type.LABEL, address)):
        return frame.text_of(text)
    # Only the manual vouches for labels. Real units have been seen to name their types.
    number = yield from type_at(unit_id, address)
    description = None if number is None else (yield from describe_type(unit_id, number))
    return description.name if description else None


def _ask(
    unit_id: int, kind: Type, arguments: bytes, parse: Callable[[bytes], T], start: bytes = b""
) -> Dialogue[T | None]:
    head = frame.head(unit_id, kind, start)

    def answers(message: bytes) -> bool:
        if not message.startswith(head):
            return False
        try:
            parse(message)
        except ValueError:
            return False
        return True

    reply = yield from attempt(Ask(frame.request(unit_id, kind, arguments), answers, size=64, timeout=0.5))
    return None if reply is None else parse(reply)
