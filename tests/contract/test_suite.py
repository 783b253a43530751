import subprocess
import sys

import pytest

from librarian.contract.suite import CHECKS, FAULTS, run_checks
from librarian.devices import EDIT, BankSpec, DamagedDump, Found, Send, SimpleDevice, Slot
from librarian.devices.registry import Registry
from librarian.devices.simple_simulator import SimpleSimulator
from librarian.schema import Field, Schema

DEVICES = list(Registry())
INAPPLICABLE = {("casio-px", "unknown-bits")}
PLUG_IN = """
from librarian.devices import BankSpec, SimpleDevice

class Toy(SimpleDevice):
    id, name, size = "toy", "Toy", 24
    banks = (BankSpec("a", "A", "program", ("A1", "A2", "A3"), range(3)),)
    slot_dump, slot_request = "F0 7D 0u 01 slot data sum F7", "F0 7D 0u 11 slot F7"
{}
DEVICE = Toy()
"""


@pytest.mark.parametrize("name", [*CHECKS, FAULTS])
@pytest.mark.parametrize("device", DEVICES, ids=lambda device: device.id)
def test_every_registered_device_keeps_the_contract(device, name):
    (result,) = run_checks(device, range(20), name)
    assert result.outcome == ("skipped" if (device.id, name) in INAPPLICABLE else "ok"), result.text


class Toy(SimpleDevice):
    id, name, size = "toy", "Toy", 40
    banks = (BankSpec("a", "A", "program", tuple(f"A{n}" for n in range(1, 9)), range(8)),)
    buffer_dump, buffer_request = "F0 7D 0u 00 data sum F7", "F0 7D 0u 10 F7"
    slot_dump, slot_request = "F0 7D 0u 01 slot data sum F7", "F0 7D 0u 11 slot F7"
    fields = (Field("cutoff", "Cutoff", "", 0, bits=7), Field("wave", "Wave", "", 1, bits=2, maximum=3))

    def schema(self, kind):
        return Schema(self.fields)

    def simulator(self, unit=None):
        """Of the sound toy, so that it does not share a broken one's mistakes."""
        return SimpleSimulator(Toy(), unit or self.default_unit)

    def demo_sounds(self):
        return [Found(self.dump(bytes([s.position, 1, *[0] * 38])), s) for s in self.banks[0].slots]


class LosesTheSlot(Toy):
    def encode(self, dump, slot, unit):
        return super().encode(dump, None, unit)


class MasksUnknownBits(Toy):
    def unpack(self, wire):
        return bytes([wire[0], wire[1] & 3]) + wire[2:]


class TidiesOnSaving(Toy):
    def with_block(self, dump, block):
        return dump._replace(data=block[:-1] + b"\1")


class OverlappingFields(Toy):
    fields = (*Toy.fields, Field("sync", "Sync", "", 1, shift=1, bits=1, maximum=1))


class BelievesAnything(Toy):
    def holds(self, wanted, read):
        return True


class IgnoresChecksums(Toy):
    def _contents(self, role, filling, sum_is_right):
        return super()._contents(role, filling, True)


class HidesDamage(Toy):
    def decode(self, message):
        try:
            return super().decode(message)
        except DamagedDump:
            return ()


class PadsShortReplies(Toy):
    def _contents(self, role, filling, sum_is_right):
        return super()._contents(role, filling._replace(data=filling.data[1:].ljust(40, b"\7")), True)


class ReadsTheFirstSlot(Toy):
    def read(self, unit, slot):
        return super().read(unit, slot._replace(position=0))


class ClaimsEveryReply(Toy):
    def identify(self, message):
        return self.default_unit


class WritesWhenGreeting(Toy):
    def greet(self, unit):
        yield from self.write(unit, Slot("a", 3), self.dump(bytes(40)))
        return unit


class AuditionsThroughASlot(Toy):
    def write(self, unit, slot, dump):
        yield from super().write(unit, slot, dump)
        if slot.bank == EDIT:
            yield from super().write(unit, Slot("a", 7), dump)


class HitsTheNextSlotToo(Toy):
    def write(self, unit, slot, dump):
        yield from super().write(unit, slot, dump)
        yield from super().write(unit, slot._replace(position=3), dump)


class UpsetsTheUnit(Toy):
    def simulator(self, unit=None):
        simulator = super().simulator(unit)
        answer = simulator.receive
        simulator.receive = lambda m, now: (
            simulator.violations.append("Reset.") or () if m == b"\xc0\0" else answer(m, now)
        )
        return simulator

    def write(self, unit, slot, dump):
        yield Send(b"\xc0\0")
        yield from super().write(unit, slot, dump)


class ReadsBackFromItsOwnMemory(Toy):
    last = None

    def write(self, unit, slot, dump):
        yield from super().write(unit, slot, dump)
        self.last = dump

    def read(self, unit, slot):
        dump, self.last = self.last or (yield from super().read(unit, slot)), None
        return dump


class TakesAnyReply(Toy):
    def _reply(self, role, unit, slot):
        return self.patterns[role].match


def test_the_toy_passes_until_it_is_broken():
    assert {result.outcome for result in run_checks(Toy())} == {"ok"}


BROKEN = [
    (LosesTheSlot, "files", "lost its slot"),
    (MasksUnknownBits, "unknown-bits", "of byte 1 of a program in silence"),
    (TidiesOnSaving, "open-and-save", "Opening and saving changed"),
    (TidiesOnSaving, "one-field", "moved other bits"),
    (OverlappingFields, "one-field", "sync shares bits"),
    (BelievesAnything, "holds", "passes for another"),
    (IgnoresChecksums, "damaged-files", "a wrong checksum is not reported"),
    (HidesDamage, "damaged-files", "a byte missing is not reported"),
    (ReadsTheFirstSlot, "receive", "A8 was read as other bytes"),
    (PadsShortReplies, "damaged-replies", "was accepted"),
    (ClaimsEveryReply, "detect", "for its own"),
    (WritesWhenGreeting, "check", "changed A4"),
    (AuditionsThroughASlot, "audition", "changed A8"),
    (HitsTheNextSlotToo, "send", "A4 changed"),
    (UpsetsTheUnit, "send", "objects"),
    (ReadsBackFromItsOwnMemory, "quirks", "With memory_protect"),
    (TakesAnyReply, "stray-replies", "Another reply was taken for A"),
    (ReadsBackFromItsOwnMemory, FAULTS, "Seed"),
]


@pytest.mark.parametrize(("broken", "name", "cause"), BROKEN)
def test_a_broken_device_fails_with_the_cause(broken, name, cause):
    (result,) = run_checks(broken(), range(20), name)
    assert result.outcome == "FAILED" and cause in result.text, result.text


def test_every_check_is_shown_to_fail():
    assert {name for _, name, _ in BROKEN} == {*CHECKS, FAULTS}


@pytest.mark.parametrize(
    ("addition", "code", "expected"),
    [
        ("", 0, "No check failed."),
        ("    def holds(self, wanted, read): return {}[0]", 1, "KeyError"),
        ("    oops(", 1, "was not loaded"),
    ],
)
def test_the_command_runs_on_a_plug_in_file(tmp_path, addition, code, expected):
    (path := tmp_path / "toy.py").write_text(PLUG_IN.format(addition))
    command = [sys.executable, "-m", "librarian.contract", str(path), "--schedules", "3"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    assert done.returncode == code and expected in done.stdout + done.stderr, done.stdout + done.stderr
