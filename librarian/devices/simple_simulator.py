"""The simulator that every `SimpleDevice` gets. It acts out the description, so it cannot check it."""

from collections.abc import Mapping, Sequence
from random import Random
from typing import ClassVar

from librarian.devices.model import EDIT, DamagedDump, Dump, Found, Slot, Unit
from librarian.devices.simple import SimpleDevice
from librarian.devices.simple_live import SimpleLive
from librarian.devices.simulator import Reply, Simulator
from librarian.schema import Schema

_BUFFER = Slot(EDIT, 0)


class SimpleSimulator(Simulator):
    QUIRKS: ClassVar[Mapping[str, str]] = {"memory_protect": "Writes to stored slots are ignored in silence."}

    def __init__(self, device: SimpleDevice, unit: Unit) -> None:
        super().__init__(unit)
        self._device = device
        sounds = device.demo_sounds()
        slots = [slot for bank in device.banks for slot in bank.slots]
        first = sounds[0].dump if sounds else device.dump(bytes(device.size))
        self._memory = dict.fromkeys([_BUFFER, *slots], first) | {f.slot: f.dump for f in sounds if f.slot}
        self._schema = device.schema(device.kinds[0]) or Schema(())
        change = device.patterns.get("parameter_change")
        self._panel = SimpleLive(unit, device.wire_unit(unit), self._schema, change)

    def receive(self, message: bytes, now: float) -> Sequence[Reply]:
        device = self._device
        if edited := self._panel.heard(self._memory[_BUFFER], message):
            self._memory[_BUFFER] = edited
            return ()
        for role, pattern in device.patterns.items():
            got = pattern.match(message)
            if got and "unit" in pattern.places and got.unit != device.wire_unit(self.unit):
                return ()
            if got and role.endswith("_request"):
                return [Reply(reply) for reply in self._answer(role, (got.bank, got.slot))]
        try:
            sounds = device.decode(message) or ()
        except DamagedDump:
            return ()
        for found in sounds:
            if found.slot and found.slot.position not in device.bank(found.slot.bank).writable:
                self.violations.append(f"A write to the read-only slot {device.label(found.slot)}.")
            elif not found.slot or "memory_protect" not in self.quirks:
                self._memory[found.slot or _BUFFER] = found.dump
        return ()

    def _answer(self, request: str, address: tuple[int, int]) -> Sequence[bytes]:
        if request == "buffer_request":
            return self.panel_dump(EDIT)
        slot = next((s for s in self._memory if s != _BUFFER and self._device.address(s) == address), None)
        if slot is None:
            return ()
        if request == "bank_request":
            return self.panel_dump(slot.bank)
        return self._device.encode(self._memory[slot], slot, self.unit)

    def peek(self, slot: Slot) -> bytes | None:
        return self._memory[slot].data

    def poke(self, slot: Slot, dump: Dump) -> None:
        self._memory[slot] = dump

    def panel_dump(self, bank: str) -> Sequence[bytes]:
        if bank == EDIT:
            return self._device.encode(self._memory[_BUFFER], None, self.unit)
        spec = self._device.bank(bank)
        return self._device.encode_bank(spec, [self._memory[slot] for slot in spec.slots], self.unit)

    def turn_knob(self, amount: float) -> Sequence[bytes]:
        dump = self._memory[_BUFFER]
        for field in self._schema.layout(dump.data).values():
            value = field.minimum + round(amount * (field.maximum - field.minimum))
            if field.type == "int" and (message := self._panel.message(field, value)):
                self._memory[_BUFFER] = dump._replace(data=field.write(dump.data, value))
                return [message]
        return ()


def random_sounds(device: SimpleDevice, schema: Schema) -> list[Found]:
    """One seeded sound for each slot."""
    random = Random(device.id)
    slots: list[Slot | None] = [slot for bank in device.banks for slot in bank.slots]
    sounds = []
    for number, slot in enumerate(slots or [None], 1):
        data = (
            schema.blank(device.size) if schema.fields else bytes(random.choices(range(128), k=device.size))
        )
        for field in schema.fields:
            exists = not field.when or field in schema.layout(data).values()
            if exists and field.type != "text" and field.editable:
                choices = list(field.labels) if field.type == "enum" else []
                data = field.write(data, random.choice(choices or range(field.minimum, field.maximum + 1)))
        name = f"Demo {number}"
        sounds.append(Found(device.renamed(device.dump(data), name), slot, name))
    return sounds
