"""The SPX2000 behind the device interface."""

from collections.abc import Sequence
from dataclasses import replace

from librarian.devices.device import Device
from librarian.devices.dialogue import DeviceError, Dialogue, NoReply, T, done
from librarian.devices.editing import Live
from librarian.devices.model import BankSpec, DamagedDump, Dump, Found, Reading, Slot, Unit
from librarian.devices.simulator import Simulator
from librarian.devices.spx2000 import bulk, codec, dialogues, memory, monitor, parameters, record
from librarian.errors import LibrarianError
from librarian.schema import Schema
from librarian.sysex.framing import Message


class Spx2000(Device):
    id = memory.ID
    name = "SPX2000"
    kinds = ("program", "settings")
    banks = memory.BANKS
    checksummed = True
    learnable_kinds = ("program",)
    setup_help = (
        "Check both MIDI cables. On the SPX2000, set the OUT/THRU socket to MIDI OUT, set MIDI PORT GENERAL "
        "to the port in use, check the MIDI channel, and switch on bulk dumps under MIDI RECEIVE."
    )
    refusal_help = (
        "The slot may be protected, or bulk dumps may be off under MIDI RECEIVE. Check both and send again."
    )
    limits = (
        "No layout of an SPX2000 program is published, so only its name is read and the rest is kept as "
        "received. Learn, in the editor, finds a parameter's place with your help."
    )

    def read_messages(self, messages: Sequence[Message]) -> Reading:
        return codec.read_messages(messages)

    def decode(self, message: bytes) -> Sequence[Found] | None:
        if not bulk.is_dump(message):
            return None
        reading = codec.read_messages([Message(0, message)])
        if reading.problems:
            raise DamagedDump(reading.problems[0].text)
        return None if reading.unclaimed else reading.found

    def encode(self, dump: Dump, slot: Slot | None, unit: Unit) -> list[bytes]:
        current = memory.EDIT_BUFFER._replace(letter=codec.letter_of(dump))
        address = memory.ADDRESSES[slot] if slot else current
        if reason := _misfit(dump, address):
            raise LibrarianError(reason)
        return codec.messages(dump, address, _channel(unit))

    def schema(self, kind: str) -> Schema | None:
        return record.SCHEMA if kind == "program" else None

    def block(self, dump: Dump) -> bytes:
        return record.content(dump)

    def with_block(self, dump: Dump, block: bytes) -> Dump:
        return record.with_content(dump, block)

    def name_of(self, dump: Dump) -> str | None:
        return record.name_of(dump) if dump.kind == "program" else None

    def renamed(self, dump: Dump, name: str) -> Dump:
        return record.renamed(dump, name) if dump.kind == "program" else dump

    def sound(self, dump: Dump) -> bytes:
        if dump.kind == "program":
            return record.content(dump)[record.NAME_LENGTH :]
        return codec.letter_of(dump) + dump.data

    def probes(self) -> Sequence[bytes]:
        return [bulk.request(memory.EDIT_BUFFER, channel) for channel in self.unit_numbers]

    def identify(self, message: bytes) -> Unit | None:
        if not bulk.is_dump(message):
            return None
        try:
            block = bulk.parse(message)
        except DamagedDump:
            return None
        return Unit(block.channel, block.channel) if block.address == memory.EDIT_BUFFER else None

    def greet(self, unit: Unit) -> Dialogue[Unit]:
        try:
            yield from dialogues.read(_channel(unit), memory.EDIT_BUFFER)
        except NoReply:
            raise NoReply(f"No SPX2000 answers on channel {unit.number}. {self.setup_help}") from None
        except DamagedDump:
            pass  # Even a damaged answer shows that the unit is there.
        return replace(unit, channel=unit.number)

    def read(self, unit: Unit, slot: Slot) -> Dialogue[Dump | None]:
        return dialogues.read(_channel(unit), memory.ADDRESSES[slot])

    def write(self, unit: Unit, slot: Slot, dump: Dump) -> Dialogue[None]:
        # Audition and live editing come here with no plan, so the refusal is checked again.
        if reason := self.refusal(dump, slot, unit):
            raise DeviceError(reason)
        yield from super().write(unit, slot, dump)

    def using_bank(self, unit: Unit, bank: BankSpec, work: Dialogue[T], *, writing: bool) -> Dialogue[T]:
        return work if bank.writable else dialogues.using_factory_bank(_channel(unit), bank, work)

    def refusal(self, dump: Dump, slot: Slot, unit: Unit) -> str | None:
        if slot.bank in (memory.PRESET.id, memory.CLASSIC.id):
            return f"{self.label(slot)} is a factory program and cannot be written. Choose a USER slot."
        if reason := _misfit(dump, memory.ADDRESSES[slot]):
            return reason
        if record.is_demo(dump) and not unit.simulated:
            return f"{monitor.MADE_UP} It can be sent only to the demo's simulator."
        return None

    def cautions(self, dump: Dump, slot: Slot) -> Sequence[str]:
        if dump.kind == "program" and len(dump.data) != bulk.PROGRAM_DATA:
            return (
                f"The program for {self.label(slot)} has {len(dump.data)} data bytes, where the manual gives "
                f"{bulk.PROGRAM_DATA}. Send it only if it came from an SPX2000.",
            )
        return ()

    def describe(self, message: bytes) -> str | None:
        return monitor.describe(message)

    def danger(self, message: bytes) -> str | None:
        return monitor.danger(message)

    def made_up(self, messages: Sequence[bytes]) -> str | None:
        return monitor.made_up(messages)

    def live(self, unit: Unit, dump: Dump) -> Dialogue[Live]:
        return done(Live(unit.number))

    def survey_addresses(self) -> Sequence[str]:
        return parameters.survey_addresses()

    def read_address(self, unit: Unit, address: str) -> Dialogue[tuple[int, int] | None]:
        return parameters.read(_channel(unit), address)

    def write_address(self, unit: Unit, address: str, value: int, width: int) -> Dialogue[None]:
        return parameters.write(_channel(unit), address, value, width)

    def simulator(self, unit: Unit | None = None) -> Simulator:
        from librarian.devices.spx2000.simulator import Spx2000Simulator

        return Spx2000Simulator(replace(unit or self.default_unit, simulated=True), self.demo_sounds())

    def demo_sounds(self) -> Sequence[Found]:
        from librarian.devices.spx2000.demo import demo_sounds

        return demo_sounds()


def _channel(unit: Unit) -> int:
    # Out of range, the number would spill into the bits that tell a request from a dump.
    if unit.number not in Spx2000.unit_numbers:
        raise LibrarianError(f"An SPX2000 has no MIDI channel {unit.number}. Give one from 1 to 16.")
    return unit.number


def _misfit(dump: Dump, address: memory.Address) -> str | None:
    if not dump.data:
        return f"{monitor.EMPTY} Choose another patch."
    if codec.letter_of(dump) != address.letter or not address.letter:
        return f"This dump is of another kind than {memory.place(address)}. Send it to the slot it came from."
    return None
