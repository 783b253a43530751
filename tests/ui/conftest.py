import gc

import pytest
from PySide6.QtWidgets import QMainWindow

from librarian.midi.worker import Worker
from librarian.services.demo import stock_demo
from librarian.ui.desk import Desk
from librarian.ui.theme import apply_theme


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
