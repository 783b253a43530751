"""Starting the program: its windows, the files that reach it, and errors that nothing else caught."""

import gc
import logging
import os
import signal
import sys
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QObject, Qt, QTimer
from PySide6.QtWidgets import QApplication

from librarian.devices.registry import Registry
from librarian.errors import LibrarianError
from librarian.midi.system import SystemBackend
from librarian.services import places
from librarian.services.loading import close_devices, load_devices
from librarian.services.workspace import Workspace
from librarian.ui.application import Application, collect_garbage, make_application, start_log
from librarian.ui.dragging import release_clipboard
from librarian.ui.handover import Handover
from librarian.ui.session import Session
from librarian.ui.settings_file import open_settings
from librarian.ui.theme import apply_theme
from librarian.ui.views import prompts

__all__ = ["Launch", "Program", "make_application", "run"]

_LISTEN_AFTER_MS = 500
_GATHER_MS = 150
_log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Launch:
    """What the command line asked for."""

    library: Path
    midi_api: str | None = None
    adaptations: Sequence[Path] = ()


def run(
    library: Path | None, midi_api: str | None, files: list[Path], demo: bool, adaptations: list[Path]
) -> int:
    start_log()
    program = Program(make_application())
    if demo:
        program.open_demo()
        program.take_files(files)
    elif not program.start(Launch(library or places.default_library(), midi_api, adaptations), files):
        print("This library's window is open already, and has taken over.", file=sys.stderr)
        return 0
    return program.exec()


class Program(QObject):
    """Owns the open windows, and outlives them."""

    def __init__(self, app: QApplication) -> None:
        super().__init__()
        self.sessions: list[Session] = []
        self.settings = open_settings()
        self.rescue: prompts.Dialog | None = None
        self._app = app
        self._handover: Handover | None = None
        self._own: Session | None = None
        """The user's library, as against a demo."""
        self._running = self._reloading = False
        self._files: list[Path] = []
        self._delivery = QTimer(self, interval=_GATHER_MS, singleShot=True)
        self._delivery.timeout.connect(self._deliver_files)
        self._follow_theme()
        app.styleHints().colorSchemeChanged.connect(self._follow_theme)
        if isinstance(app, Application):
            app.file_opened.connect(lambda path: self.take_files([path]))

    def start(self, launch: Launch, files: Sequence[Path] = ()) -> bool:
        """Open the library's window, or a dialog that says why not. False if one is running already."""
        self._stop_listening()
        handover = Handover(launch.library)
        if handover.give([*self._files, *files]):
            return False
        self._handover = handover
        handover.arrived.connect(self.take_files)
        QTimer.singleShot(_LISTEN_AFTER_MS, handover, handover.listen)
        self._open_or_rescue(launch)
        self.take_files(files)
        return True

    def open_library(
        self,
        library: Path | None,
        midi_api: str | None,
        adaptations: Sequence[Path],
        devices: Registry | None = None,
    ) -> Session:
        """Raises LibrarianError, with nothing left open."""
        launch = Launch(library or places.default_library(), midi_api, adaptations)
        devices = load_devices(adaptations) if devices is None else devices
        preferred, ws = _preferred_api(), None
        try:
            if launch.library.is_file() and not os.access(launch.library, os.W_OK):
                raise LibrarianError(
                    f"The library {launch.library} is read-only. Make it writable, or choose another."
                )
            ws = Workspace.open(launch.library, devices)
            session = Session(ws, lambda: SystemBackend(midi_api or preferred), self.settings)
        except BaseException:
            if ws:
                ws.close()
            close_devices(devices)
            raise
        session.housekeeping.reload_asked.connect(partial(self._reload, session, launch, preferred))
        self._own = session
        return self._adopt(session)

    def open_demo(self, speed: float = 1) -> Session:
        from librarian.services.demo import stock_demo

        folder = tempfile.TemporaryDirectory(prefix="patch-librarian-demo-", ignore_cleanup_errors=True)
        ws = Workspace.open(Path(folder.name) / "demo.sqlite", Registry())
        backend = stock_demo(ws, speed)
        session = self._adopt(Session(ws, lambda: backend, demo=True))
        # Qt would hold a bound method weakly, and the folder would go with its object.
        session.ended.connect(lambda: folder.cleanup())
        return session

    def take_files(self, files: Sequence[Path]) -> None:
        """Come to the front, and import these as soon as the library is free."""
        self._files += files
        self._delivery.start()
        session = self._receiver()
        if window := session.window if session else self.rescue:
            window.setWindowState(window.windowState() & ~Qt.WindowState.WindowMinimized)
            window.raise_()
            window.activateWindow()

    def exec(self) -> int:
        sys.excepthook = self._uncaught
        signal.signal(signal.SIGINT, lambda *_: self._stop())
        signal.signal(signal.SIGTERM, lambda *_: self._stop())
        # Between one window and the next there is a moment with none.
        self._app.setQuitOnLastWindowClosed(False)
        # Collecting a Qt object on a worker thread can crash the process, so only this thread collects.
        gc.disable()
        gc.freeze()
        # Many Qt calls let go of the interpreter, and each then waits this long for a busy job to return it.
        sys.setswitchinterval(0.0005)
        collector = QTimer(self, interval=1000)
        collector.timeout.connect(collect_garbage)
        collector.start()
        self._running = True
        try:
            return self._app.exec()
        finally:
            self.close()
            release_clipboard()

    def close(self) -> None:
        for session in list(self.sessions):
            session.close()
        self._delivery.stop()
        self._stop_listening()

    # Windows

    def _adopt(self, session: Session) -> Session:
        ws = session.desk.ws

        def ended() -> None:
            self.sessions.remove(session)
            ws.close()
            close_devices(ws.devices)
            if session is self._own:
                self._own = None
                if not self._reloading:
                    self._stop_listening()
            if not self.sessions and not self._reloading:
                self._exit(0)

        self.sessions.append(session)
        session.ended.connect(ended)
        session.demo_asked.connect(self.open_demo)
        session.window.show()
        return session

    def _open_or_rescue(self, launch: Launch, devices: Registry | None = None) -> Session | None:
        try:
            return self.open_library(launch.library, launch.midi_api, launch.adaptations, devices)
        except LibrarianError as error:
            _log.error("%s", error)
            print(error, file=sys.stderr)
            self._offer_rescue(launch, error)
            return None

    def _offer_rescue(self, launch: Launch, cause: LibrarianError) -> None:
        from librarian.services import copies
        from librarian.ui.views.library_dialogs import RescueDialog

        news: list[str] = []

        def put_back(copy: copies.Copy) -> None:
            kept = copies.go_back_closed(launch.library, copy)
            news.append(f"The copy is back in place. The file that would not open is kept as {kept}.")

        def chosen(library: Path) -> None:
            self.rescue = None
            if library != launch.library:
                news.append(f"This is {library}. To open it next time, start with --library and its path.")
            if not self.start(replace(launch, library=library)):
                self._exit(0)
            elif self._own and news:
                self._own.desk.tell(" ".join(news))

        dialog = RescueDialog(launch.library, cause, copies.list_copies(launch.library), put_back)
        dialog.chosen.connect(chosen)
        dialog.rejected.connect(lambda: self._exit(1))
        self.rescue = dialog
        dialog.show()

    def _reload(self, session: Session, launch: Launch, preferred_before: str | None) -> None:
        """Everything that knows the devices or holds a port is made anew, so none of it can be stale."""
        desk = session.desk
        if jobs := desk.jobs.shown():
            raise LibrarianError(f"Wait for “{jobs[0].title}” to finish, and then reload from the settings.")
        known = {device.id for device in desk.ws.devices}
        if _preferred_api() != preferred_before:
            launch = replace(launch, midi_api=None)

        def reopen(devices: Registry) -> None:
            self._reloading = True
            try:
                closed = not desk.jobs.shown() and session.window.close()
            finally:
                self._reloading = False
            if not closed:
                close_devices(devices)
                desk.warn("The window is still in use. Finish there, and then reload from the settings.")
            elif reopened := self._open_or_rescue(launch, devices):
                # After the new window's own first notices, which would replace this one.
                new = [device for device in devices if device.id not in known]
                QTimer.singleShot(0, reopened.desk, lambda: reopened.housekeeping.announce(new))

        desk.jobs.background("Loading devices", lambda job: load_devices(launch.adaptations), reopen)

    def _exit(self, code: int) -> None:
        if self._running:
            self._app.exit(code)

    def _stop(self) -> None:
        QTimer.singleShot(0, self, lambda: self._exit(0))

    def _follow_theme(self) -> None:
        apply_theme(self._app, str(self.settings.value("theme", "system")))

    # Files from outside

    def _receiver(self) -> Session | None:
        return self._own or (None if self.rescue else next(iter(self.sessions), None))

    def _deliver_files(self) -> None:
        session = self._receiver()
        if self._files and (session is None or session.desk.busy()):
            self._delivery.start()
        elif self._files and session:
            files, self._files = self._files, []
            session.files.bring_in(files)

    def _stop_listening(self) -> None:
        if self._handover:
            self._handover.close()
            self._handover = None

    def _uncaught(self, kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        """An error that left a Qt slot is shown where the user is, and the program goes on."""
        inside = [s for s in self.sessions if s.window.isActiveWindow()] or self.sessions[-1:]
        dialog = self.rescue or QApplication.activeModalWidget() or QApplication.activeWindow()
        if isinstance(error, LibrarianError) and isinstance(dialog, prompts.Dialog):
            dialog.complain(str(error))
        elif inside:
            inside[0].desk.report(error)
        else:
            _log.error("Unexpected error", exc_info=error)
            text = f"That failed through a fault in Patch Librarian ({error!r}). See {places.log_file()}."
            if self.rescue:
                self.rescue.complain(text)
            else:  # With no window left, the program would linger unseen.
                print(text, file=sys.stderr)
                self._exit(1)


def _preferred_api() -> str | None:
    with suppress(LibrarianError):  # Loading the devices reports preferences that cannot be read.
        return places.Preferences.load().midi_api
    return None
