"""Live editing for a `SimpleDevice`, from the `address` and `cc` columns of its table."""

from contextlib import suppress

from librarian.devices.editing import Live
from librarian.devices.model import Dump, Unit
from librarian.devices.pattern import Filling, Pattern
from librarian.schema import Field, FieldError, Schema

_MOST_CHANGES = 16


class SimpleLive(Live):
    def __init__(self, unit: Unit, wire_unit: int, schema: Schema, change: Pattern | None) -> None:
        super().__init__(unit.channel)
        self._unit, self._schema, self._change = wire_unit, schema, change

    def messages(self, old: Dump, new: Dump) -> list[bytes] | None:
        data, messages = old.data, []
        for field in self._schema.layout(new.data).values():
            if (value := field.read(new.data)) != field.read(data):
                if (message := self.message(field, value)) is None:
                    return None
                messages.append(message)
                data = field.write(data, value)
        return messages if data == new.data and len(messages) <= _MOST_CHANGES else None

    def message(self, field: Field, value: int | str) -> bytes | None:
        """The message that sets one field, if there is one."""
        if isinstance(value, str) or not 0 <= value < 128:
            return None
        if self._change and field.address:
            return self._change.build(Filling(self._unit, value=value, address=bytes.fromhex(field.address)))
        return None if field.cc is None else bytes([0xB0 | self.channel - 1, field.cc, value])

    def heard(self, dump: Dump, message: bytes) -> Dump | None:
        fields = self._schema.layout(dump.data).values()
        if self._change and (got := self._change.match(message)) and got.unit == self._unit:
            hits, value = [f for f in fields if bytes.fromhex(f.address) == got.address], got.value
        elif len(message) == 3 and message[0] == 0xB0 | self.channel - 1:
            hits, value = [f for f in fields if f.cc == message[1]], message[2]
        else:
            return None
        with suppress(FieldError):
            return dump._replace(data=hits[0].write(dump.data, value)) if hits else None
        return None
