"""The open ports: finding them by their remembered names, joining their input, and telling listeners."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from librarian.midi import names
from librarian.midi.backend import Backend
from librarian.midi.reassembly import Assembler
from librarian.midi.runner import Pacing, PortError

_PIECE_GAP = 0.5
"""How long to wait for the next piece of a SysEx. Windows delivers one every 0.33 s."""
_LONGEST_MESSAGE_TIME = 120.0


@dataclass(frozen=True, slots=True)
class Route:
    input: str
    output: str
    pacing: Pacing = field(default_factory=Pacing)


class Traffic(NamedTuple):
    time: float
    port: str
    incoming: bool
    message: bytes
    in_dialogue: bool = False
    """It arrived on a port on which a dialogue was listening."""


class Switchboard:
    """Lives on the worker thread."""

    def __init__(self, backend: Backend, listener: Callable[[Traffic], None] = lambda _: None) -> None:
        self.backend = backend
        self.engaged: set[str] = set()
        """The inputs on which a dialogue is listening."""
        self._listener = listener
        self._inputs: dict[str, Assembler] = {}
        self._outputs: set[str] = set()
        self._last_piece: dict[str, float] = {}
        self._whole: deque[tuple[str, bytes]] = deque()

    def open_input(self, saved: str) -> str:
        """Open a remembered input, and give back today's name for it."""
        port = self._find(saved, self.backend.inputs(), "input")
        if port not in self._inputs:
            self.backend.open_input(port)
            self._inputs[port] = Assembler()
        return port

    def open_output(self, saved: str) -> str:
        port = self._find(saved, self.backend.outputs(), "output")
        if port not in self._outputs:
            self.backend.open_output(port)
            self._outputs.add(port)
        return port

    def link(self, route: Route) -> "PortLink":
        """Either port may be "" for a dialogue that only sends or only listens."""
        return PortLink(
            self,
            route.input and self.open_input(route.input),
            route.output and self.open_output(route.output),
        )

    def keep_only(self, inputs: set[str], outputs: set[str]) -> None:
        """Close the other ports. An input stays while SysEx is arriving: closing then can hang Windows."""
        for port in [port for port in self._inputs if port not in inputs and not self.arriving(port)]:
            self.backend.close_input(port)
            del self._inputs[port]
        for port in self._outputs - outputs:
            self.backend.close_output(port)
        self._outputs &= outputs

    @property
    def open_ports(self) -> tuple[set[str], set[str]]:
        return set(self._inputs), set(self._outputs)

    def send(self, port: str, message: bytes) -> None:
        self.backend.send(port, message)
        self._listener(Traffic(self.backend.now(), port, False, message))

    def receive(self, until: float) -> tuple[str, bytes] | None:
        """The next whole message from any input; None at `until`, or sooner if woken."""
        while not self._whole:
            piece = self.backend.next_piece(until)
            if piece is None:
                return None
            port, data = piece
            if assembler := self._inputs.get(port):
                self._last_piece[port] = now = self.backend.now()
                for message in assembler.feed(data):
                    self._whole.append((port, message))
                    self._listener(Traffic(now, port, True, message, port in self.engaged))
        return self._whole.popleft()

    def arriving(self, port: str) -> bool:
        """Whether part of a SysEx has come just now, and the rest may follow."""
        assembler = self._inputs.get(port)
        return bool(
            assembler and assembler.in_sysex and self.backend.now() - self._last_piece[port] < _PIECE_GAP
        )

    def broken_count(self, port: str) -> int:
        """How many SysEx messages have arrived cut off on this input, counting one that has stalled."""
        assembler = self._inputs.get(port)
        return assembler.broken + (assembler.in_sysex and not self.arriving(port)) if assembler else 0

    @staticmethod
    def _find(saved: str, available: list[str], direction: str) -> str:
        if port := names.present(saved, available):
            return port
        raise PortError(
            f"The MIDI {direction} {saved} is not there. Plug the interface in, or choose another port."
        )


class PortLink:
    """One dialogue's view of the switchboard."""

    def __init__(self, board: Switchboard, input_port: str, output_port: str) -> None:
        self._board = board
        self.input, self.output = input_port, output_port
        self.heard = False
        # What is waiting arrived before this dialogue began. The listeners have it; it is no reply.
        while board.receive(0):
            pass
        board.engaged = {input_port}

    def now(self) -> float:
        return self._board.backend.now()

    def send(self, message: bytes) -> None:
        self._board.send(self.output, message)

    def receive(self, until: float) -> bytes | None:
        board = self._board
        while True:
            # A timeout is about silence: a long message that is still coming in is never cut off.
            waiting = board.arriving(self.input) and self.now() < until + _LONGEST_MESSAGE_TIME
            arrived = board.receive(max(until, self.now() + 0.02) if waiting else until)
            if arrived and arrived[0] == self.input:
                self.heard = True
                return arrived[1]
            if not arrived and not waiting and self.now() >= until and not board.arriving(self.input):
                return None
            if self.now() >= until + _LONGEST_MESSAGE_TIME:
                return None
