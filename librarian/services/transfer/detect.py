"""Finding instruments on every pair of ports, with read-only requests."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from librarian.devices.device import Device
from librarian.devices.dialogue import Cancelled, Dialogue, Pause, Progress
from librarian.devices.model import Unit
from librarian.errors import LibrarianError
from librarian.midi.runner import Observer, PortError, Runner
from librarian.midi.switchboard import Route, Switchboard
from librarian.services.instruments import Instrument
from librarian.sysex.framing import wire_time

_PROBE_GAP = 0.004
_QUIET = 0.8
_LONGEST_LISTEN = 6.0


@dataclass
class Detected:
    instruments: list[Instrument] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    """Ports that could not be tried."""


@dataclass(frozen=True, slots=True)
class _Answer:
    input: str
    device: Device
    unit: Unit


def detect(
    board: Switchboard,
    devices: Iterable[Device],
    observer: Observer | None = None,
    inputs: Sequence[str] | None = None,
    outputs: Sequence[str] | None = None,
) -> Detected:
    """Probe each output, listening on every input. A job for the worker."""
    observer, devices, result = observer or Observer(), list(devices), Detected()
    listening = set()
    for port in board.backend.inputs() if inputs is None else inputs:
        try:
            listening.add(board.open_input(port))
        except PortError as error:
            result.problems.append(str(error))
    outputs = board.backend.outputs() if outputs is None else outputs
    probed: list[str] = []
    for done, saved in enumerate(outputs):
        observer.progress(Progress(f"Looking on {saved}", done, len(outputs)))
        if observer.cancelled():
            raise Cancelled
        try:
            probed.insert(0, board.open_output(saved))
            for answer in _probe(board, probed[0], listening, devices):
                _credit(board, answer, probed, result.instruments)
        except PortError as error:
            result.problems.append(str(error))
    return result


def _probe(board: Switchboard, output: str, inputs: set[str], devices: Sequence[Device]) -> list[_Answer]:
    answers: dict[tuple[str, str, int], _Answer] = {}
    board.engaged = inputs
    clock = board.backend.now

    def listen(seconds: float) -> bool:
        until, heard = clock() + seconds, False
        while (arrived := board.receive(until)) or clock() < until:
            if arrived and arrived[0] in inputs and arrived[1][0] == 0xF0:
                heard = True
                for device in devices:
                    if unit := device.identify(arrived[1]):
                        answers[arrived[0], device.id, unit.number] = _Answer(arrived[0], device, unit)
        return heard

    for probe in dict.fromkeys(probe for device in devices for probe in device.probes()):
        board.send(output, probe)
        listen(wire_time(len(probe)) + _PROBE_GAP)
    give_up = clock() + _LONGEST_LISTEN
    while listen(_QUIET) and clock() < give_up:
        pass
    return list(answers.values())


def _credit(board: Switchboard, answer: _Answer, outputs: Sequence[str], found: list[Instrument]) -> None:
    """The answer may be a late one to an earlier output, so each is tried until one is proven."""
    for output in outputs:
        candidate = Instrument(answer.device.name, answer.device, answer.input, output, answer.unit)
        if any(candidate.is_same_unit(other) for other in found):
            return
        try:
            unit = Runner(board.link(Route(answer.input, output))).run(_prove(answer))
        except PortError:
            raise
        except LibrarianError:
            continue
        found.append(Instrument(answer.device.name, answer.device, answer.input, output, unit))
        return


def _prove(answer: _Answer) -> Dialogue[Unit]:
    """One stray reply can pass for one answer, but not for two."""
    yield from answer.device.greet(answer.unit)
    yield Pause(0.05)
    return (yield from answer.device.greet(answer.unit))
