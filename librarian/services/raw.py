"""Recording what any unit dumps and playing it back, with no knowledge of its messages."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from librarian.devices.device import Device
from librarian.devices.dialogue import Cancelled, Dialogue, Progress, Send, Wait, attempt
from librarian.devices.registry import Registry
from librarian.errors import LibrarianError
from librarian.midi.names import is_simulator
from librarian.midi.runner import Observer, Runner
from librarian.midi.switchboard import Route, Switchboard
from librarian.services.contents import messages_in
from librarian.services.reading import FileReading
from librarian.sysex import limits
from librarian.sysex.framing import wire_time

GAP = 0.1
SILENCE = 3.0

_TICK = 0.1
_MOST_WAITING = 100
_LONG_MESSAGE = 4000
_LISTED_DANGERS = 8


@dataclass
class Recording:
    messages: list[bytes] = field(default_factory=list)
    broken: int = 0
    """Messages that arrived cut off and were left out. Only `record_port` can count them."""
    cancelled: bool = False
    error: str = ""

    @property
    def size(self) -> int:
        return sum(map(len, self.messages))

    @property
    def ok(self) -> bool:
        """Cancelling is a normal way to end a recording."""
        return bool(self.messages) and not (self.broken or self.error)

    def summary(self) -> str:
        count = len(self.messages)
        parts = [self.error]
        if count:
            parts.append(f"Recorded {count:,} {_messages(count)}, {self.size:,} bytes.")
        elif not self.broken:
            parts.append("No SysEx arrived. Check the cable, and start the dump on the unit's panel.")
        if self.broken:
            parts.append(
                f"Left out {self.broken:,} {_messages(self.broken)} that arrived cut off. "
                "Dump again, or try another interface."
            )
        return " ".join(filter(None, parts))


@dataclass
class Played:
    total: int
    sent: int = 0
    cancelled: bool = False
    error: str = ""

    @property
    def ok(self) -> bool:
        return self.sent == self.total

    def summary(self) -> str:
        count = f"{self.total:,}" if self.ok else f"{self.sent:,} of {self.total:,}"
        played = f"Played {count} {_messages(self.total)}. Check on the unit what it took."
        return " ".join(filter(None, ("Cancelled." if self.cancelled else self.error, played)))


def record(
    silence: float | None = SILENCE, wait: float | None = None, into: Recording | None = None
) -> Dialogue[Recording]:
    """Collect SysEx until `silence` seconds after the last message, or until cancelled.

    `wait` limits the time before the first message. None means no limit. What has arrived is kept.
    Another thread may watch `into` fill.
    """
    recording = into or Recording()
    quiet, size = 0.0, 0
    try:
        while (limit := silence if recording.messages else wait) is None or quiet < limit:
            text = "Recording" if recording.messages else "Listening: start the dump on the unit"
            yield Progress(text, len(recording.messages))
            quiet += _TICK
            if message := (yield from attempt(Wait(_is_sysex, timeout=_TICK))):
                quiet, size = 0, size + len(message)
                if size > limits.FILE_BYTES:
                    recording.error = "The recording was stopped at the largest size that can be read again."
                    break
                recording.messages.append(message)
    except Cancelled:
        recording.cancelled = True
        # The driver may hold messages that arrived before the user stopped.
        for _ in range(_MOST_WAITING):
            if not (message := (yield from attempt(Wait(_is_sysex, timeout=0)))):
                break
            recording.messages.append(message)
    except LibrarianError as error:
        recording.error = str(error)
    return recording


def record_port(
    board: Switchboard,
    port: str,
    observer: Observer | None = None,
    silence: float | None = SILENCE,
    wait: float | None = None,
    into: Recording | None = None,
) -> Recording:
    """`record` as a job for the worker, which also counts the messages that arrived cut off."""
    link = board.link(Route(port, ""))
    before = board.broken_count(link.input)
    recording = Runner(link, observer).run(record(silence, wait, into))
    recording.broken = max(0, board.broken_count(link.input) - before)
    return recording


def playable(file: FileReading) -> list[bytes]:
    """A file's messages. Raises LibrarianError unless all of them can go on a cable as they stand."""
    try:
        messages = [message.data for message in messages_in(file)]
    except LibrarianError:
        messages = []
    if not messages or len(messages) < file.messages:
        raise LibrarianError(f"{file.path} is in a form that cannot go on a cable as it stands. Use Send.")
    return messages


def made_up(registry: Registry, messages: Sequence[bytes]) -> str:
    """Why these messages may go only to a simulator, or ""."""
    reason = next(filter(None, (device.made_up(messages) for device in registry)), "")
    return reason and f"{reason} It can be played only to a simulator."


def check_port(registry: Registry, port: str, messages: Sequence[bytes]) -> None:
    """Raises LibrarianError if the messages must not go there, whatever the user answers."""
    if not is_simulator(port) and (reason := made_up(registry, messages)):
        raise LibrarianError(f"Nothing was played. {reason}")


def play(registry: Registry, port: str, messages: Sequence[bytes], gap: float = GAP) -> Dialogue[Played]:
    """Send messages as they stand, with `gap` seconds after each has left the wire. Run it on `port`."""
    check_port(registry, port, messages)
    report = Played(len(messages))
    try:
        for message in messages:
            yield Progress("Playing", report.sent, report.total)
            yield Send(message, gap)
            report.sent += 1
    except Cancelled:
        report.cancelled = True
    except LibrarianError as error:
        report.error = str(error)
    return report


def duration(messages: Sequence[bytes], gap: float = GAP) -> float:
    return sum(wire_time(len(message)) + gap for message in messages)


def cautions(messages: Sequence[bytes]) -> list[str]:
    """What to say before any playing."""
    texts = ["Playing overwrites whatever the messages aim at. Nothing can be backed up or verified."]
    if (longest := max(map(len, messages), default=0)) > _LONG_MESSAGE:
        texts.append(
            f"The longest message has {longest:,} bytes. Some interfaces and drivers cut or drop one so "
            f"long, and it cannot be cancelled during its {wire_time(longest):.0f} s on the wire."
        )
    return texts


def dangers(registry: Registry, messages: Sequence[bytes]) -> list[str]:
    """Why these messages could harm a unit. If there is any reason, ask the user a second time."""
    numbers: dict[tuple[str, str], list[int]] = {}
    devices = list(registry)
    for number, message in enumerate(messages, 1):
        for device in devices:
            if reason := _danger(device, message):
                numbers.setdefault((device.name, reason), []).append(number)
    # A reason that names a slot comes in a hundred variants, which must not crowd out a rare one.
    kinds: dict[tuple[str, str], list[tuple[str, list[int]]]] = {}
    for (name, reason), found in numbers.items():
        pattern = "".join(letter for letter in reason if not letter.isdigit())
        kinds.setdefault((name, pattern), []).append((reason, found))
    texts = []
    for (name, _), variants in kinds.items():
        if len(variants) > _LISTED_DANGERS:
            variants = [(variants[0][0], [number for _, found in variants for number in found])]
        for reason, found in variants:
            more = f" and {len(found) - 1:,} like it" if len(found) > 1 else ""
            texts.append(f"{name}, message {found[0]:,}{more}: {reason}")
    return texts


def _danger(device: Device, message: bytes) -> str | None:
    try:
        return device.danger(message)
    except Exception as error:  # A broken plug-in must neither stop the check nor pass for an all-clear.
        return f"Its plug-in could not check the message ({error})."


def _is_sysex(message: bytes) -> bool:
    return message[0] == 0xF0


def _messages(count: int) -> str:
    return "message" if count == 1 else "messages"
