"""Borrowing the lit slot, whose bank takes every write, and giving it back as the player had it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from librarian.devices.dialogue import DeviceError, Dialogue, Heard, Keep, Note, Pause, Send, Step, T, relay
from librarian.devices.model import DamagedDump, Dump, Slot
from librarian.devices.nord_lead_2x import protocol
from librarian.devices.nord_lead_2x.memory import address, bank_number, selection_label
from librarian.devices.nord_lead_2x.panel import Panel, Selection
from librarian.devices.nord_lead_2x.protocol import DEVICE_ID, KIT, KIT_NUMBERS, KIT_SIZE, PROGRAM
from librarian.devices.nord_lead_2x.remote import LONG_DUMP_GAP, TRIES, Remote, settled
from librarian.errors import LibrarianError

_LISTENING_TIME = 0.004
"""A selection made while the unit was sending a dump comes straight after it."""
_PROGRAM_GAP = 0.053
"""With the listening and 44 ms on the wire, writes are the 100 ms apart that owners have tried."""
_FAINTEST_VALUE = 48
"""The morph amount of LFO 2's rate, in which a step of one is hardly heard."""
_ECHO = "what it reports about its panel is not what it plays, as happens after a performance was sent to it"


class _Unconfirmed(Exception):
    """Carries the reason, as a clause, to the caller that knows what the user was trying to do."""


class Loan:
    def __init__(self, remote: Remote, panel: Panel, buffer: bytes) -> None:
        self._remote = remote
        self._panel = panel
        self._buffer = buffer
        self._selection = panel.selection
        self._confirmed_bank: int | None = None
        self._last_write: tuple[Slot, bytes] | None = None
        self._kit_failure: DamagedDump | None = None
        self._in_doubt = False
        self._edited = False
        self._reselected = False
        self._altered = False

    def select_bank(self, bank: int, kind: str) -> Dialogue[None]:
        """Make sure that writes land in this bank."""
        if bank == self._confirmed_bank:
            return
        try:
            if self._kind == KIT and kind == PROGRAM:
                raise _Unconfirmed(f"slot {self._panel.letter} is playing a percussion kit")
            if self._selection.bank == bank and self._kind == PROGRAM and not self._reselected:
                yield from self._prove_current()
            else:
                # Another number too, so that one damaged byte cannot pass for the change.
                yield from self._select(Selection(bank, (self._selection.number + 1) % KIT_NUMBERS.start))
        except _Unconfirmed as reason:
            raise DeviceError(
                f"Nothing was written, because bank {bank} could not be confirmed on the Nord Lead: "
                f"{reason}. Select any program of bank {bank} on its panel, so that the display shows "
                f"{bank}.01 to {bank}.99, and send again."
            ) from None
        self._confirmed_bank = bank

    def store(self, slot: Slot, kind: str, block: bytes) -> Dialogue[None]:
        yield from self.select_bank(bank_number(slot.bank), kind)
        if self._in_doubt:
            panel = yield from settled(self._remote.panel)
            if (panel.lit, panel.selection.bank) != (self._panel.lit, self._confirmed_bank):
                raise _interrupted("Another slot or bank")
            self._in_doubt = False
        yield from self._stop_if_player_selected()
        yield Send(protocol.message(self._remote.unit, *address(slot), block))
        self._last_write = slot, block
        # A pause and not a gap, so that a program change during it is heard before the next write.
        yield Pause(_PROGRAM_GAP if kind == PROGRAM else LONG_DUMP_GAP)

    def saw(self, slot: Slot, block: bytes) -> None:
        """Lighting another slot sends no message, so a write that went astray is the only sign of it."""
        if self._last_write and self._last_write[0] == slot and self._last_write[1] != block:
            self._in_doubt = True

    def read_kit(self, slot: Slot) -> Dialogue[bytes]:
        selection = Selection(bank_number(slot.bank), KIT_NUMBERS[slot.position])
        if self._kit_failure:
            raise self._kit_failure
        yield from self._stop_if_player_selected()
        self._confirmed_bank = None
        try:
            if selection == self._selection:
                # A lost program change would not show, and the kit in the slot would pass for the stored one.
                yield from self._select(Selection(selection.bank, 0))
            kit = yield from self._select(selection)
        except _Unconfirmed as reason:
            # This error fails the slot alone, so that a backup goes on to the performances.
            self._kit_failure = DamagedDump(
                f"A kit can be read only by selecting it, which failed: {reason}. Select a program on the "
                "panel, switch program changes on and give the lit slot a MIDI channel of its own. Or send "
                "the kits from the panel with Dump All."
            )
            raise self._kit_failure from None
        yield from self._stop_if_player_selected()
        self._confirmed_bank = selection.bank
        return kit

    def give_back(self) -> Dialogue[None]:
        """Never raises, so that it cannot hide the error that ended the transfer."""
        if not (self._reselected or self._altered):
            return
        with suppress(LibrarianError):
            for _ in range(TRIES):
                if (yield from self._put_back()):
                    return
        edit = f' Its unsaved edit is in the library as "{self._edit_name}".' if self._edited else ""
        yield Note(
            f"Slot {self._panel.letter} of the Nord Lead may not be as you left it: it was playing "
            f"{selection_label(*self._panel.selection)}.{edit}"
        )

    @property
    def _kind(self) -> str:
        return KIT if len(self._buffer) == KIT_SIZE else PROGRAM

    @property
    def _edit_name(self) -> str:
        selection = selection_label(*self._panel.selection)
        return f"Unsaved edit of {selection}" if self._kind == PROGRAM else f"Kit {selection} as played"

    def _check_report(self) -> None:
        bank, number = self._panel.selection
        if self._kind == KIT:
            believable = number in KIT_NUMBERS
        else:
            believable = number < KIT_NUMBERS.start and self._panel.program == self._buffer
        if not believable or not self._remote.model.has(self._kind, bank):
            raise _Unconfirmed(_ECHO)

    def _prove_current(self) -> Dialogue[None]:
        """Show that the report follows the slot. An echo of a performance would name any bank."""
        self._check_report()
        marked = bytes(value ^ (offset == _FAINTEST_VALUE) for offset, value in enumerate(self._buffer))
        self._altered = True
        for _ in range(TRIES):
            yield from self._remote.load(self._panel.lit, marked)
            panel = yield from self._remote.panel()
            if (panel.lit, panel.selection, panel.program) == (self._panel.lit, self._selection, marked):
                self._altered = not (yield from self._put_back())
                return
        raise _Unconfirmed(_ECHO)

    def _select(self, selection: Selection) -> Dialogue[bytes]:
        """Load a program or kit into the lit slot, confirm it, and give back its block."""
        self._check_report()
        channel = self._panel.channel
        if (obstacle := self._panel.obstacle(self._remote.unit.number - 1)) or channel is None:
            raise _Unconfirmed(obstacle)
        if not self._reselected:
            yield from self._keep_edit()
        self._reselected = True
        for _ in range(TRIES):
            yield from self._remote.select(channel, selection)
            panel = yield from self._remote.panel()
            if (panel.lit, panel.selection) == (self._panel.lit, selection):
                self._selection = selection
                block = yield from self._remote.buffer(panel.lit)
                if len(block) == KIT_SIZE if selection.number in KIT_NUMBERS else block == panel.program:
                    return block
        if not self._panel.takes_program_changes:
            raise _Unconfirmed("program changes are switched off (Shift + Prog/Ctrl)")
        raise _Unconfirmed("it did not follow a program change")

    def _keep_edit(self) -> Dialogue[None]:
        bank, number = self._panel.selection
        # A kit cannot be compared with its stored form without being discarded.
        if self._kind == KIT or (yield from self._remote.stored(Slot(str(bank), number))) != self._buffer:
            yield Keep(Dump(DEVICE_ID, self._kind, self._buffer), self._edit_name)
            self._edited = True

    def _put_back(self) -> Dialogue[bool]:
        # Both go out before anything is asked, since the cable that failed may be the one for replies.
        if self._reselected and self._panel.channel is not None:
            yield from self._remote.select(self._panel.channel, self._panel.selection)
        yield from self._remote.load(self._panel.lit, self._buffer)
        if self._reselected:
            panel = yield from self._remote.panel()
            if panel.lit == self._panel.lit and panel.selection != self._panel.selection:
                return False
        return (yield from self._remote.buffer(self._panel.lit)) == self._buffer

    def _stop_if_player_selected(self) -> Dialogue[None]:
        channels = {*self._panel.channels, self._remote.unit.number - 1}
        for message in (yield from _heard()):
            if message[0] & 0xF0 == 0xC0 and message[0] & 0x0F in channels:
                self._confirmed_bank = None
                raise _interrupted("Another program")


def _heard() -> Dialogue[list[bytes]]:
    yield Pause(_LISTENING_TIME)
    messages: list[bytes] = yield Heard()
    return messages


def _interrupted(what: str) -> DeviceError:
    return DeviceError(
        f"{what} was selected on the Nord Lead, so the transfer was stopped: it could have reached the "
        "wrong bank. Start it again, and leave the panel alone until it ends."
    )


@dataclass(frozen=True, slots=True)
class _WhichLoan(Pause):
    """Asks the enclosing `with_loan` for its loan. Outside one, the runner takes it for an empty pause."""

    seconds: float = 0.0


def current_loan() -> Dialogue[Loan | None]:
    loan: Loan | None = yield _WhichLoan()
    return loan


def with_loan(remote: Remote, work: Callable[[Loan], Dialogue[T]]) -> Dialogue[T]:
    """Run `work` within the enclosing loan, or else within one of its own."""
    if loan := (yield from current_loan()):
        return (yield from work(loan))
    # A selection made before the panel is read does no harm.
    yield from _heard()
    panel = yield from settled(remote.panel)
    buffer = yield from remote.buffer(panel.lit)
    if buffer != panel.program:
        buffer = yield from settled(partial(remote.buffer, panel.lit))
    loan = Loan(remote, panel, buffer)
    # Not `finally`: a generator that is being closed must not yield.
    try:
        result = yield from _lend(loan, work(loan))
    except Exception:
        yield from loan.give_back()
        raise
    yield from loan.give_back()
    return result


def _lend(loan: Loan, work: Dialogue[T]) -> Dialogue[T]:
    """As `yield from work`, but answering its questions for the loan: a device itself keeps no state."""

    def perform(step: Step) -> Dialogue[object]:
        return loan if isinstance(step, _WhichLoan) else (yield step)

    return relay(work, perform)
