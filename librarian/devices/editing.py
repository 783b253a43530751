"""What a device offers the editor beyond its schema."""

from dataclasses import dataclass

from librarian.devices.model import Dump


class Live:
    """Translates edits to and from one instrument's edit buffer. This base knows only whole dumps."""

    whole_dump_gap = 0.1
    """The least time between two whole dumps, in seconds. They go through `Device.write`."""
    stale = False
    """If set, edits go as whole dumps until `Device.live` is run again, which is best done after the next."""

    def __init__(self, channel: int, place: str = "the edit buffer") -> None:
        self.channel = channel
        """Where notes sound, 1 to 16."""
        self.place = place

    def messages(self, old: Dump, new: Dump) -> list[bytes] | None:
        """Messages that turn an edit buffer holding `old` into `new`; None if only a whole dump can."""
        return None

    def gap(self, messages: list[bytes]) -> float:
        """The least time, in seconds, from sending this result of `messages` to sending the next."""
        return 0.0

    def heard(self, dump: Dump, message: bytes) -> Dump | None:
        """`dump` after a message from the panel; None if the message is no edit."""
        return None


@dataclass(frozen=True, slots=True)
class Stage:
    """One box of a signal path."""

    label: str
    column: int
    lane: int = 0
    """0 is the main path, 1 the path beside it."""
    feeds: tuple[int, ...] = ()
    """The positions, in the list of stages, of those that take this one's output."""
    on: bool = True
    group: str = ""
    """The group of fields that belongs to it."""
