"""Checks of a device's dialogues, against its simulator."""

from collections.abc import Sequence
from random import Random

from sqlalchemy import select

from librarian.contract.rig import Breach, Inapplicable, Rig, Subject, require
from librarian.contract.schedule import Schedule, Trials
from librarian.devices.model import EDIT, Dump, Slot
from librarian.devices.registry import built_in
from librarian.devices.simulator import Reply, Simulator
from librarian.midi.cable import Cable, Faults
from librarian.midi.simulated import VirtualBackend
from librarian.midi.switchboard import Switchboard
from librarian.services.check import check
from librarian.services.transfer.detect import detect
from librarian.services.transfer.receive import receive
from librarian.services.transfer.send import audition
from librarian.store.tables import DumpRow

_NEIGHBOURS = 6


def receiving(subject: Subject) -> None:
    """Receive gives what the simulator holds, from both ends of each bank, and changes nothing."""
    with subject.rig() as rig:
        before = rig.memory()
        for slot in _ends(subject):
            report = rig.run(receive(rig.ws, rig.instrument, [slot]))
            require(report.ok, report.summary())
            require(_is_true(rig, slot, report.held[slot]), f"{rig.labels([slot])} was read as other bytes.")
        require(not rig.changed(before), f"Receiving changed {rig.labels(rig.changed(before))}.")
        rig.require_no_violations()


def damaged_replies(subject: Subject) -> None:
    """A reply that has lost a byte is never stored."""
    with subject.rig() as rig:
        slots = _ends(subject)
        rig.cable.simulators = [_Dropping(rig.simulator)]
        for slot in slots:
            report = rig.run(receive(rig.ws, rig.instrument, [slot]))
            if slot in report.held:
                require(_is_true(rig, slot, report.held[slot]), f"A cut {rig.labels([slot])} was accepted.")
            else:
                require(not report.ok, f"{rig.labels([slot])} is missing from a receive that went well.")
        with rig.ws.database.read() as connection:
            stored = connection.execute(select(DumpRow.kind, DumpRow.data)).all()
        places = [*rig.memory(), *slots]
        for kind, data in stored:
            dump = Dump(rig.device.id, kind, data)
            fits = (slot for slot in places if rig.device.kind_at(slot) == kind)
            require(any(rig.holds(slot, dump) for slot in fits), f"A damaged {kind} is in the library.")


def stray_replies(subject: Subject) -> None:
    """A repeated or late reply is never taken for another slot."""
    banks = [bank.slots[:_NEIGHBOURS] for bank in subject.device.banks if bank.readable]
    for faults in (Faults(repeat=1), Faults(late=0.3, repeat=0.3)):
        with subject.rig() as rig:
            rig.cable.faults = faults
            for slots in banks or [_ends(subject)]:
                for slot, dump in rig.run(receive(rig.ws, rig.instrument, slots)).held.items():
                    require(_is_true(rig, slot, dump), f"Another reply was taken for {rig.labels([slot])}.")


def detection(subject: Subject) -> None:
    """Detection finds the unit on its own ports, takes no other model for it, and changes nothing."""
    device = subject.device
    with subject.rig() as rig:
        if not device.probes():
            raise Inapplicable("The device has no probes, so its owner adds it by hand.")
        others = [other for other in built_in() if other.id != device.id]
        strangers = [simulator for other in others if (simulator := other.simulator())]
        for other in others:
            if simulator := other.simulator():
                replies = [reply.message for probe in other.probes() for reply in simulator.receive(probe, 0)]
                require(
                    not any(map(device.identify, replies)), f"It takes an answer of {other.name} for its own."
                )
        before = rig.memory()
        board = Switchboard(VirtualBackend({"others": Cable(strangers), "own": rig.cable}))
        found = [i for i in detect(board, [*others, device]).instruments if i.device is device]
        places = [(i.input, i.output, i.unit.number) for i in found]
        require(places == [("own", "own", rig.simulator.unit.number)], f"It was found as {places}.")
        require(not rig.changed(before), f"Detection changed {rig.labels(rig.changed(before))}.")
        rig.require_no_violations()
        objections = [text for simulator in strangers for text in simulator.violations]
        require(not objections, f"Its probes could harm another model: {objections[:1]}")


def checking(subject: Subject) -> None:
    """The `check` command passes, and changes nothing."""
    with subject.rig() as rig:
        before = rig.memory()
        report = rig.run(check(rig.ws, rig.instrument))
        require(report.ok, report.summary())
        require(not rig.changed(before), f"It changed {rig.labels(rig.changed(before))}.")
        rig.require_no_violations()


def auditioning(subject: Subject) -> None:
    """Audition reaches the edit buffer, and never stored memory."""
    if not subject.device.buffer_kinds:
        raise Inapplicable("The device has no edit buffer.")
    for position in range(len(subject.device.buffer_kinds)):
        with subject.rig() as rig:
            slot, before = Slot(EDIT, position), rig.memory()
            dump = subject.new_sound(slot, Random(position))
            held = rig.simulator.peek(slot)
            rig.run(audition(rig.ws, rig.instrument, dump))
            stored = [other for other in rig.changed(before) if other.bank != EDIT]
            require(not stored, f"Auditioning a {dump.kind} changed {rig.labels(stored)}.")
            # A unit reports a sound with parts together with its own panel state.
            arrived = (
                rig.simulator.peek(slot) != held if rig.device.parts(dump.kind) else rig.holds(slot, dump)
            )
            require(arrived, f"A {dump.kind} did not reach the edit buffer.")
            rig.require_no_violations()


def sending(subject: Subject) -> None:
    """A safe send to both ends of each writable bank succeeds, and restoring its backup undoes it."""
    trials = Trials(subject)
    for bank in _targets(subject):
        outcome = trials.run(Schedule(list(dict.fromkeys([bank[0], bank[-1]]))))
        require(outcome == "sent", f"A send to {subject.device.label(bank[0])} failed: {trials.last_report}")


def quirks(subject: Subject) -> None:
    """Under each quirk of the simulator a send either succeeds or says what it did, and can be undone."""
    trials = Trials(subject)
    first_of_kind = {subject.device.kind_at(bank[0]): bank for bank in reversed(_targets(subject))}
    for quirk in subject.simulator().QUIRKS:
        for bank in first_of_kind.values():
            try:
                trials.run(Schedule(list(dict.fromkeys([bank[0], bank[-1]])), quirks=frozenset([quirk])))
            except Breach as breach:
                raise Breach(f"With {quirk}: {breach}") from None


def _targets(subject: Subject) -> list[list[Slot]]:
    if not subject.targets:
        raise Inapplicable("The device has no slot that can be both written and read.")
    return subject.targets


def _ends(subject: Subject) -> list[Slot]:
    banks = [bank for bank in subject.device.banks if bank.readable]
    slots = list(dict.fromkeys(bank.slots[n] for bank in banks for n in (0, -1)))
    slots = slots if subject.device.banks else [bank[0] for bank in subject.targets]
    if not slots:
        raise Inapplicable("The device cannot be asked for a dump.")
    return slots


def _is_true(rig: Rig, slot: Slot, read: Dump | None) -> bool:
    return rig.holds(slot, read) if read else rig.simulator.peek(slot) is None


class _Dropping(Simulator):
    """Takes a byte out of most of the replies of another simulator."""

    def __init__(self, inner: Simulator) -> None:
        super().__init__(inner.unit)
        self._inner = inner
        self._asked = 0

    def receive(self, message: bytes, now: float) -> Sequence[Reply]:
        self._asked += 1
        replies = self._inner.receive(message, now)
        # Every third answer is spared, so that some greetings get through.
        if self._asked % 3 == 1:
            return replies
        return [reply._replace(message=reply.message[:-2] + reply.message[-1:]) for reply in replies]

    def peek(self, slot: Slot) -> bytes | None:
        return self._inner.peek(slot)

    def poke(self, slot: Slot, dump: Dump) -> None:
        self._inner.poke(slot, dump)
