"""One safe send under seeded faults, judged by looking inside the simulator."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from random import Random

from librarian.contract.rig import Breach, Peeked, Rig, Subject, require
from librarian.devices.dialogue import Dialogue, Progress, Step, relay
from librarian.devices.model import EDIT, Dump, Slot
from librarian.errors import LibrarianError
from librarian.midi.cable import Cable, Faults, VirtualLink
from librarian.services import backups
from librarian.services.backups import Backup
from librarian.services.instruments import Instrument
from librarian.services.transfer import mirror
from librarian.services.transfer.plan import make_plan, restore_plan
from librarian.services.transfer.receive import receive
from librarian.services.transfer.send import Sent, send
from librarian.services.transfer.sender import WRITING
from librarian.store import dumps

_CHANCES = ("drop", "late", "repeat", "cut", "corrupt", "drop_sent")
_SWITCHES = {"echo": 0.2, "flood": 0.2, "lose_256th": 0.06}
_EVENTS = ("pulled", "pulled and put back", "port gone", "cancel", "crash")
_BUFFER = Slot(EDIT, 0)


@dataclass(frozen=True, slots=True)
class Schedule:
    slots: Sequence[Slot]
    seed: int = 0
    faults: Faults = field(default_factory=Faults)
    faults_from: float = 0
    """When the cable starts to misbehave: 0 to 1 runs through the backup, 1 to 2 through the writes."""
    event: str = ""
    event_at: float = 0
    quirks: frozenset[str] = frozenset()
    read_before: bool = False
    changed_on_panel: bool = False

    def names(self) -> list[str]:
        """The faults in it."""
        cable = [name for name in (*_CHANCES, *_SWITCHES, "piece_size") if getattr(self.faults, name)]
        others = [self.event, "quirk" * bool(self.quirks), "panel change" * self.changed_on_panel]
        return [*cable, *filter(None, others)]


def draw(subject: Subject, seed: int) -> Schedule:
    random = Random(f"{subject.device.id} {seed}")
    by_kind: dict[str, list[list[Slot]]] = {}
    for bank in subject.targets:
        by_kind.setdefault(subject.device.kind_at(bank[0]), []).append(bank)
    slots: list[Slot] = []
    for _ in range(1 + (random.random() < 0.2)):
        bank = random.choice(random.choice(list(by_kind.values())))
        slots += random.sample(bank, min(len(bank), random.randint(1, 3)))
    faults = Faults(seed=seed, piece_size=random.choice((0, 0, 1024, 7)))
    for name in random.sample(_CHANCES, random.choice((0, 1, 1, 2, 2, 3, 6))):
        setattr(faults, name, random.choice((0.3, 1) if name == "repeat" else (0.03, 0.1, 0.2, 0.4)))
    for name, chance in _SWITCHES.items():
        setattr(faults, name, random.random() < chance)
    quirks = sorted(subject.simulator().QUIRKS)
    read_before = random.random() < 0.5
    return Schedule(
        list(dict.fromkeys(slots)),
        seed,
        faults,
        random.choice((0, random.random(), 1, 1 + random.random())),
        random.choice(_EVENTS) if random.random() < 0.5 else "",
        random.choice((0, 1, 1, 1)) + random.random(),
        frozenset(random.sample(quirks, min(len(quirks), random.choice((0, 0, 0, 1, 1, 2))))),
        read_before,
        read_before and random.random() < 0.6,
    )


class _Crash(BaseException):
    """Not an Exception, so that no dialogue gets to tidy the instrument up."""


class Trials:
    """Runs schedules on one device, and counts how they end."""

    def __init__(self, subject: Subject) -> None:
        self.outcomes: Counter[str] = Counter()
        self.faults: Counter[str] = Counter()
        self.last_report = ""
        self._subject = subject
        self._lengths: dict[tuple[str, ...], Sequence[int]] = {}

    def run(self, schedule: Schedule) -> str:
        """How the send ended: sent, stopped clean or restored. Raises Breach."""
        lengths = self._lengths_of(schedule) if schedule.event or schedule.faults_from else (1, 1)
        with self._subject.rig() as rig:
            trial = _Trial(self._subject, rig, schedule, lengths)
            outcome = trial.run()
        self.last_report = trial.said
        self.outcomes[outcome] += 1
        self.faults.update(name for name in schedule.names() if name != schedule.event or trial.struck)
        return outcome

    def sweep(self, seeds: Iterable[int]) -> list[str]:
        """A sentence for each schedule that broke the contract."""
        breaches = []
        for seed in seeds:
            schedule = draw(self._subject, seed)
            try:
                self.run(schedule)
            except Breach as breach:
                faults = ", ".join([*schedule.names(), *sorted(schedule.quirks)])
                breaches.append(f"Seed {seed} ({faults}): {breach}")
        return breaches

    def _lengths_of(self, schedule: Schedule) -> Sequence[int]:
        """The steps in the backup and in the writes of a like send that goes well."""
        device = self._subject.device
        kinds = tuple(sorted(device.kind_at(slot) for slot in schedule.slots))
        if kinds not in self._lengths:
            every = [slot for bank in self._subject.targets for slot in bank]
            slots = [
                slot
                for kind, count in Counter(kinds).items()
                for slot in [slot for slot in every if device.kind_at(slot) == kind][:count]
            ]
            with self._subject.rig() as rig:
                trial = _Trial(self._subject, rig, Schedule(slots), (1, 1))
                trial.run()
            self._lengths[kinds] = trial.steps
        return self._lengths[kinds]


class _Trial:
    def __init__(self, subject: Subject, rig: Rig, schedule: Schedule, lengths: Sequence[int]) -> None:
        self.steps = [0, 0]
        self.struck = False
        self.said = ""
        self._subject, self._rig, self._schedule = subject, rig, schedule
        self._random = Random(schedule.seed)
        self._lengths = lengths
        self._phase = 0
        self._faulty = False
        self._steps_until_put_back = self._random.randint(1, 6)

    def run(self) -> str:
        rig = self._rig
        wanted = self._prepare()
        before, playing = rig.memory(), rig.simulator.peek(_BUFFER) if rig.device.buffer_kinds else None
        plan = make_plan(rig.ws, rig.instrument, wanted)
        report: Sent | None = None
        with closing(send(rig.ws, plan)) as sending:
            try:
                report = rig.run(relay(sending, self._perform))
            except _Crash:
                made = [info for info in backups.all_backups(rig.ws) if info.title == plan.title]
                backup = backups.get(rig.ws, made[0].id) if made else None
                require(not backup or backup.info.state == "sending", "A crash left no mark on the backup.")
            else:
                backup = backups.get(rig.ws, report.backup_id) if report.backup_id else None
            changed = rig.changed(before)
            if report:
                self._judge(report, wanted, changed)
            self._require_kept(backup, before, changed)
            self._require_edit_kept(playing, before)
            if not self._schedule.faults.lose_256th:  # That one cuts our own messages short too.
                rig.require_no_violations()
            if backup and changed:
                self._restore(backup, before)
        return "sent" if report and report.ok else "restored" if changed else "stopped clean"

    def _prepare(self) -> dict[Slot, Dump]:
        rig, schedule, random = self._rig, self._schedule, self._random
        rig.cable = Cable([rig.simulator], Faults(seed=schedule.seed))
        rig.link = VirtualLink(rig.cable)
        wanted = {slot: self._subject.new_sound(slot, random) for slot in schedule.slots}
        if rig.device.banks and rig.device.buffer_kinds and random.random() < 0.5:
            rig.simulator.poke(_BUFFER, self._subject.new_sound(_BUFFER, random))
        if schedule.read_before:
            slots = backups.in_device_order(rig.device, wanted)
            held = rig.run(receive(rig.ws, rig.instrument, slots)).held
            slot = random.choice(slots)
            if (dump := held.get(slot)) and random.random() < 0.3:
                wanted[slot] = dump  # The plan then expects no change here.
            if schedule.changed_on_panel:
                rig.simulator.poke(slot, self._subject.new_sound(slot, random))
        rig.simulator.quirks = set(schedule.quirks)
        return wanted

    def _perform(self, step: Step) -> Dialogue[object]:
        rig, schedule = self._rig, self._schedule
        if isinstance(step, Progress) and WRITING in step.text:
            self._phase = 1
        self.steps[self._phase] += 1
        reached = self._phase + min(1, self.steps[self._phase] / max(1, self._lengths[self._phase]))
        if not self._faulty and reached > schedule.faults_from:
            self._faulty = True
            was = rig.cable.faults
            rig.cable.faults = replace(schedule.faults, pulled=was.pulled, port_gone=was.port_gone)
        if schedule.event and not self.struck and reached > schedule.event_at:
            self.struck = True
            rig.cancelling = schedule.event == "cancel"
            rig.cable.faults.port_gone = schedule.event == "port gone"
            rig.cable.faults.pulled = schedule.event.startswith("pulled")
            if schedule.event == "crash":
                raise _Crash
        elif self.struck and schedule.event == "pulled and put back":
            self._steps_until_put_back -= 1
            rig.cable.faults.pulled = self._steps_until_put_back > 0
        return (yield step)

    def _judge(self, report: Sent, wanted: Mapping[Slot, Dump], changed: Sequence[Slot]) -> None:
        rig = self._rig
        said = self.said = report.summary()
        wrong = [s for s in (*report.written, *report.unchanged) if not rig.holds(s, wanted[s])]
        wrong = [s for s in wrong if s not in (*report.hit, *report.in_doubt)]
        require(not wrong, f"{rig.labels(wrong)} does not hold what was asked, but the report says: {said}")
        named = {*report.written, *report.failed, *report.in_doubt, *report.hit, *report.unverified}
        unnamed = [slot for slot in changed if slot not in named]
        require(not unnamed, f"{rig.labels(unnamed)} changed, but the report says: {said}")
        if report.ok:
            missed = [slot for slot, dump in wanted.items() if not rig.holds(slot, dump)]
            missed += [slot for slot in changed if slot not in wanted]
            require(not missed, f"{rig.labels(missed)} is not as asked after a success: {said}")
        pictured = mirror.last_read(rig.ws, rig.instrument, {slot.bank for slot in changed})
        stale = [s for s in changed if (dump := pictured.get(s)) and not rig.holds(s, dump)]
        require(not stale, f"The library has a false picture of {rig.labels(stale)}: {said}")

    def _require_kept(self, backup: Backup | None, before: Peeked, changed: Sequence[Slot]) -> None:
        rig = self._rig
        for slot in changed:
            label = rig.device.label(slot)
            if backup is None or slot not in backup.held:
                raise Breach(f"{label} was overwritten with no backup.")
            dump = backup.held[slot]
            require(self._same(slot, dump and dump.data, before[slot]), f"The backup of {label} is false.")
            if dump and (slot.bank == EDIT or dump.kind != "settings"):
                require(self._is_patch(dump), f"The sound that was in {label} is not a patch in the library.")

    def _require_edit_kept(self, playing: bytes | None, before: Peeked) -> None:
        rig = self._rig
        if playing and rig.device.banks and rig.simulator.peek(_BUFFER) != playing:
            dump = Dump(rig.device.id, rig.device.kind_at(_BUFFER), playing)
            require(playing in before.values() or self._is_patch(dump), "The player's unsaved edit is lost.")

    def _restore(self, backup: Backup, before: Peeked) -> None:
        """The owner mends the cable and restores. If that fails, they also see to the panel, as it says."""
        rig = self._rig
        rig.mend()
        said = "There was nothing to write back."
        for _ in range(2 if backup.to_restore() else 0):
            report = rig.run(send(rig.ws, restore_plan(rig.ws, self._found_again(), backup)))
            said = report.summary()
            if report.ok:
                break
            rig.simulator.quirks = set()
            if rig.device.banks and rig.device.buffer_kinds:
                rig.simulator.poke(_BUFFER, self._subject.new_sound(_BUFFER, self._random))
        rig.simulator.quirks = set(self._schedule.quirks)
        # No message empties a slot. The plan and the report say so.
        left = [s for s in rig.changed(before) if before[s] and not self._same(s, before[s], self._peek(s))]
        require(not left, f"{rig.labels(left)} is not as it was after restoring: {said}")

    def _found_again(self) -> Instrument:
        """Written settings may have moved the unit to another channel."""
        rig = self._rig
        for number in (rig.instrument.unit.number, *rig.device.unit_numbers[:16]):
            unit = replace(rig.instrument.unit, number=number)
            try:
                rig.run(rig.device.greet(unit))
            except LibrarianError:
                continue
            return replace(rig.instrument, unit=unit)
        return rig.instrument

    def _peek(self, slot: Slot) -> bytes | None:
        return self._rig.simulator.peek(slot)

    def _same(self, slot: Slot, one: bytes | None, other: bytes | None) -> bool:
        """Equal, but for bits that the unit sets itself and that are no part of the sound."""
        if one == other or one is None or other is None:
            return one == other
        device = self._rig.device
        first, second = (Dump(device.id, device.kind_at(slot), data) for data in (one, other))
        return device.holds(first, second) and device.sound(first) == device.sound(second)

    def _is_patch(self, dump: Dump) -> bool:
        with self._rig.ws.database.read() as connection:
            exact = dumps.owners(connection, [dump], any_version=True)
        alike = mirror.same_sounds(self._rig.ws, self._rig.device, [dump])[dump]
        return bool(exact) or any(self._rig.device.holds(dump, other) for other in alike)
