"""The rows for the window, which is started through the real command line."""

import os
import shutil
import statistics
import sys
import time
from pathlib import Path

from tests.benchmarks.figures import CPU_TIME, Figure, apart, in_frames, peak_mb

_STARTS = 5


def figures(folder, size):
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    os.environ["PATCH_LIBRARIAN_HOME"] = str(folder / "home")
    # As in an installed copy, the code is compiled once, by the first start of each kind.
    os.environ["PYTHONPYCACHEPREFIX"] = str(folder / "compiled")
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ["QT_LOGGING_RULES"] = "default.warning=false"
    apart("window.started_bare", time.time())
    full, empty, copy = (folder / f"{name}.sqlite" for name in ("library", "empty", "copy"))
    apart("window.started", time.time(), empty)
    bare, ours = [], []
    for _ in range(_STARTS):
        bare.append(apart("window.started_bare", time.time()))
        ours.append(apart("window.started", time.time(), full))
    usable, memory = (statistics.median(column) for column in zip(*ours, strict=True))
    against = "A bare window and `sqlalchemy.orm`"
    yield Figure(f"Start with {size:,}", usable, against, statistics.median(bare), "s", 1.5)
    yield Figure(
        "Its memory", memory, "An empty library", apart("window.started", time.time(), empty)[1], "MB", 1.5
    )
    shutil.copy(full, copy)
    for title, library, *work in (
        (f"an import of {size:,}", empty, "importing", folder / "collection.syx"),
        ("a transfer", copy, "receiving"),
        ("scrolling", full, "scrolling"),
    ):
        yield in_frames(f"Longest stall during {title}", apart("window.longest_stall", library, *work), 3)


def started_bare(since):
    import sqlalchemy.orm  # noqa: F401
    from PySide6.QtWidgets import QApplication, QMainWindow

    app = QApplication([])
    window = QMainWindow()
    window.resize(1440, 900)
    window.show()
    app.processEvents()
    return _elapsed(since)


def _elapsed(since):
    return time.process_time() if os.environ.get(CPU_TIME) else time.time() - since


def started(since, library):
    """Seconds until the first rows are painted, and the peak memory once a patch has been selected."""
    results = []

    def script(session):
        while not (session.window.model.ids or session.browsing.settled):
            yield
        session.window.table.viewport().repaint()
        results.append(_elapsed(since))
        yield from _until_idle(session)
        session.window.table.selectRow(0)
        yield from _until_idle(session)
        results.append(peak_mb())

    _play(library, script)
    return results


def longest_stall(library, work, *arguments):
    """The longest that a timer, due every millisecond, was kept waiting."""
    gaps, clock = [], time.thread_time if os.environ.get(CPU_TIME) else time.perf_counter
    act = {"importing": _importing, "receiving": _receiving, "scrolling": _scrolling}[work]
    steps = act(library, *arguments)
    next(steps)

    def script(session):
        yield from _until_idle(session)
        last = clock()
        steps.send(session)
        for _ in steps:
            yield
            gaps.append(clock() - last)
            last += gaps[-1]

    _play(library, script)
    return 1000 * max(gaps)


# Each of these first prepares, and is then sent the open window's session.


def _importing(library, file):
    session = yield
    session.files.bring_in([Path(file)])
    yield from _until_idle(session)
    assert session.window.model.ids


def _receiving(library):
    from contextlib import closing

    from librarian.services import banks, instruments
    from librarian.services.workspace import Workspace
    from librarian.ui import app
    from tests.benchmarks import collection, transfers

    with closing(Workspace.open(Path(library))) as ws:
        instrument, bank, backend = transfers.connect(ws, collection.DEVICE)
        bank_id = instruments.bank_ids(ws, instrument)[bank.id]
    app.SystemBackend = lambda api: backend
    session = yield
    session.panes.open(bank_id, 1)
    yield
    session.desk.actions["receive"].trigger()
    yield from _until_idle(session)
    assert banks.filled_count(session.desk.ws, bank_id) == len(bank.slots)


def _scrolling(library):
    """Page after page, and then the scroll bar dragged from top to bottom."""
    session = yield
    table = session.window.table
    bar = table.verticalScrollBar()
    assert bar.maximum()
    for value in [*(n * bar.pageStep() for n in range(100)), *(n * bar.maximum() // 100 for n in range(101))]:
        bar.setValue(value)
        yield


def _until_idle(session):
    quiet_since = time.perf_counter()
    while time.perf_counter() - quiet_since < 0.5:
        yield
        if session.desk.jobs.running:
            quiet_since = time.perf_counter()


def _play(library, script):
    """Run the program, with one step of `script` at each tick of a timer, and quit at its end."""
    from PySide6.QtCore import Qt, QTimer
    from PySide6.QtWidgets import QApplication

    from librarian.cli import main
    from librarian.ui.app import Program

    real_exec = Program.exec

    def scripted_exec(program):
        steps = script(program.sessions[0])

        def tick():
            try:
                next(steps)
            except StopIteration:
                QApplication.exit(0)
            except BaseException:
                sys.__excepthook__(*sys.exc_info())
                QApplication.exit(1)

        timer = QTimer(interval=1, timerType=Qt.TimerType.PreciseTimer)
        timer.timeout.connect(tick)
        timer.start()
        return real_exec(program)

    Program.exec = scripted_exec
    sys.argv[1:] = ["--library", str(library)]
    try:
        main()
    except SystemExit as end:
        if end.code:
            raise
