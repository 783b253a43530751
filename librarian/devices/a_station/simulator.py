"""A simulated A-Station. Where the manual is silent it does what the K-Station is reported to do."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from librarian.devices.model import EDIT, Dump, Found, Slot, Unit
from librarian.devices.simulator import Reply, Simulator
from librarian.schema import load_table

_START = bytes.fromhex("F0 00 20 29 01 40")
_LENGTHS = {0x00: 142, 0x01: 142, 0x02: 270, 0x03: 270, 0x40: 14, 0x41: 14, 0x42: 14, 0x43: 14}
_WRITABLE, _RECEIVE_CHANNEL, _TRANSMIT_CHANNEL = 2, 4, 5
"""Offsets in the global block."""
_FLASH_TIME = 0.05
_CUTOFF_CC = 105


class AStationSimulator(Simulator):
    QUIRKS: ClassVar[Mapping[str, str]] = {
        "memory_protect": "Memory protect is on: writes to flash are dropped without a word.",
        "other_bank_selected": "The panel is on bank 3, where a write with control byte 0 lands.",
        "old_os": "It runs OS 1.0.06, which has no NRPNs for single packed fields.",
        "converts_old_sounds": "It resets the overdrive of sounds from OS 1.0.07 or older as it stores them.",
        "no_pairs": "It ignores pair dumps and pair requests, which nobody has tried on an A-Station.",
        "deaf_while_storing": "It misses whatever arrives while it writes to flash.",
        "slow_replies": "It takes 400 ms to answer.",
    }

    def __init__(self, unit: Unit, stock: Sequence[Found]) -> None:
        super().__init__(unit)
        self._programs = {found.slot: found.dump.data for found in stock if found.slot}
        self._edit = bytearray(self._programs[Slot("1", 0)])
        self._globals = bytes([1, 0, 1, 0, unit.number - 1, unit.number - 1]).ljust(256, b"\0")
        self._bank: int | None = None
        self._pending_bank: int | None = None
        self._nrpn: int | None = None
        self._storing_until = float("-inf")
        self._fields = load_table("a-station-program.tsv").fields

    def receive(self, message: bytes, now: float) -> Sequence[Reply]:
        if message[0] < 0xF0 and message[0] & 0x0F == self._globals[_RECEIVE_CHANNEL]:
            self._channel_message(message)
        if not message.startswith(_START) or len(message) < 9:
            return ()
        if message[6] not in (0x7F, self._globals[_RECEIVE_CHANNEL]):
            return ()
        if now < self._storing_until:
            self.violations.append("A message came while the unit was writing to flash.")
            if "deaf_while_storing" in self.quirks:
                return ()
        if message[7] not in _LENGTHS:
            self.violations.append(f"A message of the unknown type {message[7]:02X} was sent.")
        if len(message) != _LENGTHS.get(message[7]):
            return ()
        if message[7] < 0x40:
            self._take(message, now)
            return ()
        answer = self._answer(message)
        if answer is None:
            return ()
        return [Reply(answer, 0.4) if "slow_replies" in self.quirks else Reply(answer)]

    def peek(self, slot: Slot) -> bytes | None:
        if slot.bank == EDIT:
            return bytes(self._edit)
        return self._globals if slot.bank == "global" else self._programs[slot]

    def poke(self, slot: Slot, dump: Dump) -> None:
        if slot.bank == EDIT:
            self._edit = bytearray(dump.data)
        elif slot.bank == "global":
            self._globals = dump.data
        else:
            self._programs[slot] = dump.data

    def panel_dump(self, bank: str) -> Sequence[bytes]:
        if bank == EDIT:
            return [self._message(0x00, bytes(self._edit))]
        if bank == "global":
            return [self._message(0x03, self._globals)]
        return [self._programs_message(0, [Slot(bank, n), Slot(bank, n + 1)]) for n in range(0, 100, 2)]

    def turn_knob(self, amount: float) -> Sequence[bytes]:
        value = round(127 * amount)
        self._control(_CUTOFF_CC, value)
        return [bytes([0xB0 | self._globals[_TRANSMIT_CHANNEL] & 0x0F, _CUTOFF_CC, value])]

    @property
    def _selected_bank(self) -> int:
        return self._bank or (3 if "other_bank_selected" in self.quirks else 1)

    def _addressed(self, message: bytes) -> list[Slot]:
        """The slots that a program or pair message reaches; none if the unit would drop it."""
        control, program, count = message[8], message[12], message[7] & 0x03
        bank = message[11] if control else self._selected_bank
        if control > 1 or not 1 <= bank <= 4 or program > 99 or program % count:
            return []
        if count == 2 and "no_pairs" in self.quirks:
            return []
        return [Slot(str(bank), program + n) for n in range(count)]

    def _take(self, message: bytes, now: float) -> None:
        data = message[13:-1]
        if message[7] == 0x00:
            self._edit = bytearray(data)
            return
        if message[7] != 0x03 and (message[8] != 1 or not 1 <= message[11] <= 4):
            self.violations.append("A write did not name its bank with control byte 1.")
        if "memory_protect" in self.quirks or not self._globals[_WRITABLE]:
            return
        self._storing_until = now + _FLASH_TIME
        if message[7] == 0x03:
            self._globals = data
            return
        for n, slot in enumerate(self._addressed(message)):
            block = bytearray(data[128 * n : 128 * n + 128])
            if "converts_old_sounds" in self.quirks and message[9:11] <= b"\x08\x07":
                block[43] = 0
            self._programs[slot] = bytes(block)

    def _answer(self, request: bytes) -> bytes | None:
        if request[7] in (0x40, 0x43):
            return self.panel_dump(EDIT if request[7] == 0x40 else "global")[0]
        slots = self._addressed(request)
        return self._programs_message(request[8], slots) if slots else None

    def _programs_message(self, control: int, slots: Sequence[Slot]) -> bytes:
        data = b"".join(self._programs[slot] for slot in slots)
        return self._message(len(slots), data, control, int(slots[0].bank), slots[0].position)

    def _message(self, kind: int, data: bytes, control: int = 0, bank: int = 0, program: int = 0) -> bytes:
        version = (0x08, 0x06) if "old_os" in self.quirks else (0x11, 0x02)
        return _START + bytes([0x7F, kind, control, *version, bank, program]) + data + b"\xf7"

    def _channel_message(self, message: bytes) -> None:
        if message[0] >> 4 == 0xB:
            self._control(message[1], message[2])
        elif message[0] >> 4 == 0xC and message[1] <= 99:
            self._bank, self._pending_bank = self._pending_bank or self._selected_bank, None
            self._edit = bytearray(self._programs[Slot(str(self._bank), message[1])])

    def _control(self, number: int, value: int) -> None:
        if number == 32 and 1 <= value <= 4:
            self._pending_bank = value
        elif number == 98:
            self._nrpn = value
        elif number == 6 and self._nrpn is not None:
            self._data_entry(self._nrpn, value)
        elif field := next((field for field in self._fields if field.cc == number), None):
            self._edit[field.offset] = value

    def _data_entry(self, nrpn: int, value: int) -> None:
        for field in self._fields:
            if field.nrpn == nrpn and nrpn != 25:
                self._edit[field.offset] = value
            elif field.address.startswith(f"{nrpn}+") and "old_os" not in self.quirks:
                raw, mask = value - int(field.address.partition("+")[2]), (1 << field.bits) - 1
                if 0 <= raw <= (mask if field.signed else field.maximum):
                    self._edit[field.offset] &= ~(mask << field.shift)
                    self._edit[field.offset] |= raw << field.shift
