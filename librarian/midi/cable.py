"""A simulated MIDI cable between the librarian and simulators: wire speed, and faults on demand."""

import heapq
import itertools
import random
from collections.abc import Sequence
from dataclasses import dataclass

from librarian.devices.simulator import Simulator
from librarian.midi.reassembly import Assembler
from librarian.midi.runner import PortError
from librarian.sysex.framing import wire_time


@dataclass
class Faults:
    """What goes wrong on a cable. The first five are chances, for each reply."""

    drop: float = 0
    late: float = 0
    repeat: float = 0
    cut: float = 0
    corrupt: float = 0
    drop_sent: float = 0
    """The chance that one of our own messages never arrives."""
    lose_256th: bool = False
    piece_size: int = 0
    """Deliver input in pieces of this many bytes, as Windows does."""
    echo: bool = False
    flood: bool = False
    """Clock bytes inside every reply, and notes around it."""
    pulled: bool = False
    """The MIDI cable is out: the port works, but nothing passes."""
    port_gone: bool = False
    seed: int = 0


class Cable:
    """Carries messages to every simulator on it and queues their answers. It has no clock of its own."""

    def __init__(self, simulators: Sequence[Simulator], faults: Faults | None = None) -> None:
        self.simulators = list(simulators)
        self.faults = faults or Faults()
        self._random = random.Random(self.faults.seed)
        self._arrivals: list[tuple[float, int, bytes]] = []
        self._order = itertools.count()
        self._out_free = self._in_free = 0.0

    def send(self, message: bytes, now: float) -> None:
        if self.faults.port_gone:
            raise PortError("The MIDI port has gone. Plug the interface in again.")
        if self.faults.pulled:
            return
        arrived = self._out_free = max(now, self._out_free) + wire_time(len(message))
        if self.faults.echo:
            self._in_free = max(self._in_free, arrived)
            self._queue(arrived, message)
        if self._happens(self.faults.drop_sent):
            return
        for whole in Assembler().feed(self._thinned(message)):
            for simulator in self.simulators:
                for reply in simulator.receive(whole, arrived):
                    self.emit(reply.message, arrived + reply.delay)

    def emit(self, message: bytes, start: float) -> None:
        """Carry a message from a simulator to the librarian."""
        faults = self.faults
        if faults.pulled or faults.port_gone or self._happens(faults.drop):
            return
        message = self._thinned(message)
        if len(message) > 2 and self._happens(faults.corrupt):
            at = self._random.randrange(1, len(message) - 1)
            flipped = message[at] ^ 1 << self._random.randrange(4)
            message = message[:at] + bytes([flipped]) + message[at + 1 :]
        if self._happens(faults.cut):
            message = message[: self._random.randrange(1, max(2, len(message)))]
        if faults.flood:
            middle = len(message) // 2
            message = b"\x9f\x3c\x40\xf8" + message[:middle] + b"\xf8\xfe" + message[middle:] + b"\x8f\x3c\0"
        arrival = self._in_free = max(start, self._in_free) + wire_time(len(message))
        if self._happens(faults.late):
            arrival += self._random.uniform(0.3, 4.0)
        self._queue(arrival, message)
        if self._happens(faults.repeat):
            self._queue(arrival + wire_time(len(message)), message)

    def next_arrival(self) -> float | None:
        return self._arrivals[0][0] if self._arrivals else None

    def take(self) -> bytes:
        """The piece that arrives next."""
        return heapq.heappop(self._arrivals)[2]

    def _queue(self, arrival: float, data: bytes) -> None:
        size = self.faults.piece_size or len(data)
        for start in range(0, len(data), size):
            heapq.heappush(self._arrivals, (arrival, next(self._order), data[start : start + size]))

    def _thinned(self, message: bytes) -> bytes:
        if not self.faults.lose_256th:
            return message
        return bytes(byte for count, byte in enumerate(message, 1) if count % 256)

    def _happens(self, chance: float) -> bool:
        return chance > 0 and self._random.random() < chance


class VirtualLink:
    """A link over a cable on a virtual clock: minutes of transfer take milliseconds."""

    def __init__(self, cable: Cable) -> None:
        self.cable = cable
        self.sent: list[bytes] = []
        self._now = 0.0
        self._assembler = Assembler()
        self._whole: list[bytes] = []

    def now(self) -> float:
        return self._now

    def send(self, message: bytes) -> None:
        self.cable.send(message, self._now)
        self.sent.append(message)

    def receive(self, until: float) -> bytes | None:
        while not self._whole:
            arrival = self.cable.next_arrival()
            if arrival is None or arrival > max(until, self._now):
                self._now = max(self._now, until)
                return None
            self._now = max(self._now, arrival)
            self._whole = self._assembler.feed(self.cable.take())
        return self._whole.pop(0)
