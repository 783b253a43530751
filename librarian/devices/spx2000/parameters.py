"""Parameter changes and requests. No address is published, so an owner's survey has to find them.

An address is written as its bytes in hex: area, element, parameter and channel, such as `01 58 10 00`.
"""

import re

from librarian.devices.dialogue import Ask, Dialogue, Send, attempt
from librarian.devices.spx2000 import bulk
from librarian.errors import LibrarianError

_CHANGE, _REQUEST = 0x10, 0x30
_MESSAGE = re.compile(rb"\xf0\x43[\x10-\x1f\x30-\x3f]\x1e\x09([\x00-\x7f]+)\xf7")
_AREAS = {0x01: "edit buffer", 0x03: "system setup", 0x04: "system backup"}
_KEYS = {b"\x11\x24": "Undo key", b"\x11\x44": "Compare key"}
_SLOT_CALLS = {b"\x10\x64": "clear", b"\x10\x24": "store", b"\x10\x44": "title"}
# The mixers send every value in four bytes, in two's complement.
_SIGNED_WIDTH = 4
# The effect's element on the mixers, then the lowest two.
_LIKELY_ELEMENTS = (0x58, 0x01, 0x02)


def survey_addresses() -> list[str]:
    """Likely elements in depth, then the first parameter of each element. All would take over an hour."""
    deep = [(0x01, element, number) for element in _LIKELY_ELEMENTS for number in range(64)]
    wide = [(area, element, 0) for area in _AREAS for element in range(1, 128)]
    return [_hex(bytes([*address, 0])) for address in dict.fromkeys(deep + wide)]


def read(channel: int, address: str) -> Dialogue[tuple[int, int] | None]:
    body = _address_bytes(address)

    def value_in(message: bytes) -> bytes:
        answer = _change_body(message)
        return answer[len(body) :] if answer.startswith(body) and bulk.comes_from(message, channel) else b""

    reply = yield from attempt(Ask(_message(_REQUEST, channel, body), value_in, timeout=0.06, retries=1))
    if reply is None:
        return None
    data = value_in(reply)
    value = sum(byte << 7 * place for place, byte in enumerate(reversed(data)))
    return (value if value in _values(len(data)) else value - 128 ** len(data)), len(data)


def write(channel: int, address: str, value: int, width: int) -> Dialogue[None]:
    body = _address_bytes(address)
    if width < 1:
        raise LibrarianError(f"The width of {address} is not known. Survey the address before setting it.")
    if value not in (values := _values(width)):
        raise LibrarianError(
            f"{address} cannot hold {value}. Give a number from {values[0]} to {values[-1]}."
        )
    data = bytes(value >> 7 * place & 0x7F for place in reversed(range(width)))
    yield Send(_message(_CHANGE, channel, body + data), gap=0.02)


def describe(message: bytes) -> str | None:
    if not (match := _MESSAGE.fullmatch(message)):
        return None
    body, verb = match[1], "change" if message[2] & 0xF0 == _CHANGE else "request"
    if body[:2] in _KEYS:
        return _KEYS[body[:2]]
    if body[:2] in _SLOT_CALLS:
        return f"program {_SLOT_CALLS[body[:2]]} {verb}: {_hex(body[2:])}"
    if body[0] not in _AREAS:
        return f"parameter {verb}: {_hex(body)}"
    # After an element of 0 the manual leaves open where the address ends.
    text = f"{_hex(body[:4])} = {_hex(body[4:])}" if len(body) > 4 and body[1] else _hex(body)
    return f"{_AREAS[body[0]]} parameter {verb}: {text}"


def danger(message: bytes) -> str | None:
    if call := _SLOT_CALLS.get(_change_body(message)[:2]):
        return f"An SPX2000 {call} message alters a stored program, perhaps the one beside the slot it names."
    return None


def _message(status: int, channel: int, body: bytes) -> bytes:
    return bytes([0xF0, 0x43, status | channel - 1, 0x1E, 0x09]) + body + b"\xf7"


def _change_body(message: bytes) -> bytes:
    match = _MESSAGE.fullmatch(message)
    return match[1] if match and message[2] & 0xF0 == _CHANGE else b""


def _values(width: int) -> range:
    count: int = 128**width
    return range(-count // 2, count // 2) if width == _SIGNED_WIDTH else range(count)


def _address_bytes(address: str) -> bytes:
    try:
        body = bytes.fromhex(address)
    except ValueError:
        body = b""
    # Other areas hold functions that store and clear programs.
    if len(body) >= 4 and body.isascii() and body[0] in _AREAS and len(body) in ((4,) if body[1] else (5, 6)):
        return body
    raise LibrarianError(
        f"{address!r} is no SPX2000 parameter address. Give the area (01, 03 or 04), element, parameter "
        "and channel in hex, such as 01 58 10 00."
    )


def _hex(data: bytes) -> str:
    return data.hex(" ").upper()
