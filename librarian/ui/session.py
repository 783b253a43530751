"""One open library: its window, its MIDI worker, and the controllers that tie them together."""

from collections.abc import Callable

from PySide6.QtCore import QObject, QSettings, QTimer, Signal

from librarian.midi.backend import Backend
from librarian.midi.worker import Worker
from librarian.services import banks, instruments
from librarian.services.workspace import Workspace
from librarian.ui.controllers.arranging import Arranging
from librarian.ui.controllers.backing_up import BackingUp
from librarian.ui.controllers.browsing import Browsing
from librarian.ui.controllers.comparing import Comparing
from librarian.ui.controllers.editing import Editing
from librarian.ui.controllers.files import Files
from librarian.ui.controllers.housekeeping import Housekeeping
from librarian.ui.controllers.inspecting import Inspecting
from librarian.ui.controllers.instruments import Instruments
from librarian.ui.controllers.midi_tools import MidiTools
from librarian.ui.controllers.navigating import Navigating
from librarian.ui.controllers.organising import Organising
from librarian.ui.controllers.panes import Panes
from librarian.ui.controllers.performances import Performances
from librarian.ui.controllers.stage import Stage
from librarian.ui.controllers.transfers import Transfers
from librarian.ui.controllers.undoing import Undoing
from librarian.ui.views import prompts
from librarian.ui.views.main_window import MainWindow

_SIDES = ("left", "right")


class Session(QObject):
    ended = Signal()
    demo_asked = Signal()

    def __init__(
        self,
        ws: Workspace,
        open_backend: Callable[[], Backend],
        settings: QSettings | None = None,
        demo: bool = False,
    ) -> None:
        """With `settings`, the layout and the last view are remembered there."""
        super().__init__()
        self._settings = settings
        self._over = self._may_interrupt = False
        self.worker = Worker(open_backend)
        try:
            self._build(ws, demo)
        except BaseException:
            # A library can turn out to be damaged only now. Nothing may go on using it, or the ports.
            if hasattr(self, "desk"):
                self.desk.close()
                self.window.deleteLater()
            self.worker.close()
            raise

    def _build(self, ws: Workspace, demo: bool) -> None:
        settings = self._settings
        window = self.window = MainWindow(ws, self.worker, demo)
        desk = self.desk = window.desk
        self.browsing = Browsing(desk, window)
        self.panes = Panes(desk, window)
        self.files = Files(desk, window, self.browsing, self.panes)
        self.arranging = Arranging(desk, window, self.panes, self.files.import_into)
        self.transfers = Transfers(desk, window, self.panes)
        self.backing_up = BackingUp(desk, self.transfers)
        self.instruments = Instruments(desk, self.panes)
        self.organising = Organising(desk, self.browsing)
        self.comparing = Comparing(desk)
        self.editing = Editing(desk)
        self.stage = Stage(desk)
        self.performances = Performances(desk, window.inspector, self.editing.open)
        self.editing.saved.connect(self.performances.offer_update)
        self.housekeeping = Housekeeping(desk, demo, self.files.show_import)
        self.midi_tools = MidiTools(desk, settings, self.files.show_import)
        Undoing(desk)
        Inspecting(
            desk,
            window.inspector,
            self.organising,
            self.transfers.audition,
            self.comparing.show_dumps,
            self.panes.show_slot,
            self.stage.open_rig,
        )
        openers: dict[str, Callable[..., object]] = {
            "instrument": lambda id_: self.instruments.show(instruments.get(ws, id_)),
            "backup": self.backing_up.open,
            "set_list": self.stage.open,
        }
        Navigating(desk, window, self.browsing, self.panes, openers)
        desk.actions.bind("quit", window.close)
        desk.actions.bind("demo", self.demo_asked.emit, lambda: "This is the demo." if demo else "")
        desk.actions.bind("dismiss", window.notices.dismiss_all)
        desk.actions.bind("cancel", self._cancel, lambda: "" if desk.jobs.shown() else "No job is running.")
        desk.jobs.started.connect(desk.actions.refresh)
        desk.close_guards.insert(0, self._may_close)
        window.closed.connect(self.close)
        self._restore_view()
        desk.refresh()
        QTimer.singleShot(0, self, self._after_start)

    def close(self) -> None:
        """A running transfer stops at its next safe point, and tidies up, before the ports close."""
        if self._over:
            return
        self._over = True
        self._save_view()
        self.window.hide()
        self.desk.close()
        self.worker.close()
        self.transfers.panel.flush()
        self.arranging.close()
        self.window.deleteLater()
        self.ended.emit()

    def _after_start(self) -> None:
        for problem in self.desk.ws.devices.problems:
            self.desk.warn(problem)
        self.backing_up.offer_recovery()

    def _cancel(self) -> None:
        for job in self.desk.jobs.shown():
            job.cancel()

    def _may_close(self) -> bool:
        jobs = self.desk.jobs.shown()
        agreed, self._may_interrupt = self._may_interrupt, False
        if agreed or not jobs:
            return True

        def interrupt() -> None:
            self._may_interrupt = True
            self.desk.jobs.later(self.window.close)

        text = f"“{jobs[0].status.text}” is still running. It will stop at the next safe point."
        prompts.ask(self.window, "Quit", text, "Stop and Quit", interrupt)
        return False

    def _restore_view(self) -> None:
        desk, settings = self.desk, self._settings
        infos = banks.all_banks(desk.ws)
        own = [info.id for info in infos if info.instrument_id is None]
        theirs = [info.id for info in infos if info.instrument_id is not None]
        desk.bank_ids = [next(iter(own), None), next(iter(theirs), None)]
        if settings:
            self.window.restore_layout(settings)
            if settings.value("library") == str(desk.ws.database.path):
                remembered = [int(str(settings.value(key, 0))) for key in _SIDES]
                pairs = zip(remembered, desk.bank_ids, strict=True)
                desk.bank_ids = [id_ if id_ in own + theirs else default for id_, default in pairs]
                self.browsing.restore(settings)
        desk.instrument_id = next((info.instrument_id for info in infos if info.id == desk.bank_ids[1]), None)

    def _save_view(self) -> None:
        if settings := self._settings:
            self.window.save_layout(settings)
            self.browsing.save(settings)
            settings.setValue("library", str(self.desk.ws.database.path))
            for key, bank_id in zip(_SIDES, self.desk.bank_ids, strict=True):
                settings.setValue(key, bank_id or 0)
            settings.sync()
