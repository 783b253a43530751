"""The application object, and what the process needs around it: a display, a log and safe collecting."""

import gc
import logging
import os
import sys
from importlib.resources import files as resource_files
from logging.handlers import RotatingFileHandler
from pathlib import Path

from PySide6.QtCore import QEvent, QtMsgType, Signal, qInstallMessageHandler
from PySide6.QtGui import QFileOpenEvent, QIcon
from PySide6.QtWidgets import QApplication

from librarian.services import places

_log = logging.getLogger(__name__)


class Application(QApplication):
    file_opened = Signal(object)
    """macOS gives a program its files in this way, and not as arguments."""

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QFileOpenEvent) and event.file():
            self.file_opened.emit(Path(event.file()))
            return True
        return super().event(event)


def make_application() -> QApplication:
    app = QApplication.instance() or _connect_to_display()
    assert isinstance(app, QApplication)
    app.setApplicationName("Patch Librarian")
    app.setDesktopFileName("patch-librarian")
    app.setWindowIcon(QIcon(str(resource_files("librarian.resources") / "icon.svg")))
    return app


def collect_garbage() -> None:
    counts, limits = gc.get_count(), gc.get_threshold()
    if counts[0] > limits[0]:
        gc.collect(2 if counts[2] > limits[2] else 1 if counts[1] > limits[1] else 0)


def start_log() -> None:
    handler: logging.Handler
    try:
        places.home().mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(
            places.log_file(), maxBytes=1_000_000, backupCount=2, encoding="utf-8", errors="backslashreplace"
        )
    except OSError:
        handler = logging.StreamHandler()
    logging.basicConfig(
        handlers=[handler], level=logging.INFO, format="%(asctime)s %(levelname)s %(message)s"
    )


def _connect_to_display() -> Application:
    """Qt aborts when it cannot, and gives no error to catch. Only its last message can end us better."""

    def heard(kind: QtMsgType, context: object, text: str) -> None:
        _log.warning("Qt: %s", text)
        if kind == QtMsgType.QtFatalMsg:
            print(_no_display(), file=sys.stderr, flush=True)
            os._exit(1)

    before = qInstallMessageHandler(heard)
    try:
        return Application(sys.argv[:1])
    finally:
        qInstallMessageHandler(before)


def _no_display() -> str:
    display = os.environ.get("WAYLAND_DISPLAY") or os.environ.get("DISPLAY")
    if display or sys.platform in ("win32", "darwin"):
        return (
            "The window cannot open: the display does not answer, or a system library that Qt needs is "
            f"missing. {places.log_file()} has Qt's own words."
        )
    return "There is no display, so the window cannot open. The commands work without one: see --help."
