"""Live editing: one IPS for a setting, and channel messages for a tone."""

import re
from collections.abc import Collection

from librarian.devices.casio_px import codec, files, snapshot
from librarian.devices.editing import Live
from librarian.devices.model import DamagedDump, Dump

_PANEL_TUNING = re.compile(rb"\xf0\x7f.\x04\x03(..)\xf7", re.DOTALL)
_FINE_TUNE = "master_fine_tune"


class Settings(Live):
    def __init__(self, channel: int, answered: Collection[str]) -> None:
        super().__init__(channel, "the piano's live settings")
        self._answered = answered

    def messages(self, old: Dump, new: Dump) -> list[bytes] | None:
        before = snapshot.values(old)
        changes = {
            key: value
            for key, value in snapshot.values(new).items()
            if key in self._answered and value != before.get(key)
        }
        # Only a whole write can pause between messages, set an effect again after its type, or ask the user.
        if len(changes) > 1 or changes.keys() & {*snapshot.TYPES, *snapshot.GUARDED}:
            return None
        messages = [snapshot.rows()[key].message(value) for key, value in changes.items()]
        old_tones = snapshot.tones(old)
        for channel, tone in snapshot.tones(new).items():
            was = old_tones.get(channel, [])
            # A bank waits for a program change, which may in turn reset the mix.
            messages += tone if tone[:2] != was[:2] else [message for message in tone if message not in was]
        return messages

    def heard(self, dump: Dump, message: bytes) -> Dump | None:
        if tuning := _PANEL_TUNING.fullmatch(message):
            setting = {_FINE_TUNE: codec.unpack(tuning[1]) >> 4}
        else:
            try:
                setting = files.read_setting(message)
            except DamagedDump:
                return None
        return snapshot.with_values(dump, setting) if setting else None
