"""The SysEx in a Standard MIDI File. A bad event costs only itself."""

import re
from dataclasses import dataclass, field

from librarian.sysex.framing import TIMING, Message, Scan, add_message, report_cut, report_headless

HEADER = b"MThd\x00\x00\x00\x06"

_VARIABLE = rb"[\x80-\xff]{0,3}[\x00-\x7f]"
_NUMBER = re.compile(_VARIABLE)
# An F7 here is far more often the end of the message than the start of a very long wait.
_NEXT_EVENT = re.compile(rb"(?!\xf7[\x00-\x7f][^\xf7])" + _VARIABLE + rb"[\x80-\xf0\xf7\xff]")
_WHOLE_EVENT = re.compile(rb"\xf0(" + _VARIABLE + rb")([\x00-\x7f]++\xf7)")
_BOUNDARY = re.compile(rb"(?<=\xf7)(?=\xf0)")
_MARKER = re.compile(rb"[\xf0\xf7]")
_END_OF_TRACK = b"\xff\x2f\x00"


class _Unreadable(Exception):
    """The bytes at this place are no event."""


def read_smf(data: bytes, start: int, scan: Scan) -> None:
    """Add the messages of the file whose header is at `start`, in the order in which a player sends them."""
    ticks: list[int] = []
    position = start
    tracks = 0
    while (position := data.find(b"MTrk", position)) >= 0:
        end = _track_end(data, position)
        position = _Track(data, position + 8, end, scan, ticks).read()
        tracks += 1
    if tracks < (promised := int.from_bytes(data[start + 10 : start + 12])):
        scan.report(
            len(data),
            f"The MIDI file holds only {tracks} of its {promised} tracks. Look for a complete copy.",
        )
    if tracks > 1 and data[start + 8 : start + 10] == b"\x00\x01":
        order = sorted(range(len(ticks)), key=ticks.__getitem__)
        scan.messages = [scan.messages[index] for index in order]


def _track_end(data: bytes, start: int) -> int:
    """Where a track ends: at its stated length if that is believable, else at the next track."""
    end = start + 8 + int.from_bytes(data[start + 4 : start + 8])
    if end == len(data) or data.startswith(b"MTrk", end):
        return end
    following = data.find(b"MTrk", start + 8)
    return len(data) if following < 0 else following


def _value(number: bytes) -> int:
    value = 0
    for byte in number:
        value = value << 7 | byte & 0x7F
    return value


@dataclass
class _Track:
    data: bytes
    at: int
    end: int
    scan: Scan
    ticks: list[int]
    """When each message of `scan` is sent."""
    tick: int = 0
    running: int = 0
    pending: bytearray = field(default_factory=bytearray)
    """A message that later events may continue."""
    pending_at: int = 0

    def read(self) -> int:
        """Add the track's messages to the scan, and return where the track ended."""
        while self.at < self.end:
            start = self.at
            try:
                self.tick += self._number()
                if self.data.startswith(_END_OF_TRACK, self.at):
                    # Padding may follow, but so may more events, left by an editor.
                    if not self._skip_to_sysex(self.at):
                        break
                else:
                    self._event()
            except _Unreadable:
                self._drop_pending()
                self.scan.report(
                    start,
                    "An event of the MIDI file is damaged or cut off, and was skipped up to the next whole "
                    "SysEx message. If a sound is missing, look for another copy.",
                )
                if not self._skip_to_sysex(start):
                    break
        self._drop_pending()
        return self.end

    def _number(self) -> int:
        match = _NUMBER.match(self.data, self.at, self.end)
        if not match:
            raise _Unreadable
        self.at = match.end()
        return _value(match[0])

    def _event(self) -> None:
        if self.at >= self.end:
            raise _Unreadable
        status = self.data[self.at]
        if status in (0xF0, 0xF7):
            self._sysex()
        elif status == 0xFF:
            self.at += 2
            size = self._number()
            self.at += size
        elif status in TIMING:
            self.at += 1
        elif status > 0xF0 or (status < 0x80 and not self.running):
            raise _Unreadable
        else:
            if status >= 0x80:
                self.running = status
                self.at += 1
            size = 1 if 0xC0 <= self.running < 0xE0 else 2
            if not self.data[self.at : self.at + size].isascii():
                raise _Unreadable
            self.at += size
        if self.at > self.end:
            raise _Unreadable

    def _sysex(self) -> None:
        start = self.at
        self.at += 1
        size = self._number()
        body = self.at
        self.at = min(body + size, self.end)
        opens = self.data[start] == 0xF0
        if opens and self.data[self.at - 1] != 0xF7:
            self._mend_length(body)
        payload = self.data[body : self.at]
        if opens or payload.startswith(b"\xf0"):
            self._drop_pending()
            self.pending_at = start
            # Some programs store the F0 a second time, and some send a whole message as an escape.
            self.pending += b"\xf0" + payload.removeprefix(b"\xf0")
        elif self.pending:
            self.pending += payload.translate(None, TIMING)
        elif payload.endswith(b"\xf7"):
            report_headless(self.scan, start)
        if self.pending.endswith(b"\xf7"):
            self._finish()

    def _mend_length(self, body: int) -> None:
        """End an event at its F7 where its stated length is wrong, as opposed to its being continued."""
        marker = _MARKER.search(self.data, body + 1, self.end)
        if not marker or marker[0] != b"\xf7":
            return
        too_long = marker.end() < self.at and self.data[marker.end()] != 0xF0
        too_short = marker.start() >= self.at and not _NEXT_EVENT.match(self.data, self.at, self.end)
        if too_long or too_short:
            self.at = marker.end()

    def _finish(self) -> None:
        offset = self.pending_at
        for piece in _BOUNDARY.split(bytes(self.pending)):
            # Notes are events of their own here, so what looks like one inside a message is damage.
            add_message(self.scan, Message(offset, piece), notes=False)
            offset += len(piece)
        self.ticks += [self.tick] * (len(self.scan.messages) - len(self.ticks))
        self.pending.clear()

    def _drop_pending(self) -> None:
        if self.pending:
            report_cut(self.scan, self.pending_at, len(self.pending))
            self.pending.clear()

    def _skip_to_sysex(self, start: int) -> bool:
        """Read the next event that is a whole message of its stated length, if there is one."""
        for match in _WHOLE_EVENT.finditer(self.data, start, self.end):
            if _value(match[1]) == len(match[2]):
                self.at = match.start()
                self._sysex()
                return True
        return False
