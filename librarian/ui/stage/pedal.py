"""Program changes that the player sends, told apart from those that we cause."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from librarian.midi.names import same_port
from librarian.midi.switchboard import Traffic
from librarian.midi.worker import Listener
from librarian.services.instruments import Instrument

_ECHO_SECONDS = 2.0
_ANSWER_SECONDS = 0.5


@dataclass(frozen=True, slots=True)
class Binding:
    """Programs count from 1, as most panels show them."""

    port: str = ""
    channel: int = 0
    """0 is any."""
    stepping: bool = False
    """Two programs mean previous and next. Otherwise a program is the number of a song."""
    previous: int = 1
    next: int = 2

    def song(self, program: int, current: int) -> int | None:
        """Where a program leads from song `current`, both songs counting from 0."""
        if not self.stepping:
            return program - 1
        return {self.previous: current - 1, self.next: current + 1}.get(program)


class Pedal(Listener):
    """`on_program` is called on the MIDI thread, with the program and whether it may be our own doing."""

    def __init__(
        self,
        instruments: Callable[[], Sequence[Instrument]],
        on_program: Callable[[int, bool], None],
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.binding = Binding()
        self._instruments, self._on_program, self._clock = instruments, on_program, clock
        self._sent: dict[bytes, float] = {}
        self._spoke: dict[str, float] = {}

    def traffic(self, event: Traffic) -> None:
        message, now, binding = event.message, self._clock(), self.binding
        is_program = len(message) == 2 and message[0] & 0xF0 == 0xC0
        if not event.incoming:
            self._spoke[event.port] = now
            if is_program:
                self._sent[message] = now
            return
        channel = (message[0] & 0x0F) + 1
        if is_program and same_port(event.port, binding.port) and binding.channel in (0, channel):
            # A thru can hand our message back on any input, and more than once.
            echo = now - self._sent.get(message, -math.inf) < _ECHO_SECONDS
            self._on_program(message[1] + 1, echo or self._may_be_answer(event, channel, now))

    def _may_be_answer(self, event: Traffic, channel: int, now: float) -> bool:
        """An instrument may announce a program because of what we have just sent it."""
        recent = [port for port, at in self._spoke.items() if now - at < _ANSWER_SECONDS]
        return any(
            same_port(instrument.input, event.port)
            and instrument.unit.channel == channel
            and (event.in_dialogue or any(same_port(instrument.output, port) for port in recent))
            for instrument in self._instruments()
        )
