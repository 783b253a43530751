"""Starting the program: the application object, its windows, and errors that nothing else caught."""

import gc
import logging
import signal
import sys
import tempfile
from collections.abc import Sequence
from importlib.resources import files as resource_files
from logging.handlers import RotatingFileHandler
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QObject, QSettings, QTimer
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from librarian.devices.registry import Registry
from librarian.errors import LibrarianError
from librarian.midi.system import SystemBackend
from librarian.services import places
from librarian.services.demo import stock_demo
from librarian.services.loading import close_devices, load_devices
from librarian.services.workspace import Workspace
from librarian.ui.session import Session
from librarian.ui.theme import apply_theme
from librarian.ui.views import prompts

_log = logging.getLogger(__name__)


def run(
    library: Path | None, midi_api: str | None, files: list[Path], demo: bool, adaptations: list[Path]
) -> int:
    _start_log()
    program = Program(make_application())
    try:
        session = program.open_demo() if demo else program.open_library(library, midi_api, adaptations)
    except LibrarianError as error:
        _log.error("%s", error)
        print(error, file=sys.stderr)
        dialog = prompts.Dialog(None, "Patch Librarian")
        dialog.complain(str(error))
        dialog.add_cancel("Quit")
        dialog.exec()
        return 1
    if files:
        session.files.bring_in(files)
    return program.exec()


def make_application() -> QApplication:
    app = QApplication.instance() or QApplication(sys.argv[:1])
    assert isinstance(app, QApplication)
    app.setApplicationName("Patch Librarian")
    app.setDesktopFileName("patch-librarian")
    app.setWindowIcon(QIcon(str(resource_files("librarian.resources") / "icon.svg")))
    return app


class Program(QObject):
    """Owns the open windows, and outlives them."""

    def __init__(self, app: QApplication) -> None:
        super().__init__()
        self.sessions: list[Session] = []
        self.settings = QSettings(str(places.home() / "window.ini"), QSettings.Format.IniFormat)
        self._app = app
        self._follow_theme()
        app.styleHints().colorSchemeChanged.connect(self._follow_theme)

    def open_library(
        self, library: Path | None, midi_api: str | None, adaptations: Sequence[Path]
    ) -> Session:
        devices = load_devices(adaptations)
        try:
            api = midi_api or places.Preferences.load().midi_api
            ws = Workspace.open(library or places.default_library(), devices)
        except LibrarianError:
            close_devices(devices)
            raise
        return self._adopt(Session(ws, lambda: SystemBackend(api), self.settings))

    def open_demo(self, speed: float = 1) -> Session:
        folder = tempfile.TemporaryDirectory(prefix="patch-librarian-demo-", ignore_cleanup_errors=True)
        ws = Workspace.open(Path(folder.name) / "demo.sqlite", Registry())
        backend = stock_demo(ws, speed)
        session = self._adopt(Session(ws, lambda: backend, demo=True))
        session.ended.connect(folder.cleanup)
        return session

    def exec(self) -> int:
        sys.excepthook = self._uncaught
        signal.signal(signal.SIGINT, lambda *_: self._stop())
        signal.signal(signal.SIGTERM, lambda *_: self._stop())
        # A Qt object that is garbage collected on a worker thread can crash the process, so only this one collects.
        gc.disable()
        gc.freeze()
        collector = QTimer(self, interval=1000)
        collector.timeout.connect(_collect_garbage)
        collector.start()
        try:
            return self._app.exec()
        finally:
            for session in list(self.sessions):
                session.close()
            # Our clipboard data is a Python object, which Qt would free after the interpreter has gone.
            if (clipboard := self._app.clipboard()).ownsClipboard():
                clipboard.setText(clipboard.text())

    def _adopt(self, session: Session) -> Session:
        ws = session.desk.ws

        def ended() -> None:
            self.sessions.remove(session)
            ws.close()
            close_devices(ws.devices)
            if not self.sessions:
                self._app.exit(0)

        self.sessions.append(session)
        session.ended.connect(ended)
        session.demo_asked.connect(self.open_demo)
        session.window.show()
        return session

    def _stop(self) -> None:
        QTimer.singleShot(0, self, lambda: self._app.exit(0))

    def _follow_theme(self) -> None:
        apply_theme(self._app, str(self.settings.value("theme", "system")))

    def _uncaught(self, kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        """An error that left a Qt slot is shown in the window that the user is in, and the program goes on."""
        inside = [s for s in self.sessions if s.window.isActiveWindow()] or self.sessions[-1:]
        modal = QApplication.activeModalWidget()
        if isinstance(error, LibrarianError) and isinstance(modal, prompts.Dialog):
            modal.complain(str(error))
        elif inside:
            inside[0].desk.report(error)
        else:
            _log.error("Unexpected error", exc_info=error)


def _collect_garbage() -> None:
    counts, limits = gc.get_count(), gc.get_threshold()
    if counts[0] > limits[0]:
        gc.collect(2 if counts[2] > limits[2] else 1 if counts[1] > limits[1] else 0)


def _start_log() -> None:
    handler: logging.Handler
    try:
        places.home().mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(places.log_file(), maxBytes=1_000_000, backupCount=2, encoding="utf-8")
    except OSError:
        handler = logging.StreamHandler()
    logging.basicConfig(
        handlers=[handler], level=logging.INFO, format="%(asctime)s %(levelname)s %(message)s"
    )
