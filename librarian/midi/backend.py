"""What the worker needs from a MIDI system."""

from typing import Protocol

from librarian.midi.runner import PortError


class NoMidiSystem(PortError):
    """There is no MIDI system at all, which is not the same as having no ports."""


class Backend(Protocol):
    """Used from one thread, `wake` aside. Failures are PortErrors."""

    name: str

    def inputs(self) -> list[str]: ...

    def outputs(self) -> list[str]: ...

    def open_input(self, port: str) -> None: ...

    def open_output(self, port: str) -> None: ...

    def close_input(self, port: str) -> None: ...

    def close_output(self, port: str) -> None: ...

    def send(self, port: str, message: bytes) -> None: ...

    def now(self) -> float: ...

    def next_piece(self, until: float) -> tuple[str, bytes] | None:
        """The next bytes from any open input; None at `until`, or sooner if woken."""

    def wake(self) -> None: ...

    def close(self) -> None: ...
