"""A simulated SPX2000. Its parameter addresses, and their places in a record, are made up."""

import struct
from collections.abc import Iterable, Mapping, Sequence
from typing import ClassVar

from librarian.devices.model import EDIT, Dump, Found, Slot, Unit
from librarian.devices.simulator import Reply, Simulator
from librarian.sysex.packing import from_seven_in_eight, to_seven_in_eight

_Key = tuple[str, int]

_MODEL = b"LM  8D11"
_BUFFER: _Key = ("E", 256)
_SETUP: _Key = ("S", 256)
_BANKS: Mapping[str, Sequence[_Key]] = {
    "preset": [("E", number) for number in range(97)],
    "classic": [("E", number) for number in range(97, 122)],
    "user": [("E", number) for number in range(122, 221)],
    "settings": [("P", 256), _SETUP],
    EDIT: [_BUFFER],
}
_FACTORY = frozenset([*_BANKS["preset"], *_BANKS["classic"]])
_KNOWN = frozenset(key for keys in _BANKS.values() for key in keys)
# Each address that answers: the record that holds its value, and the value's offset and size there.
_PARAMETERS = {
    b"\x01\x58\x10\x00": (_BUFFER, 18, 2),
    b"\x01\x58\x11\x00": (_BUFFER, 20, 2),
    b"\x01\x58\x12\x00": (_BUFFER, 22, 2),
    b"\x01\x58\x30\x00": (_BUFFER, 82, 1),
    b"\x03\x01\x00\x00": (_SETUP, 24, 1),
}
_KNOB = b"\x01\x58\x30\x00"
_KNOB_TRAVEL = 100


class Spx2000Simulator(Simulator):
    QUIRKS: ClassVar[Mapping[str, str]] = {
        "omni": "It takes messages for any channel, and answers on channel 1.",
        "thru": "The OUT/THRU socket is set to THRU, so no answer comes back.",
        "bulk_off": "Dumps and dump requests are switched off under MIDI RECEIVE.",
        "parameters_off": "SYEX PRMCHG is switched off under MIDI RECEIVE.",
        "factory_silent": "PRESET and CLASSIC slots do not answer.",
        "empty_silent": "An empty slot does not answer, instead of sending a dump with no data.",
        "setup_silent": "A request for the system setup gets no answer.",
        "setup_moves_channel": "Taking a system setup moves the unit to the next MIDI channel.",
        "protected": "USER slots ignore writes.",
        "no_check_word": "The records that it started with end in zeros instead of a check word.",
        "tests_check_word": "A program whose check word is wrong is ignored.",
        "several_blocks": "Every dump is sent in several blocks.",
        "chatter": "An undocumented message follows each dump, as on the mixers.",
        "slow": "Each dump starts 0.4 seconds after its request.",
    }

    def __init__(self, unit: Unit, stock: Iterable[Found]) -> None:
        super().__init__(unit)
        self._number = unit.number - 1
        self._stock = {_key(found.slot): found.dump.data for found in stock if found.slot}
        self._stock[_BUFFER] = self._stock[_BANKS["user"][0]]
        self._written: dict[_Key, list[bytes]] = {}
        self._arriving: dict[tuple[_Key, int], list[bytes]] = {}

    def receive(self, message: bytes, now: float) -> Sequence[Reply]:
        if message == b"\xfe":
            self.violations.append("Active sensing was sent; a pause after it resets the MIDI receiver.")
        if len(message) < 7 or message[:2] != b"\xf0\x43":
            return ()
        status, number = divmod(message[2], 16)
        if number != self._number and "omni" not in self.quirks:
            return ()
        replies: list[Reply] = []
        if message[3] == 0x7E and "bulk_off" not in self.quirks:
            if status == 0 and message[6:14] == _MODEL:
                self._take_block(message)
            elif status == 2 and len(message) == 16 and message[4:12] == _MODEL:
                delay = 0.4 if "slow" in self.quirks else 0.003
                replies = [Reply(answer, delay) for answer in self._answer(_key_in(message[12:15]))]
        elif message[3:5] == b"\x1e\x09" and status in (1, 3) and "parameters_off" not in self.quirks:
            replies = [Reply(answer) for answer in self._parameter(message[5:-1], change=status == 1)]
        return () if "thru" in self.quirks else replies

    def peek(self, slot: Slot) -> bytes | None:
        return b"".join(self._blocks(_key(slot))) or None

    def poke(self, slot: Slot, dump: Dump) -> None:
        self._written[_key(slot)] = [dump.data]

    def panel_dump(self, bank: str) -> Sequence[bytes]:
        return [message for key in _BANKS[bank] for message in self._answer(key)]

    def turn_knob(self, amount: float) -> Sequence[bytes]:
        """The manual lists no message for an edit on the panel, so none is sent."""
        self._set(_KNOB, round(amount * _KNOB_TRAVEL))
        return ()

    @property
    def _answering_number(self) -> int:
        return 0 if "omni" in self.quirks else self._number

    def _blocks(self, key: _Key) -> list[bytes]:
        if key in self._written:
            return self._written[key]
        data = self._stock.get(key, b"")
        if data and "no_check_word" in self.quirks:
            data = to_seven_in_eight(from_seven_in_eight(data)[:-2] + bytes(2))
        return [data]

    def _answer(self, key: _Key) -> list[bytes]:
        blocks = self._blocks(key)
        silent = {
            "factory_silent": key in _FACTORY,
            "empty_silent": not any(blocks),
            "setup_silent": key == _SETUP,
        }
        if key not in _KNOWN or any(silent.get(quirk) for quirk in self.quirks):
            return []
        if "several_blocks" in self.quirks and len(blocks) == 1 and blocks[0]:
            step = 56 if key[0] == "E" else 72
            blocks = [blocks[0][start : start + step] for start in range(0, len(blocks[0]), step)]
        messages = []
        for index, data in enumerate(blocks):
            body = _MODEL + bytes([ord(key[0]), key[1] >> 7, key[1] & 127, len(blocks) - 1, index]) + data
            head = [0xF0, 0x43, self._answering_number, 0x7E, len(body) >> 7, len(body) & 127]
            messages.append(bytes([*head, *body, ~sum(body) + 1 & 127, 0xF7]))
        if "chatter" in self.quirks:
            messages.append(bytes([0xF0, 0x43, 0x10, 0x3E, 0x7F, 0x5E, 0x00, 0xF7]))
        return messages

    def _take_block(self, message: bytes) -> None:
        if len(message) < 21 or message[4] * 128 + message[5] != len(message) - 8 or sum(message[6:-1]) % 128:
            return
        key, last, index = _key_in(message[14:17]), message[17], message[18]
        earlier = self._arriving.pop((key, last), [])
        blocks = [*(earlier if index else []), message[19:-2]]
        if len(blocks) != index + 1:
            return
        if index < last:
            self._arriving[key, last] = blocks
        else:
            self._store(key, blocks)

    def _store(self, key: _Key, blocks: list[bytes]) -> None:
        if key in _FACTORY or key not in _KNOWN:
            self.violations.append(f"A dump was sent to {key[0]} {key[1]}, which takes none.")
            return
        if not any(blocks):
            self.violations.append(f"A dump with no data was sent to {key[0]} {key[1]}, and erased it.")
        if "protected" in self.quirks and key in _BANKS["user"]:
            return
        if "tests_check_word" in self.quirks and key[0] == "E" and not _adds_up(_record(blocks)):
            return
        self._written[key] = blocks
        if key == _SETUP and "setup_moves_channel" in self.quirks:
            self._number = (self._number + 1) % 16

    def _parameter(self, body: bytes, *, change: bool) -> list[bytes]:
        if change and body[:2] in (b"\x10\x24", b"\x10\x44", b"\x10\x64"):
            self.violations.append("Store, Title or Clear was sent, whose slot numbering is not known.")
        address, data = body[:4], body[4:]
        before = self._get(address)
        if before is None or len(data) != (4 if change else 0):
            return []
        value = before
        if change:
            value = self._set(address, data[0] << 21 | data[1] << 14 | data[2] << 7 | data[3])
            if value == before:
                return []
        head = [0xF0, 0x43, 0x10 + self._answering_number, 0x1E, 0x09]
        return [bytes([*head, *address, 0, value >> 14, value >> 7 & 127, value & 127, 0xF7])]

    def _get(self, address: bytes) -> int | None:
        if address not in _PARAMETERS:
            return None
        key, offset, size = _PARAMETERS[address]
        return int.from_bytes(_record(self._blocks(key))[offset : offset + size])

    def _set(self, address: bytes, value: int) -> int:
        key, offset, size = _PARAMETERS[address]
        record = bytearray(_record(self._blocks(key)))
        sealed = _adds_up(record)
        value = min(value, 16383 if size == 2 else _KNOB_TRAVEL)
        record[offset : offset + size] = value.to_bytes(size)
        if sealed:
            record[-2:] = (0xFFFF - _word_sum(record[:-2])).to_bytes(2)
        self._written[key] = [to_seven_in_eight(bytes(record))]
        return value


def _key(slot: Slot) -> _Key:
    return _BANKS[slot.bank][slot.position]


def _key_in(name: bytes) -> _Key:
    return chr(name[0]), name[1] * 128 + name[2]


def _record(blocks: Sequence[bytes]) -> bytes:
    return b"".join(map(from_seven_in_eight, blocks))


def _word_sum(data: bytes | bytearray) -> int:
    total: int = sum(struct.unpack_from(f">{len(data) // 2}H", data))
    return total % 0x10000


def _adds_up(record: bytes | bytearray) -> bool:
    return _word_sum(record) == 0xFFFF
