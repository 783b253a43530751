"""What every controller of one window shares: the library, the ports, undo, the selection and a voice."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack
from PySide6.QtWidgets import QApplication, QWidget

from librarian.devices.dialogue import Cancelled, Confirm, T
from librarian.errors import LibrarianError
from librarian.midi.worker import Listener, Ports, Worker
from librarian.services import instruments, patches
from librarian.services.instruments import Instrument
from librarian.services.patches import Patch
from librarian.services.workspace import Workspace
from librarian.store.change import Journal, batches
from librarian.ui.actions import Actions
from librarian.ui.jobs import Job, Jobs
from librarian.ui.views import prompts
from librarian.ui.views.notices import Offers

_POLL_MS = 300
_AT_ONCE = 1000
_log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Selection:
    """The selected patches, and the slots that they are in if they were picked in a bank."""

    patch_ids: Sequence[int] = ()
    bank_id: int | None = None
    positions: Sequence[int] = ()
    """Every selected slot, empty ones too."""


class Desk(QObject):
    changed = Signal()
    """The library has changed, by whatever hand."""
    selected = Signal()
    ports_changed = Signal()
    status = Signal(str)
    notice = Signal(str, bool, object)
    reveal = Signal(int)
    """Asks the window to show and select a patch."""

    def __init__(self, ws: Workspace, worker: Worker, window: QWidget) -> None:
        super().__init__(window)
        self.ws, self.worker, self.window = ws, worker, window
        self.actions = Actions(window)
        self.undo = QUndoStack(self)
        self.jobs = Jobs(worker, self)
        self.instruments: list[Instrument] = []
        self.selection = Selection()
        self.patch: Patch | None = None
        """The first of the selection."""
        self.instrument_id: int | None = None
        """The instrument that the user last pointed at."""
        self.bank_ids: list[int | None] = [None, None]
        """The banks in the left and right panes."""
        self.close_guards: list[Callable[[], bool]] = []
        """Each is asked before the window closes, and gives False to keep it open."""
        self._revision = -1
        self._poll = QTimer(self, interval=_POLL_MS)
        self._poll.timeout.connect(self.refresh)
        self._poll.start()
        self.jobs.finishing.connect(self.refresh)
        self.jobs.finished.connect(self.refresh)
        self.jobs.failed.connect(self.report)
        self.jobs.noted.connect(self.tell)
        self.jobs.asked.connect(self._confirm)
        self._watcher = _PortWatcher(lambda: self.jobs.later(self._ports_changed))
        worker.add_listener(self._watcher)

    def close(self) -> None:
        """Nothing reaches the library after this, though the widgets live until Qt deletes them."""
        for timer in self.window.findChildren(QTimer):
            timer.stop()
        self.blockSignals(True)
        self.undo.blockSignals(True)
        self.worker.remove_listener(self._watcher)
        self.jobs.close()

    # The library

    def change(self, title: str, work: Callable[[], T]) -> T:
        """Do `work` as one transaction and one undo step. A LibrarianError goes up to the caller.

        One that leaves a Qt slot is shown as a notice, so most callers need not catch it.
        """
        self._require_free()
        with self.ws.database.recording() as journal, self.ws.database.change():
            result = work()
        self.remember(title, journal)
        return result

    def change_many(self, title: str, ids: Sequence[int], work: Callable[[Sequence[int]], object]) -> None:
        """Change a selection: at once if it is small, and otherwise in the background, in batches."""

        def in_batches(job: Job) -> None:
            with self.ws.database.change():
                for number, batch in enumerate(batches(ids, _AT_ONCE)):
                    job.step(title, number * _AT_ONCE, len(ids))
                    work(batch)

        if len(ids) > _AT_ONCE:
            self.long_change(title, in_batches, lambda _: None)
        else:
            self.change(title, lambda: work(ids))

    def long_change(self, title: str, work: Callable[[Job], T], on_done: Callable[[T], object]) -> Job:
        """The same in the background. What `work` committed before it failed is an undo step too."""
        self._require_free()
        journal: Journal = []

        def recorded(job: Job) -> T:
            with self.ws.database.recording() as part:
                try:
                    return work(job)
                finally:
                    journal.extend(part)

        def done(result: T) -> None:
            self.remember(title, journal)
            on_done(result)

        def failed(error: BaseException) -> None:
            self.remember(title, journal)
            self.report(error)

        return self.jobs.background(title, recorded, done, failed, writes=True)

    def remember(self, title: str, journal: Journal) -> None:
        if journal:
            self.undo.push(_Step(self, title, journal))
        self.refresh()

    def refresh(self) -> None:
        """Tell the views if the library has changed."""
        if (revision := self.ws.database.revision()) != self._revision:
            self._revision = revision
            self.instruments = instruments.all_instruments(self.ws)
            self.worker.watch(self, (instrument.input for instrument in self.instruments))
            self._load_patch()
            self.changed.emit()
        self.actions.refresh()

    def busy(self) -> str:
        """Why the library cannot be changed just now, or ""."""
        job = next((job for job in self.jobs.running if job.writes), None)
        return f"Wait for “{job.title}” to finish, or cancel it." if job else ""

    def select(self, selection: Selection) -> None:
        if selection != self.selection:
            self.selection = selection
            self._load_patch()
            self.selected.emit()
        self.actions.refresh()

    def need_patches(self) -> str:
        """An obstacle for `Actions.bind`."""
        return "" if self.patch else "Select a patch first."

    def need_one_patch(self) -> str:
        return "Select only one patch." if len(self.selection.patch_ids) > 1 else self.need_patches()

    # Instruments

    def online(self, instrument: Instrument) -> bool:
        return bool(self.worker.ports and self.worker.ports.reach(instrument.route))

    def no_midi(self) -> str:
        """Why there is no MIDI system, or ""."""
        return self.worker.ports.error if self.worker.ports else ""

    def instrument(self) -> Instrument | None:
        """The one that the Instrument menu acts on."""
        chosen = [instrument for instrument in self.instruments if instrument.id == self.instrument_id]
        return next(iter(chosen or self.instruments), None)

    def instrument_for(self, device_id: str) -> Instrument | None:
        """The connected unit of this device; of several, the one last pointed at."""
        fitting = [i for i in self.instruments if i.device.id == device_id and self.online(i)]
        return min(fitting, key=lambda instrument: instrument.id != self.instrument_id, default=None)

    def need_online(self, instrument: Instrument | None = None) -> str:
        instrument = instrument or self.instrument()
        if instrument is None:
            return "Add an instrument first."
        offline = f"{instrument.name} is offline: its MIDI ports are not there."
        return "" if self.online(instrument) else self.no_midi() or offline

    # Speaking

    def say(self, text: str) -> None:
        """A passing word in the status bar."""
        self.status.emit(text)

    def tell(self, text: str, offers: Offers | None = None) -> None:
        self.notice.emit(text, False, offers)

    def warn(self, text: str, offers: Offers | None = None) -> None:
        _log.warning("%s", text)
        self.notice.emit(text, True, offers)

    def report(self, error: BaseException) -> None:
        if isinstance(error, Cancelled):
            self.say(str(error))
        elif isinstance(error, LibrarianError):
            self.warn(str(error))
        else:
            _log.error("Unexpected error", exc_info=error)
            text = f"That failed through a fault in Patch Librarian ({type(error).__name__}: {error})."
            self.notice.emit(
                f"{text} The log has the details.", True, {"Open Log": self.actions["log"].trigger}
            )

    def _require_free(self) -> None:
        if reason := self.busy():
            raise LibrarianError(reason)

    def _load_patch(self) -> None:
        self.patch = next(iter(patches.get_many(self.ws, self.selection.patch_ids[:1])), None)

    def _ports_changed(self) -> None:
        self.ports_changed.emit()
        self.actions.refresh()

    def _confirm(self, step: Confirm, answer: Callable[[bool], None]) -> None:
        parent = QApplication.activeModalWidget() or QApplication.activeWindow() or self.window
        prompts.ask(
            parent, "Patch Librarian", step.text, step.action, lambda: answer(True), lambda: answer(False)
        )


class _PortWatcher(Listener):
    def __init__(self, on_change: Callable[[], None]) -> None:
        self._on_change = on_change

    def ports_changed(self, ports: Ports) -> None:
        self._on_change()


class _Step(QUndoCommand):
    """Undo and redo are one act: revert the journal, and keep the journal of having done so."""

    def __init__(self, desk: Desk, title: str, journal: Journal) -> None:
        super().__init__(title)
        self._desk = desk
        self._journal = journal
        self._fresh = True

    def redo(self) -> None:
        if self._fresh:
            self._fresh = False
        else:
            self.undo()

    def undo(self) -> None:
        try:
            self._journal = self._desk.ws.database.revert(self._journal)
        except LibrarianError as error:
            self.setObsolete(True)
            self._desk.warn(f"{self.text()}: {error}")
