"""A DX7 as its firmware behaves, which by default also answers dump requests as later models do."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from librarian.devices import EDIT, Dump, Reply, Simulator, Slot, Unit

# The widths of the values that share each packed byte, from its lowest bit.
_OPERATOR = [(7,)] * 11 + [(2, 2), (3, 4), (2, 3), (7,), (1, 5), (7,)]
_WIDTHS = _OPERATOR * 6 + [(7,)] * 8 + [(5,), (3, 1)] + [(7,)] * 4 + [(1, 3, 3)] + [(7,)] * 11
# Detune is last of an operator's parameters, but is packed beside rate scaling.
_ORDER = [21 * op + n for op in range(6) for n in (*range(14), 20, *range(14, 20))] + list(range(126, 155))
_LFO_SPEED = 137


def _squeeze(voice: bytes) -> bytes:
    values = (voice[number] for number in _ORDER)
    return bytes(
        sum(next(values) % 2**width << sum(widths[:n]) for n, width in enumerate(widths))
        for widths in _WIDTHS
    )


def _spread(packed: bytes) -> bytes:
    voice, numbers = bytearray(155), iter(_ORDER)
    for byte, widths in zip(packed, _WIDTHS, strict=True):
        for width in widths:
            byte, voice[next(numbers)] = divmod(byte, 2**width)
    return bytes(voice)


class DX7Simulator(Simulator):
    QUIRKS: ClassVar[Mapping[str, str]] = {
        "original": "Like the first DX7, it ignores dump requests and always sends on channel 1.",
        "memory_protect": "Banks, and single voices too, are ignored.",
        "sys_info_unavailable": "All SysEx is ignored.",
    }

    def __init__(self, unit: Unit, voices: Sequence[bytes]) -> None:
        super().__init__(unit)
        self._memory = [_squeeze(voice) for voice in voices]
        self._buffer = bytearray(voices[0])

    def receive(self, message: bytes, now: float) -> Sequence[Reply]:
        channel = self.unit.number - 1
        if message[0] == 0xC0 | channel:
            self._buffer[:] = _spread(self._memory[message[1] % 32])
        if message[:2] != b"\xf0\x43" or len(message) < 5 or message[2] % 16 != channel:
            return ()
        if "sys_info_unavailable" in self.quirks:
            return ()
        action, form, body = message[2] // 16, message[3], message[4:-1]
        if action == 2 and form in (0, 9) and not body and "original" not in self.quirks:
            return [Reply(dump) for dump in self.panel_dump("internal" if form else EDIT)]
        if action == 1 and form < 4 and len(body) == 2:
            if (number := form * 128 + body[0]) < 155:
                self._buffer[number] = body[1]
            elif number > 155:
                self.violations.append(f"Parameter {number} lies beyond the edit buffer.")
        if action == 0 and form in (0, 9) and "memory_protect" not in self.quirks:
            self._store(form, body[2:])
        return ()

    def _store(self, form: int, data: bytes) -> None:
        # The firmware stores bytes as they arrive, so a bad checksum comes too late to save anything.
        if form == 0:
            self._buffer[: len(data[:155])] = data[:155]
        else:
            memory = data[:4096] + b"".join(self._memory)[len(data) :]
            self._memory = [memory[start : start + 128] for start in range(0, 4096, 128)]

    def peek(self, slot: Slot) -> bytes | None:
        return bytes(self._buffer) if slot.bank == EDIT else _spread(self._memory[slot.position])

    def poke(self, slot: Slot, dump: Dump) -> None:
        if slot.bank == EDIT:
            self._buffer[:] = dump.data
        else:
            packed = int.from_bytes(_squeeze(dump.data)) | int.from_bytes(dump.extra)
            self._memory[slot.position] = packed.to_bytes(128)

    def panel_dump(self, bank: str) -> Sequence[bytes]:
        form, data = (0, bytes(self._buffer)) if bank == EDIT else (9, b"".join(self._memory))
        head = [0xF0, 0x43, self._sends_on, form, *divmod(len(data), 128)]
        return [bytes([*head, *data, (128 - sum(data)) % 128, 0xF7])]

    def turn_knob(self, amount: float) -> Sequence[bytes]:
        value = self._buffer[_LFO_SPEED] = round(amount * 99)
        return [bytes([0xF0, 0x43, 0x10 | self._sends_on, *divmod(_LFO_SPEED, 128), value, 0xF7])]

    @property
    def _sends_on(self) -> int:
        return 0 if "original" in self.quirks else self.unit.number - 1
