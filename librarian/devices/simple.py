"""A whole device from a short description, for instruments whose dumps have one fixed size."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from importlib.resources.abc import Traversable

from librarian.devices.device import Device
from librarian.devices.dialogue import Ask, Confirm, DeviceError, Dialogue, NoReply, Send, attempt
from librarian.devices.editing import Live
from librarian.devices.model import EDIT, BankSpec, DamagedDump, Dump, Found, Slot, Unit
from librarian.devices.pattern import Filling, Pattern
from librarian.devices.simulator import Simulator
from librarian.devices.waiting import wait_long
from librarian.errors import LibrarianError
from librarian.schema import Field, Schema, parse_table
from librarian.sysex.packing import from_nibbles, negated_sum, to_nibbles

_NEEDS = {
    "buffer_dump": {"data"},
    "slot_dump": {"slot", "data"},
    "bank_dump": {"data"},
    "buffer_request": set(),
    "slot_request": {"slot"},
    "bank_request": set(),
    "parameter_change": {"address", "value"},
}
_DUMPS = ("buffer_dump", "slot_dump", "bank_dump")
_PANEL_SECONDS = 60


class SimpleDevice(Device):
    """Set `id`, `name`, `size`, `table`, `banks` and the messages that the instrument has.

    docs/adding-a-device.md explains how a message is written.
    """

    size: int
    """Bytes in one sound, as the field table counts them."""
    table: str | Traversable = ""
    """The field table: its text, or its file. A text field with the key `name` is the sound's name."""
    buffer_dump = buffer_request = ""
    slot_dump = slot_request = ""
    bank_dump = bank_request = ""
    parameter_change = ""
    nibbles = False
    """True if each byte travels as two, low half first."""
    write_gap = 0.1
    """Seconds that the unit needs after a dump."""
    panel_buffer_help = panel_bank_help = ""
    """How to start that dump on the panel, for a unit that may not answer a request."""

    def __init__(self) -> None:
        self.patterns = {
            role: Pattern(getattr(self, role), self.checksum) for role in _NEEDS if getattr(self, role)
        }
        for role, pattern in self.patterns.items():
            if missing := _NEEDS[role] - pattern.places:
                raise LibrarianError(f"`{role}` needs a place for {' and '.join(sorted(missing))}.")
            if role.endswith("_request") and role.replace("request", "dump") not in self.patterns:
                raise LibrarianError(f"`{role}` needs the dump that answers it. Describe that too.")
        self._dumps = [(role, self.patterns[role]) for role in _DUMPS if role in self.patterns]
        if not self._dumps or getattr(self, "size", 0) < 1:
            raise LibrarianError(f"Give the device a `size` and one of {', '.join(_DUMPS)}.")
        for bank in self.banks:
            if (role := "bank_dump" if bank.whole else "slot_dump") not in self.patterns:
                raise LibrarianError(f"The bank {bank.id!r} needs `{role}`.")
        self.buffer_kinds = self.kinds[:1] if self.buffer_dump else ()
        self.checksummed = all("sum" in pattern.places for _, pattern in self._dumps)

    # What a description may override

    def checksum(self, data: bytes) -> int:
        return negated_sum(data)

    def pack(self, data: bytes) -> bytes:
        """A sound's bytes as they travel."""
        return to_nibbles(data) if self.nibbles else data

    def unpack(self, wire: bytes) -> bytes:
        """Undo `pack`. May raise ValueError."""
        return from_nibbles(wire) if self.nibbles else wire

    def to_bank(self, dump: Dump) -> bytes:
        """A sound as it travels inside `bank_dump`."""
        return self.pack(dump.data)

    def from_bank(self, wire: bytes) -> Dump:
        """Undo `to_bank`."""
        return self.dump(self.unpack(wire))

    def address(self, slot: Slot) -> tuple[int, int]:
        """The `bank` and `slot` bytes of a slot. With no `bank` place, slots count on across banks."""
        index = [bank.id for bank in self.banks].index(slot.bank)
        if any("bank" in pattern.places for _, pattern in self._dumps):
            return index, slot.position
        return 0, sum(len(bank.labels) for bank in self.banks[:index]) + slot.position

    # Files

    def dump(self, data: bytes, extra: bytes = b"") -> Dump:
        return Dump(self.id, self.kinds[0], data, extra)

    def decode(self, message: bytes) -> Sequence[Found] | None:
        fault = None
        # Two dumps may share a header and differ only in length, so a fault waits until all are tried.
        for role, pattern in self._dumps:
            if filling := pattern.match(message):
                try:
                    return self._contents(role, filling, pattern.sum_is_right(message))
                except ValueError as error:
                    fault = fault or f"{self._place(role, filling)} is damaged: {error}"
        if fault and not any(p.match(message) for p in self.patterns.values() if "data" not in p.places):
            raise DamagedDump(f"{self.name}: {fault}. Dump it again.")
        return None

    def encode(self, dump: Dump, slot: Slot | None, unit: Unit) -> list[bytes]:
        if self.slot_dump and self.banks and (slot or not self.buffer_dump):
            return [self._message("slot_dump", unit, slot or self.banks[0].slots[0], self.pack(dump.data))]
        if self.buffer_dump:
            return [self._message("buffer_dump", unit, None, self.pack(dump.data))]
        slot = slot or self.banks[0].slots[0]
        return self.encode_bank(self.bank(slot.bank), [*[None] * slot.position, dump], unit)

    def encode_bank(self, bank: BankSpec, dumps: Sequence[Dump | None], unit: Unit) -> list[bytes]:
        if not bank.whole:
            return super().encode_bank(bank, dumps, unit)
        sounds = [*dumps, *[None] * len(bank.labels)][: len(bank.labels)]
        data = b"".join(self.to_bank(dump or self._filler()) for dump in sounds)
        return [self._message("bank_dump", unit, bank.slots[0], data)]

    def _contents(self, role: str, filling: Filling, sum_is_right: bool) -> list[Found]:
        slot = self._slots.get((filling.bank, filling.slot))
        whole = role == "bank_dump"
        if whole and not slot:
            raise ValueError(f"there is no bank number {filling.bank}")
        slots = self.bank(slot.bank).slots if whole and slot else []
        step = self._bank_entry_size if whole else self._wire_size
        if len(filling.data) != (expected := step * (len(slots) or 1)):
            raise ValueError(f"it holds {len(filling.data)} data bytes, not {expected}")
        if not sum_is_right:
            raise ValueError("its checksum is wrong")
        if whole:
            return [Found(self.from_bank(filling.data[s.position * step :][:step]), s) for s in slots]
        return [Found(self.dump(self.unpack(filling.data)), slot if role == "slot_dump" else None)]

    def _place(self, role: str, filling: Filling) -> str:
        slot = self._slots.get((filling.bank, filling.slot))
        if role == "buffer_dump" or not slot:
            return "the edit buffer" if role == "buffer_dump" else "a dump"
        return f"slot {self.label(slot)}" if role == "slot_dump" else f"bank {self.bank(slot.bank).name}"

    def _message(self, role: str, unit: Unit, slot: Slot | None, data: bytes = b"") -> bytes:
        bank, position = self.address(slot) if slot else (0, 0)
        return self.patterns[role].build(Filling(self.wire_unit(unit), bank, position, data=data))

    def wire_unit(self, unit: Unit) -> int:
        """The unit's number as messages carry it."""
        return unit.number - self.unit_numbers.start

    def _filler(self) -> Dump:
        if blank := self.blank(self.kinds[0]):
            return blank
        raise LibrarianError(f"A {self.name} bank cannot have gaps. Fill every slot.")

    @cached_property
    def _slots(self) -> dict[tuple[int, int], Slot]:
        return {self.address(slot): slot for bank in self.banks for slot in bank.slots}

    @cached_property
    def _wire_size(self) -> int:
        return len(self.pack(bytes(self.size)))

    @cached_property
    def _bank_entry_size(self) -> int:
        return len(self.to_bank(self.dump(bytes(self.size))))

    # Inside a dump

    @cached_property
    def _schema(self) -> Schema:
        text = self.table if isinstance(self.table, str) else self.table.read_bytes()
        schema = parse_table(text, f"The field table of {self.name}") if text else Schema(())
        if outside := [field.key for field in schema.fields if field.end > self.size]:
            raise LibrarianError(f"The field {outside[0]} lies beyond the {self.size} bytes of a sound.")
        return schema

    @cached_property
    def _name(self) -> Field | None:
        return next((f for f in self._schema.fields if f.key == "name" and f.type == "text"), None)

    @cached_property
    def _masked(self) -> list[Field]:
        return [field for field in self._schema.fields if field is self._name or "panel" in field.flags]

    def schema(self, kind: str) -> Schema | None:
        return self._schema if self.table and kind == self.kinds[0] else None

    def blank(self, kind: str) -> Dump | None:
        schema = self.schema(kind)
        return self.renamed(self.dump(schema.blank(self.size)), "Init") if schema else None

    def name_of(self, dump: Dump) -> str | None:
        text = str(self._name.read(dump.data)) if self._name else ""
        return "".join(c if c.isprintable() else " " for c in text).strip() or None

    def renamed(self, dump: Dump, name: str) -> Dump:
        field = self._name
        if not field or name == self.name_of(dump):
            return dump
        shown = "".join(next(filter(field.in_range, (c, c.upper(), "?")), " ")[0] for c in name)
        return dump._replace(data=field.write(dump.data, shown[: field.size]))

    def sound(self, dump: Dump) -> bytes:
        data = dump.data
        for field in self._masked:
            data = field.cleared(data)
        return data

    # Finding a unit

    def probes(self) -> Sequence[bytes]:
        if not self._hello:
            return ()
        requests = (self._message(self._hello[0], Unit(n), self._hello[1]) for n in self.unit_numbers)
        return list(dict.fromkeys(requests))

    def identify(self, message: bytes) -> Unit | None:
        for role, pattern in self._dumps:
            if (filling := pattern.match(message)) and len(filling.data) == self._wire_size:
                number = filling.unit + self.unit_numbers.start
                if role != "bank_dump" and number in self.unit_numbers and pattern.sum_is_right(message):
                    return Unit(number, filling.unit + 1 if len(self.unit_numbers) == 16 else 1)
        return None

    def greet(self, unit: Unit) -> Dialogue[Unit]:
        # A unit that may need its panel to send cannot prove itself by answering.
        if self._hello and not (self.panel_buffer_help or self.panel_bank_help):
            try:
                yield self._ask(self._hello[0], unit, self._hello[1])
            except NoReply:
                raise NoReply(f"{self.name} did not answer. {self.setup_help}") from None
        return unit

    @cached_property
    def _hello(self) -> tuple[str, Slot | None] | None:
        if self.buffer_request:
            return "buffer_request", None
        return ("slot_request", self.banks[0].slots[0]) if self.slot_request and self.banks else None

    # Transfers

    def read(self, unit: Unit, slot: Slot) -> Dialogue[Dump | None]:
        if slot.bank == EDIT:
            return (yield from self._fetch("buffer", unit, None, self.panel_buffer_help))[0]
        if (bank := self.bank(slot.bank)).whole:
            return (yield from self.read_bank(unit, bank))[slot.position]
        return (yield from self._fetch("slot", unit, slot, ""))[0]

    def read_bank(self, unit: Unit, bank: BankSpec) -> Dialogue[Sequence[Dump | None]]:
        return (yield from self._fetch("bank", unit, bank.slots[0], self.panel_bank_help))

    def write(self, unit: Unit, slot: Slot, dump: Dump) -> Dialogue[None]:
        role, stored = ("buffer_dump", None) if slot.bank == EDIT else ("slot_dump", slot)
        if role not in self.patterns:
            raise DeviceError(f"{self.name} takes no single sound there. Send a bank.")
        yield Send(self._message(role, unit, stored, self.pack(dump.data)), self.write_gap)

    def write_bank(self, unit: Unit, bank: BankSpec, dumps: Sequence[Dump | None]) -> Dialogue[None]:
        messages = self.encode_bank(bank, dumps, unit)
        gaps = len(bank.labels) - sum(dump is not None for dump in dumps)
        question = f"{bank.name} travels whole, so a blank sound will replace what {gaps} other slots hold."
        if bank.whole and gaps and not (yield Confirm(question, "Overwrite")):
            raise DeviceError("Nothing was sent. Fill every slot, or receive the bank first.")
        for message in messages:
            yield Send(message, self.write_gap)

    def _fetch(self, what: str, unit: Unit, slot: Slot | None, panel_help: str) -> Dialogue[list[Dump]]:
        request, reply = f"{what}_request", None
        if request in self.patterns:
            ask = self._ask(request, unit, slot)
            reply = (yield from attempt(replace(ask, retries=1))) if panel_help else (yield ask)
        # The edit buffer is read before each audition, where a question every time would be a nuisance.
        if not reply and what == "bank" and panel_help:
            question = f"{self.name} must send this bank from its panel. {panel_help}"
            if (yield Confirm(question, "Listen", routine=True)):
                expect = self._reply("bank_dump", None, slot)
                reply = yield from wait_long(expect, _PANEL_SECONDS, "Waiting for the dump from the panel")
        if not reply:
            raise DeviceError(f"{self.name} sent no dump. {panel_help or 'Start one on its panel.'}")
        return [found.dump for found in self.decode(reply) or ()]

    def _ask(self, request: str, unit: Unit, slot: Slot | None) -> Ask:
        role = request.replace("request", "dump")
        size = self._wire_size
        if role == "bank_dump" and slot:
            size = self._bank_entry_size * len(self.bank(slot.bank).labels)
        size += len(self.patterns[role].words)
        return Ask(self._message(request, unit, slot), self._reply(role, unit, slot), size)

    def _reply(self, role: str, unit: Unit | None, slot: Slot | None) -> Callable[[bytes], bool]:
        pattern = self.patterns[role]
        address = self.address(slot) if slot else (0, 0)

        def expect(message: bytes) -> bool:
            got = pattern.match(message)
            if not got or (unit and "unit" in pattern.places and got.unit != self.wire_unit(unit)):
                return False
            try:
                found = self.decode(message)
            except DamagedDump:
                return (got.bank, got.slot) == address
            return bool(found and found[0].slot == slot)

        return expect

    # Single messages, the editor and the simulator

    def describe(self, message: bytes) -> str | None:
        for role, pattern in sorted(self.patterns.items(), key=lambda item: "data" in item[1].places):
            if filling := pattern.match(message):
                slot = self._slots.get((filling.bank, filling.slot)) if "slot" in pattern.places else None
                words = role.replace("_", " ").replace("buffer", "edit buffer")
                return f"{self.name} {words}" + (f" {self.label(slot)}" if slot else "")
        return None

    def danger(self, message: bytes) -> str | None:
        if self.bank_dump and self.patterns["bank_dump"].match(message):
            return f"It replaces a whole bank of a {self.name}."
        return None

    def live(self, unit: Unit, dump: Dump) -> Dialogue[Live]:
        from librarian.devices.simple_live import SimpleLive

        yield from ()
        return SimpleLive(unit, self.wire_unit(unit), self._schema, self.patterns.get("parameter_change"))

    def simulator(self, unit: Unit | None = None) -> Simulator | None:
        from librarian.devices.simple_simulator import SimpleSimulator

        return SimpleSimulator(self, unit or self.default_unit)

    def demo_sounds(self) -> Sequence[Found]:
        """Seeded values within the table's ranges: enough to tell slots apart, not made to be heard."""
        from librarian.devices.simple_simulator import random_sounds

        return random_sounds(self, self._schema)
