"""Telling text from binary data, whatever its encoding."""

import codecs
from typing import NamedTuple

CONTROLS = bytes(set(range(0x20)) - set(b"\t\n\v\f\r\x1a\x1b"))

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, 4, 0),
    (codecs.BOM_UTF32_BE, 4, 3),
    (codecs.BOM_UTF16_LE, 2, 0),
    (codecs.BOM_UTF16_BE, 2, 1),
    (b"", 1, 0),
    (b"", 2, 0),
    (b"", 2, 1),
)
_SAMPLE = 16384
_ANY_TO_HIGH = b"\x00" + b"\x80" * 255
_HIGH_TO_SPACE = bytes(range(0x80)) + b" " * 0x80


class Text(NamedTuple):
    """A text with a space for each unit outside ASCII. Hex needs no more, so no code page is guessed."""

    ascii: bytes
    width: int
    """Bytes of the file for each byte of `ascii`."""


def as_text(data: bytes) -> Text | None:
    for mark, width, low in _MARKS:
        if data.startswith(mark) and _reads_as_text(data[:_SAMPLE], width, low, marked=bool(mark)):
            return Text(_narrowed(data, width, low).translate(_HIGH_TO_SPACE).rstrip(b"\x00\x1a"), width)
    return None


def _reads_as_text(sample: bytes, width: int, low: int, marked: bool) -> bool:
    units = _narrowed(sample, width, low).rstrip(b"\x00")
    controls = len(units) - len(units.translate(None, CONTROLS))
    foreign = len(units) - len(units.translate(None, bytes(range(0x80, 0x100))))
    return bool(units) and controls <= len(units) // 50 and (marked or width == 1 or foreign < len(units) / 2)


def _narrowed(data: bytes, width: int, low: int) -> bytes:
    """The low byte of each unit, with its top bit set if any other byte of the unit is in use."""
    if width == 1:
        return data
    count = len(data) // width
    merged = 0
    for lane in range(width):
        column = data[lane : count * width : width]
        merged |= int.from_bytes(column if lane == low else column.translate(_ANY_TO_HIGH))
    return merged.to_bytes(count)
