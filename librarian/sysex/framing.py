"""SysEx messages, and what can be wrong with a run of them."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from librarian.sysex import limits

WIRE_BYTES_PER_SECOND = 3125

TIMING = b"\xf8\xfa\xfb\xfc\xfe"
"""Clock, start, continue, stop and active sensing, which MIDI allows anywhere."""

# The group takes part only when a status byte stands inside, so clean messages cost one match each.
_MESSAGE = re.compile(rb"\xf0[\x00-\x7f]*+(?:\xf7|([^\xf0\xf7]++)\xf7)")
_INTRUDER = re.compile(rb"[\x80-\xbf\xe0-\xef][\x00-\x7f]{2}|[\xc0-\xdf\xf1][\x00-\x7f]|[\xf9\xfd\xff]")
_PLAYING = re.compile(
    rb"(?:[\x80-\xbf\xe0-\xef](?:[\x00-\x7f]{2})++|[\xc0-\xdf][\x00-\x7f]{1,4}|[\xf1\xf3][\x00-\x7f]"
    rb"|\xf2[\x00-\x7f]{2})*+"
)
_STATUS = re.compile(rb"[\x80-\xf7\xf9\xfd\xff]")


class Message(NamedTuple):
    """One complete message, F0 to F7, and where it began in its file."""

    offset: int
    data: bytes


@dataclass(frozen=True, slots=True)
class Problem:
    """Something damaged or left out, and where it began in its file."""

    offset: int
    text: str
    harmless: bool = field(default=False, compare=False)
    """No message was lost by it."""


@dataclass(slots=True)
class Scan:
    messages: list[Message] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    accepts: Callable[[bytes], bool] | None = field(default=None, compare=False)
    """Whether a message with bytes above 7F is a device's own file form, to be kept as it stands."""

    @property
    def size(self) -> int:
        return sum(len(message.data) for message in self.messages)

    @property
    def full(self) -> bool:
        """True once further problems are no longer listed."""
        return len(self.problems) > limits.PROBLEMS

    def report(self, offset: int, text: str, *, harmless: bool = False) -> None:
        if len(self.problems) == limits.PROBLEMS:
            text = "More faults follow, too many to list. Every complete message was still read."
        if not self.full:
            self.problems.append(Problem(offset, text, harmless))


def wire_time(size: int) -> float:
    """Seconds that `size` bytes take on a MIDI cable."""
    return size / WIRE_BYTES_PER_SECOND


def split(data: bytes) -> Scan:
    """Find the complete messages in raw MIDI bytes. Clock, and notes between messages, are no problem."""
    scan = Scan()
    read_raw(data, scan)
    return scan


def read_raw(data: bytes, scan: Scan) -> None:
    add = scan.messages.append
    end = 0
    for match in _MESSAGE.finditer(data):
        start = match.start()
        if start != end:
            _report_gap(scan, data, end, start)
        end = match.end()
        if match.lastindex is None:
            add(Message(start, match.group()))
        else:
            add_message(scan, Message(start, match.group()))
    _report_gap(scan, data, end, len(data))


def add_message(scan: Scan, message: Message, notes: bool = True) -> None:
    """Add a message without the clock and notes that stand inside it, or report it as damaged."""
    body = message.data[1:-1]
    if body.isascii() or (scan.accepts and scan.accepts(message.data)):
        scan.messages.append(message)
        return
    body = body.translate(None, TIMING)
    if not body.isascii():
        rest = _INTRUDER.sub(b"", body)
        if not notes or not rest.isascii():
            _report_damaged(scan, message)
            return
        # A corrupted data byte looks just like a note, so this repair is never made in silence.
        scan.report(
            message.offset,
            f"Notes or other MIDI data ({_count(len(body) - len(rest))}) stood inside this message and were "
            "taken out. If nothing was played during the dump, the message is damaged: dump it again.",
        )
        body = rest
    scan.messages.append(Message(message.offset, b"\xf0" + body + b"\xf7"))


def _report_damaged(scan: Scan, message: Message) -> None:
    stray = _STATUS.search(message.data, 1)
    if stray:
        scan.report(
            message.offset,
            f"A message holds {stray[0][0]:02X} at its byte {stray.start():,}, where only 00 to 7F can "
            "stand, and was left out. Dump it again or find another copy.",
        )


def report_cut(scan: Scan, offset: int, size: int) -> None:
    scan.report(
        offset,
        f"A message is cut off after {_count(size)}, with no closing F7, and was left out. "
        "Dump it again or find another copy.",
    )


def report_headless(scan: Scan, offset: int) -> None:
    scan.report(
        offset,
        "A message is cut off at its start, with no opening F0, and was left out. "
        "Dump it again or find another copy.",
    )


def _count(size: int) -> str:
    return "1 byte" if size == 1 else f"{size:,} bytes"


def _report_gap(scan: Scan, data: bytes, start: int, end: int) -> None:
    """Say what stands between two complete messages. No F7 follows an F0 there."""
    while start < end and not scan.full:
        stop = data.find(0xF0, start + 1, end)
        stop = end if stop < 0 else stop
        piece = data[start:stop].translate(None, TIMING)
        if data[start] == 0xF0:
            report_cut(scan, start, stop - start)
        elif (tail := piece.find(0xF7)) > 0 and piece[:tail].isascii():
            report_headless(scan, start)
        elif not _PLAYING.fullmatch(piece):
            scan.report(start, f"Skipped {_count(stop - start)} of junk outside any message.", harmless=True)
        start = stop
