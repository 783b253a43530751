"""One adaptation as the librarian sees it: typed calls into the child, and its memory map."""

import re
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import accumulate
from typing import Any

from librarian.devices.adaptations.description import PROGRAM, Description
from librarian.devices.adaptations.host import AdaptationError, Host
from librarian.devices.adaptations.scanning import Harvest
from librarian.devices.model import BankSpec, Slot

_MESSAGE = re.compile(
    rb"(?P<whole>\xf0[\0-\x7f]*\xf7|[\xf1\xf3][\0-\x7f]|\xf2[\0-\x7f]{2}|[\xf6\xf8-\xff])"
    rb"|(?P<short>[\xc0-\xdf][\0-\x7f]+)|(?P<long>[\x80-\xbf\xe0-\xef](?:[\0-\x7f]{2})+)"
)


def split_midi(midi: bytes) -> list[bytes] | None:
    """Whole messages of any sort, with running status expanded; None if a byte belongs to none."""
    messages, position = [], 0
    while match := _MESSAGE.match(midi, position):
        run, position = match.group(), match.end()
        step = {"short": 1, "long": 2}.get(match.lastgroup or "")
        messages += [run[:1] + run[at : at + step] for at in range(1, len(run), step)] if step else [run]
    return messages if position == len(midi) else None


class Remote:
    def __init__(
        self, host: Host, file: str, description: Description, remember: Callable[[Description, bytes], None]
    ) -> None:
        self._host = host
        self._remember = remember
        self.file = file
        self.description = description

    def has(self, function: str) -> bool:
        return function in self.description["functions"]

    # Calls

    def call(self, operation: str, *arguments: object) -> Any:
        return self._host.call(self.file, operation, *arguments)

    def messages(self, function: str, *arguments: object) -> list[bytes]:
        """At least one valid message. Raises AdaptationError."""
        if not (messages := self.checked(function, self.call("midi", function, *arguments))):
            raise AdaptationError(self.file, f"{function}() gave no message")
        return messages

    def checked(self, function: str, midi: bytes) -> list[bytes]:
        if (messages := split_midi(midi)) is None:
            raise AdaptationError(self.file, f"{function}() gave bytes that are not MIDI")
        return messages

    def test(self, function: str, argument: bytes | list[bytes]) -> tuple[bool, list[bytes]]:
        verdict, reply = self.call("test", function, argument)
        return verdict, self.checked(function, reply)

    def number(self, data: bytes) -> int:
        return int(self.call("number", "numberFromDump", data)) if self.has("numberFromDump") else -1

    def scan(self, messages: Sequence[bytes]) -> Harvest:
        harvest: Harvest = self.call("scan", list(messages))
        return harvest

    def channel_of(self, message: bytes) -> int | None:
        """The channel, from 0, of the unit that gave this answer to detection."""
        channel: int = self.call("number", "channelIfValidDeviceResponse", message)
        if not 0 <= channel < 16:
            return None
        if self._host.greetings.get(self.file) != message:
            self._host.greetings[self.file] = message
            # Detection can teach an adaptation the model, and with it more banks.
            description: Description = self.call("describe")
            if description["banks"] != self.description["banks"]:
                self._remember(description, message)
            self.description = description
            for stale in ("banks", "_starts"):
                vars(self).pop(stale, None)
        return channel

    # Memory map

    @cached_property
    def _starts(self) -> list[int]:
        return [0, *accumulate(bank["size"] for bank in self.description["banks"])]

    def program(self, slot: Slot) -> int:
        """Programs count from 0, on across banks."""
        return self._starts[int(slot.bank) - 1] + slot.position

    def slot(self, program: int) -> Slot | None:
        for number, (start, end) in enumerate(zip(self._starts, self._starts[1:], strict=False), 1):
            if start <= program < end:
                return Slot(str(number), program - start)
        return None

    @cached_property
    def banks(self) -> tuple[BankSpec, ...]:
        banks, method = self.description["banks"], self.description["method"]
        own_labels = self.description["labels"].splitlines()
        writes = self.has(PROGRAM.convert) or self.has("convertPatchesToBankDump")
        selects = self.has("bankSelect") or self.has("createCustomProgramChange")
        specs = []
        for number, (bank, start) in enumerate(zip(banks, self._starts, strict=False), 1):
            size, prefix = bank["size"], f"{number}." if len(banks) > 1 else ""
            cautions = []
            if bank["type"] != banks[0]["type"]:
                cautions.append(
                    f"This bank is for the type {bank['type']!r}. Check that the patches are too."
                )
            if start != (number - 1) * size:
                cautions.append("Banks differ in size, and adaptations number such slots in two ways.")
            # A bank dump carries no bank number, so one made from a list of patches has only one target.
            reachable = self.has(PROGRAM.convert) or number == 1
            spec = BankSpec(
                str(number),
                bank["name"],
                "program",
                tuple(own_labels[start : start + size] or (f"{prefix}{n + 1}" for n in range(size))),
                writable=range(size if writes and reachable and not bank["rom"] else 0),
                readable=bool(method) and (method != "buffer" or selects or start + size <= 128),
                whole=method == "bank" or (writes and not self.has(PROGRAM.convert)),
                caution=" ".join(cautions),
            )
            specs += [spec] if size else []
        return tuple(specs)
