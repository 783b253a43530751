"""What the librarian needs to know about a model of instrument."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from types import MappingProxyType

from librarian.devices.dialogue import DeviceError, Dialogue, Send, T, done
from librarian.devices.editing import Live
from librarian.devices.extras import Extras
from librarian.devices.model import EDIT, BankSpec, DamagedDump, Dump, Found, Part, Reading, Slot, Unit
from librarian.devices.simulator import Simulator
from librarian.errors import LibrarianError
from librarian.schema import Schema
from librarian.sysex.framing import Message, Problem


class Device(Extras, ABC):
    """A model: its messages, memory map and schemas. It does no I/O and keeps no state about a unit."""

    id: str
    name: str
    kinds: tuple[str, ...] = ("program",)
    banks: tuple[BankSpec, ...] = ()
    buffer_kinds: tuple[str, ...] = ("program",)
    """The kinds that can be auditioned and read live, the usual one first."""
    models: Mapping[str, str] = MappingProxyType({})
    """Names, by id, of variants that detection cannot tell apart. The id "" is this device itself."""
    unit_label = "MIDI channel"
    unit_numbers = range(1, 17)
    default_unit = Unit(1)
    checksummed = False
    """If not, a damaged reply can look valid, so a slot is read twice before it is overwritten."""
    setup_help = "Check both MIDI cables, and that SysEx is switched on."
    """What to check when the unit is silent."""
    refusal_help = "Check that memory protect is off, and send again."
    """The likely cause when a write does not read back."""
    limits = ""
    """What a patch does not cover, shown beside each one."""
    lists_names = False
    """True if `read_name` is much faster than `read`."""

    def for_model(self, model: str) -> "Device":
        """The variant with this id in `models`. It keeps the device's id."""
        return self

    # Memory map

    def bank(self, bank_id: str) -> BankSpec:
        for bank in self.banks:
            if bank.id.lower() == bank_id.lower():
                return bank
        choices = ", ".join(bank.id for bank in self.banks)
        advice = f"Its banks are {choices}." if choices else "It has only its edit buffer."
        raise LibrarianError(f"{self.name} has no bank {bank_id!r}. {advice}")

    def label(self, slot: Slot) -> str:
        if slot.bank == EDIT:
            return "edit buffer" if slot.position == 0 else f"{self.kind_at(slot)} edit buffer"
        return self.bank(slot.bank).labels[slot.position]

    def kind_at(self, slot: Slot) -> str:
        return self.buffer_kinds[slot.position] if slot.bank == EDIT else self.bank(slot.bank).kind

    def slot(self, label: str) -> Slot:
        for bank in self.banks:
            for slot, text in zip(bank.slots, bank.labels, strict=True):
                if text.lower() == label.strip().lower():
                    return slot
        spans = ", ".join(f"{bank.labels[0]} to {bank.labels[-1]}" for bank in self.banks)
        advice = f"Its slots are {spans}." if spans else "It has only its edit buffer."
        raise LibrarianError(f"{self.name} has no slot {label!r}. {advice}")

    # Files

    def read_messages(self, messages: Sequence[Message]) -> Reading:
        """Pick this device's dumps out of a run of messages. Override it where one dump has several."""
        reading = Reading()
        for message in messages:
            try:
                found = self.decode(message.data)
            except DamagedDump as error:
                reading.problems.append(Problem(message.offset, str(error)))
                continue
            if found is None:
                reading.unclaimed.append(message)
            else:
                reading.found.extend(Found(f.dump, f.slot, f.name, message.offset) for f in found)
        return reading

    def decode(self, message: bytes) -> Sequence[Found] | None:
        """The dumps in one message; None if it is no dump of this device. Raises DamagedDump."""
        return None

    def read_container(self, data: bytes) -> Reading | None:
        """Read a whole file in a form of this device's own; None if it is not one."""
        return None

    @abstractmethod
    def encode(self, dump: Dump, slot: Slot | None, unit: Unit) -> list[bytes]:
        """The messages that carry `dump` to `slot`, or with None to the edit buffer if its kind has one."""

    def encode_bank(self, bank: BankSpec, dumps: Sequence[Dump | None], unit: Unit) -> list[bytes]:
        """A bank as a file holds it. None is a gap."""
        pairs = zip(bank.slots, dumps, strict=False)
        return [message for slot, dump in pairs if dump for message in self.encode(dump, slot, unit)]

    # Inside a dump

    def schema(self, kind: str) -> Schema | None:
        return None

    def block(self, dump: Dump) -> bytes:
        """The bytes that the schema's offsets refer to."""
        return dump.data

    def with_block(self, dump: Dump, block: bytes) -> Dump:
        """Undo `block`. The same block must give the same dump."""
        return dump._replace(data=block)

    def blank(self, kind: str) -> Dump | None:
        """A plain sound to start from, if one can be made without inventing bytes."""
        return None

    def parts(self, kind: str) -> tuple[Part, ...]:
        return ()

    def name_of(self, dump: Dump) -> str | None:
        """The name stored inside the data."""
        return None

    def renamed(self, dump: Dump, name: str) -> Dump:
        """`dump` with as much of `name` inside as the device can show; unchanged if it stores none."""
        return dump

    def categories(self, dump: Dump) -> Sequence[str]:
        """The device's own categories for the sound."""
        return ()

    def sound(self, dump: Dump) -> bytes:
        """The data with names, junk and panel state masked. Equal results mean the same sound."""
        return dump.data

    def holds(self, wanted: Dump, read: Dump) -> bool:
        """Whether a slot that reads as `read` holds `wanted`, but for bits that the unit sets itself."""
        return wanted.data == read.data

    # Finding a unit

    def probes(self) -> Sequence[bytes]:
        """Read-only requests, sent in one burst, to which any unit of this model answers."""
        return ()

    def risky_probes(self) -> Sequence[bytes]:
        """Probes that could change a sound, on this model or another. Sent only if the user agrees."""
        return ()

    def identify(self, message: bytes) -> Unit | None:
        """The unit that sent this answer to a probe."""
        return None

    def greet(self, unit: Unit) -> Dialogue[Unit]:
        """Prove with a read-only request that this unit is there. Raises DeviceError if it is not."""
        return done(unit)

    # Transfers

    def read(self, unit: Unit, slot: Slot) -> Dialogue[Dump | None]:
        """Read a slot or an edit buffer. None means empty. Raises NoReply or DamagedDump."""
        raise DeviceError(f"{self.name} cannot be asked for a dump. Start one on its panel.")

    def write(self, unit: Unit, slot: Slot, dump: Dump) -> Dialogue[None]:
        """Write a slot or an edit buffer. A write to an edit buffer never touches stored memory."""
        for message in self.encode(dump, None if slot.bank == EDIT else slot, unit):
            yield Send(message, gap=0.1)

    def read_bank(self, unit: Unit, bank: BankSpec) -> Dialogue[Sequence[Dump | None]]:
        """Read a bank that travels whole."""
        raise DeviceError(f"{self.name} cannot be asked for a bank. Start the dump on its panel.")

    def write_bank(self, unit: Unit, bank: BankSpec, dumps: Sequence[Dump | None]) -> Dialogue[None]:
        """Write a bank that travels whole."""
        for message in self.encode_bank(bank, dumps, unit):
            yield Send(message, gap=0.1)

    def read_name(self, unit: Unit, slot: Slot) -> Dialogue[str | None]:
        """The name in a slot; None if it is empty."""
        dump = yield from self.read(unit, slot)
        return self.name_of(dump) if dump else None

    def using_bank(self, unit: Unit, bank: BankSpec, work: Dialogue[T], *, writing: bool) -> Dialogue[T]:
        """Run `work`, which reads or writes this bank, with what the unit needs before and after it."""
        return work

    def at_risk(self, slot: Slot) -> Sequence[Slot]:
        """Every slot that a write aimed at `slot` could hit."""
        return (slot,)

    def refusal(self, dump: Dump, slot: Slot, unit: Unit) -> str | None:
        """Why this dump must not go to this slot, beyond device, kind and write protection."""
        return None

    def cautions(self, dump: Dump, slot: Slot) -> Sequence[str]:
        """What the user should read before this write."""
        return ()

    # Single messages

    def describe(self, message: bytes) -> str | None:
        """One line about a message of this device, for the monitor."""
        return None

    def danger(self, message: bytes) -> str | None:
        """Why playing this message as it stands could harm a unit of this model."""
        return None

    # The editor

    def live(self, unit: Unit, dump: Dump) -> Dialogue[Live]:
        """Prepare live editing of `dump`, which has just been written to the edit buffer."""
        return done(Live(unit.channel))

    # Without hardware

    def simulator(self, unit: Unit | None = None) -> Simulator | None:
        """A unit fresh from the factory, stocked with `demo_sounds`."""
        return None

    def demo_sounds(self) -> Sequence[Found]:
        """Named sounds of our own making, each with the slot in which the simulator holds it."""
        return ()
