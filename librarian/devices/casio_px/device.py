"""The pianos as the librarian sees them: no memory, and live settings in place of an edit buffer."""

from collections.abc import Sequence
from dataclasses import replace

from librarian.devices.casio_px import codec, dialogues, files, monitor, snapshot
from librarian.devices.casio_px.codec import Address
from librarian.devices.casio_px.live import Settings
from librarian.devices.device import Device
from librarian.devices.dialogue import Dialogue
from librarian.devices.editing import Live
from librarian.devices.model import Dump, Found, Reading, Slot, Unit
from librarian.devices.simulator import Simulator
from librarian.errors import LibrarianError
from librarian.schema import Schema
from librarian.sysex.framing import Message

_SONG_SIGNATURE = b"SP5F"


class CasioPX(Device):
    id = snapshot.DEVICE_ID
    name = "Casio PX/AP"
    kinds = buffer_kinds = (snapshot.KIND,)
    setup_help = dialogues.SETUP_HELP
    refusal_help = (
        "Master volume and pan change only if you agree, and the piano may refuse a value that is out of "
        "range. Receive its settings and compare them with the snapshot to see which differ."
    )
    limits = (
        "A snapshot holds tuning, reverb, chorus, master volume and pan. It does not cover the tone that the "
        "keys play, layer, split, touch, temperament, brilliance, registrations or songs. Tones for MIDI "
        "channels affect only notes that arrive over MIDI, cannot be read back, and are left out of SysEx "
        "and MIDI files. Untested on a real piano."
    )

    def label(self, slot: Slot) -> str:
        self.kind_at(slot)  # Refuses a bank, of which there are none.
        return "live settings"

    def read_messages(self, messages: Sequence[Message]) -> Reading:
        return files.read_snapshots(messages)

    def decode(self, message: bytes) -> Sequence[Found] | None:
        setting = files.read_setting(message)
        return [Found(snapshot.build(setting))] if setting else None

    def read_container(self, data: bytes) -> Reading | None:
        if data.startswith(_SONG_SIGNATURE):
            raise LibrarianError(
                "This is a song from a Casio piano's recorder, and holds no patch. To keep the piano's "
                "settings, connect it and receive them."
            )
        return None

    def encode(self, dump: Dump, slot: Slot | None, unit: Unit) -> list[bytes]:
        return [snapshot.rows()[key].message(value) for key, value in snapshot.values(dump).items()]

    def schema(self, kind: str) -> Schema | None:
        return snapshot.schema() if kind == snapshot.KIND else None

    def blank(self, kind: str) -> Dump | None:
        return snapshot.build(snapshot.defaults()) if kind == snapshot.KIND else None

    def sound(self, dump: Dump) -> bytes:
        return snapshot.without_unused_tones(dump.data)

    def holds(self, wanted: Dump, read: Dump) -> bool:
        """Tones cannot be read back, nor can rows for which this piano does not answer."""
        asked, held = snapshot.values(wanted), snapshot.values(read)
        shared = asked.keys() & held.keys()
        return bool(shared or not asked) and all(asked[key] == held[key] for key in shared)

    def has_write_only(self, dump: Dump) -> bool:
        return bool(snapshot.tones(dump))

    def probes(self) -> Sequence[bytes]:
        return (codec.MODEL.requests()[0].message(),)

    def identify(self, message: bytes) -> Unit | None:
        model = files.read_model(message)
        return _with_model(self.default_unit, model) if model else None

    def greet(self, unit: Unit) -> Dialogue[Unit]:
        return _with_model(unit, (yield from dialogues.read_model()))

    def read(self, unit: Unit, slot: Slot) -> Dialogue[Dump | None]:
        return dialogues.read_snapshot()

    def write(self, unit: Unit, slot: Slot, dump: Dump) -> Dialogue[None]:
        return dialogues.write_snapshot(dump)

    def cautions(self, dump: Dump, slot: Slot) -> Sequence[str]:
        mute = snapshot.volume_warning(snapshot.values(dump).get(snapshot.VOLUME, snapshot.FAINT_VOLUME))
        cautions = [mute] if mute else []
        if self.has_write_only(dump):
            cautions.append("Tones for MIDI channels cannot be backed up or verified.")
        return cautions

    def describe(self, message: bytes) -> str | None:
        return monitor.describe(message)

    def danger(self, message: bytes) -> str | None:
        return monitor.danger(message)

    def live(self, unit: Unit, dump: Dump) -> Dialogue[Live]:
        return Settings(unit.channel, snapshot.values((yield from dialogues.read_snapshot())))

    def survey_addresses(self) -> Sequence[str]:
        return [str(Address(dialogues.SURVEYED_CATEGORY, number)) for number in range(0x100)]

    def read_address(self, unit: Unit, address: str) -> Dialogue[tuple[int, int] | None]:
        return dialogues.read_address(Address.parse(address))

    def write_address(self, unit: Unit, address: str, value: int, width: int) -> Dialogue[None]:
        return dialogues.write_address(Address.parse(address), value, width)

    def simulator(self, unit: Unit | None = None) -> Simulator:
        from librarian.devices.casio_px.simulator import CasioSimulator

        return CasioSimulator(unit or self.default_unit)

    def demo_sounds(self) -> Sequence[Found]:
        from librarian.devices.casio_px.demo import demo_sounds

        return demo_sounds()


def _with_model(unit: Unit, model: bytes) -> Unit:
    # Which number means which piano is known only for the next generation.
    return replace(unit, version=f"model number {model[0]}")
