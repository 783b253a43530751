"""Reading the instruments' edit buffers into a new rig."""

from collections.abc import Callable, Sequence

from librarian.devices.dialogue import Cancelled
from librarian.devices.model import Dump, Slot
from librarian.errors import LibrarianError
from librarian.services.instruments import Instrument
from librarian.services.transfer import recall
from librarian.ui.desk import Desk
from librarian.ui.stage.rigs_window import RigsWindow
from librarian.ui.views.widgets import counted


class Capturing:
    """One capture. An instrument that fails is named and left out, and the others still make the rig."""

    def __init__(self, desk: Desk, window: RigsWindow, on_made: Callable[[int], object]) -> None:
        self._desk, self._window, self._on_made = desk, window, on_made
        self._name = ""
        self._waiting: list[tuple[Instrument, Slot]] = []
        self._captured: list[tuple[Instrument, Dump]] = []
        self._problems: list[str] = []

    def start(self, name: str, wanted: Sequence[tuple[Instrument, Slot]]) -> None:
        self._name, self._waiting = name, list(wanted)
        self._window.complain("")
        self._next()

    def _next(self) -> None:
        if not self._waiting:
            self._finish()
            return
        instrument, slot = self._waiting.pop(0)

        def done(dump: Dump) -> None:
            self._captured.append((instrument, dump))
            self._next()

        def failed(error: BaseException) -> None:
            if isinstance(error, Cancelled):
                self._window.activity.setText("The capture was cancelled.")
                return
            if not isinstance(error, LibrarianError):
                self._desk.report(error)
            self._problems.append(f"Left out: {instrument.name}. {error}")
            self._next()

        self._window.activity.setText(f"Reading {instrument.name}…")
        dialogue = recall.capture(self._desk.ws, instrument, slot)
        self._desk.jobs.dialogue(f"Capturing {instrument.name}", instrument.route, dialogue, done, failed)

    def _finish(self) -> None:
        desk, name, captured = self._desk, self._name, self._captured
        said = "No rig was made."
        try:
            if captured:
                self._on_made(
                    desk.change("Capture Rig", lambda: recall.save_capture(desk.ws, name, captured))
                )
                said = f"Captured “{name}” from {counted(len(captured), 'instrument')}."
        except LibrarianError as error:
            self._problems.append(str(error))
        self._window.activity.setText(said)
        self._window.complain("\n".join(self._problems))
        if self._problems and not self._window.isVisible():
            desk.warn(" ".join([said, *self._problems]))
