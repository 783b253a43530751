"""Simulators behind ports: inside the program for the demo, or on virtual ports for other programs."""

import threading
import time
from collections.abc import Callable, Iterable, Mapping

from librarian.midi.cable import Cable
from librarian.midi.names import SIMULATOR_CLIENT
from librarian.midi.reassembly import Assembler
from librarian.midi.runner import PortError
from librarian.midi.system import SystemBackend


def port_name(label: str) -> str:
    return f"{SIMULATOR_CLIENT}: {label}"


class SimulatedBackend:
    """A port pair for each cable, on the real clock or a faster one."""

    name = "simulated"

    def __init__(self, cables: Mapping[str, Cable], speed: float = 1) -> None:
        self.cables = dict(cables)
        self._speed = speed
        self._listening: set[str] = set()
        self._woken = threading.Event()
        self._lock = threading.Lock()

    def inputs(self) -> list[str]:
        return [port for port, cable in list(self.cables.items()) if not cable.faults.port_gone]

    def outputs(self) -> list[str]:
        return self.inputs()

    def open_input(self, port: str) -> None:
        self._listening.add(port)

    def open_output(self, port: str) -> None: ...

    def close_input(self, port: str) -> None:
        self._listening.discard(port)

    def close_output(self, port: str) -> None: ...

    def send(self, port: str, message: bytes) -> None:
        with self._lock:
            if port not in self.cables:
                raise PortError(f"The MIDI port {port} has gone. Plug the interface in again.")
            self.cables[port].send(message, self.now())

    def emit(self, port: str, messages: Iterable[bytes]) -> None:
        """Send messages from the simulator's side, as its panel would. Any thread may call this."""
        with self._lock:
            for message in messages:
                self.cables[port].emit(message, self.now())
        self.wake()

    def now(self) -> float:
        return time.perf_counter() * self._speed

    def next_piece(self, until: float) -> tuple[str, bytes] | None:
        while True:
            with self._lock:
                due = [
                    (at, p) for p, cable in self.cables.items() if (at := cable.next_arrival()) is not None
                ]
                arrival, port = min(due, default=(float("inf"), ""))
                now = self.now()
                if arrival <= now:
                    piece = self.cables[port].take()
                    if port in self._listening:
                        return port, piece
                    continue
            if now >= until:
                return None
            if not self._sleep(min(arrival, until)):
                return None

    def wake(self) -> None:
        self._woken.set()

    def close(self) -> None: ...

    def _sleep(self, until: float) -> bool:
        """False if woken sooner."""
        if not self._woken.wait(max(0, until - self.now()) / self._speed):
            return True
        self._woken.clear()
        return False


class VirtualBackend(SimulatedBackend):
    """The same ports on a clock that jumps to the next event. For a switchboard with no worker."""

    _time = 0.0

    def now(self) -> float:
        return self._time

    def _sleep(self, until: float) -> bool:
        self._time = until
        return True


class VirtualPorts:
    """Puts a cable's simulators on a pair of real virtual ports."""

    def __init__(self, cable: Cable, label: str, api: str | None = None) -> None:
        self._cable = cable
        self._backend = SystemBackend(api, SIMULATOR_CLIENT)
        self._out = f"{label} out"
        if self._backend.name == "winmm":
            self._backend.close()
            raise PortError("Windows has no virtual MIDI ports. Try the simulators with --demo instead.")
        self._backend.open_input(f"{label} in", virtual=True)
        self._backend.open_output(self._out, virtual=True)

    def emit(self, messages: Iterable[bytes]) -> None:
        for message in messages:
            self._cable.emit(message, self._backend.now())

    def serve(self, keep_going: Callable[[], bool]) -> None:
        """Answer until `keep_going`, which is asked at least ten times a second, says no."""
        backend, assembler = self._backend, Assembler()
        try:
            while keep_going():
                now, arrival = backend.now(), self._cable.next_arrival()
                if arrival is not None and arrival <= now:
                    backend.send(self._out, self._cable.take())
                elif piece := backend.next_piece(min(arrival or now + 0.1, now + 0.1)):
                    for message in assembler.feed(piece[1]):
                        self._cable.send(message, backend.now())
        finally:
            backend.close()
