"""The MPX 1 behind the device interface."""

from collections.abc import Sequence

from librarian.devices.device import Device
from librarian.devices.dialogue import Dialogue
from librarian.devices.editing import Live, Stage
from librarian.devices.model import Dump, Found, Slot, Unit
from librarian.devices.mpx_1 import codec, description, dialogues, layout, live, memory, monitor, program
from librarian.devices.simulator import Simulator
from librarian.schema import Field, Schema

_IDENTITY_REQUEST = bytes.fromhex("F0 7E 7F 06 01 F7")
_IDENTITY = bytes.fromhex("06 02 06 00 00 09 00")


class Mpx1(Device):
    id = memory.DEVICE_ID
    name = "MPX 1"
    kinds = ("program", "settings")
    banks = (memory.PRESET, memory.USER, memory.SETTINGS)
    unit_label = "SysEx ID"
    unit_numbers = range(127)
    default_unit = Unit(0)
    lists_names = True
    setup_help = dialogues.SETUP_HELP
    refusal_help = "Memory protect is probably on: switch it off in the System menu and send again."

    def decode(self, message: bytes) -> Sequence[Found] | None:
        return codec.decode(message)

    def encode(self, dump: Dump, slot: Slot | None, unit: Unit) -> list[bytes]:
        return [codec.encode(dump, slot, unit.number)]

    def schema(self, kind: str) -> Schema | None:
        if kind == "program":
            return layout.program_schema()
        return layout.settings_schema() if kind == "settings" else None

    def blank(self, kind: str) -> Dump | None:
        if kind != "program":
            return None
        return Dump(
            self.id, kind, program.renamed(layout.program_schema().blank(program.SIZE), "New Program")
        )

    def name_of(self, dump: Dump) -> str | None:
        return program.name_of(dump.data) if dump.kind == "program" else None

    def renamed(self, dump: Dump, name: str) -> Dump:
        return dump._replace(data=program.renamed(dump.data, name)) if dump.kind == "program" else dump

    def categories(self, dump: Dump) -> Sequence[str]:
        return program.categories(dump.data) if dump.kind == "program" else ()

    def sound(self, dump: Dump) -> bytes:
        return program.sound(dump.data) if dump.kind == "program" else dump.data

    def probes(self) -> Sequence[bytes]:
        return (_IDENTITY_REQUEST,)

    def identify(self, message: bytes) -> Unit | None:
        if len(message) == 15 and message.startswith(b"\xf0\x7e") and message[3:10] == _IDENTITY:
            return Unit(message[2], version=description.version_text(message[10], message[11]))
        return None

    def greet(self, unit: Unit) -> Dialogue[Unit]:
        return dialogues.greet(unit)

    def read(self, unit: Unit, slot: Slot) -> Dialogue[Dump | None]:
        return dialogues.read(unit, slot)

    def read_name(self, unit: Unit, slot: Slot) -> Dialogue[str | None]:
        return dialogues.read_name(unit, slot)

    def write(self, unit: Unit, slot: Slot, dump: Dump) -> Dialogue[None]:
        return dialogues.write(unit, slot, dump)

    def refusal(self, dump: Dump, slot: Slot, unit: Unit) -> str | None:
        return dialogues.refusal(dump, slot, unit)

    def cautions(self, dump: Dump, slot: Slot) -> Sequence[str]:
        if dump.kind == "program":
            return program.cautions(dump.data)
        if layout.settings_schema().values(dump.data).get("memory_protect"):
            return ("These setups switch memory protect on.",)
        if (block := memory.home_of(dump)) and not block.recorded:
            return ("Writing MIDI maps and chains is experimental: no real unit has been seen to take one.",)
        return ()

    def describe(self, message: bytes) -> str | None:
        if unit := self.identify(message):
            return f"MPX 1, ID {unit.number}: identity, firmware {unit.version}"
        return monitor.describe(message)

    def danger(self, message: bytes) -> str | None:
        return monitor.danger(message)

    def live(self, unit: Unit, dump: Dump) -> Dialogue[Live]:
        return live.start(unit)

    def signal_path(self, dump: Dump) -> Sequence[Stage]:
        return program.signal_path(dump.data) if dump.kind == "program" else ()

    def panel_text(self, unit: Unit, field: Field) -> Dialogue[tuple[str, str] | None]:
        return live.panel_text(unit, field)

    def simulator(self, unit: Unit | None = None) -> Simulator:
        from librarian.devices.mpx_1.simulator import Mpx1Simulator

        return Mpx1Simulator(unit or self.default_unit, self.demo_sounds())

    def demo_sounds(self) -> Sequence[Found]:
        from librarian.devices.mpx_1.demo import sounds

        return sounds()
