"""Live editing: nearly every byte of a program has a controller or an NRPN that carries it whole."""

from librarian.devices.a_station import codec
from librarian.devices.editing import Live
from librarian.devices.model import Dump

_DATA_ENTRY = 6
_NRPN = 98
_NRPN_HIGH = 99
_RPN = (100, 101)
_KEYBOARD_ONLY_NRPN = 25
_WHOLE_DUMP_SIZE = codec.message_size(codec.Type.CURRENT)


class Controllers(Live):
    def __init__(self, channel: int) -> None:
        super().__init__(channel)
        fields = codec.program_schema().fields
        self._control_change = 0xB0 + channel - 1
        self._program_change = 0xC0 + channel - 1
        self._cc_offsets = {field.cc: field.offset for field in fields if field.cc is not None}
        self._nrpn_offsets = {field.nrpn: field.offset for field in fields if field.nrpn is not None}
        self._ccs = {offset: cc for cc, offset in self._cc_offsets.items()}
        self._nrpns = {offset: n for n, offset in self._nrpn_offsets.items() if n != _KEYBOARD_ONLY_NRPN}
        self._selected: int | None = None
        self._selected_high = 0
        self._replaced = False

    def messages(self, old: Dump, new: Dump) -> list[bytes] | None:
        if self._replaced:
            self._replaced = False
            return None
        controls: list[tuple[int, int]] = []
        for offset, (was, now) in enumerate(zip(old.data, new.data, strict=True)):
            if was == now:
                continue
            if offset in self._ccs:
                controls.append((self._ccs[offset], now))
            elif offset in self._nrpns:
                controls += [(_NRPN, self._nrpns[offset]), (_DATA_ENTRY, now)]
            else:
                return None
        if 3 * len(controls) > _WHOLE_DUMP_SIZE:
            return None
        return [bytes([self._control_change, number, value]) for number, value in controls]

    def heard(self, dump: Dump, message: bytes) -> Dump | None:
        if len(message) == 2 and message[0] == self._program_change:
            # The player has loaded another sound, so the next edit must bring ours back whole.
            self._replaced = True
        if len(message) != 3 or message[0] != self._control_change:
            return None
        offset = self._follow(message[1], message[2])
        if offset is None:
            return None
        return dump._replace(data=dump.data[:offset] + message[2:] + dump.data[offset + 1 :])

    def _follow(self, controller: int, value: int) -> int | None:
        """The offset that a controller sets, if any. The unit selects an NRPN with CC 98 alone."""
        if controller == _NRPN:
            self._selected = value
        elif controller == _NRPN_HIGH:
            self._selected_high = value
        elif controller in _RPN:
            self._selected, self._selected_high = None, 0
        elif controller == _DATA_ENTRY and self._selected is not None:
            return self._nrpn_offsets.get(self._selected_high << 7 | self._selected)
        return self._cc_offsets.get(controller)
