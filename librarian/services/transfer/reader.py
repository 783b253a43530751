"""Reading slots, as often as it takes to trust them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import groupby

from librarian.devices.device import Device
from librarian.devices.dialogue import DeviceError, Dialogue, NoReply, Progress, T
from librarian.devices.model import EDIT, DamagedDump, Dump, Slot
from librarian.services import backups
from librarian.services.instruments import Instrument
from librarian.services.workspace import Workspace
from librarian.store import dumps

_TRIES = 5
_SILENT_IN_A_ROW = 3


def greet(instrument: Instrument) -> Dialogue[None]:
    device = instrument.device
    yield Progress(f"{instrument.name}: connecting")
    try:
        yield from device.greet(instrument.unit)
    except NoReply:
        raise NoReply(f"{instrument.name} did not answer. {device.setup_help}") from None


def in_bank(instrument: Instrument, bank: str, work: Dialogue[T], *, writing: bool) -> Dialogue[T]:
    device = instrument.device
    return (
        work if bank == EDIT else device.using_bank(instrument.unit, device.bank(bank), work, writing=writing)
    )


def by_bank(slots: Iterable[Slot]) -> list[tuple[str, list[Slot]]]:
    return [(bank, list(group)) for bank, group in groupby(slots, key=lambda slot: slot.bank)]


def place_name(device: Device, bank: str) -> str:
    return "the edit buffer" if bank == EDIT else device.bank(bank).name


def travels_whole(device: Device, bank: str) -> bool:
    return bank != EDIT and device.bank(bank).whole


def listed(device: Device, slots: Iterable[Slot], most: int = 8) -> str:
    """Slot labels for a sentence."""
    labels = [device.label(slot) for slot in slots]
    if len(labels) > most:
        return f"{', '.join(labels[: most - 1])} and {len(labels) - most + 1} more"
    return " and ".join(filter(None, (", ".join(labels[:-1]), *labels[-1:])))


@dataclass
class Reader:
    """Collects what slots hold. What it has read stays in `held` if the dialogue is cut short."""

    ws: Workspace
    instrument: Instrument
    careful: bool = False
    """Read a writable slot until two readings agree, unless a checksum or the library vouches for one."""
    after_each: Callable[[], None] = lambda: None
    held: dict[Slot, Dump | None] = field(default_factory=dict)
    failed: dict[Slot, str] = field(default_factory=dict)
    _done: int = 0
    _silent: int = 0

    def read(self, slots: Sequence[Slot], verb: str) -> Dialogue[None]:
        self._done = 0
        for bank, group in by_bank(slots):
            text = f"{self.instrument.name}: {verb} {place_name(self.instrument.device, bank)}"
            yield Progress(text, self._done, len(slots))
            if travels_whole(self.instrument.device, bank):
                work = self._read_whole(group)
            else:
                work = self._read_each(group, text, len(slots))
            yield from in_bank(self.instrument, bank, work, writing=False)

    def _read_whole(self, slots: Sequence[Slot]) -> Dialogue[None]:
        device = self.instrument.device
        spec = device.bank(slots[0].bank)
        try:
            read = yield from device.read_bank(self.instrument.unit, spec)
        except (NoReply, DamagedDump) as error:
            self.failed |= dict.fromkeys(slots, str(error))
        else:
            self.held |= dict(zip(spec.slots, read, strict=False))
            self.failed |= {slot: "The bank arrived short." for slot in slots if slot not in self.held}
        self._done += len(slots)
        self.after_each()

    def _read_each(self, slots: Sequence[Slot], text: str, total: int) -> Dialogue[None]:
        for slot in slots:
            yield Progress(text, self._done, total)
            try:
                self.held[slot] = yield from self._trusted(slot)
                self._silent = 0
            except DamagedDump as error:
                self.failed[slot] = str(error)
            except NoReply:
                self.failed[slot] = "No whole reply came."
                self._silent += 1
                if self._silent >= _SILENT_IN_A_ROW:
                    raise NoReply(
                        f"{self.instrument.name} stopped answering. Check the cables; if long dumps alone "
                        "fail, the interface is losing bytes."
                    ) from None
            except DeviceError as error:
                if slot.bank != EDIT:
                    raise
                self.failed[slot] = str(error)
            self._done += 1
            self.after_each()

    def _trusted(self, slot: Slot) -> Dialogue[Dump | None]:
        device = self.instrument.device
        readings: list[Dump | None] = []
        failure = DamagedDump("It read differently each time. Try another cable or interface.")
        for _ in range(_TRIES):
            try:
                dump = yield from device.read(self.instrument.unit, slot)
            except DamagedDump as error:
                failure = error
                continue
            if self._vouched_for(slot, dump) or any(backups.same(device, slot, r, dump) for r in readings):
                return dump
            readings.append(dump)
        raise failure

    def _vouched_for(self, slot: Slot, dump: Dump | None) -> bool:
        device = self.instrument.device
        if not self.careful or (slot.bank != EDIT and slot.position not in device.bank(slot.bank).writable):
            return True
        if dump is None:
            return False
        if device.checksummed:
            return True
        with self.ws.database.read() as connection:
            return dumps.is_stored(connection, dump)
