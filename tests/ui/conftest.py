import gc

import pytest
from PySide6.QtWidgets import QApplication, QMainWindow

from librarian.midi.backend import NoMidiSystem
from librarian.midi.worker import Worker
from librarian.services.demo import stock_demo
from librarian.ui.desk import Desk
from librarian.ui.session import Session
from librarian.ui.theme import apply_theme
from tests.ui.driving import Driver


@pytest.fixture(autouse=True)
def collect_on_this_thread(qapp):
    """As in the app: a Qt object that another thread's garbage collection destroys can crash the process."""
    if not qapp.styleSheet():
        apply_theme(qapp, "dark")
    gc.disable()
    yield
    gc.enable()
    gc.collect()


@pytest.fixture
def backend(ws):
    """The demo's simulators, on a fast clock: `backend.cables[instrument.output].simulators[0]`."""
    return stock_demo(ws, speed=40)


@pytest.fixture
def desk(qtbot, ws, backend):
    """A desk on the demo library, in a bare window. What it tells the user collects in `desk.heard`."""
    window = QMainWindow()
    qtbot.addWidget(window)
    worker = Worker(lambda: backend)
    made = Desk(ws, worker, window)
    made.heard = []
    made.notice.connect(lambda text, *_: made.heard.append(text))
    made.refresh()
    qtbot.waitUntil(lambda: worker.ports is not None)
    yield made
    made.close()
    worker.close()


@pytest.fixture
def start(qtbot, ws):
    """Opens the real main window on `ws`, with these ports."""
    sessions = []

    def opened(backend=None, settings=None):
        def open_backend():
            if backend is None:
                raise NoMidiSystem("There is no MIDI system.")
            return backend

        sessions.append(Session(ws, open_backend, settings))
        return Driver(qtbot, sessions[-1], backend)

    yield opened
    for session in sessions:
        session.close()
    QApplication.clipboard().clear()


@pytest.fixture
def app(start, backend):
    """The real main window on the demo: Spring tour on the left, the Nord's bank 0 on the right."""
    return start(backend)
