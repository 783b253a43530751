"""The steps in which a device describes a transfer. Devices do no I/O: a runner performs the steps."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias, TypeVar

from librarian.devices.model import Dump
from librarian.errors import LibrarianError


class DeviceError(LibrarianError):
    """The transfer cannot go on. The text says why, and what to do at the instrument."""


class NoReply(DeviceError):
    """Raised at an `Ask` or `Wait` whose time ran out."""


class Cancelled(LibrarianError):
    """Raised at a `Progress` step, and nowhere else, so that clean-up steps always run to their end."""

    def __init__(self) -> None:
        super().__init__("Cancelled.")


@dataclass(frozen=True, slots=True)
class Send:
    """Send one MIDI message. The next waits for its wire time and then `gap` seconds."""

    message: bytes
    gap: float = 0.0


@dataclass(frozen=True, slots=True)
class Ask:
    """Send one message and give back the first later message that `expect` accepts."""

    message: bytes
    expect: Callable[[bytes], object]
    size: int = 0
    """The reply's length, whose wire time is allowed on top of `timeout`."""
    timeout: float = 1.0
    retries: int = 2


@dataclass(frozen=True, slots=True)
class Wait:
    """Give back the next message that `expect` accepts, of those since the last `Ask` or `Wait` ended."""

    expect: Callable[[bytes], object]
    size: int = 0
    timeout: float = 1.0


@dataclass(frozen=True, slots=True)
class Pause:
    seconds: float


@dataclass(frozen=True, slots=True)
class Heard:
    """Give back, as a list, the messages that nobody asked for since the last `Heard`."""


@dataclass(frozen=True, slots=True)
class Confirm:
    """Ask the user, and give back True if they agree."""

    text: str
    action: str = "Continue"
    routine: bool = False
    """Agreeing can lose nothing, so a script's `--yes` answers it."""


@dataclass(frozen=True, slots=True)
class Note:
    """Add a sentence to the transfer's report."""

    text: str


@dataclass(frozen=True, slots=True)
class Keep:
    """Put a sound in the library before the dialogue discards it, such as a player's unsaved edit."""

    dump: Dump
    name: str


@dataclass(frozen=True, slots=True)
class Progress:
    """Say how far the work is. The user's Cancel takes effect here."""

    text: str
    done: int = 0
    total: int = 0


@dataclass(frozen=True, slots=True)
class Trace:
    """Give back a list to which every later message, in either direction, is added as a `Traced`."""


class Traced(NamedTuple):
    time: float
    incoming: bool
    message: bytes


Step: TypeAlias = Send | Ask | Wait | Pause | Heard | Confirm | Note | Keep | Progress | Trace
T = TypeVar("T")
Dialogue: TypeAlias = Generator[Step, Any, T]


def done(result: T) -> Dialogue[T]:
    """A dialogue with no steps."""
    yield from ()
    return result


def relay(dialogue: Dialogue[T], perform: Callable[[Step], Dialogue[object]]) -> Dialogue[T]:
    """As `yield from dialogue`, but through `perform`, which may answer a step, refuse it or pass it on."""
    try:
        step = next(dialogue)
        while True:
            try:
                answer = yield from perform(step)
            except Exception as error:
                step = dialogue.throw(error)
            else:
                step = dialogue.send(answer)
    except StopIteration as end:
        result: T = end.value
        return result


def attempt(step: Ask | Wait) -> Dialogue[bytes | None]:
    """Perform a step to which silence is a normal answer."""
    try:
        reply: bytes = yield step
    except NoReply:
        return None
    return reply
