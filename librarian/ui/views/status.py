"""The status bar: the running job, and whether MIDI is there and busy."""

import time

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar, QStatusBar

from librarian.midi.switchboard import Traffic
from librarian.midi.worker import Listener
from librarian.ui.desk import Desk
from librarian.ui.views.widgets import ElidedLabel, button, label, set_role, tip

_TICK_MS = 100
_LAMP_SECONDS = 0.25
_SAID_SECONDS = 8


class _Lamps(Listener):
    def __init__(self) -> None:
        self.last = {True: 0.0, False: 0.0}

    def traffic(self, event: Traffic) -> None:
        self.last[event.incoming] = time.monotonic()


class Status(QStatusBar):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk = desk
        self._said = ("", 0.0)
        self._lamps = _Lamps()
        self.text = ElidedLabel()
        self._bar = QProgressBar(textVisible=False)
        self._bar.setFixedWidth(180)
        self._bar.setAccessibleName("Progress")
        self._cancel = button("Cancel", desk.actions["cancel"].trigger, role="link")
        self.midi = label(role="muted")
        self.setSizeGripEnabled(False)
        self.setContentsMargins(8, 1, 10, 1)
        for widget in (self.text, self._bar, self._cancel):
            self.addWidget(widget)
        self.addPermanentWidget(self.midi)
        desk.worker.add_listener(self._lamps)
        desk.status.connect(self._say)
        desk.jobs.started.connect(self._tick)
        self._timer = QTimer(self, interval=_TICK_MS)
        self._timer.timeout.connect(self._tick)
        self._timer.start()
        self._tick()

    def _say(self, text: str) -> None:
        self._said = (text, time.monotonic() + _SAID_SECONDS)
        self._tick()

    def _tick(self) -> None:
        now, jobs = time.monotonic(), self._desk.jobs.shown()
        self._bar.setVisible(bool(jobs))
        self._cancel.setVisible(bool(jobs))
        text = self._said[0] if now < self._said[1] else ""
        if jobs:
            step = jobs[0].status
            text = "Stopping at the next safe point…" if jobs[0].cancelled() else step.text
            text += f" (and {len(jobs) - 1} more waiting)" if len(jobs) > 1 else ""
            self._bar.setRange(0, step.total)
            self._bar.setValue(step.done)
        if text != self.text.text():
            self.text.setText(text)
        missing = self._desk.no_midi()
        lit = {way: "●" if now - at < _LAMP_SECONDS else "○" for way, at in self._lamps.last.items()}
        self.midi.setText("No MIDI system" if missing else f"{lit[True]} In    {lit[False]} Out")
        self.midi.setToolTip(tip(missing or "MIDI activity"))
        set_role(self.midi, "warning" if missing else "muted")
