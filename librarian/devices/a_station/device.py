"""The A-Station as the librarian sees it: memory map, transfers and help."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from types import MappingProxyType

from librarian.devices.a_station import codec, v_station
from librarian.devices.a_station.codec import Type
from librarian.devices.a_station.live import Controllers
from librarian.devices.device import Device
from librarian.devices.dialogue import Ask, DeviceError, Dialogue, NoReply, Send, T, Wait, attempt, done
from librarian.devices.editing import Live
from librarian.devices.model import EDIT, BankSpec, DamagedDump, Dump, Found, Reading, Slot, Unit
from librarian.devices.simulator import Simulator
from librarian.schema import Schema

_BY_CHANNEL = "by-channel"
_FLASH_GAP = 0.1
_EDIT_GAP = 0.02
_SECOND_ANSWER_WAIT = 0.03
_LAST_OS_WITHOUT_OVERDRIVE = b"\x08\x07"
_OVERDRIVE = 43


class AStation(Device):
    id = codec.DEVICE_ID
    name = "A-Station"
    kinds = ("program", "settings")
    banks = codec.BANKS
    models = MappingProxyType({"": "A-Station", _BY_CHANNEL: "A-Station, addressed by channel"})
    setup_help = (
        "Check that the A-Station is on, and that MIDI cables run both to its In and from its Out. If it is "
        "addressed by channel, its receive channel must be the one set here."
    )
    refusal_help = "Memory protect is probably on: switch it off in the Global menu and send again."

    def __init__(self, *, by_channel: bool = False) -> None:
        self._by_channel = by_channel

    def for_model(self, model: str) -> Device:
        return AStation(by_channel=model == _BY_CHANNEL)

    def decode(self, message: bytes) -> Sequence[Found] | None:
        return codec.decode(message)

    def read_container(self, data: bytes) -> Reading | None:
        return v_station.read_plugin_file(data) or v_station.read_named_sysex(data, self.read_messages)

    def encode(self, dump: Dump, slot: Slot | None, unit: Unit) -> list[bytes]:
        if slot and (reason := self.refusal(dump, slot, unit)):
            raise DeviceError(reason)
        holds, address = (Type.GLOBAL, None) if dump.kind == "settings" else _target(slot)
        return [codec.dump_message(holds, dump, address, self._channel(unit))]

    def schema(self, kind: str) -> Schema | None:
        return codec.program_schema() if kind == "program" else None

    def blank(self, kind: str) -> Dump | None:
        schema = self.schema(kind)
        return Dump(self.id, kind, schema.blank(codec.BLOCK_SIZE), codec.USUAL_VERSION) if schema else None

    def sound(self, dump: Dump) -> bytes:
        if dump.kind != "program" or len(dump.data) != codec.BLOCK_SIZE:
            return dump.data
        # Byte 127 and the low bits of 126 only say what the front panel shows.
        return dump.data[:126] + bytes([dump.data[126] & ~0b111, 0])

    def probes(self) -> Sequence[bytes]:
        return (codec.request(Type.CURRENT),)

    def identify(self, message: bytes) -> Unit | None:
        if len(message) != codec.message_size(Type.CURRENT) or not codec.answers(self.probes()[0], message):
            return None
        # No reply names the unit's channel, so the owner has to set it.
        return replace(self.default_unit, version=codec.version_text(message[9:11]))

    def greet(self, unit: Unit) -> Dialogue[Unit]:
        try:
            reply: bytes = yield self._ask(unit, None, whole=True)
        except NoReply:
            raise NoReply(f"{self.name} did not answer. {self.setup_help}") from None
        return replace(unit, channel=unit.number, version=codec.version_text(reply[9:11]))

    def read(self, unit: Unit, slot: Slot) -> Dialogue[Dump | None]:
        found = codec.decode((yield self._ask(unit, slot)))
        if not found:
            raise DamagedDump(f"{self.name} sent no data for {self.label(slot)}. Receive it again.")
        return found[0].dump

    def write(self, unit: Unit, slot: Slot, dump: Dump) -> Dialogue[None]:
        for message in self.encode(dump, slot, unit):
            yield Send(message, gap=_EDIT_GAP if slot.bank == EDIT else _FLASH_GAP)

    def using_bank(self, unit: Unit, bank: BankSpec, work: Dialogue[T], *, writing: bool) -> Dialogue[T]:
        # A late reply can pass for a second unit once, but hardly three times running.
        if writing:
            for _ in range(3):
                if not (yield from self._two_units_answer(unit)):
                    break
            else:
                raise DeviceError(
                    "Two A-Stations answer on these ports, and a write would reach both. Give them different "
                    f"receive channels, and add each as “{self.models[_BY_CHANNEL]}”."
                )
        return (yield from work)

    def refusal(self, dump: Dump, slot: Slot, unit: Unit) -> str | None:
        if dump.kind == self.kind_at(slot):
            return None
        return f"An A-Station {dump.kind} dump cannot go to {self.label(slot)}. Choose another slot."

    def cautions(self, dump: Dump, slot: Slot) -> Sequence[str]:
        old = dump.kind == "program" and any(dump.extra) and dump.extra <= _LAST_OS_WITHOUT_OVERDRIVE
        if not old or slot.bank == EDIT or not dump.data[_OVERDRIVE]:
            return ()
        return (
            f"The sound for {self.label(slot)} was saved by {codec.version_text(dump.extra)}. A newer OS may "
            "reset its filter overdrive, and it then reads back changed.",
        )

    def describe(self, message: bytes) -> str | None:
        return codec.describe(message)

    def danger(self, message: bytes) -> str | None:
        return codec.danger(message)

    def live(self, unit: Unit, dump: Dump) -> Dialogue[Live]:
        return done(Controllers(unit.number))

    def simulator(self, unit: Unit | None = None) -> Simulator:
        from librarian.devices.a_station.simulator import AStationSimulator

        return AStationSimulator(unit or self.default_unit, self.demo_sounds())

    def demo_sounds(self) -> Sequence[Found]:
        from librarian.devices.a_station.demo import demo_sounds

        return demo_sounds()

    def _channel(self, unit: Unit) -> int:
        return unit.number - 1 if self._by_channel else codec.ANY_CHANNEL

    def _ask(self, unit: Unit, slot: Slot | None, *, whole: bool = False) -> Ask:
        """Unless `whole`, a reply of the wrong length is let through, for the codec to name its fault."""
        holds, address = _target(slot)
        asked, size = codec.request(holds, address, self._channel(unit)), codec.message_size(holds)
        matches = partial(codec.answers, asked)
        return Ask(asked, lambda reply: matches(reply) and (len(reply) == size or not whole), size)

    def _two_units_answer(self, unit: Unit) -> Dialogue[bool]:
        ask = self._ask(unit, None, whole=True)
        first = yield from attempt(ask)
        another = Wait(lambda reply: ask.expect(reply) and reply != first, ask.size, _SECOND_ANSWER_WAIT)
        return first is not None and (yield from attempt(another)) is not None


def _target(slot: Slot | None) -> tuple[Type, Slot | None]:
    """The message type that reaches a slot, and the address that it carries."""
    if slot is None or slot.bank == EDIT:
        return Type.CURRENT, None
    return (Type.GLOBAL, None) if slot == codec.GLOBAL else (Type.PROGRAM, slot)
