"""Feeding the MIDI monitor, for as long as its window is open."""

import time
from pathlib import Path

from PySide6.QtCore import QObject, QTimer

from librarian.errors import LibrarianError
from librarian.midi.switchboard import Switchboard
from librarian.midi.worker import Ports
from librarian.services import monitor
from librarian.ui.desk import Desk
from librarian.ui.jobs import Job
from librarian.ui.views import prompts
from librarian.ui.views.monitor_window import MonitorWindow
from librarian.ui.views.widgets import counted

_TICK_MS = 100
_FORMS = "Text log (*.txt);;Only the SysEx (*.syx);;Only the SysEx, as a MIDI file (*.mid)"


class Monitoring(QObject):
    def __init__(self, desk: Desk) -> None:
        window = MonitorWindow(desk.window, desk.ws.devices)
        super().__init__(window)
        self._desk, self.window = desk, window
        self._tap = monitor.Tap()
        self._cleared_at = 0
        self._open = True
        self._timer = QTimer(self, interval=_TICK_MS)
        self._timer.timeout.connect(self._tick)
        self._timer.start()
        desk.worker.add_listener(self._tap)
        desk.ports_changed.connect(self._listen)
        window.listening_changed.connect(self._listen)
        window.table.traffic.rowsInserted.connect(lambda: window.save.setEnabled(True))
        window.clear.clicked.connect(self._clear)
        window.save.clicked.connect(self._choose_file)
        window.finished.connect(self._end)
        self._listen()
        self._tick()
        window.show()

    def save(self, path: Path) -> None:
        desk, entries = self._desk, list(self.window.table.traffic.entries)
        desk.jobs.background(
            f"Saving {path.name}",
            lambda job: monitor.save(desk.ws.devices, path, entries),
            lambda _: desk.tell(f"Saved {path} from the monitor's {counted(len(entries), 'message')}."),
        )

    def _choose_file(self) -> None:
        name = time.strftime("MIDI log %Y-%m-%d %H%M")
        prompts.choose_target(self.window, "Save the Messages Shown", name, _FORMS, self.save)

    def _tick(self) -> None:
        if not self.window.pause.isChecked():
            self.window.table.add(self._tap.take())
        self.window.show_count(self._tap.seen - self._cleared_at, self._desk.no_midi())

    def _clear(self) -> None:
        self._tap.take()
        self._cleared_at = self._tap.seen
        self.window.table.traffic.clear()
        self._tick()

    def _listen(self) -> None:
        desk, ports = self._desk, self._desk.worker.ports or Ports()
        self.window.offer_ports([*ports.inputs, *ports.outputs])
        wanted = self.window.wanted(ports.inputs)
        desk.worker.watch(MonitorWindow, wanted)

        # Watching passes over a port that will not open, which here would look like silence.
        def open_each(board: Switchboard, job: Job) -> str:
            faults = []
            for port in wanted:
                try:
                    board.open_input(port)
                except LibrarianError as error:
                    faults.append(str(error))
            return " ".join(faults)

        self.window.complain("")
        if wanted:
            desk.jobs.midi("", open_each, self._complain)

    def _complain(self, text: str) -> None:
        if self._open:
            self.window.complain(text)

    def _end(self) -> None:
        self._open = False
        self._timer.stop()
        self._desk.ports_changed.disconnect(self._listen)
        self._desk.worker.remove_listener(self._tap)
        self._desk.worker.watch(MonitorWindow, ())
