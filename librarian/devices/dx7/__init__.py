"""The Yamaha DX7, written as a plug-in would be: with the public interface only."""

from collections.abc import Sequence
from importlib.resources import files

from librarian.devices import EDIT, BankSpec, Dump, Found, LibrarianError, SimpleDevice, Simulator, Slot, Unit

from .packing import pack_voice, too_wide, unpack_voice


class DX7(SimpleDevice):
    id = "dx7"
    name = "Yamaha DX7"
    size = 155
    table = files("librarian.resources") / "tables" / "dx7.tsv"
    banks = (
        BankSpec(
            "internal",
            "Internal",
            "program",
            labels=tuple(str(number) for number in range(1, 33)),
            writable=range(32),
            whole=True,
            caution="A DX7 takes its 32 voices in one message, so all of them are rewritten.",
        ),
    )
    buffer_dump = "F0 43 0u 00 01 1B data sum F7"
    buffer_request = "F0 43 2u 00 F7"
    bank_dump = "F0 43 0u 09 20 00 data sum F7"
    bank_request = "F0 43 2u 09 F7"
    parameter_change = "F0 43 1u address value F7"
    # Later models answer the requests. The original ignores them.
    panel_buffer_help = "Press a voice's button: the DX7 sends that voice, without any unsaved edit."
    panel_bank_help = "Press FUNCTION, press 8 until it shows MIDI TRANSMIT, then press YES."
    setup_help = "Check both MIDI cables. Press FUNCTION, then 8, to set the channel and SYS INFO AVAIL."
    refusal_help = (
        "Switch MEMORY PROTECT INTERNAL off, check that FUNCTION 8 shows SYS INFO AVAIL, and send again."
    )
    limits = "A voice does not hold the FUNCTION settings, such as bend range, or which operators are muted."

    def from_bank(self, wire: bytes) -> Dump:
        return self.dump(*unpack_voice(wire))

    def to_bank(self, dump: Dump) -> bytes:
        if reason := self._misfit(dump):
            raise LibrarianError(reason)
        return pack_voice(dump.data, dump.extra)

    def refusal(self, dump: Dump, slot: Slot, unit: Unit) -> str | None:
        return None if slot.bank == EDIT else self._misfit(dump)

    def _misfit(self, dump: Dump) -> str | None:
        if (offset := too_wide(dump.data)) is None or not (schema := self.schema(dump.kind)):
            return None
        key = next((field.key for field in schema.fields if field.offset == offset), "a letter")
        return f"In {self.name_of(dump)!r}, {key} is too large for a DX7 bank. Set it in the editor first."

    def simulator(self, unit: Unit | None = None) -> Simulator:
        from .simulator import DX7Simulator

        return DX7Simulator(unit or self.default_unit, [found.dump.data for found in self.demo_sounds()])

    def demo_sounds(self) -> Sequence[Found]:
        from .demo import voices

        return [
            Found(dump := self.dump(voice), slot, self.name_of(dump))
            for slot, voice in zip(self.banks[0].slots, voices(), strict=True)
        ]


DEVICE = DX7()
