"""Keeps an instrument's edit buffer equal to the sound in an editor, in both directions.

An editor says what it wants, as often as it likes. Each `step` sends only the newest wish and ends when
the wire is free, so nothing piles up behind a fast drag.
"""

import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple, TypeAlias

from librarian.devices.dialogue import Confirm, DeviceError, Dialogue, Pause, Send, T
from librarian.devices.editing import Live
from librarian.devices.model import DamagedDump, Dump, Slot
from librarian.errors import LibrarianError
from librarian.midi.names import same_port
from librarian.midi.switchboard import Traffic
from librarian.midi.worker import Listener
from librarian.schema import Field
from librarian.services.instruments import Instrument
from librarian.services.transfer import mirror
from librarian.services.transfer.plan import buffer_slot, check_write
from librarian.services.transfer.send import audition
from librarian.services.workspace import Workspace
from librarian.sysex.framing import wire_time

Leftovers: TypeAlias = dict[tuple[int | None, Slot], Dump]
"""What editors last put in each instrument's buffers. Shared, so that none keeps another's draft as new."""

MOST_QUEUED = 0.1
"""Seconds of wire time. Changes that need more go as one whole dump."""
_NAP = 0.03
_SYSEX_GAP = 0.005
_ECHO_WINDOW = 0.3
_NOTE_OFF, _NOTE_ON, _CONTROL, _PROGRAM_CHANGE = 0x80, 0x90, 0xB0, 0xC0
_SUSTAIN, _ALL_SOUND_OFF, _ALL_NOTES_OFF = 64, 120, 123


class Turn(NamedTuple):
    """A change made on the instrument's panel."""

    before: Dump
    after: Dump

    def applied(self, dump: Dump) -> Dump:
        """The same change, made to a sound that may hold newer edits."""
        if dump == self.before or not len(dump.data) == len(self.before.data) == len(self.after.data):
            return self.after
        columns = zip(dump.data, self.before.data, self.after.data, strict=True)
        return dump._replace(data=bytes(ours if was == now else now for ours, was, now in columns))


class LiveEdit(Listener):
    """Its dialogues and `traffic` run on the MIDI thread, as does `on_news`. The rest is the editor's."""

    def __init__(
        self,
        ws: Workspace,
        instrument: Instrument,
        dump: Dump,
        on_news: Callable[[], object] = lambda: None,
        leftovers: Leftovers | None = None,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.instrument = instrument
        self.dragging = False
        """While set, a write that needs the user's consent waits, so that one drag asks one question."""
        self._ws, self._device, self._unit = ws, instrument.device, instrument.unit
        self._slot = buffer_slot(instrument.device, dump)
        self._on_news, self._clock = on_news, clock
        self._leftovers = {} if leftovers is None else leftovers
        self._lock = threading.Lock()
        self._wanted = dump
        self._turns: list[Turn] = []
        self._held: Dump | None = None
        self._live = Live(instrument.unit.channel)
        self._due = self._owes_whole = self._owes_question = self._owes_read = False
        self._speaking = self._deaf = False
        self._next_edit = self._next_whole = 0.0
        self._sent: deque[tuple[float, bytes]] = deque(maxlen=256)
        self._sounding: dict[int, int] = {}

    @property
    def place(self) -> str:
        """Where the sound is playing; "" if the buffer is not known to hold it."""
        return self._live.place if self._held else ""

    @property
    def behind(self) -> bool:
        """Whether `step` has work."""
        return self._owes_read or (self._due and not (self._owes_question and self.dragging))

    def want(self, dump: Dump) -> None:
        """Ask for the buffer to hold `dump`. If something else was loaded meanwhile, it is sent whole."""
        with self._lock:
            # Without the turns that the editor has yet to see, their old values would be sent back.
            for turn in self._turns:
                dump = turn.applied(dump)
            self._due |= dump != self._wanted or self._held is None
            self._wanted = dump

    def take_turns(self) -> list[Turn]:
        with self._lock:
            turns, self._turns = self._turns, []
        return turns

    # Dialogues

    def step(self) -> Dialogue[list[str]]:
        """Send the newest wish, or wait a moment if it may not go yet. Gives back notes for the user."""
        notes: list[str] = []
        try:
            yield from self._own(mirror.attended(self._ws, self.instrument, self._step(notes), notes))
        except LibrarianError:
            self._held = None
            raise
        return notes

    def fetch(self) -> Dialogue[Dump]:
        """Read the edit buffer. While live, what has changed there counts as a turn."""
        return self._own(self._fetch())

    def panel_text(self, field: Field) -> Dialogue[tuple[str, str] | None]:
        if self._held is None or self._held != self._wanted:
            return None
        return (yield from self._own(self._device.panel_text(self._unit, field)))

    def note(self, number: int, velocity: int) -> Dialogue[None]:
        """Velocity 0 ends the note, on the channel on which it began."""
        if (channel := self._sounding.pop(number, None)) is not None:
            yield Send(bytes((_NOTE_OFF | channel, number, 0)))
        if velocity:
            channel = self._sounding[number] = self._live.channel - 1
            yield Send(bytes((_NOTE_ON | channel, number, velocity)))

    def panic(self) -> Dialogue[None]:
        return self._own(self._panic())

    def finish(self) -> Dialogue[None]:
        """End every note and send what is still owed, unless the buffer has gone to another sound."""
        self.dragging = False
        yield from self._silence()
        while self.behind and self._held:
            yield from self.step()

    # Listening

    def traffic(self, event: Traffic) -> None:
        message = event.message
        if not same_port(event.port, self.instrument.input if event.incoming else self.instrument.output):
            return
        if event.incoming:
            if self._held and not self._is_echo(event):
                self._hear(self._held, message)
        elif self._speaking or _only_plays(message):
            self._sent.append((event.time + wire_time(2 * len(message)) + _ECHO_WINDOW, message))
        else:
            self._displace()

    def _hear(self, held: Dump, message: bytes) -> None:
        was_stale = self._live.stale
        after = self._live.heard(held, message)
        if self._deaf:
            return
        gone_stale = self._live.stale and not was_stale
        if after is None:
            if gone_stale or message[0] & 0xF0 == _PROGRAM_CHANGE:
                self._displace()
        else:
            # The unit has laid the sound out anew, with values that it did not report.
            self._owes_read |= gone_stale
            self._follow(held, after)

    def _is_echo(self, event: Traffic) -> bool:
        for entry in self._sent:
            if entry[1] == event.message and event.time <= entry[0]:
                self._sent.remove(entry)
                return True
        return False

    def _follow(self, before: Dump, after: Dump) -> None:
        if after != before:
            turn = Turn(before, after)
            self._hold(after)
            with self._lock:
                self._wanted = turn.applied(self._wanted)
                self._turns.append(turn)
            self._on_news()

    def _displace(self) -> None:
        if self._held:
            self._held = None
            self._on_news()

    def _hold(self, dump: Dump) -> None:
        self._held = self._leftovers[self.instrument.id, self._slot] = dump

    # Sending

    def _own(self, dialogue: Dialogue[T]) -> Dialogue[T]:
        self._speaking = True
        try:
            return (yield from dialogue)
        finally:
            self._speaking = False

    def _unheard(self, dialogue: Dialogue[T]) -> Dialogue[T]:
        """Answers to our own requests look just like turns of a knob."""
        self._deaf = True
        try:
            return (yield from dialogue)
        finally:
            self._deaf = False

    def _step(self, notes: list[str]) -> Dialogue[None]:
        owes_read, self._owes_read = self._owes_read, False
        if owes_read and self._held:
            yield from self._prepare((yield from self._fetch()))
        with self._lock:
            wanted, due, self._due = self._wanted, self._due, False
        if not due:
            return
        if self._held is None:
            notes += yield from self._load(wanted)
            return
        if (yield from self._put_off(self._next_edit)):
            return
        messages = self._live.messages(self._held, wanted)
        too_long = wire_time(sum(map(len, messages or ()))) > MOST_QUEUED
        self._owes_whole |= wanted != self._held and (messages is None or too_long or self._live.stale)
        if self._owes_whole:
            yield from self._write_whole(wanted)
            return
        self._hold(wanted)
        self._next_edit = self._clock() + self._live.gap(messages or [])
        for message in messages or ():
            yield Send(message, _SYSEX_GAP if message[0] == 0xF0 else 0)

    def _put_off(self, until: float) -> Dialogue[bool]:
        """Whether it is too early to send. Short naps leave the port free for notes and for a newer wish."""
        if (early := until - self._clock()) <= 0:
            return False
        yield Pause(min(early, _NAP))
        self._due = True
        return True

    def _load(self, dump: Dump) -> Dialogue[list[str]]:
        check_write(self._ws, self.instrument, self._slot, dump)
        keep, left = True, self._leftovers.get((self.instrument.id, self._slot))
        # With several kinds, the buffer may hold none of this one, which is nothing to tell the user.
        if left or len(self._device.buffer_kinds) > 1:
            with suppress(DeviceError, DamagedDump):
                read = self._device.read(self._unit, self._slot)
                loaded = yield from mirror.attended(self._ws, self.instrument, read, [])
                keep = loaded is not None and not (left and self._device.holds(left, loaded))
        notes = yield from audition(self._ws, self.instrument, dump, keep_loaded=keep)
        yield from self._prepare(dump)
        self._written(dump)
        return notes

    def _write_whole(self, dump: Dump) -> Dialogue[None]:
        if (yield from self._put_off(self._next_whole)):
            return
        check_write(self._ws, self.instrument, self._slot, dump)
        write = self._device.write(self._unit, self._slot, dump)
        if not (yield from self._unheard(_unless_asking(write, lambda: self.dragging or self._due))):
            self._due = self._owes_question = True
            return
        if self._live.stale:
            yield from self._prepare(dump)
        self._written(dump)

    def _written(self, dump: Dump) -> None:
        self._hold(dump)
        self._owes_whole = self._owes_question = False
        self._next_whole = self._clock() + self._live.whole_dump_gap

    def _prepare(self, dump: Dump) -> Dialogue[None]:
        self._live = yield from self._unheard(self._device.live(self._unit, dump))

    def _fetch(self) -> Dialogue[Dump]:
        loaded = yield from self._unheard(self._device.read(self._unit, self._slot))
        if loaded is None:
            raise DeviceError(
                f"The edit buffer of {self.instrument.name} is empty. Load a sound on its panel."
            )
        if self._held:
            self._follow(self._held, loaded)
        return loaded

    def _silence(self) -> Dialogue[None]:
        for number in list(self._sounding):
            yield from self.note(number, 0)

    def _panic(self) -> Dialogue[None]:
        yield from self._silence()
        schema, own = self._device.schema(self._wanted.kind), self._live.channel - 1
        if not schema or all(field.cc != _SUSTAIN for field in schema.fields):
            yield Send(bytes((_CONTROL | own, _SUSTAIN, 0)))
        for channel in range(16):
            for controller in (_ALL_NOTES_OFF, _ALL_SOUND_OFF):
                yield Send(bytes((_CONTROL | channel, controller, 0)))
        # Not every unit obeys those two controllers.
        for number in range(128):
            yield Send(bytes((_NOTE_OFF | own, number, 0)))


def _only_plays(message: bytes) -> bool:
    """Whether a message leaves every edit buffer as it is."""
    status = message[0] & 0xF0
    return status in (_NOTE_OFF, _NOTE_ON) or (status == _CONTROL and message[1] >= _ALL_SOUND_OFF)


def _unless_asking(dialogue: Dialogue[None], too_soon: Callable[[], bool]) -> Dialogue[bool]:
    """Run `dialogue`, but give it up, with False, at a question that comes too soon."""
    with suppress(StopIteration):
        step = next(dialogue)
        while not (isinstance(step, Confirm) and too_soon()):
            try:
                result = yield step
            except LibrarianError as error:
                step = dialogue.throw(error)
            else:
                step = dialogue.send(result)
        dialogue.close()
        return False
    return True
