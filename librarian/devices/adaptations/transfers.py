"""Dialogues with an instrument whose messages an adaptation makes and recognises."""

from collections.abc import Callable, Sequence
from contextlib import suppress

from librarian.devices.adaptations.description import BUFFER, PROGRAM, Form
from librarian.devices.adaptations.host import AdaptationError
from librarian.devices.adaptations.remote import Remote
from librarian.devices.dialogue import Ask, Dialogue, NoReply, Note, Pause, Progress, Send, Wait, attempt
from librarian.devices.model import BankSpec, DamagedDump, Slot
from librarian.devices.waiting import wait_long
from librarian.sysex.framing import wire_time

# Adaptations give no sizes, and most drivers deliver a message only when it is whole.
_PATCH_BYTES = 8 * 1024
_BANK_BYTES = 128 * 1024
_LEAST_GAP = 0.02
_AFTER_WRITE = 0.1
_AFTER_SELECT = 0.1


class Transfers:
    """For one unit. `channel` counts from 0."""

    def __init__(self, remote: Remote, channel: int) -> None:
        self._remote = remote
        self._channel = channel
        self._gap = remote.description["gap"]
        self._timeout = remote.description["timeout"]

    def send(self, messages: Sequence[bytes]) -> Dialogue[None]:
        for message in messages:
            yield Send(message, max(self._gap, _LEAST_GAP))
        yield Pause(_AFTER_WRITE)

    def request(self, messages: Sequence[bytes]) -> Dialogue[None]:
        """Send a request whose replies may begin before its last message has gone."""
        # What came before the request cannot be its answer.
        yield from attempt(Wait(lambda message: False, timeout=0))
        for message in messages:
            yield Send(message, self._gap)

    def greet(self, probe: Sequence[bytes]) -> Dialogue[None]:
        def expect(message: bytes) -> bool:
            return message[0] == 0xF0 and self._remote.channel_of(message) is not None

        timeout = max(self._timeout, self._remote.description["probe_wait"])
        if len(probe) == 1:
            yield Ask(probe[0], expect, timeout=timeout, retries=1)
        else:
            yield from self.request(probe)
            yield Wait(expect, timeout=timeout)

    def selection(self, slot: Slot) -> list[bytes]:
        """The messages that make the unit load a slot; none if the adaptation has no way to reach it."""
        remote, program = self._remote, self._remote.program(slot)
        if remote.has("createCustomProgramChange"):
            return remote.messages("createCustomProgramChange", self._channel, program)
        select = []
        if remote.has("bankSelect"):
            midi = remote.call("midi", "bankSelect", self._channel, int(slot.bank) - 1)
            select, program = remote.checked("bankSelect", midi), slot.position
        return [*select, bytes([0xC0 | self._channel, program])] if program < 128 else []

    def read_buffer(self) -> Dialogue[bytes]:
        return self._read_patch(BUFFER, self._remote.messages(BUFFER.request, self._channel), lambda _: True)

    def read_slot(self, slot: Slot) -> Dialogue[bytes]:
        remote, program = self._remote, self._remote.program(slot)
        if remote.description["method"] == "buffer":
            if not (selection := self.selection(slot)):
                raise AdaptationError(remote.file, "it has no way to select that slot")
            for message in selection:
                yield Send(message, self._gap)
            yield Pause(_AFTER_SELECT)
            return (yield from self.read_buffer())

        def is_that_slot(data: bytes) -> bool:
            number = remote.number(data)
            if number < 0 or number == program:
                return True
            # Some count within the bank, or from 1. Ask what a dump made for this slot would say.
            with suppress(AdaptationError):
                made = remote.messages(PROGRAM.convert, self._channel, data, program)
                return number == remote.number(b"".join(made))
            return number == slot.position

        request = remote.messages(PROGRAM.request, self._channel, program)
        return (yield from self._read_patch(PROGRAM, request, is_that_slot))

    def _read_patch(
        self, form: Form, request: Sequence[bytes], wanted: Callable[[bytes], bool]
    ) -> Dialogue[bytes]:
        remote = self._remote
        several = remote.has(form.part)
        inbox = _Inbox(remote, form.part if several else form.whole, heed_refusals=form is PROGRAM)
        yield from self.request(request)
        while True:
            try:
                yield Wait(inbox.offer, _PATCH_BYTES, self._timeout)
            except NoReply:
                if inbox.parts:
                    raise DamagedDump("The dump stopped before it was whole. Check the cable.") from None
                raise
            yield from self._reply(inbox)
            data = b"".join(inbox.parts)
            if inbox.grew and (not several or remote.test(form.whole, data)[0]):
                if wanted(data):
                    return data
                inbox.parts.clear()

    def read_bank(self, bank: BankSpec) -> Dialogue[list[bytes | None]]:
        remote = self._remote
        inbox = _Inbox(remote, "isPartOfBankDump", heed_refusals=True)
        yield from self.request(remote.messages("createBankDumpRequest", self._channel, int(bank.id) - 1))
        seconds, finished = round(self._timeout + wire_time(_BANK_BYTES)), False
        while not finished:
            yield from wait_long(inbox.offer, seconds, f"Waiting for {bank.name}")
            if inbox.grew:
                finished, reply = remote.test("isBankDumpFinished", inbox.parts)
                inbox.replies += reply
            yield from self._reply(inbox)
        harvest = remote.scan(inbox.parts)
        if harvest.problems or not harvest.patches:
            cause = harvest.problems[0][1] if harvest.problems else "the adaptation found no patch in it"
            raise DamagedDump(f"{bank.name} arrived but cannot be read: {cause}.")
        size, start = len(bank.labels), remote.program(bank.slots[0])
        numbers = [patch.number for patch in harvest.patches]
        # Numbers count across banks or within one. Those that do neither, or repeat, say nothing.
        options = ([n - start for n in numbers], numbers)
        positions = next((o for o in options if len({n for n in o if 0 <= n < size}) == len(o)), None)
        if positions is None and len(numbers) != size:
            yield Note(f"{bank.name} has {size} slots, but its adaptation gave {len(numbers)} patches.")
        slots = dict(zip(positions or range(size), (patch.data for patch in harvest.patches), strict=False))
        return [slots.get(position) for position in range(size)]

    def _reply(self, inbox: "_Inbox") -> Dialogue[None]:
        while inbox.replies:
            yield Send(inbox.replies.pop(0), self._gap)
        if inbox.taken % 256 == 0:
            # A handshake that never ends can still be cancelled.
            yield Progress(f"Receiving message {inbox.taken}")


class _Inbox:
    """Shows each message to a part test exactly once, because such tests keep state."""

    def __init__(self, remote: Remote, test: str, *, heed_refusals: bool) -> None:
        self._remote, self._test, self._heed_refusals = remote, test, heed_refusals
        self.parts: list[bytes] = []
        self.replies: list[bytes] = []
        self.grew = False
        self.taken = 0

    def offer(self, message: bytes) -> bool:
        if message[0] != 0xF0:
            return False
        self.grew, reply = self._remote.test(self._test, message)
        if self.grew:
            self.parts.append(message)
        elif not (reply and self._heed_refusals):
            return False
        self.replies += reply
        self.taken += 1
        return True
