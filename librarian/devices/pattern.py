"""A message written as a manual prints it, such as `F0 43 0u 00 01 1B data sum F7`."""

import re
from collections.abc import Callable
from typing import NamedTuple

from librarian.errors import LibrarianError

_BYTES = ("unit", "bank", "slot", "value", "sum")
_RUNS = ("data", "address")
_HEX = re.compile(r"[0-7][0-9A-Fa-f]")
_UNIT_NIBBLE = re.compile(r"[0-7]u")


class Filling(NamedTuple):
    """What stands in a pattern's places. Numbers are as on the wire."""

    unit: int = 0
    bank: int = 0
    slot: int = 0
    value: int = 0
    data: bytes = b""
    address: bytes = b""


class Pattern:
    def __init__(self, text: str, checksum: Callable[[bytes], int]) -> None:
        words = text.split()
        if [word.upper() for word in words[:1] + words[-1:]] != ["F0", "F7"]:
            raise LibrarianError(f"The message {text!r} must begin with F0 and end with F7.")
        self.words = words[1:-1]
        self._checksum = checksum
        places = ["unit" if _UNIT_NIBBLE.fullmatch(w) else w for w in self.words if not _HEX.fullmatch(w)]
        for place in places:
            if place not in (*_BYTES, *_RUNS, "[") or places.count(place) > 1:
                raise LibrarianError(
                    f"The message {text!r} cannot hold {place!r} there. Use bytes from 00 to 7F, and "
                    f"once each 0u to 7u, [, {', '.join(_BYTES + _RUNS)}."
                )
        self.places = frozenset(places)
        self._summed_from = "[" if "[" in places else "data"
        if "sum" in places and self._summed_from not in places[: places.index("sum")]:
            raise LibrarianError(f"The message {text!r} needs `data` or `[` before `sum`.")
        self._regex = re.compile(b"\xf0" + b"".join(map(_expression, self.words)) + b"\xf7", re.DOTALL)

    def build(self, filling: Filling) -> bytes:
        body: list[int] = []
        start = 0
        for word in self.words:
            if word == self._summed_from:
                start = len(body)
            if word == "sum":
                body.append(self._checksum(bytes(byte & 0xFF for byte in body[start:])))
            elif word in _RUNS:
                body += getattr(filling, word)
            elif word in _BYTES:
                body.append(getattr(filling, word))
            elif word.endswith("u"):
                body.append(int(word[0]) << 4 | filling.unit & 0x0F)
            elif word != "[":
                body.append(int(word, 16))
        if body and not 0 <= min(body) <= max(body) <= 0x7F:
            raise LibrarianError("A value is outside 0 to 127, so SysEx cannot carry it. Correct that value.")
        return bytes([0xF0, *body, 0xF7])

    def match(self, message: bytes) -> Filling | None:
        """What the places hold, whatever the length of the data and the checksum."""
        match = self._regex.fullmatch(message)
        if not match:
            return None
        got = match.groupdict()
        unit = got["nibble"][0] & 0x0F if "nibble" in got else got.get("unit", b"\0")[0]
        bank, slot, value = (got.get(place, b"\0")[0] for place in ("bank", "slot", "value"))
        return Filling(unit, bank, slot, value, got.get("data", b""), got.get("address", b""))

    def sum_is_right(self, message: bytes) -> bool:
        match = self._regex.fullmatch(message)
        if not match or "sum" not in self.places:
            return bool(match)
        start = match.start("mark" if self._summed_from == "[" else "data")
        return self._checksum(message[start : match.start("sum")]) == match["sum"][0]


def _expression(word: str) -> bytes:
    if word == "[":
        return b"(?P<mark>)"
    if word in _RUNS:
        return b"(?P<%s>.+)" % word.encode()
    if word in _BYTES:
        return b"(?P<%s>.)" % word.encode()
    if word.endswith("u"):
        return rb"(?P<nibble>[\x%s0-\x%sf])" % (word[:1].encode(), word[:1].encode())
    return rb"\x" + word.encode()
