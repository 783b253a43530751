"""An MPX 1 with firmware V1.00, at the speed of the one that was recorded."""

import random
import struct
from collections.abc import Mapping, Sequence
from typing import ClassVar

from librarian.devices.model import EDIT, Dump, Found, Slot, Unit
from librarian.devices.mpx_1.memory import GLOBALS
from librarian.devices.mpx_1.simulated_memory import Address, Memory
from librarian.devices.mpx_1.simulated_tree import Node, Tree, tree
from librarian.devices.simulator import Reply, Simulator
from librarian.sysex.packing import from_nibbles, to_nibbles

_ID, _SYSEX_ON, _AUTOMATION, _AUTOMATION_ID, _PROTECT = 3, 4, 8, 12, 16
_ALIVE, _BUSY, _READY, _ERROR = 2, 3, 4, 5
_ACTIVE = 0xFFFF
_SHORT_DELAY, _PROGRAM_DELAY, _BUSY_DELAY, _READY_DELAY = 0.012, 0.12, 0.03, 0.06
_LAST_ALGORITHMS = ((0, 10), (1, 11), (4, 5), (5, 8))
_UNITS = {0x00: "%", 0x03: "%", 0x09: "Hz", 0x26: "BPM", 0x48: "ms", 0x80: "dB", 0x82: "%", 0x89: "dB"}


class Mpx1Simulator(Simulator):
    QUIRKS: ClassVar[Mapping[str, str]] = {
        "v110": "The firmware is V1.10, with longer setups and other type numbers.",
        "memory_protect": "Memory protect is on: a write gets busy and ready, but is not stored.",
        "write_error": "A write to a stored program gets the error handshake, and is not stored.",
        "sysex_off": "SysEx reception is switched off.",
        "automation_off": "Automation is off, so nothing that happens on the panel is reported.",
        "preset_junk": "The unused bytes of a preset change from one read to the next.",
        "numbered_active": "The active program is sent under the number of the slot it came from.",
        "silent_audition": "A write to the active program gets no busy or ready.",
        "dsp_full": "A program with both pitch and chorus is loaded without its pitch algorithm.",
        "checksums": "Every reply carries the optional checksum.",
        "short_handshake": "A handshake is one byte, as in the manual's example.",
        "no_labels": "Label requests get no answer.",
    }

    def __init__(self, unit: Unit, stock: Sequence[Found]) -> None:
        super().__init__(unit)
        self._memory = Memory(unit.number, unit.channel)
        self._random = random.Random(1)
        self._busy_until = 0.0
        for found in stock:
            if found.slot:
                self.poke(found.slot, found.dump)
        self._memory.select(0)

    def receive(self, message: bytes, now: float) -> Sequence[Reply]:
        setup = self._memory.setups[0]
        if len(message) < 6 or message[0] != 0xF0 or "sysex_off" in self.quirks or not setup[_SYSEX_ON]:
            return ()
        if message[1] == 0x7E and message[2] in (setup[_ID], 0x7F) and message[3:] == b"\x06\x01\xf7":
            return [Reply(bytes([0xF0, 0x7E, setup[_ID], 6, 2, 6, 0, 0, 9, 0, 1, self._minor, 0, 0, 0xF7]))]
        if message[1:3] != b"\x06\x09" or message[3] not in (setup[_ID], 0x7F):
            return ()
        if now < self._busy_until:
            self.violations.append("A message arrived before ready.")
            return ()
        kind, body = message[4], message[5:-1]
        if kind == 0x12:
            return [self._handshake(_ALIVE)] if body in (b"\1", b"\1\0", b"\1\0\1") else ()
        if len(body) % 2 and body[-1] == sum(body[:-1]) & 0x7F:
            body = body[:-1]
        try:
            payload = from_nibbles(body)
        except ValueError:
            return ()
        if kind == 0x1C or (kind == 0x06 and payload[:1] in (b"\x10", b"\x1c")):
            self.violations.append("A factory tool was sent.")
        elif kind == 0x06 and payload:
            return self._answer(payload[0], payload[1:])
        elif kind == 0x1B and len(payload) == 419:
            return self._take_program(_word(payload), payload[2:], now)
        elif kind == 0x16 and len(payload) == 750:
            self._take_database(payload)
        elif kind == 0x01 and (address := _address(payload[2 + _word(payload) :])):
            self._take_data(address, payload[2 : 2 + _word(payload)])
        return ()

    def peek(self, slot: Slot) -> bytes | None:
        if slot.bank == EDIT:
            return bytes(self._memory.active)
        if slot.bank != "settings":
            return self._memory.program(_number(slot))
        address = GLOBALS[slot.position].address
        return self._memory.read(self._tree, address) if address else bytes(self._memory.database)

    def poke(self, slot: Slot, dump: Dump) -> None:
        if slot.bank == EDIT:
            self._memory.active[:] = dump.data
        elif slot.bank != "settings":
            self._memory.store(_number(slot), dump.data)
        elif address := GLOBALS[slot.position].address:
            self._memory.write(self._tree, address, dump.data)
        else:
            self._memory.database[:] = dump.data

    def panel_dump(self, bank: str) -> Sequence[bytes]:
        numbers = {EDIT: [_ACTIVE], "preset": range(200), "user": range(200, 250)}.get(bank, ())
        return [self._message(0x1B, payload) for number in numbers if (payload := self._program(number))]

    def turn_knob(self, amount: float) -> Sequence[bytes]:
        """The Mix of the first block that has an algorithm, or else the program's own."""
        loaded = [(0, block, n, 0) for block, n in enumerate(self._memory.active[235:241]) if n]
        return self.set_on_panel(loaded[0] if loaded else (0, 19, 12), bytes([round(100 * amount)]))

    def set_on_panel(self, address: Address, data: bytes) -> Sequence[bytes]:
        """Edit a parameter, choose an algorithm or load a program by hand; give back what is sent."""
        self._take_data(address, data)
        setup = self._memory.setups[0]
        if "automation_off" in self.quirks or not setup[_AUTOMATION]:
            return ()
        return [self._message(0x01, _addressed(data, address), setup[_AUTOMATION_ID])]

    @property
    def _minor(self) -> int:
        return 10 if "v110" in self.quirks else 0

    @property
    def _tree(self) -> Tree:
        return tree("v110" in self.quirks)

    def _message(self, kind: int, payload: bytes, sender: int | None = None) -> bytes:
        body = payload if kind == 0x12 and "short_handshake" in self.quirks else to_nibbles(payload)
        if "checksums" in self.quirks:
            body += bytes([sum(body) & 0x7F])
        sender = self._memory.setups[0][_ID] if sender is None else sender
        return bytes([0xF0, 6, 9, sender, kind, *body, 0xF7])

    def _handshake(self, command: int, delay: float = _SHORT_DELAY) -> Reply:
        return Reply(self._message(0x12, bytes([command])), delay)

    def _answer(self, wanted: int, arguments: bytes) -> Sequence[Reply]:
        payload: bytes | None = None
        if wanted in (0x01, 0x02, 0x03, 0x05):
            address = _address(arguments)
            payload = None if address is None else self._about(wanted, address)
        elif wanted == 0x04 and len(arguments) == 2:
            node = self._tree.types.get(_word(arguments))
            payload = node.description() if node else None
        elif len(arguments) == 3:
            payload = self._dump(wanted, arguments)
        if payload is None:
            return ()
        return [Reply(self._message(wanted, payload), _PROGRAM_DELAY if wanted == 0x1B else _SHORT_DELAY)]

    def _dump(self, wanted: int, arguments: bytes) -> bytes | None:
        number = _word(arguments)
        data = bytes(self._memory.active) if number == _ACTIVE else self._memory.program(number)
        match wanted:
            case 0x00:
                newer = self._minor > 0
                counts = struct.pack("<3H", 448 + newer, 0x164 + newer, 5)
                return bytes([1, self._minor]) + b"00:00:00Simulator  " + counts
            case 0x16:
                return bytes(self._memory.database)
            case 0x18 if self._minor or (arguments[0], arguments[1]) not in _LAST_ALGORITHMS:
                types = self._algorithm_types(arguments[0], arguments[1])
                return arguments[:2] + types if types else None
            case 0x19 if data:
                return arguments[:2] + b"".join(map(self._algorithm_types, range(6), data[235:241]))
            case 0x1A if data:
                return arguments[:2] + data[241:253] + data[235:241]
            case 0x1A if number < 250:
                return arguments[:2] + b"available   \xff" + self._random.randbytes(5)
            case 0x1B:
                return self._program(number)
        return None

    def _program(self, number: int) -> bytes | None:
        if number == _ACTIVE:
            start = self._memory.current if "numbered_active" in self.quirks else b"\xff\xff"
            return bytes(start + self._memory.active)
        data = bytearray(self._memory.program(number) or b"")
        if number < 200 and "preset_junk" in self.quirks:
            for block, algorithm in enumerate(data[235:241]):
                used = sum(map(self._tree.width, self._tree.children((0, block, algorithm))))
                data[32 * block + used : 32 * block + 32] = self._random.randbytes(32 - used)
        return struct.pack("<H", number) + data if data else None

    def _algorithm_types(self, block: int, algorithm: int) -> bytes:
        address = (0, block, algorithm) if block < 6 else (0, block)
        node = self._tree.at(address)
        if node is None or block > 16:
            return b""
        numbers = [child.number for child in self._tree.children(address)]
        padded = struct.pack("<30H", *numbers, *[0] * (30 - len(numbers)))
        return node.name.ljust(11).encode() + bytes([len(numbers)]) + padded

    def _about(self, wanted: int, address: Address) -> bytes | None:
        node = self._tree.at(address)
        if node is None:
            return None
        if wanted == 0x03:
            return struct.pack("<H", node.number)
        if wanted == 0x05:
            return None if "no_labels" in self.quirks else _addressed(node.name.encode(), address)
        data = self._memory.read(self._tree, address)
        if address == (1, 1, 5) and "memory_protect" in self.quirks:
            data = b"\1"
        if address == (1, 2, 7) and "automation_off" in self.quirks:
            data = b"\0"
        if data is None:
            return None
        return _addressed(data if wanted == 0x01 else self._display(node, address, data), address)

    def _display(self, node: Node, address: Address, data: bytes) -> bytes:
        """No recording shows display text, so this is only the stored number and a plain unit."""
        if node.size > 2:
            return data
        if chosen := node.children and self._tree.at((*address, data[0])):
            return chosen.name.encode()
        lowest, _, unit = node.limits[0]
        value = int.from_bytes(data[: node.size], "little", signed=lowest > 0x7FFF)
        return f"{value}{_UNITS.get(unit, '')}".encode()

    def _take_program(self, number: int, data: bytes, now: float) -> Sequence[Reply]:
        if number == _ACTIVE:
            self._memory.active[:] = data
            if "dsp_full" in self.quirks and data[236]:
                self._memory.active[235] = 0
            if "silent_audition" in self.quirks:
                return ()
        elif number >= 250:
            return ()
        elif number < 200 or data[235] == 0xFF:
            self.violations.append(f"Program {number + 1} got a write whose effect is unknown.")
        elif "write_error" in self.quirks:
            return [self._handshake(_ERROR)]
        elif "memory_protect" not in self.quirks and not self._memory.setups[0][_PROTECT]:
            self._memory.store(number, data)
        self._busy_until = now + _READY_DELAY
        return [self._handshake(_BUSY, _BUSY_DELAY), self._handshake(_READY, _READY_DELAY)]

    def _take_database(self, data: bytes) -> None:
        if not self._minor:
            self.violations.append("The database was sent to V1.00.")
            data = data[2:100] + b"\xff\xff" + data[100:]
        self._memory.database[:] = data

    def _take_data(self, address: Address, data: bytes) -> None:
        if not self._memory.is_loaded(address):
            self.violations.append(
                f"Algorithm {address[2]} of block {address[1]} was edited, but is not loaded."
            )
        elif address == (0, 19, 9) and len(data) == 2:
            self._memory.select(_word(data))
        else:
            self._memory.write(self._tree, address, data)


def _word(data: bytes) -> int:
    return int.from_bytes(data[:2], "little")


def _number(slot: Slot) -> int:
    return slot.position + 200 * (slot.bank == "user")


def _address(data: bytes) -> Address | None:
    if len(data) != 2 * (_word(data) + 1):
        return None
    return tuple(_word(data[at : at + 2]) for at in range(2, len(data), 2))


def _addressed(data: bytes, address: Address) -> bytes:
    return struct.pack(f"<H{len(data)}s{len(address) + 1}H", len(data), data, len(address), *address)
