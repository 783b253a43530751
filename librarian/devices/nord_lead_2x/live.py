"""Live editing: controllers where one reaches the right sound alone, dumps for the rest."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache

from librarian.devices.dialogue import Dialogue, NoReply
from librarian.devices.editing import Live
from librarian.devices.model import Dump, Unit
from librarian.devices.nord_lead_2x import blocks, protocol
from librarian.devices.nord_lead_2x.panel import Panel
from librarian.devices.nord_lead_2x.protocol import (
    KIT,
    KIT_NUMBERS,
    LETTERS,
    PERFORMANCE,
    PROGRAM,
    PROGRAM_SIZE,
)
from librarian.devices.nord_lead_2x.remote import Remote
from librarian.schema import Field

_KIT_KEYS = (37, 42, 49, 54, 61, 66, 73, 78)
_SLOT_DUMP_GAP = 0.1
_BY_DUMP_ONLY = {"lfo2_mode": 8}


def prepare(remote: Remote, dump: Dump) -> Dialogue[Live]:
    panel = yield from remote.panel()
    letters = [panel.lit]
    if dump.kind == PERFORMANCE:
        # A slot that plays a kit would take a part's controllers for one of the kit's sounds.
        letters = [
            letter for letter, source in enumerate(panel.selections) if source.number not in KIT_NUMBERS
        ]
    # A slot's answer shows that controllers are switched on, and the channel that it really has.
    channels, answering = list(panel.channels), set()
    for letter in letters:
        try:
            channels[letter], _ = yield from remote.controllers(letter)
        except NoReply:
            continue
        answering.add(letter)
    editor = {PROGRAM: _ProgramLive, KIT: _KitLive, PERFORMANCE: _PerformanceLive}[dump.kind]
    return editor(remote.unit, replace(panel, channels=tuple(channels)), answering)


@cache
def _fields_by_controller() -> Mapping[int, list[Field]]:
    controllers: dict[int, list[Field]] = {}
    for field in blocks.schema(PROGRAM).fields:
        if field.cc is not None:
            controllers.setdefault(field.cc, []).append(field)
    return controllers


def _after_controller(program: bytes, number: int, value: int) -> bytes | None:
    match _fields_by_controller().get(number):
        case [field] if field.type == "bool":
            return field.write(program, int(value > 0))
        case [field] if field.in_range(value) and _BY_DUMP_ONLY.get(field.key) != value:
            return field.write(program, value)
        case [sync, ring]:
            return ring.write(sync.write(program, value & 1), value >> 1 & 1)
    return None


def _controllers(channel: int, old: bytes, new: bytes) -> list[bytes] | None:
    """The controllers that turn one program into another, if any can."""
    messages = []
    for number, fields in _fields_by_controller().items():
        if any(field.read(old) != field.read(new) for field in fields):
            value = sum(field.number(new) << place for place, field in enumerate(fields))
            old = _after_controller(old, number, value) or old
            messages.append(bytes((0xB0 | channel, number, value)))
    return messages if old == new else None


def _with_controller(dump: Dump, index: int, message: bytes) -> Dump | None:
    program = _after_controller(blocks.program_in(dump.data, index), message[1], message[2])
    if program is None:
        return None
    start = index * PROGRAM_SIZE
    return dump._replace(data=dump.data[:start] + program + dump.data[start + PROGRAM_SIZE :])


class _ProgramLive(Live):
    def __init__(self, unit: Unit, panel: Panel, answering: set[int]) -> None:
        super().__init__(unit.channel if panel.channel is None else panel.channel + 1, f"slot {panel.letter}")
        self._unit = unit
        self._panel = panel
        self._answering = answering

    def messages(self, old: Dump, new: Dump) -> list[bytes] | None:
        return None if self.stale else self._changes(old, new)

    def gap(self, messages: list[bytes]) -> float:
        return _SLOT_DUMP_GAP if any(message[0] == 0xF0 for message in messages) else 0.0

    def heard(self, dump: Dump, message: bytes) -> Dump | None:
        status, channel = divmod(message[0], 16)
        if status == 0xC and channel in (*self._panel.channels, self._unit.number - 1):
            # The player has loaded another sound, so the unit no longer holds the editor's.
            self.stale = True
        return None if self.stale else self._after(dump, message)

    def _changes(self, old: Dump, new: Dump) -> list[bytes] | None:
        return self._edit(self._panel.lit, old.data, new.data)

    def _after(self, dump: Dump, message: bytes) -> Dump | None:
        return _with_controller(dump, 0, message) if self._is_from(self._panel.lit, message) else None

    def _edit(self, letter: int, old: bytes, new: bytes) -> list[bytes]:
        if old == new:
            return []
        return self._by_controller(letter, old, new) or [protocol.slot_dump(self._unit, letter, new)]

    def _by_controller(self, letter: int, old: bytes, new: bytes) -> list[bytes] | None:
        channel = self._panel.channels[letter]
        if channel is None or letter not in self._answering or self._panel.reached_by(channel) != {letter}:
            return None
        return _controllers(channel, old, new)

    def _is_from(self, letter: int, message: bytes, status: int = 0xB0) -> bool:
        channel = self._panel.channels[letter]
        return channel is not None and len(message) == 3 and message[0] == status | channel


class _KitLive(_ProgramLive):
    """Controllers edit the sound whose black key was played last."""

    whole_dump_gap = 0.5
    _sound: int | None = None

    def _changes(self, old: Dump, new: Dump) -> list[bytes] | None:
        messages, last = [], self._sound
        for index, key in enumerate(_KIT_KEYS):
            before, after = blocks.program_in(old.data, index), blocks.program_in(new.data, index)
            if before != after:
                controllers = self._by_controller(self._panel.lit, before, after)
                if controllers is None:
                    return None
                # The key is played every time, because notes from elsewhere move the choice unseen.
                note_on = 0x90 | self.channel - 1
                messages += [bytes((note_on, key, 1)), bytes((note_on, key, 0)), *controllers]
                last = index
        self._sound = last
        return messages

    def _after(self, dump: Dump, message: bytes) -> Dump | None:
        if self._is_from(self._panel.lit, message, 0x90) and message[1] in _KIT_KEYS and message[2]:
            self._sound = _KIT_KEYS.index(message[1])
        if self._sound is None or not self._is_from(self._panel.lit, message):
            return None
        return _with_controller(dump, self._sound, message)


class _PerformanceLive(_ProgramLive):
    whole_dump_gap = 0.8

    def __init__(self, unit: Unit, panel: Panel, answering: set[int]) -> None:
        super().__init__(unit, panel, answering)
        self.place = "all four slots"

    def _changes(self, old: Dump, new: Dump) -> list[bytes] | None:
        settings = len(LETTERS) * PROGRAM_SIZE
        if old.data[settings:] != new.data[settings:]:
            before, after = Panel.of(old.data), Panel.of(new.data)
            self.stale = (before.channels, before.active) != (after.channels, after.active)
            return None
        messages = []
        for letter in range(len(LETTERS)):
            messages += self._edit(letter, *(blocks.program_in(dump.data, letter) for dump in (old, new)))
        return messages if sum(message[0] == 0xF0 for message in messages) <= 1 else None

    def _after(self, dump: Dump, message: bytes) -> Dump | None:
        # The panel edits only the lit slot, so it is the sender where slots share a channel.
        for letter in (self._panel.lit, *range(len(LETTERS))):
            if self._is_from(letter, message):
                return _with_controller(dump, letter, message)
        return None
