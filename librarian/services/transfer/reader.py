"""Reading slots, as often as it takes to trust them."""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import groupby

from librarian.devices.device import Device
from librarian.devices.dialogue import DeviceError, Dialogue, NoReply, Progress, T
from librarian.devices.model import EDIT, DamagedDump, Dump, Slot
from librarian.services import backups
from librarian.services.backups import Memory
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


def fetch(instrument: Instrument, slot: Slot) -> Dialogue[Memory]:
    """One reading of a slot, with the rest of its bank if that travels whole."""
    device, unit = instrument.device, instrument.unit
    if not travels_whole(device, slot.bank):
        return {slot: (yield from device.read(unit, slot))}
    spec = device.bank(slot.bank)
    read = yield from device.read_bank(unit, spec)
    if len(read) < len(spec.labels):
        raise DamagedDump(f"{spec.name} arrived with {len(read)} of its {len(spec.labels)} slots.")
    return dict(zip(spec.slots, read, strict=False))


@dataclass
class _Request:
    """What one reading brings: a slot, or those wanted of a bank that travels whole."""

    slots: Sequence[Slot]
    readings: list[Memory] = field(default_factory=list)
    tries: int = 0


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
        device = self.instrument.device
        for bank, group in by_bank(slots):
            text = f"{self.instrument.name}: {verb} {place_name(device, bank)}"
            yield Progress(text, self._done, len(slots))
            groups = [group] if travels_whole(device, bank) else [[slot] for slot in group]
            work = self._read_all(deque(map(_Request, groups)), text, len(slots))
            yield from in_bank(self.instrument, bank, work, writing=False)

    def _read_all(self, waiting: deque[_Request], text: str, total: int) -> Dialogue[None]:
        while waiting:
            request = waiting.popleft()
            yield Progress(text, self._done, total)
            if (yield from self._settles(request)):
                self._done += len(request.slots)
                self.after_each()
            else:
                # With another slot in between, a repeated reply cannot pass for a second reading.
                waiting.insert(1, request)

    def _settles(self, request: _Request) -> Dialogue[bool]:
        """Read once more, and say whether that ends the matter."""
        slot = request.slots[0]
        request.tries += 1
        failure = "It read differently each time. Try another cable or interface."
        try:
            read = yield from fetch(self.instrument, slot)
        except DamagedDump as error:
            failure = str(error)
        except NoReply:
            self.failed |= dict.fromkeys(request.slots, "No whole reply came.")
            self._silent += 1
            if self._silent >= _SILENT_IN_A_ROW:
                raise NoReply(
                    f"{self.instrument.name} stopped answering. Check the cables; if long dumps alone "
                    "fail, the interface is losing bytes."
                ) from None
            return True
        except DeviceError as error:
            if slot.bank != EDIT and not travels_whole(self.instrument.device, slot.bank):
                raise
            failure, request.tries = str(error), _TRIES
        else:
            self._silent = 0
            agrees = any(not backups.compare(self.instrument.device, old, read) for old in request.readings)
            if agrees or all(self._vouched_for(*pair) for pair in read.items()):
                self.held |= read
                return True
            request.readings.append(read)
        if request.tries >= _TRIES:
            self.failed |= dict.fromkeys(request.slots, failure)
        return request.tries >= _TRIES

    def _vouched_for(self, slot: Slot, dump: Dump | None) -> bool:
        device = self.instrument.device
        if not self.careful or (slot.bank != EDIT and slot.position not in device.bank(slot.bank).writable):
            return True
        if dump is None:
            return device.checksummed and travels_whole(device, slot.bank)
        if device.checksummed:
            return True
        with self.ws.database.read() as connection:
            return dumps.is_stored(connection, dump)
