"""What the checks share: a scratch library, a simulated instrument on a virtual clock, and sounds."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from functools import cached_property
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from librarian.devices.device import Device
from librarian.devices.dialogue import Confirm, Dialogue, Pause, T
from librarian.devices.model import EDIT, Dump, Found, Slot
from librarian.devices.registry import Registry
from librarian.devices.simulator import Simulator
from librarian.midi.cable import Cable, Faults, VirtualLink
from librarian.midi.runner import Observer, Runner
from librarian.midi.simulated import port_name
from librarian.services import instruments
from librarian.services.instruments import Instrument
from librarian.services.transfer.reader import fetch
from librarian.services.workspace import Workspace

Peeked = dict[Slot, bytes | None]

_SAMPLES_OF_A_KIND = 5
_LATEST_REPLY = 10.0


class Breach(Exception):
    """The device, or the librarian with it, broke the contract."""


class Inapplicable(Exception):
    """The device lacks what a check needs."""


def require(condition: object, text: str) -> None:
    if not condition:
        raise Breach(text)


class Subject:
    """A device under test."""

    def __init__(self, device: Device, ws: Workspace) -> None:
        self.device, self.ws = device, ws
        port = port_name(device.name)
        self.instrument = instruments.remember(
            ws, Instrument(device.name, device, port, port, device.default_unit)
        )
        self._pristine = ws.database.path.with_name("pristine.sqlite")
        _copy(ws.database.path, self._pristine)

    def simulator(self) -> Simulator:
        if simulator := self.device.simulator():
            return simulator
        raise Inapplicable("The device has no simulator.")

    @contextmanager
    def rig(self) -> Iterator["Rig"]:
        """A fresh instrument and an empty library. Wiping the open one is far quicker than a new one."""
        try:
            yield Rig(self)
        finally:
            _copy(self._pristine, self.ws.database.path)

    @cached_property
    def targets(self) -> list[list[Slot]]:
        """The slots that a safe send can write, bank by bank."""
        banks = [bank for bank in self.device.banks if bank.writable and bank.readable]
        buffers = [[Slot(EDIT, n)] for n in range(len(self.device.buffer_kinds))]
        return [[Slot(b.id, n) for n in b.writable] for b in banks] if self.device.banks else buffers

    @cached_property
    def sounds(self) -> list[Found]:
        """The demo sounds, and the settings as the simulator sends them."""
        found = list(self.device.demo_sounds())
        stocked = {each.slot for each in found}
        with suppress(Inapplicable):
            for bank in self.device.banks:
                if bank.kind == "settings" and bank.readable:
                    for slot in (slot for slot in bank.slots if slot not in stocked):
                        if dump := Rig(self).run(fetch(self.instrument, slot))[slot]:
                            found.append(Found(dump, slot))
        blanks = (self.device.blank(kind) for kind in self.device.kinds)
        return found + [Found(blank) for blank in blanks if blank]

    @cached_property
    def samples(self) -> list[Found]:
        """A few sounds of each kind, from first to last."""
        require(self.sounds, "There is no sound to test with. Give the device `demo_sounds` or `blank`.")
        samples = []
        for kind in self.device.kinds:
            of_kind = [found for found in self.sounds if found.dump.kind == kind]
            samples += [*of_kind[: -1 : len(of_kind) // _SAMPLES_OF_A_KIND + 1], *of_kind[-1:]]
        return samples

    def new_sound(self, slot: Slot, random: Random) -> Dump:
        """A dump that fits `slot`, and that no simulator is stocked with."""
        device, kind = self.device, self.device.kind_at(slot)
        is_block = kind == "settings" and slot.bank != EDIT
        fitting = [f.dump for f in self.sounds if (f.slot == slot if is_block else f.dump.kind == kind)]
        require(fitting, f"There is no demo sound that fits {device.label(slot)}.")
        for _ in range(50):
            dump = random.choice(fitting)
            block = device.block(dump)
            schema = None if is_block else device.schema(kind)
            fields = [
                field
                for field in (schema.layout(block).values() if schema else ())
                if field.type == "int" and field.editable and not field.flags & {"system", "panel"}
            ]
            if schema and fields:
                for field in random.choices(fields, k=2):
                    if field.key not in schema.steering_keys:
                        block = field.write(block, random.randint(field.minimum, field.maximum))
            else:
                block = block[:-1] + bytes([block[-1] ^ random.randrange(1, 16)])
            changed = device.with_block(dump, block)
            if changed != dump and not device.refusal(changed, slot, self.instrument.unit):
                return changed
        raise Breach(f"No edited sound is accepted for {device.label(slot)}.")


def _copy(source: Path, target: Path) -> None:
    with closing(sqlite3.connect(source)) as one, closing(sqlite3.connect(target)) as other:
        other.execute("PRAGMA synchronous = OFF")
        one.backup(other)


@contextmanager
def subject_of(device: Device) -> Iterator[Subject]:
    with TemporaryDirectory() as folder:
        ws = Workspace.open(Path(folder) / "library.sqlite", Registry([device]))
        try:
            yield Subject(device, ws)
        finally:
            ws.close()


class Rig(Observer):
    """A simulator on a cable, and an owner who agrees to everything."""

    def __init__(self, subject: Subject) -> None:
        self.device, self.ws, self.instrument = subject.device, subject.ws, subject.instrument
        self.simulator = subject.simulator()
        self.cable = Cable([self.simulator])
        self.link = VirtualLink(self.cable)
        self.cancelling = False
        self.panel_bank = next((bank.id for bank in self.device.banks if bank.whole), EDIT)
        """The bank that the owner dumps from the panel when asked to."""

    def run(self, dialogue: Dialogue[T]) -> T:
        return Runner(self.link, self).run(dialogue)

    def confirm(self, step: Confirm) -> bool:
        if step.action == "Listen":
            for message in self.simulator.panel_dump(self.panel_bank):
                self.cable.emit(message, self.link.now() + 2)
        return True

    def cancelled(self) -> bool:
        return self.cancelling

    def mend(self) -> None:
        """Clear the cable's faults, and let what is still on its way arrive."""

        def wait() -> Dialogue[None]:
            yield Pause(_LATEST_REPLY)

        self.cable.faults, self.cancelling = Faults(), False
        self.run(wait())

    def memory(self) -> Peeked:
        """Every stored slot; for a device with none, its edit buffers."""
        slots = [slot for bank in self.device.banks for slot in bank.slots]
        slots = slots or [Slot(EDIT, n) for n in range(len(self.device.buffer_kinds))]
        return {slot: self.simulator.peek(slot) for slot in slots}

    def changed(self, before: Peeked) -> list[Slot]:
        """A read-only block of settings is the unit's own bookkeeping, which may follow any write."""
        return [
            slot
            for slot, data in self.memory().items()
            if data != before[slot] and not self._is_bookkeeping(slot)
        ]

    def holds(self, slot: Slot, dump: Dump) -> bool:
        data = self.simulator.peek(slot)
        return data is not None and self.device.holds(dump, dump._replace(data=data))

    def labels(self, slots: Sequence[Slot]) -> str:
        return ", ".join(map(self.device.label, slots[:6]))

    def require_no_violations(self) -> None:
        require(not self.simulator.violations, f"The simulator objects: {self.simulator.violations[:1]}")

    def _is_bookkeeping(self, slot: Slot) -> bool:
        if slot.bank == EDIT:
            return False
        bank = self.device.bank(slot.bank)
        return bank.kind == "settings" and slot.position not in bank.writable
