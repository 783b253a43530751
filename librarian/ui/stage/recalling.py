"""Recalling one rig after another, and knowing how each instrument took it."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Signal

from librarian.devices.dialogue import Cancelled, Dialogue
from librarian.devices.model import Dump
from librarian.errors import LibrarianError
from librarian.services.instruments import Instrument
from librarian.services.rigs import Rig
from librarian.services.transfer import recall
from librarian.services.transfer.recall import Outcome, State
from librarian.ui.desk import Desk
from librarian.ui.jobs import Job

WORDS: dict[State, str] = {
    "sending": "Sending…",
    "checking": "Checking…",
    "ready": "Ready",
    "unchecked": "Sent, unchecked",
    "offline": "Offline",
    "failed": "Failed",
}


class Recalling(QObject):
    """Every instrument gets its sound before any is checked, and a new recall drops the one before."""

    changed = Signal()

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._desk = desk
        self.rig: Rig | None = None
        self.outcomes: dict[str, Outcome] = {}
        self._jobs: list[Job] = []
        self._round = 0
        self._looked_at: set[str] = set()
        desk.ports_changed.connect(self._mark_offline)

    def start_afresh(self) -> None:
        """The next recall first saves any sound in an edit buffer that the library lacks."""
        self._looked_at.clear()

    def recall(self, rig: Rig) -> None:
        for job in self._jobs:
            job.cancel()
        self._jobs = []
        self._round += 1
        troubled = {name for name, outcome in self.outcomes.items() if outcome.troubled}
        self.rig, self.outcomes = rig, {}
        by_name = {instrument.name: instrument for instrument in self._desk.instruments}
        # One that has just failed goes last, because waiting for it would delay the others.
        for name, patch in sorted(rig.parts.items(), key=lambda part: part[0] in troubled):
            if name not in by_name:
                advice = "Add it under that name, or take it out of the rig."
                self.outcomes[name] = Outcome("offline", f"{name} is not among your instruments. {advice}")
            elif reason := self._desk.need_online(by_name[name]):
                self.outcomes[name] = Outcome("offline", reason)
            else:
                self._load(by_name[name], patch.dump)
        self.changed.emit()

    def forget(self) -> None:
        """Drop a finished recall's outcomes, which say less and less about the instruments."""
        if not any(job in self._desk.jobs.running for job in self._jobs):
            self.rig, self.outcomes = None, {}
            self.changed.emit()

    def problems(self) -> list[str]:
        return list(dict.fromkeys(outcome.text for outcome in self.outcomes.values() if outcome.troubled))

    def _load(self, instrument: Instrument, dump: Dump) -> None:
        def loaded(notes: list[str]) -> None:
            self._run(instrument, recall.check(ws, instrument, dump), partial(self._settle, instrument))
            self._settle(instrument, Outcome("checking"))

        ws, keep = self._desk.ws, instrument.name not in self._looked_at
        self.outcomes[instrument.name] = Outcome("sending")
        self._run(instrument, self._noted(recall.load(ws, instrument, dump, keep_loaded=keep)), loaded)

    def _noted(self, load: Dialogue[list[str]]) -> Dialogue[list[str]]:
        """The user must hear of a sound that was saved, even if the recall has gone stale since."""
        if notes := (yield from load):
            self._desk.jobs.later(lambda: self._desk.tell(" ".join(notes)))
        return notes

    def _run(self, instrument: Instrument, dialogue: Dialogue[Any], on_done: Callable[[Any], None]) -> None:
        round_ = self._round

        def done(result: object) -> None:
            self._looked_at.add(instrument.name)
            if round_ == self._round:
                on_done(result)

        def failed(error: BaseException) -> None:
            if not isinstance(error, LibrarianError):
                self._desk.report(error)
            if round_ == self._round:
                if not isinstance(error, Cancelled):
                    self._looked_at.add(instrument.name)
                text = str(error) if instrument.name in str(error) else f"{instrument.name}: {error}"
                self._settle(instrument, Outcome("failed", text))

        self._jobs.append(self._desk.jobs.dialogue("", instrument.route, dialogue, done, failed))

    def _settle(self, instrument: Instrument, outcome: Outcome) -> None:
        self.outcomes[instrument.name] = outcome
        self.changed.emit()

    def _mark_offline(self) -> None:
        for instrument in self._desk.instruments:
            if outcome := self.outcomes.get(instrument.name):
                if reason := self._desk.need_online(instrument):
                    self._settle(instrument, Outcome("offline", reason))
                elif outcome.state == "offline":
                    back = f"{instrument.name} is back, but may not have its sound. Send it again."
                    self._settle(instrument, Outcome("failed", back))
