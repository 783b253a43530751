"""Finding instruments on every pair of ports, with read-only requests."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from librarian.devices.device import Device
from librarian.devices.dialogue import Cancelled, Confirm, NoReply, Progress
from librarian.devices.model import Unit
from librarian.errors import LibrarianError
from librarian.midi.runner import Observer, PortError, Runner
from librarian.midi.switchboard import Route, Switchboard
from librarian.services.instruments import Instrument
from librarian.sysex.framing import wire_time

_PROBE_GAP = 0.004
_QUIET = 0.8
_LONGEST_LISTEN = 6.0
_SLOWEST_ANSWER = 3.0
_PROOF_QUIET = 0.3


@dataclass
class Detected:
    instruments: list[Instrument] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    """Ports that could not be tried, and units that answered but cannot be used as they are."""


@dataclass(frozen=True, slots=True)
class _Answer:
    input: str
    device: Device
    unit: Unit = field(compare=False)
    number: int


def detect(
    board: Switchboard,
    devices: Iterable[Device],
    observer: Observer | None = None,
    inputs: Sequence[str] | None = None,
    outputs: Sequence[str] | None = None,
) -> Detected:
    """Probe each output, listening on every input. A job for the worker."""
    observer, result = observer or Observer(), Detected()
    search = _Search(board, _probes(list(devices), observer, result), result)
    for port in board.backend.inputs() if inputs is None else inputs:
        try:
            search.inputs.add(board.open_input(port))
        except PortError as error:
            result.problems.append(str(error))
    outputs = board.backend.outputs() if outputs is None else outputs
    for done, saved in enumerate(outputs):
        observer.progress(Progress(f"Looking on {saved}", done, len(outputs)))
        if observer.cancelled():
            raise Cancelled
        try:
            search.try_output(board.open_output(saved), last=done == len(outputs) - 1)
        except PortError as error:
            result.problems.append(str(error))
    return result


def _probes(devices: Sequence[Device], observer: Observer, result: Detected) -> dict[Device, list[bytes]]:
    probes, risky = {}, {}
    for device in devices:
        try:
            probes[device], risky[device] = list(device.probes()), list(device.risky_probes())
        except LibrarianError as error:
            result.problems.append(f"{device.name} was not looked for. {error}")
    if doubtful := [device.name for device, messages in risky.items() if messages]:
        question = (
            f"Looking for {', '.join(doubtful)} sends messages to every MIDI output that could change the "
            "sound or the settings of an instrument there. The other devices are looked for either way."
        )
        if observer.confirm(Confirm(question, "Look for these too")):
            return {device: messages + risky[device] for device, messages in probes.items()}
    return probes


@dataclass
class _Search:
    board: Switchboard
    probes: dict[Device, list[bytes]]
    result: Detected
    inputs: set[str] = field(default_factory=set)
    _tried: list[str] = field(default_factory=list)
    _credited: set[tuple[_Answer, str]] = field(default_factory=set)

    def try_output(self, output: str, *, last: bool) -> None:
        self._tried.insert(0, output)
        answers = self._probe(output, list(self.probes), _QUIET)
        if last and not (answers or self._credited):
            # There is no next output during which a slow unit's answer could still be heard.
            answers = self._probe(output, list(self.probes), _SLOWEST_ANSWER, resend=False)
        for answer in answers:
            # The answer may be a late one to an earlier output, so each is tried until one is proven.
            for candidate in self._tried:
                if (answer, candidate) in self._credited:
                    break
                # One stray reply can pass for one answer, but not for two with silence between them.
                if all(
                    answer in self._probe(candidate, [answer.device], _PROOF_QUIET, answer) for _ in range(2)
                ):
                    self._credit(answer, candidate)
                    break

    def _credit(self, answer: _Answer, output: str) -> None:
        self._credited.add((answer, output))
        device, unit = answer.device, answer.unit
        try:
            unit = Runner(self.board.link(Route(answer.input, output))).run(device.greet(unit))
        except NoReply:
            pass  # Slower than the usual timeouts allow, which the owner can raise once it is added.
        except LibrarianError as error:
            self.result.problems.append(f"{device.name} on {output}: {error}")
            return
        seen = frozenset([*self.board.backend.inputs(), *self.board.backend.outputs()])
        self.result.instruments.append(
            Instrument(device.name, device, answer.input, output, unit, ports_seen=seen)
        )

    def _probe(
        self,
        output: str,
        devices: Sequence[Device],
        quiet: float,
        awaited: _Answer | None = None,
        *,
        resend: bool = True,
    ) -> list[_Answer]:
        """Send the devices' probes, and gather the answers until the inputs fall quiet."""
        board, clock = self.board, self.board.backend.now
        probes = dict.fromkeys(probe for device in devices for probe in self.probes[device])
        answers: dict[_Answer, None] = {}
        board.engaged = set(self.inputs)

        def listen(seconds: float) -> bool:
            until, heard = clock() + seconds, False
            while clock() < until:
                port, message = board.receive(until) or ("", b"")
                # A probe that comes back is an echo.
                if port in self.inputs and message[0] == 0xF0 and message not in probes:
                    heard = True
                    answers.update(dict.fromkeys(self._identify(port, message, devices)))
            return heard or any(map(board.arriving, self.inputs))

        for probe in probes if resend else ():
            board.send(output, probe)
            listen(wire_time(len(probe)) + _PROBE_GAP)
        started = clock()
        while clock() < started + _LONGEST_LISTEN:
            patient = awaited and awaited not in answers and clock() < started + _SLOWEST_ANSWER
            if not listen(quiet) and not patient:
                break
        return list(answers)

    def _identify(self, port: str, message: bytes, devices: Sequence[Device]) -> Iterator[_Answer]:
        for device in devices:
            try:
                unit = device.identify(message)
            except Exception:  # A broken plug-in must not hide the other devices.
                logging.getLogger(__name__).exception("%s failed to identify a message", device.name)
                continue
            if unit:
                yield _Answer(port, device, unit, unit.number)
