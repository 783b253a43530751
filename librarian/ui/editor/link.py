"""Joins a draft to a connected instrument, and says why when it cannot."""

from collections.abc import Callable

from PySide6.QtCore import QObject, QTimer, Signal

from librarian.devices.dialogue import Dialogue, T
from librarian.errors import LibrarianError
from librarian.schema import Field
from librarian.services.instruments import Instrument
from librarian.services.live import Leftovers, LiveEdit
from librarian.ui.desk import Desk
from librarian.ui.editor.draft import Draft
from librarian.ui.jobs import Job, OnError

_REST_MS = 200


class Link(QObject):
    changed = Signal()
    noted = Signal(str)
    panel_shows = Signal(str)
    """The unit's own words for the field last pointed at."""

    def __init__(self, desk: Desk, draft: Draft, leftovers: Leftovers, in_front: Callable[[], bool]) -> None:
        super().__init__(draft)
        self.session: LiveEdit | None = None
        self.enabled = True
        self.failure = ""
        """Nothing more is sent until the user tries again."""
        self._desk, self._draft, self._leftovers, self._in_front = desk, draft, leftovers, in_front
        self._job: Job | None = None
        self._told: set[str] = set()
        self._sent = draft.heard
        self._pointed: Field | None = None
        self._rest = QTimer(self, singleShot=True, interval=_REST_MS)
        self._rest.timeout.connect(self._ask_panel)
        self._closed = False
        draft.changed.connect(self._edited)
        draft.gesture_changed.connect(self._pump)
        desk.ports_changed.connect(self._follow_ports)
        desk.changed.connect(self._follow_ports)

    @property
    def place(self) -> str:
        """Where the sound is live, or ""."""
        return self.session.place if self.session and not self.failure else ""

    @property
    def busy(self) -> bool:
        return self._job is not None

    def why_not_live(self) -> str:
        """Also "" while the sound is on its way."""
        if self.session is None:
            return self.why_unconnected()
        if self.failure or self.place or self.busy:
            return self.failure
        return (
            f"Something else has used {self.session.instrument.name}. This sound is sent again when you "
            "come back to this window or edit it."
        )

    def why_unconnected(self) -> str:
        desk, device, kind = self._desk, self._draft.device, self._draft.dump.kind
        if self.session:
            return ""
        if kind not in device.buffer_kinds:
            return f"{device.name} has no edit buffer for {kind}. Save, and send the patch to its slot."
        if not self.enabled:
            return "Live editing is switched off in the Play menu."
        owned = [instrument for instrument in desk.instruments if instrument.device.id == device.id]
        if owned:
            return desk.need_online(owned[0])
        return (
            desk.no_midi()
            or f"No {device.name} has been added. Add one from the main window's Instrument menu."
        )

    def start(self) -> None:
        """Send the sound whole, to the instrument that the user last pointed at."""
        self._connect(self._choose())
        self.resume()

    def enable(self, on: bool) -> None:
        self.enabled = on
        self.start()

    def resume(self) -> None:
        """Send the sound if the buffer no longer holds it."""
        if self.session and not (self.busy and not self.session.place):
            self.session.want(self._draft.heard)
            self._pump()
        self.changed.emit()

    def play(self, note: int, velocity: int) -> None:
        if self.session:
            if velocity:
                self.resume()
            self.run(self.session.note(note, velocity), lambda _: None)

    def panic(self) -> None:
        if self.session:
            self.run(self.session.panic(), lambda _: None)

    def point_at(self, field: Field | None) -> None:
        self._pointed = field
        self._rest.start()

    def run(
        self, dialogue: Dialogue[T], on_done: Callable[[T], object], on_error: OnError | None = None
    ) -> Job:
        """Run one of the session's dialogues. Its end goes unreported if the session is over by then."""
        session = self.session
        assert session is not None

        def guarded(report: Callable[[T], object]) -> Callable[[T], object]:
            return lambda outcome: report(outcome) if self.session is session else None

        def failed(error: BaseException) -> None:
            if self.session is session:
                (on_error or self._failed)(error)

        return self._desk.jobs.dialogue("", session.instrument.route, dialogue, guarded(on_done), failed)

    def close(self) -> None:
        self._closed = True
        self._rest.stop()
        self._connect(None)

    def _choose(self) -> Instrument | None:
        device = self._draft.device
        wanted = self.enabled and not self._closed and self._draft.dump.kind in device.buffer_kinds
        return self._desk.instrument_for(device.id) if wanted else None

    def _follow_ports(self) -> None:
        if self._closed:
            return
        if self.session:
            ours = _identity(self.session.instrument)
            if any(_identity(i) == ours and self._desk.online(i) for i in self._desk.instruments):
                return
        self._connect(self._choose())
        if self._in_front():
            self.resume()
        self.changed.emit()

    def _connect(self, instrument: Instrument | None) -> None:
        worker, jobs = self._desk.worker, self._desk.jobs
        if old := self.session:
            if self._job:
                self._job.cancel()
            ending = worker.run(old.instrument.route, old.finish())
            ending.add_done_callback(lambda _: jobs.later(lambda: worker.remove_listener(old)))
        self.session, self._job, self.failure = None, None, ""
        if instrument:
            self.session = LiveEdit(
                self._desk.ws, instrument, self._draft.heard, lambda: jobs.later(self._news), self._leftovers
            )
            worker.add_listener(self.session)

    def _edited(self) -> None:
        if self._draft.heard != self._sent:
            self._sent = self._draft.heard
            if self.session:
                self.session.want(self._sent)
                self._pump()

    def _pump(self) -> None:
        if self.session:
            self.session.dragging = self._draft.in_gesture
            if self.session.behind and not self.busy and not self.failure:
                self._job = self.run(self.session.step(), self._stepped, self._step_failed)

    def _stepped(self, notes: list[str]) -> None:
        self._job = None
        if fresh := [note for note in notes if note not in self._told]:
            self._told.update(fresh)
            self.noted.emit(" ".join(fresh))
        self._pump()
        self.changed.emit()

    def _step_failed(self, error: BaseException) -> None:
        self._job = None
        self._failed(error)

    def _failed(self, error: BaseException) -> None:
        if not isinstance(error, LibrarianError):
            self._desk.report(error)
        self.failure = str(error) or type(error).__name__
        self.changed.emit()

    def _news(self) -> None:
        if self.session is None:
            return
        if turns := self.session.take_turns():
            dump = self._draft.dump
            for turn in turns:
                dump = turn.applied(dump)
            self._draft.replace(dump, "Change on the panel", run=True)
        self._pump()
        self.changed.emit()

    def _ask_panel(self) -> None:
        session, field = self.session, self._pointed
        if self.busy:
            self._rest.start()
        elif session and field and self.place:

            def show(text: tuple[str, str] | None) -> None:
                self.panel_shows.emit(f"{session.instrument.name} shows {text[0]}: {text[1]}" if text else "")

            self.run(session.panel_text(field), show, lambda _: show(None))
        else:
            self.panel_shows.emit("")


def _identity(instrument: Instrument) -> tuple[object, ...]:
    return instrument.id, instrument.route, instrument.unit, instrument.model
