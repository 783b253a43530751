"""The real window, off screen, doing the main job against the simulators."""

import gc
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QEvent, QMessageLogContext, QtMsgType, qInstallMessageHandler
from PySide6.QtWidgets import QApplication

from librarian.devices.model import EDIT, Slot
from librarian.devices.simulator import Simulator
from librarian.errors import LibrarianError
from librarian.midi.simulated import SimulatedBackend
from librarian.services import backups, instruments
from librarian.services.adaptation_trial import try_an_adaptation
from librarian.services.instruments import Instrument
from librarian.ui.app import Program, make_application
from librarian.ui.dragging import release_clipboard
from librarian.ui.session import Session
from librarian.ui.views.prompts import Dialog
from librarian.ui.views.send_dialogs import PlanDialog

_D = TypeVar("_D", bound=Dialog)
_SPEED = 20
_PATIENCE = 60


def run(screenshot: Path | None, say: Callable[[str], None]) -> bool:
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    if sys.platform == "win32":
        # Off screen, Qt does not ask Windows for its fonts.
        os.environ.setdefault("QT_QPA_FONTDIR", str(Path(os.environ["SYSTEMROOT"], "Fonts")))
    qInstallMessageHandler(_pass_on)
    program = Program(make_application())
    session = program.open_demo(_SPEED)
    session.window.resize(1440, 900)
    test = _Test(session, say)
    hook, sys.excepthook = sys.excepthook, lambda kind, error, trace: test.problems.append(repr(error))
    gc.disable()
    try:
        test.wait(lambda: session.worker.ports is not None and session.browsing.settled)
        say(f"Opened the window on {len(session.window.model.ids):,} demo sounds.")
        for instrument in session.desk.instruments:
            test.exercise(instrument)
        say(try_an_adaptation())
        if screenshot:
            test.photograph(screenshot)
    except LibrarianError as error:
        say(f"Self-test FAILED: {error}")
        return False
    finally:
        session.close()
        release_clipboard()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        sys.excepthook = hook
        gc.enable()
        qInstallMessageHandler(None)
    say("Self-test passed. It used simulators, not hardware.")
    return True


def _pass_on(kind: QtMsgType, context: QMessageLogContext, text: str) -> None:
    """Off screen, Qt remarks on every window that there is no window manager to tell its size to."""
    if not text.startswith("This plugin does not support"):
        print(text, file=sys.stderr)


class _Test:
    def __init__(self, session: Session, say: Callable[[str], None]) -> None:
        self.problems: list[str] = []
        self._session, self._desk, self._say = session, session.desk, say
        self._desk.notice.connect(lambda text, problem, _: self.problems.append(text) if problem else None)

    def wait(self, ready: Callable[[], object] = lambda: True) -> None:
        """Until `ready`, and until no job is running."""
        deadline = time.monotonic() + _PATIENCE
        while True:
            QApplication.processEvents()
            self._require(not self.problems, " ".join(self.problems))
            if not self._desk.jobs.running and ready():
                return
            self._require(time.monotonic() < deadline, "The window did not finish a step in time.")
            time.sleep(0.002)

    def exercise(self, instrument: Instrument) -> None:
        backend = self._session.worker.call(lambda board: board.backend).result()
        assert isinstance(backend, SimulatedBackend)
        simulator = backend.cables[instrument.output].simulators[0]
        specs = [spec for spec in instrument.device.banks if spec.writable and spec.kind != "settings"]
        if specs:
            self._bank(instrument, simulator, specs[min(1, len(specs) - 1)].id)
        else:
            self._snapshot(instrument, simulator)

    def photograph(self, path: Path) -> None:
        session = self._session
        session.instruments.show(self._desk.instruments[0])
        session.window.notices.dismiss_all()
        session.window.table.selectRow(1)
        self.wait()
        self._require(session.window.grab().save(str(path)), f"The picture could not be saved as {path}.")
        self._say(f"Saved a picture of the window as {path}.")

    def _bank(self, instrument: Instrument, simulator: Simulator, layout: str) -> None:
        desk, panes, grid = self._desk, self._session.panes, self._session.window.panes[1].grid
        slots = instrument.device.bank(layout).slots
        before = [simulator.peek(slot) for slot in slots]
        panes.open(instruments.bank_ids(desk.ws, instrument)[layout], 1)
        self._trigger("receive")
        received = [dump and dump.data for dump in panes.current().dumps]
        self._require(
            received == before, f"{instrument.name}: the bank did not arrive as the simulator holds it."
        )

        for source, target in ((2, 0), (3, 1)):
            grid.select_positions([source])
            self._trigger("copy")
            grid.select_positions([target])
            self._trigger("paste")
        self._trigger("send")
        self._agree()
        after = [simulator.peek(slot) for slot in slots]
        self._require(
            after == before[2:4] + before[2:] != before, f"{instrument.name}: the send did not arrive."
        )
        self._require(not panes.current().unsent, f"{instrument.name}: slots are still marked as unsent.")

        self._restore(instrument)
        restored = [simulator.peek(slot) for slot in slots] == before
        self._require(restored and not simulator.violations, f"{instrument.name}: the restore did not work.")
        self._say(
            f"{instrument.name}: received {sum(map(bool, received))} from {panes.current().info.name}, "
            "rearranged 2, sent and verified them, and restored the backup."
        )

    def _snapshot(self, instrument: Instrument, simulator: Simulator) -> None:
        buffer = Slot(EDIT, 0)
        before = simulator.peek(buffer)
        self._session.transfers.audition(instrument.device.demo_sounds()[1].dump, "Self-test")
        self.wait()
        self._require(simulator.peek(buffer) != before, f"{instrument.name}: the settings did not arrive.")
        self._restore(instrument)
        self._require(simulator.peek(buffer) == before, f"{instrument.name}: the restore did not work.")
        self._say(f"{instrument.name}: read its settings, sent and verified others, and restored the backup.")

    def _restore(self, instrument: Instrument) -> None:
        self._session.backing_up.open(backups.latest(self._desk.ws, instrument).info.id).all.click()
        self._agree()

    def _agree(self) -> None:
        self._dialog(PlanDialog).send.click()
        self.wait()

    def _dialog(self, kind: type[_D]) -> _D:
        def shown() -> list[_D]:
            return [dialog for dialog in self._session.window.findChildren(kind) if dialog.isVisible()]

        self.wait(shown)
        return shown()[0]

    def _trigger(self, action_id: str) -> None:
        action = self._desk.actions[action_id]
        self._require(action.isEnabled(), f"{action.iconText()} is disabled: {action.statusTip()}")
        action.trigger()
        self.wait()

    @staticmethod
    def _require(condition: object, failure: str) -> None:
        if not condition:
            raise LibrarianError(failure)
