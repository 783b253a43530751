"""What the current performance tells about the panel."""

from dataclasses import dataclass
from typing import NamedTuple

from librarian.devices.nord_lead_2x import blocks
from librarian.devices.nord_lead_2x.protocol import LETTERS


class Selection(NamedTuple):
    bank: int
    number: int
    """As in a program change: 0 to 98 a program, 99 to 108 a kit."""


@dataclass(frozen=True, slots=True)
class Panel:
    lit: int
    """The slot that the panel edits. Writes land in its bank."""
    selections: tuple[Selection, ...]
    """What each slot was loaded from."""
    program: bytes
    """The lit slot's program. It says nothing while the slot plays a kit."""
    channels: tuple[int | None, ...]
    """Each slot's MIDI channel, from 0; None is Off."""
    active: tuple[bool, ...]
    takes_program_changes: bool

    @classmethod
    def of(cls, performance: bytes) -> "Panel":
        values = {field.key: field.number(performance) for field in blocks.performance_settings().fields}
        letters = LETTERS.lower()
        # Junk here is caught later, when the slot is compared with its own dump.
        lit = values["selected_slot"] % len(letters)
        channels = (values[f"midi_channel_{letter}"] for letter in letters)
        return cls(
            lit,
            tuple(Selection(values[f"source_bank_{x}"], values[f"source_program_{x}"]) for x in letters),
            blocks.program_in(performance, lit),
            tuple(channel if channel < 16 else None for channel in channels),
            tuple(bool(values[f"slot_active_{letter}"]) for letter in letters),
            bool(values["program_change_enable"]),
        )

    @property
    def letter(self) -> str:
        return LETTERS[self.lit]

    @property
    def selection(self) -> Selection:
        return self.selections[self.lit]

    @property
    def channel(self) -> int | None:
        return self.channels[self.lit]

    def obstacle(self, global_channel: int) -> str | None:
        """Why a program change cannot be aimed at the lit slot alone."""
        if self.channel is None:
            return f"the MIDI channel of slot {self.letter} is off"
        if self.channel == global_channel:
            return f"slot {self.letter} is on the global MIDI channel"
        if self.channels.count(self.channel) > 1:
            return f"slot {self.letter} shares its MIDI channel with another slot"
        return None

    def reached_by(self, channel: int) -> set[int]:
        """The slots that a controller on this channel changes: a layer follows its leftmost slot."""
        reached = {letter for letter, own in enumerate(self.channels) if own == channel}
        layer = [letter for letter, active in enumerate(self.active) if active]
        return reached.union(layer) if layer and layer[0] in reached else reached
