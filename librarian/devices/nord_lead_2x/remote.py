"""Single exchanges with one unit. Nothing here writes to its memory."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from librarian.devices.dialogue import Ask, DeviceError, Dialogue, NoReply, Pause, Send, T, Wait
from librarian.devices.model import DamagedDump, Slot, Unit
from librarian.devices.nord_lead_2x import blocks, codec, protocol
from librarian.devices.nord_lead_2x.memory import Model, address
from librarian.devices.nord_lead_2x.panel import Panel, Selection
from librarian.devices.nord_lead_2x.protocol import (
    HEADER_LENGTH,
    KIT,
    KIT_IN_SLOT,
    PERFORMANCE,
    PROGRAM,
    PROGRAM_SIZE,
    SIZES,
    SLOT_DUMP,
    message_length,
)
from librarian.sysex.packing import from_nibbles

TRIES = 3
LONG_DUMP_GAP = 0.1
_AUDITION_GAP = 0.05
_SELECTION_TIME = 0.15
_LATEST_REPLY = 4.0
_CONTROLLERS_TIMEOUT = 0.3

Replies = Mapping[tuple[int, int], Sequence[int]]
"""The block sizes that may come, by type and spec."""


@dataclass(frozen=True, slots=True)
class Remote:
    model: Model
    unit: Unit

    def stored(self, slot: Slot) -> Dialogue[bytes]:
        """A stored program or performance. The request for a stored kit is answered with junk."""
        dump_type, spec = address(slot)
        if dump_type in protocol.BANK_DUMPS:
            request, sizes = dump_type + self.model.slot_request, SIZES[PROGRAM]
        else:
            request, sizes = dump_type + 10, SIZES[PERFORMANCE]
        return self._ask(request, spec, {(dump_type, spec): sizes})

    def buffer(self, letter: int) -> Dialogue[bytes]:
        """The program or kit in a slot. It is junk unless the lit slot holds the same kind."""
        if self.model.early:
            yield from self.prove_early()
        replies = {(SLOT_DUMP, letter): SIZES[PROGRAM], (SLOT_DUMP, letter + KIT_IN_SLOT): SIZES[KIT]}
        return (yield from self._ask_current(self.model.slot_request, letter, replies))

    def prove_early(self) -> Dialogue[None]:
        """Get an answer that no 2X gives. Only then is the early slot request known to be harmless."""
        try:
            yield from self.stored(Slot("0", 0))
        except NoReply:
            raise NoReply(
                f"The instrument did not answer as a {self.model.name} does. If it is a Nord Lead 2X, set "
                "its model to that; otherwise check the cables and the global MIDI channel."
            ) from None

    def performance(self) -> Dialogue[bytes]:
        replies = {(protocol.PERFORMANCE_DUMP, 0): SIZES[PERFORMANCE]}
        return self._ask_current(protocol.PERFORMANCE_REQUEST, 0, replies)

    def panel(self) -> Dialogue[Panel]:
        return Panel.of((yield from self.performance()))

    def controllers(self, letter: int) -> Dialogue[tuple[int, dict[int, int]]]:
        """The All Controllers Request: the channel on which a slot answers, and its values by controller."""
        numbers = {field.cc for field in blocks.schema(PROGRAM).fields if field.cc is not None}

        def is_one(message: bytes) -> bool:
            return message[0] & 0xF0 == 0xB0 and message[1] in numbers

        request = protocol.message(self.unit, self.model.controllers_request, letter)
        first = yield Ask(request, lambda m: is_one(m) and m[1] == min(numbers), 3, _CONTROLLERS_TIMEOUT, 0)
        values = {first[1]: first[2]}
        while len(values) < len(numbers):
            message = yield Wait(
                lambda m: m[0] == first[0] and is_one(m) and m[1] not in values, 3, _CONTROLLERS_TIMEOUT
            )
            values[message[1]] = message[2]
        return first[0] & 0x0F, values

    def select(self, channel: int, selection: Selection) -> Dialogue[None]:
        """Load a program or kit into the slots on a channel, which discards their edits."""
        yield Send(bytes((0xB0 | channel, 32, selection.bank)))
        yield Send(bytes((0xC0 | channel, selection.number)), gap=_SELECTION_TIME)

    def load(self, letter: int, block: bytes) -> Dialogue[None]:
        """Replace what a slot plays. A slot that plays the other kind ignores it."""
        gap = _AUDITION_GAP if len(block) == PROGRAM_SIZE else LONG_DUMP_GAP
        yield Send(protocol.slot_dump(self.unit, letter, block), gap)

    def _ask_current(self, request: int, spec: int, replies: Replies) -> Dialogue[bytes]:
        """Ask for something that changes. Its reply has no address, so a late one must be waited out."""
        try:
            return (yield from self._ask(request, spec, replies, retries=0))
        except (NoReply, DamagedDump):
            pass
        try:
            block = yield from self._ask(request, spec, replies, retries=TRIES - 2)
        except (NoReply, DamagedDump):
            yield Pause(_LATEST_REPLY - 1)
            raise
        yield Pause(_LATEST_REPLY)
        return block

    def _ask(self, request: int, spec: int, replies: Replies, retries: int = TRIES - 1) -> Dialogue[bytes]:
        lengths = {
            protocol.message(self.unit, *header)[:HEADER_LENGTH]: [message_length(size) for size in sizes]
            for header, sizes in replies.items()
        }
        misfits: list[bytes] = []

        def is_reply(message: bytes) -> bool:
            expected = lengths.get(message[:HEADER_LENGTH], ())
            if expected and len(message) not in expected:
                misfits.append(message)
            return len(message) in expected

        longest = max(max(expected) for expected in lengths.values())
        try:
            reply = yield Ask(protocol.message(self.unit, request, spec), is_reply, longest, retries=retries)
        except NoReply:
            if misfits:
                raise codec.damaged_reply(misfits[-1], f"it came as {len(misfits[-1])} bytes") from None
            raise NoReply("The Nord Lead stopped answering. Check both MIDI cables and try again.") from None
        try:
            return from_nibbles(reply[HEADER_LENGTH:-1])
        except ValueError as error:
            raise codec.damaged_reply(reply, str(error)) from None


def settled(read: Callable[[], Dialogue[T]]) -> Dialogue[T]:
    """Read until two readings agree: with no checksum, one can be damaged and look whole."""
    seen: list[T] = []
    for _ in range(2 * TRIES):
        reading = yield from read()
        if reading in seen:
            return reading
        seen.append(reading)
    raise DeviceError(
        "The Nord Lead gives a different answer each time. Leave its panel alone during a transfer, and "
        "check the MIDI cables."
    )
