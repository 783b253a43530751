"""Live editing. A message for an algorithm that is not loaded can crash the unit, so none is ever made."""

from librarian.devices.dialogue import Dialogue, Note
from librarian.devices.editing import Live
from librarian.devices.model import Dump, Unit
from librarian.devices.mpx_1 import description, dialogues, frame
from librarian.devices.mpx_1.frame import Address, Type
from librarian.devices.mpx_1.layout import (
    ALGORITHMS,
    EFFECTS,
    address_of,
    algorithms_of,
    parameters,
    program_schema,
)
from librarian.schema import Field

_AUTOMATION = (1, 2, 7)
_AUTOMATION_ID = (1, 2, 12)
_MOST_MESSAGES = 8
"""As many as pass in 100 ms."""


class ActiveProgram(Live):
    whole_dump_gap = 0.5

    def __init__(self, unit: Unit, loaded: bytes, automation_id: int | None) -> None:
        """`automation_id` is None if the unit does not report what happens on its panel."""
        super().__init__(unit.channel, "the active program")
        self._id = unit.number
        self._loaded = loaded
        self._automation_id = automation_id

    def messages(self, old: Dump, new: Dump) -> list[bytes] | None:
        changed = {at for at, (was, now) in enumerate(zip(old.data, new.data, strict=True)) if was != now}
        if not changed:
            return []
        # The unit may turn down a set of algorithms that does not fit its DSP, so only a read counts.
        if not old.data[ALGORITHMS] == new.data[ALGORITHMS] == self._loaded:
            self.stale = True
        if self.stale:
            return None
        messages = []
        for address, parameter in parameters().items():
            span = range(parameter.start, parameter.end)
            if not changed.isdisjoint(span) and self._may_edit(address):
                messages.append(frame.data_message(self._id, address, new.data[span.start : span.stop]))
                changed.difference_update(span)
        return None if changed or len(messages) > _MOST_MESSAGES else messages

    def heard(self, dump: Dump, message: bytes) -> Dump | None:
        if frame.type_of(message) != Type.DATA or message[3] not in (self._id, self._automation_id):
            return None
        try:
            address, data = frame.addressed(message)
        except ValueError:
            # It may have been news of another algorithm.
            self.stale = True
            return None
        if address == _AUTOMATION or address == dialogues.CURRENT_PROGRAM:
            self.stale = True
        elif _is_effect(address):
            algorithm = dump.data[ALGORITHMS][address[1]]
            if len(address) == 2 and len(data) == 1 and data[0] != algorithm:
                self.stale = True
                return _with_algorithm(dump, address[1], data[0])
            if len(address) == 4 and address[2] != algorithm:
                self.stale = True
                return None
        parameter = parameters().get(address)
        if parameter is None or not 0 < len(data) <= parameter.end - parameter.start:
            return None
        start = parameter.start
        return dump._replace(data=dump.data[:start] + data + dump.data[start + len(data) :])

    def _may_edit(self, address: Address) -> bool:
        if not _is_effect(address):
            return True
        return self._automation_id is not None and address[2] == self._loaded[address[1]]


def start(unit: Unit) -> Dialogue[Live]:
    automation_id = None
    if (yield from description.number_at(unit.number, _AUTOMATION)):
        automation_id = yield from description.number_at(unit.number, _AUTOMATION_ID)
    if automation_id is None:
        yield Note(
            "The MPX 1 does not report its panel, so effect edits go as whole programs. For faster "
            "editing, both ways, switch Automation on in its System, MIDI menu."
        )
    active = yield from dialogues.read_active(unit)
    return ActiveProgram(unit, active.data[ALGORITHMS], automation_id)


def panel_text(unit: Unit, field: Field) -> Dialogue[tuple[str, str] | None]:
    if not field.address:
        return None
    address = address_of(field, 0)
    if algorithms := algorithms_of(field):
        loaded = yield from description.number_at(unit.number, address[:2])
        if loaded is None:
            loaded = (yield from dialogues.read_active(unit)).data[ALGORITHMS][address[1]]
        if loaded not in algorithms:
            return None
        address = address_of(field, loaded)
    text = yield from description.content(unit.number, Type.TEXT, address)
    label = None if text is None else (yield from description.label(unit.number, address))
    return None if text is None or label is None else (label, frame.text_of(text).strip())


def _is_effect(address: Address) -> bool:
    return len(address) > 1 and address[0] == 0 and address[1] < len(EFFECTS)


def _with_algorithm(dump: Dump, block: int, algorithm: int) -> Dump | None:
    schema, key = program_schema(), f"{EFFECTS[block]}_algorithm"
    if not schema.field(dump.data, key).in_range(algorithm):
        return None
    return dump._replace(data=schema.edit(dump.data, key, algorithm))
