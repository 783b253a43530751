"""Performs a dialogue's steps. Timeouts, retries, pacing and cancelling are written here, once."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, assert_never

from librarian.devices.dialogue import (
    Ask,
    Cancelled,
    Confirm,
    Dialogue,
    Heard,
    Keep,
    NoReply,
    Note,
    Pause,
    Progress,
    Send,
    Step,
    T,
    Trace,
    Traced,
    Wait,
)
from librarian.errors import LibrarianError
from librarian.midi.leftovers import Leftovers
from librarian.sysex.framing import wire_time

_UNASKED_LIMIT = 4096
_ECHO_WINDOW = 0.25
_REPEAT_MARGIN = 0.01
_LONGEST_OVERRUN = 120.0
"""How long other messages that keep coming can hold a wait open past its time."""


class PortError(LibrarianError):
    """A MIDI port is missing, busy or gone."""


class Link(Protocol):
    """A pair of ports and the clock that they run on."""

    def now(self) -> float: ...

    def send(self, message: bytes) -> None:
        """Raises PortError."""

    def receive(self, until: float) -> bytes | None:
        """The next whole message; None once `until` has passed and no SysEx is still arriving."""


class Observer:
    """The user's side of a dialogue. This base watches nothing and agrees to nothing."""

    def progress(self, step: Progress) -> None: ...

    def note(self, text: str) -> None: ...

    def keep(self, step: Keep) -> None: ...

    def confirm(self, step: Confirm) -> bool:
        return False

    def cancelled(self) -> bool:
        return False


@dataclass(frozen=True, slots=True)
class Pacing:
    """Allowances for one instrument's slow interface or slow firmware, in seconds."""

    extra_gap: float = 0.0
    extra_timeout: float = 0.0


class Runner:
    def __init__(self, link: Link, observer: Observer | None = None, pacing: Pacing | None = None) -> None:
        self._link = link
        self._observer = observer or Observer()
        self._pacing = pacing or Pacing()
        self._wire_free = self._next_send = link.now()
        self._backlog: deque[bytes] = deque(maxlen=_UNASKED_LIMIT)
        self._unasked: deque[bytes] = deque(maxlen=_UNASKED_LIMIT)
        self._sent: deque[tuple[float, bytes]] = deque(maxlen=64)
        self._echoes = False
        self._answered: deque[tuple[bytes, float]] = deque(maxlen=8)
        self._trace: list[Traced] | None = None
        self.leftovers = Leftovers()

    def run(self, dialogue: Dialogue[T]) -> T:
        """Drive `dialogue` to its end. A step's error is raised inside it, so that it can clean up."""
        try:
            step = next(dialogue)
            while True:
                try:
                    result = self._perform(step)
                except Exception as error:
                    step = dialogue.throw(error)
                else:
                    step = dialogue.send(result)
        except StopIteration as end:
            value: T = end.value
            return value
        finally:
            self._idle(max(self._next_send, self._link.now()))

    def _perform(self, step: Step) -> object:
        match step:
            case Send():
                self._send(step.message, step.gap)
            case Ask():
                return self._ask(step)
            case Wait():
                return self._wait(step.expect, step.timeout + wire_time(step.size))
            case Pause():
                self._idle(max(self._link.now(), self._wire_free) + step.seconds)
            case Heard():
                self._idle(self._link.now())
                heard = list(self._unasked)
                self._unasked.clear()
                return heard
            case Trace():
                self._trace = []
                return self._trace
            case Confirm():
                return self._observer.confirm(step)
            case Note():
                self._observer.note(step.text)
            case Keep():
                self._observer.keep(step)
            case Progress():
                self._observer.progress(step)
                if self._observer.cancelled():
                    raise Cancelled
            case _:
                assert_never(step)
        return None

    def _send(self, message: bytes, gap: float) -> None:
        self._idle(max(self._next_send, self._link.now()))
        self._link.send(message)
        if self._trace is not None:
            self._trace.append(Traced(self._link.now(), False, message))
        # A driver says "sent" at once, so the wire time is ours to wait out.
        self._wire_free = self._link.now() + wire_time(len(message))
        self._next_send = self._wire_free + gap + self._pacing.extra_gap
        self._sent.append((self._wire_free + wire_time(len(message)) + _ECHO_WINDOW, message))

    def _ask(self, step: Ask) -> bytes:
        for request, repeat_passed in self._answered:
            if request == step.message and repeat_passed > self._link.now():
                # Asked again as a check on the last answer, so a repeat of that answer must pass first.
                self._idle(repeat_passed)
        for _ in range(step.retries + 1):
            self._send(step.message, 0)
            # What came before the request cannot be its answer.
            self._backlog.clear()
            try:
                reply = self._wait(step.expect, step.timeout + wire_time(step.size))
            except NoReply:
                self.leftovers.overdue(step.expect, self._link.now())
            else:
                self._answered.append(
                    (step.message, self._link.now() + wire_time(len(reply)) + _REPEAT_MARGIN)
                )
                return reply
        raise NoReply("The instrument did not answer.")

    def _wait(self, expect: Callable[[bytes], object], timeout: float) -> bytes:
        while self._backlog:
            message = self._backlog.popleft()
            if expect(message):
                if message in self._unasked:
                    self._unasked.remove(message)
                self.leftovers.taken(message, self._link.now(), seen=True)
                return message
        deadline = max(self._link.now(), self._wire_free) + timeout + self._pacing.extra_timeout
        while (arrived := self._receive(deadline)) is not None:
            if expect(arrived):
                self.leftovers.taken(arrived, self._link.now())
                return arrived
            self._unasked.append(arrived)
            self.leftovers.add(arrived, self._link.now())
        raise NoReply("The instrument did not answer.")

    def _idle(self, until: float) -> None:
        while (message := self._receive(until)) is not None:
            self._backlog.append(message)
            self._unasked.append(message)
            self.leftovers.add(message, self._link.now())

    def _receive(self, until: float) -> bytes | None:
        link = self._link
        while link.now() < until + _LONGEST_OVERRUN and (message := link.receive(until)) is not None:
            if self._trace is not None:
                self._trace.append(Traced(link.now(), True, message))
            if not self._is_echo(message):
                return message
        return None

    def _is_echo(self, message: bytes) -> bool:
        """Whether a loop or a soft thru has handed back what we sent.

        A read-back rightly equals the write before it. So a copy counts as an echo only if it comes
        before anything newer is sent, or on a link that has already echoed in that way.
        """
        now = self._link.now()
        for entry in self._sent:
            expires, sent = entry
            if sent == message and now <= expires and (self._echoes or entry is self._sent[-1]):
                self._sent.remove(entry)
                self._echoes = True
                return True
        return False
