"""The base of every simulator: a state machine, with messages in and timed messages out."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar, NamedTuple

from librarian.devices.model import Dump, Slot, Unit


class Reply(NamedTuple):
    message: bytes
    delay: float = 0.003
    """Seconds after the request has arrived whole. The cable adds the wire time and its own faults."""


class Simulator(ABC):
    """Written from a device's published rules, never by calling the codec that it tests."""

    QUIRKS: ClassVar[Mapping[str, str]] = {}
    """Faults and unknowns that can be switched on, by name, each with a sentence."""

    def __init__(self, unit: Unit) -> None:
        self.unit = unit
        self.quirks: set[str] = set()
        self.violations: list[str] = []
        """What a librarian did that could harm a real unit. Tests require this to stay empty."""

    @abstractmethod
    def receive(self, message: bytes, now: float) -> Sequence[Reply]:
        """Take one whole MIDI message that finished arriving at `now` seconds."""

    @abstractmethod
    def peek(self, slot: Slot) -> bytes | None:
        """What a slot or edit buffer holds, in the form of `Dump.data`; None if it is empty."""

    @abstractmethod
    def poke(self, slot: Slot, dump: Dump) -> None:
        """Fill a slot or edit buffer, as the player or the factory would."""

    def panel_dump(self, bank: str) -> Sequence[bytes]:
        """What the unit sends when the player dumps a bank, or EDIT, from its panel."""
        return ()

    def turn_knob(self, amount: float) -> Sequence[bytes]:
        """Move one panel control to `amount` (0 to 1) of its travel; give back what the unit sends."""
        return ()
