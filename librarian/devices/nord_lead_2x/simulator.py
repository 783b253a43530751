"""A Nord Lead with its traps. Its numbers are spelled out here so that it can disagree with the codec."""

import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from types import MappingProxyType

from librarian.devices.model import EDIT, Dump, Found, Slot, Unit
from librarian.devices.nord_lead_2x.memory import Model
from librarian.devices.simulator import Reply, Simulator

# The offset that each controller sets. 35 and 80 share the bits of offset 52.
_CONTROLLERS = {
    **{5: 16, 7: 17, 8: 2, 15: 58, 16: 60, 17: 64, 18: 59, 19: 21, 20: 56, 21: 57, 22: 22, 23: 23, 24: 65},
    **{25: 24, 26: 18, 27: 19, 28: 61, 29: 20, 30: 50, 31: 51, 33: 1, 34: 54, 35: 52, 36: 13, 37: 14},
    **{38: 8, 39: 9, 40: 10, 41: 11, 42: 4, 43: 5, 44: 53, 45: 63, 46: 55, 65: 62, 70: 7, 72: 15, 73: 12},
    **{74: 3, 78: 0, 79: 6, 80: 52},
}
_HIGHEST = {16: 1, 24: 7, 34: 1, 44: 4, 45: 1, 65: 1}
_BLACK_KEYS = (37, 42, 49, 54, 61, 66, 73, 78)
_SHORTEST_WRITE_GAP = 0.05


@dataclass
class PanelSlot:
    """One of the slots A to D."""

    channel: int
    """From 0; above 15 is Off."""
    block: bytes = b""
    bank: int = 0
    number: int = 0
    pending_bank: int | None = None
    kit_sound: int = 0

    @property
    def plays_kit(self) -> bool:
        return len(self.block) == 528


class NordSimulator(Simulator):
    QUIRKS = MappingProxyType(
        {
            "program_change_off": "Program changes are switched off, in both directions.",
            "controllers_off": "Controllers, bank select among them, are switched off in both directions.",
            "program_mode": "The unit is in Program mode, where it stores no performance.",
            "performance_echo": "A performance sent to the edit buffer takes no effect, but is reported "
            "as the current one until the player selects a program.",
            "kit_writes_ignored": "Stored kits are never written.",
            "kit_source_unreported": "The current performance does not say which kit a slot plays.",
        }
    )

    def __init__(self, unit: Unit, model: Model, stock: Iterable[Found]) -> None:
        super().__init__(unit)
        self._model = model
        self._writable = {Slot(bank.id, position) for bank in model.banks for position in bank.writable}
        self._memory = {found.slot: found.dump.data for found in stock if found.slot}
        self._random = random.Random(0)
        self._settings = bytearray(self._memory[Slot("perf1", 0)])
        self._settings[324:328] = (1, 0, 0, 0)
        self._echo: bytes | None = None
        self._last_write = float("-inf")
        self.lit = 0
        channels = [(unit.channel - 1 + step) % 16 for step in range(5)]
        self.slots = [PanelSlot(channel) for channel in channels if channel != unit.number - 1][:4]
        for number, slot in enumerate(self.slots):
            self._load(slot, 0, number)

    def receive(self, message: bytes, now: float) -> Sequence[Reply]:
        if message[0] < 0xF0:
            self._channel_message(message)
            return ()
        if len(message) < 7 or message[:4] != bytes((0xF0, 0x33, self.unit.number - 1, 4)):
            return ()
        kind, spec, nibbles = message[4], message[5], message[6:-1]
        if kind <= (4 if self._model.early else 10) or 30 <= kind <= 34:
            pairs = zip(nibbles[::2], nibbles[1::2], strict=False)
            self._take(kind, spec, bytes((low | high << 4) & 0xFF for low, high in pairs), now)
            return ()
        if kind in (51, 52, 53, 54, 61):
            self.violations.append(f"An undocumented dump of type {kind} was sent.")
        return [] if nibbles else [Reply(reply) for reply in self._answer(kind, spec)]

    def peek(self, slot: Slot) -> bytes | None:
        if slot.bank != EDIT:
            block = self._memory.get(slot, b"")
        elif slot.position == 2:
            block = self._performance()
        else:
            lit = self.slots[self.lit]
            block = lit.block if lit.plays_kit == bool(slot.position) else b""
        return block if any(block) else None

    def poke(self, slot: Slot, dump: Dump) -> None:
        if slot.bank != EDIT:
            self._memory[slot] = dump.data
        elif slot.position == 2:
            self._apply(dump.data)
        else:
            lit = self.slots[self.lit]
            if lit.plays_kit != bool(slot.position):
                self._load(lit, 0, 99 * slot.position)
            lit.block = dump.data

    def select(self, bank: int, number: int) -> Sequence[bytes]:
        """The player selects a program or kit in the lit slot. Gives back what the unit sends."""
        lit = self.slots[self.lit]
        self._echo = None
        self._load(lit, bank, number)
        if "program_change_off" in self.quirks or lit.channel > 15:
            return ()
        return [*self._controller(lit, 32, bank), bytes((0xC0 | lit.channel, number))]

    def panel_dump(self, bank: str) -> Sequence[bytes]:
        if bank == EDIT:
            return [self._slot_dump(self.lit)]
        digit = int(bank[-1])
        if bank.startswith("perf"):
            return [self._frame(30 + digit, n, self._memory[Slot(bank, n)]) for n in range(100)]
        stored = ((n, self._memory.get(_location(digit, n))) for n in range(109))
        return [self._frame(digit + 1, n, block) for n, block in stored if block]

    def turn_knob(self, amount: float) -> Sequence[bytes]:
        lit, cutoff = self.slots[self.lit], round(127 * amount)
        _set_controller(lit, 74, cutoff)
        sent = self._controller(lit, 74, cutoff)
        if sent and lit.plays_kit:
            key = _BLACK_KEYS[lit.kit_sound]
            return [bytes((0x90 | lit.channel, key, 100)), bytes((0x80 | lit.channel, key, 64)), *sent]
        return sent

    def _take(self, kind: int, spec: int, block: bytes, now: float) -> None:
        is_kit = spec >= (99 if kind else 16)
        size = self._model.performance_size if kind >= 30 else 528 if is_kit else 66
        if len(block) != size:
            self.violations.append(f"A dump of type {kind} held {len(block)} values, not {size}.")
            if not 1 <= kind <= 10:
                return
            block = block[:size].ljust(size, b"\0")
        if kind == 0:
            if spec in (0, 1, 2, 3, 16, 17, 18, 19) and len(self.slots[spec % 16].block) == size:
                self.slots[spec % 16].block = block
        elif kind == 30:
            if spec == 0 and "performance_echo" in self.quirks:
                self._echo = block
            elif spec == 0:
                self._apply(block)
        elif kind > 30:
            if "program_mode" not in self.quirks:
                self._store(Slot(f"perf{kind - 30}", spec), block, now)
        elif spec < 99 or "kit_writes_ignored" not in self.quirks:
            bank = self.slots[self.lit].bank
            if bank != kind - 1:
                self.violations.append(f"A write for bank {kind - 1} came while bank {bank} was selected.")
            self._store(_location(bank, spec), block, now)

    def _store(self, slot: Slot, block: bytes, now: float) -> None:
        if now - self._last_write < _SHORTEST_WRITE_GAP:
            self.violations.append("Two writes came closer together than anyone has tried.")
        self._last_write = now
        if slot in self._writable:
            self._memory[slot] = block

    def _answer(self, kind: int, spec: int) -> list[bytes]:
        for_slot, for_controllers, banks = (10, 20, 4) if self._model.early else (14, 28, 10)
        if kind == for_slot and spec < 4:
            return [self._slot_dump(spec)]
        if kind == for_controllers and spec < 4:
            slot = self.slots[spec]
            return [m for cc in _CONTROLLERS for m in self._controller(slot, cc, _get_controller(slot, cc))]
        if 0 < kind - for_slot <= banks and (block := self._memory.get(_location(kind - for_slot - 1, spec))):
            if spec >= 99:
                self.violations.append("A stored kit was requested, and the answer is junk.")
                block = bytes(self._random.randrange(128) for _ in block)
            return [self._frame(kind - for_slot, spec, block)]
        if kind == 40 and spec == 0:
            return [self._frame(30, 0, self._performance())]
        if 41 <= kind <= 44 and (block := self._memory.get(Slot(f"perf{kind - 40}", spec))):
            return [self._frame(kind - 10, spec, block[:321] + self._random.randbytes(3) + block[324:])]
        return []

    def _slot_dump(self, index: int) -> bytes:
        lit, block = self.slots[self.lit], self.slots[index].block
        size = len(lit.block)
        return self._frame(0, index + 16 * lit.plays_kit, block if len(block) == size else bytes(size))

    def _performance(self) -> bytes:
        block = bytearray(self._echo or self._settings)
        if self._echo is None:
            block[322] = self.lit
            for index, slot in enumerate(self.slots):
                block[66 * index : 66 * index + 66] = bytes(66) if slot.plays_kit else slot.block
                hidden = slot.plays_kit and "kit_source_unreported" in self.quirks
                block[264 + index] = slot.channel
                block[328 + index] = 0 if hidden else slot.number
                block[332 + index] = slot.bank
        switches = ("program_change_off" not in self.quirks, "controllers_off" not in self.quirks)
        block[315:322] = (self.unit.number - 1, *switches, 0, 0, 1, 2)
        block[323] = 0
        return bytes(block)

    def _apply(self, performance: bytes) -> None:
        self._settings[:] = performance
        if performance[322] < 4:
            self.lit = performance[322]
        for index, slot in enumerate(self.slots):
            slot.channel, slot.number, slot.bank = (performance[at + index] for at in (264, 328, 332))
            kit = self._memory.get(_location(slot.bank, slot.number)) if slot.number >= 99 else None
            slot.block = kit or performance[66 * index : 66 * index + 66]

    def _load(self, slot: PanelSlot, bank: int, number: int) -> None:
        if block := self._memory.get(_location(bank, number)):
            slot.block, slot.bank, slot.number = block, bank, number

    def _channel_message(self, message: bytes) -> None:
        status, channel = message[0] & 0xF0, message[0] & 0x0F
        slots = [slot for slot in self.slots if slot.channel == channel]
        if status == 0xC0 and "program_change_off" not in self.quirks:
            self._program_change(channel, message[1], slots)
        elif status == 0x90 and message[2] and message[1] in _BLACK_KEYS:
            for slot in slots:
                slot.kit_sound = _BLACK_KEYS.index(message[1])
        elif status == 0xB0 and "controllers_off" not in self.quirks:
            if message[1] == 32:
                for slot in slots:
                    slot.pending_bank = message[2]
            elif message[1] in _CONTROLLERS:
                layer = [slot for slot, on in zip(self.slots, self._settings[324:328], strict=True) if on]
                for slot in slots + (layer if layer and layer[0].channel == channel else []):
                    _set_controller(slot, message[1], message[2])

    def _program_change(self, channel: int, number: int, slots: list[PanelSlot]) -> None:
        if channel == self.unit.number - 1:
            self.violations.append("A program change on the global channel replaced all four slots.")
            if performance := self._memory.get(Slot("perf1", number)):
                self._apply(performance)
            return
        if len(slots) > 1:
            self.violations.append("A program change on a shared channel discarded several slots' edits.")
        for slot in slots:
            self._load(slot, slot.bank if slot.pending_bank is None else slot.pending_bank, number)
            slot.pending_bank = None

    def _controller(self, slot: PanelSlot, number: int, value: int) -> list[bytes]:
        if "controllers_off" in self.quirks or slot.channel > 15:
            return []
        return [bytes((0xB0 | slot.channel, number, value & 0x7F))]

    def _frame(self, kind: int, spec: int, block: bytes) -> bytes:
        nibbles = [half for value in block for half in (value & 0x0F, value >> 4)]
        return bytes((0xF0, 0x33, self.unit.number - 1, 4, kind, spec, *nibbles, 0xF7))


def _location(bank: int, number: int) -> Slot:
    return Slot(str(bank), number) if number < 99 else Slot(f"kit{bank}", number - 99)


def _offset(slot: PanelSlot, controller: int) -> int:
    return _CONTROLLERS[controller] + 66 * slot.kit_sound * slot.plays_kit


def _get_controller(slot: PanelSlot, controller: int) -> int:
    value = slot.block[_offset(slot, controller)]
    return {35: value & 3, 80: value >> 4 & 1}.get(controller, value)


def _set_controller(slot: PanelSlot, controller: int, value: int) -> None:
    block, at = bytearray(slot.block), _offset(slot, controller)
    if controller == 35:
        block[at] = block[at] & ~3 | value & 3
    elif controller == 80:
        block[at] = block[at] & ~16 | 16 * bool(value)
    else:
        block[at] = min(value, _HIGHEST.get(controller, 127))
    slot.block = bytes(block)
