"""SysEx messages, and what can be wrong with a run of them."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

WIRE_BYTES_PER_SECOND = 3125

_MESSAGE = re.compile(rb"\xf0[\x00-\x7f]*\xf7")


class Message(NamedTuple):
    """One complete message, F0 to F7, and where it began in its file."""

    offset: int
    data: bytes


@dataclass(frozen=True, slots=True)
class Problem:
    """Something damaged or left out, and where it began in its file."""

    offset: int
    text: str


@dataclass(slots=True)
class Scan:
    messages: list[Message] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)


def wire_time(size: int) -> float:
    """Seconds that `size` bytes take on a MIDI cable."""
    return size / WIRE_BYTES_PER_SECOND


def split(data: bytes) -> Scan:
    """Find the complete messages in raw MIDI bytes."""
    return Scan([Message(match.start(), match.group()) for match in _MESSAGE.finditer(data)])
