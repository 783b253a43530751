"""The Nord Lead behind the device interface."""

from collections.abc import Sequence
from types import MappingProxyType

from librarian.devices.device import Device
from librarian.devices.dialogue import DeviceError, Dialogue, T
from librarian.devices.editing import Live
from librarian.devices.model import EDIT, BankSpec, DamagedDump, Dump, Found, Part, Reading, Slot, Unit
from librarian.devices.nord_lead_2x import blocks, codec, live, monitor, protocol, transfers
from librarian.devices.nord_lead_2x.memory import LEAD_2X, MODELS, Model
from librarian.devices.nord_lead_2x.protocol import KIT, PERFORMANCE, SIZES
from librarian.devices.nord_lead_2x.remote import Remote
from librarian.devices.simulator import Simulator
from librarian.errors import LibrarianError
from librarian.schema import Schema


class NordLead(Device):
    id = protocol.DEVICE_ID
    kinds = buffer_kinds = protocol.BUFFER_KINDS
    models = MappingProxyType({model_id: model.name for model_id, model in MODELS.items()})
    unit_label = "Global MIDI channel"
    default_unit = Unit(16)
    setup_help = (
        "Check both MIDI cables, and that the global MIDI channel on the Nord Lead is the one set here "
        "(16 from the factory). For a Nord Lead 1 or 2, choose that model."
    )
    refusal_help = (
        "Programs and kits land in the bank of the lit slot: select a program of the target bank on the "
        "panel and send again. For performances, switch to Performance mode first."
    )

    def __init__(self, model: Model = LEAD_2X) -> None:
        self._model = model
        self.name = model.name
        self.banks = model.banks

    def for_model(self, model: str) -> Device:
        if model not in MODELS:
            choices = ", ".join(filter(None, MODELS))
            raise LibrarianError(f"There is no Nord Lead model {model!r}. Give none for a 2X, or {choices}.")
        return self if MODELS[model] is self._model else NordLead(MODELS[model])

    def decode(self, message: bytes) -> Sequence[Found] | None:
        found = codec.decode(message)
        if found is None:
            return None
        if self._model.early and found.slot and all(bank.id != found.slot.bank for bank in self.banks):
            found = found._replace(slot=None)
        return (found,)

    def read_container(self, data: bytes) -> Reading | None:
        return codec.read_bare(data)

    def encode(self, dump: Dump, slot: Slot | None, unit: Unit) -> list[bytes]:
        return [codec.encode(dump, None if slot is None or slot.bank == EDIT else slot, unit)]

    def schema(self, kind: str) -> Schema | None:
        return blocks.schema(kind) if kind in self.kinds else None

    def blank(self, kind: str) -> Dump | None:
        return Dump(self.id, kind, blocks.schema(kind).blank(SIZES[kind][0])) if kind in self.kinds else None

    def parts(self, kind: str) -> tuple[Part, ...]:
        return blocks.parts(kind)

    def sound(self, dump: Dump) -> bytes:
        if dump.kind != PERFORMANCE:
            return dump.data
        size = protocol.PERFORMANCE_SIZE if blocks.is_split(dump.data) else protocol.LEAD_1_PERFORMANCE_SIZE
        return blocks.comparable(dump.data, size)

    def holds(self, wanted: Dump, read: Dump) -> bool:
        if not wanted.kind == read.kind == PERFORMANCE:
            return wanted.data == read.data
        size = self._model.performance_size
        return blocks.comparable(wanted.data, size) == blocks.comparable(read.data, size)

    def probes(self) -> Sequence[bytes]:
        return [transfers.probe(Unit(number)) for number in reversed(self.unit_numbers)]

    def identify(self, message: bytes) -> Unit | None:
        return transfers.identify(message)

    def greet(self, unit: Unit) -> Dialogue[Unit]:
        return transfers.greet(Remote(self._model, unit))

    def read(self, unit: Unit, slot: Slot) -> Dialogue[Dump | None]:
        remote, kind = Remote(self._model, unit), self.kind_at(slot)
        if slot.bank == EDIT:
            block = yield from transfers.read_buffer(remote, kind)
        else:
            block = yield from transfers.read_stored(remote, slot, kind)
        return Dump(self.id, kind, block) if block else None

    def write(self, unit: Unit, slot: Slot, dump: Dump) -> Dialogue[None]:
        remote, block = Remote(self._model, unit), codec.checked(dump)
        if dump.kind != self.kind_at(slot):
            raise DeviceError(f"{self.label(slot)} cannot hold a {dump.kind}. Choose a slot that can.")
        if dump.kind == PERFORMANCE:
            block = blocks.resized(block, self._model.performance_size)
        if slot.bank == EDIT:
            yield from transfers.write_buffer(remote, dump.kind, block)
        elif slot.position in self.bank(slot.bank).writable:
            yield from transfers.write_stored(remote, slot, dump.kind, block)
        else:
            raise DeviceError(f"{self.label(slot)} is read-only on a {self.name}. Choose another slot.")

    def using_bank(self, unit: Unit, bank: BankSpec, work: Dialogue[T], *, writing: bool) -> Dialogue[T]:
        return transfers.using_bank(Remote(self._model, unit), bank, work, writing)

    def at_risk(self, slot: Slot) -> Sequence[Slot]:
        if slot.bank == EDIT:
            return (slot,)
        kind = self.kind_at(slot)
        others = (
            Slot(bank.id, slot.position)
            for bank in self.banks
            if bank.kind == kind and bank.id != slot.bank and slot.position in bank.writable
        )
        return (slot, *others)

    def refusal(self, dump: Dump, slot: Slot, unit: Unit) -> str | None:
        try:
            codec.checked(dump)
        except DamagedDump as error:
            return str(error)
        if not any(dump.data):
            return f"This {dump.kind} is all zeros: it is an erased slot or a failed read, not a sound."
        return None

    def cautions(self, dump: Dump, slot: Slot) -> Sequence[str]:
        cautions = []
        if dump.kind == KIT and slot.bank != EDIT:
            cautions.append("Kits are read by selecting them, so the lit slot changes sound until the end.")
        if dump.kind == PERFORMANCE:
            if slot.bank == EDIT:
                cautions.append(
                    "Sending a performance to the edit buffer is experimental: it replaces all four slots, "
                    "and its channels, layers and split may not take effect."
                )
            if len(dump.data) < self._model.performance_size:
                cautions.append("A Nord Lead 1 performance is sent with the keyboard split off.")
            elif len(dump.data) > self._model.performance_size and blocks.is_split(dump.data):
                cautions.append("A Nord Lead 1 has no keyboard split, so the split is left out.")
        return cautions

    def describe(self, message: bytes) -> str | None:
        return monitor.describe(self._model, message)

    def danger(self, message: bytes) -> str | None:
        return monitor.danger(message)

    def live(self, unit: Unit, dump: Dump) -> Dialogue[Live]:
        return live.prepare(Remote(self._model, unit), dump)

    def simulator(self, unit: Unit | None = None) -> Simulator:
        from librarian.devices.nord_lead_2x.simulator import NordSimulator

        return NordSimulator(unit or self.default_unit, self._model, self.demo_sounds())

    def demo_sounds(self) -> Sequence[Found]:
        from librarian.devices.nord_lead_2x.demo import demo_sounds

        return demo_sounds(self._model)
