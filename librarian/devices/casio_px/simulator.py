"""A simulated piano. No real one has been recorded, so it follows the manuals alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

from librarian.devices.casio_px import snapshot
from librarian.devices.model import Dump, Slot, Unit
from librarian.devices.simulator import Reply, Simulator
from librarian.schema import load_table

_START = bytes.fromhex("F0 44 17 01")
_OWN_ID = 0x10
_UNIVERSAL_EFFECT = bytes.fromhex("04 05 01 01 01 01")
_UNIVERSAL_MASTER = {1: "master_volume", 2: "master_pan", 3: "master_fine_tune", 4: "master_coarse_tune"}
_UNIVERSAL_EFFECTS = {
    1: ("reverb_type", "reverb_feedback"),
    2: ("chorus_type", "chorus_rate", "chorus_depth", "chorus_feedback", "chorus_to_reverb"),
}
_MISSING = ("stretch_tune", "chorus_tone", "reverb_tone")


@dataclass
class _Cell:
    """A parameter and what it holds."""

    key: str
    width: int
    highest: int
    values: list[int]
    quirk: str = ""
    """It exists only while this quirk is on."""


class CasioSimulator(Simulator):
    QUIRKS: ClassVar[Mapping[str, str]] = {
        "other_model": "Its model byte is 9, which no manual lists.",
        "replies_from_7f": "Its replies carry the device ID 7Fh in place of 10h.",
        "missing_rows": "It has no stretch tuning, chorus tone or reverb tone.",
        "wide_row": "Its chorus depth has two bytes where the manual gives one.",
        "long_model_reply": "Its Model reply has two-byte index and length fields, like other Casios'.",
        "storage_mode": "Its USB port is in storage mode, so it is silent.",
        "player_busy": "Notes, CC 88 and an unasked IPS come between each request and its reply.",
        "extra_addresses": "It answers at three made-up addresses, for the survey to find.",
        "arrays": "It has the PX-330's DSP arrays and 32-bit song size.",
    }

    def __init__(self, unit: Unit) -> None:
        super().__init__(unit)
        self.parts: dict[int, dict[str | int, int]] = {part: {} for part in range(32)}
        """What channel messages have set in each part: "bank", "program", and controllers by number."""
        self._cells = {
            (0x00, 0x00): _Cell("model", 1, 127, [3]),
            (0x01, 0x4B): _Cell("device_id", 1, 127, [_OWN_ID]),
            (0x02, 0xC0): _Cell("extra_switch", 1, 1, [0], "extra_addresses"),
            (0x02, 0xC1): _Cell("extra_level", 1, 127, [100], "extra_addresses"),
            (0x02, 0xC4): _Cell("extra_number", 2, 16383, [300], "extra_addresses"),
            (0x03, 0x2D): _Cell("dsp_name", 1, 127, list(b"Simulated DSP   "), "arrays"),
            (0x03, 0x34): _Cell("dsp_parameter7", 1, 127, list(range(32)), "arrays"),
            (0x03, 0x35): _Cell("dsp_parameter16", 3, 0xFFFF, [4000 * n for n in range(16)], "arrays"),
            (0x21, 0x02): _Cell("song_size", 5, 0xFFFFFFFF, [0x12345678], "arrays"),
        }
        self._settings: dict[str, _Cell] = {}
        for field in load_table("casio-px-settings.tsv").fields:
            if field.address:
                highest = 127 if field.key == "master_coarse_tune" else field.maximum
                cell = self._settings[field.key] = _Cell(field.key, field.size, highest, [field.default])
                self._cells[2, int(field.address[3:], 16)] = cell

    def receive(self, message: bytes, now: float) -> Sequence[Reply]:
        if "storage_mode" in self.quirks:
            return ()
        if message[0] < 0xF0:
            self._channel_message(message)
        elif message.startswith(b"\xf0\x7f"):
            self._universal(message[3:-1])
        elif message.startswith(_START):
            return [Reply(reply) for reply in self._casio(message)]
        elif message.startswith(_START[:2]):
            self.violations.append("A message for another Casio model was sent; on some, a request writes.")
        elif (message.startswith(b"\xf0\x7e") and message[3:5] == b"\x09\x01") or message[
            3:8
        ] == b"B\x12@\0\x7f":
            self.violations.append("GM on or a GS reset was sent, which resets the chorus type.")
            self._set("chorus_type", 2)
        return ()

    def peek(self, slot: Slot) -> bytes | None:
        """The settings as a snapshot. Tones are in `parts`."""
        cells = [cell for cell in self._settings.values() if self._exists(cell) and not self._is_wide(cell)]
        return snapshot.build({cell.key: cell.values[0] for cell in cells}).data

    def poke(self, slot: Slot, dump: Dump) -> None:
        for key, value in snapshot.values(dump).items():
            self._settings[key].values = [value]

    def turn_knob(self, amount: float) -> Sequence[bytes]:
        self._set("reverb_return", round(127 * amount))
        return [self._unasked()]

    def _exists(self, cell: _Cell) -> bool:
        if cell.key in _MISSING:
            return "missing_rows" not in self.quirks
        return not cell.quirk or cell.quirk in self.quirks

    def _is_wide(self, cell: _Cell) -> bool:
        return cell.key == "chorus_depth" and "wide_row" in self.quirks

    def _casio(self, message: bytes) -> list[bytes]:
        if len(message) > 48:
            self.violations.append("A message was longer than 48 bytes.")
        if not 18 <= len(message) <= 48 or message[4] not in (0x7F, _OWN_ID) or message[5] > 1:
            return []
        writing, first, count, data = message[5], message[15], message[16] + 1, message[17:-1]
        cell = None if any(message[7:13]) else self._cells.get((message[6], message[13] | message[14] << 7))
        if cell is None or not self._exists(cell) or first + count > len(cell.values):
            if writing:
                self.violations.append("A write went to an address that the piano does not answer for.")
            return []
        width = cell.width + self._is_wide(cell)
        if writing:
            self._write(cell, first, count, width, data)
        if writing or data:
            return []
        if 18 + count * width > 48:
            self.violations.append("A request called for a reply longer than 48 bytes.")
            return []
        values = [9] if cell.key == "model" and "other_model" in self.quirks else cell.values
        padding = bytes(2) if cell.key == "model" and "long_model_reply" in self.quirks else b""
        reply = self._ips(message[6:17] + padding, values[first : first + count], width)
        if "player_busy" in self.quirks:
            return [b"\xb0\x58\x21", b"\x90\x3c\x50", self._unasked(), b"\x80\x3c\x40", reply]
        return [reply]

    def _write(self, cell: _Cell, first: int, count: int, width: int, data: bytes) -> None:
        if len(data) != count * width or cell.key in ("model", "device_id", "song_size"):
            self.violations.append(f"A write to {cell.key} had the wrong length, or must never be made.")
            return
        values = [sum(data[at + n] * 128**n for n in range(width)) for at in range(0, len(data), width)]
        if cell.key in self._settings:
            self._set(cell.key, values[0])
        elif max(values) <= cell.highest:
            cell.values[first : first + count] = values

    def _set(self, key: str, value: int) -> None:
        if value > self._settings[key].highest:
            return
        self._settings[key].values = [value]
        if key.endswith("_type"):
            # Made-up presets, so that a wrong order of writing shows.
            effect = key.removesuffix("type")
            for n, cell in enumerate(self._settings.values()):
                if cell.key.startswith(effect) and cell.key not in (key, effect + "cancel"):
                    cell.values = [(11 * value + 5 * n + 1) % 128]

    def _ips(self, address: bytes, values: Sequence[int], width: int) -> bytes:
        device = 0x7F if "replies_from_7f" in self.quirks else _OWN_ID
        data = bytes(value // 128**n % 128 for value in values for n in range(width))
        return _START + bytes([device, 1]) + address + data + b"\xf7"

    def _unasked(self) -> bytes:
        address = bytes.fromhex("02 00 00 00 00 00 00 25 00 00 00")
        return self._ips(address, self._settings["reverb_return"].values, 1)

    def _universal(self, body: bytes) -> None:
        if len(body) == 4 and body[0] == 4 and body[1] in _UNIVERSAL_MASTER:
            self._set(
                _UNIVERSAL_MASTER[body[1]], (body[3] * 128 + body[2]) // 16 if body[1] == 3 else body[3]
            )
        elif len(body) == 9 and body.startswith(_UNIVERSAL_EFFECT):
            keys = _UNIVERSAL_EFFECTS.get(body[6], ())
            if body[7] < len(keys):
                self._set(keys[body[7]], body[8])

    def _channel_message(self, message: bytes) -> None:
        part = self.parts[16 + (message[0] & 0x0F)]
        if message[0] >> 4 == 0xB and message[1] != 32:
            part[message[1]] = message[2]
        elif message[0] >> 4 == 0xC:
            part["bank"], part["program"] = part.get(0, 0), message[1]
