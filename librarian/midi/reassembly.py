"""Whole messages out of whatever pieces a driver delivers."""

from dataclasses import dataclass, field

from librarian.sysex import limits

_REAL_TIME = bytes(range(0xF8, 0x100))
_SYSTEM_LENGTHS = {0xF1: 2, 0xF2: 3, 0xF3: 2}


def _length(status: int) -> int:
    if status >= 0xF0:
        return _SYSTEM_LENGTHS.get(status, 1)
    return 2 if 0xC0 <= status < 0xE0 else 3


@dataclass
class Assembler:
    """Joins SysEx pieces, expands running status, and drops clock and active sensing."""

    broken: int = 0
    """How many SysEx messages were cut off."""
    _pending: bytearray = field(default_factory=bytearray)
    _running: int = 0

    @property
    def in_sysex(self) -> bool:
        return self._pending[:1] == b"\xf0"

    def feed(self, piece: bytes) -> list[bytes]:
        messages = []
        for byte in piece.translate(None, _REAL_TIME):
            if byte == 0xF7:
                if self.in_sysex:
                    messages.append(bytes(self._pending) + b"\xf7")
                self._pending.clear()
                continue
            if byte >= 0x80:
                self.broken += self.in_sysex
                self._pending = bytearray([byte])
                self._running = byte if byte < 0xF0 else 0
            elif self._pending:
                self._pending.append(byte)
            elif self._running:
                self._pending = bytearray([self._running, byte])
            else:
                continue
            status = self._pending[0]
            if status != 0xF0 and len(self._pending) == _length(status):
                messages.append(bytes(self._pending))
                self._pending.clear()
        if len(self._pending) > limits.MESSAGE_BYTES:
            self.broken += 1
            self._pending.clear()
        return messages
