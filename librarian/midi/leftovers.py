"""Telling a late or repeated reply from SysEx that an instrument sent of its own accord."""

from collections import deque
from collections.abc import Callable

from librarian.sysex.framing import wire_time

_MOST_MESSAGES = 5000
_LATEST_REPLY = 6.0
_LATEST_REPEAT = 0.1


class Leftovers:
    """The SysEx that came during a dialogue and answered none of its requests, such as a panel dump."""

    def __init__(self) -> None:
        self.messages: deque[bytes] = deque(maxlen=_MOST_MESSAGES)
        self._owed: deque[tuple[float, Callable[[bytes], object]]] = deque(maxlen=32)

    def add(self, message: bytes, now: float) -> None:
        if message[0] == 0xF0 and not self.is_reply(message, now):
            self.messages.append(message)

    def overdue(self, expect: Callable[[bytes], object], now: float) -> None:
        """A request timed out, and may yet be answered."""
        self._owe(expect, now, _LATEST_REPLY)

    def taken(self, reply: bytes, now: float, *, seen: bool = False) -> None:
        """A step accepted this message, which with `seen` had been added before."""
        if seen and reply in self.messages:
            self.messages.remove(reply)
        self._owe(reply.__eq__, now, wire_time(len(reply)) + _LATEST_REPEAT)

    def is_reply(self, message: bytes, now: float) -> bool:
        """Also for a message that comes after the dialogue has ended."""
        return any(now <= expires and expect(message) for expires, expect in self._owed)

    def _owe(self, expect: Callable[[bytes], object], now: float, seconds: float) -> None:
        self._owed = deque((entry for entry in self._owed if entry[0] >= now), self._owed.maxlen)
        self._owed.append((now + seconds, expect))
