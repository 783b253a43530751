"""The dialogs for recording and playing SysEx."""

from collections.abc import Callable

from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QFormLayout, QHBoxLayout, QLineEdit, QProgressBar, QSpinBox, QWidget

from librarian.devices.registry import Registry
from librarian.ui.theme import set_icon
from librarian.ui.views.prompts import Dialog
from librarian.ui.views.traffic_table import PortBox, TrafficTable
from librarian.ui.views.widgets import ElidedLabel, button, label, set_role

_LONGEST_GAP_MS = 10_000


class _Guarded(Dialog):
    may_close: Callable[[], bool] = staticmethod(lambda: True)

    def reject(self) -> None:
        if self.may_close():
            super().reject()


class RecordDialog(_Guarded):
    def __init__(self, parent: QWidget, registry: Registry, port: str) -> None:
        super().__init__(parent, "Record SysEx", 720)
        self.port = PortBox(port)
        self.record = button("Record", icon="record-circle-outline")
        self.table = TrafficTable(registry, hidden=("Way", "Port"))
        self.status = label(wrap=True)
        self.name = QLineEdit()
        caption = label("&Listen to")
        caption.setBuddy(self.port)
        top = QHBoxLayout()
        top.addWidget(caption)
        top.addWidget(self.port, 1)
        top.addWidget(self.record)
        form = QFormLayout()
        form.addRow("&Name", self.name)
        self.body.addLayout(top)
        self.body.addWidget(self.table, 1)
        self.body.addWidget(self.status)
        self.body.addLayout(form)
        self.add_cancel("Close")
        self.to_file, self.to_library = button("Save to a File…"), button("Add to Library")
        self.buttons.addWidget(self.to_file)
        self.buttons.addWidget(self.to_library)
        self.resize(860, 480)

    def show_state(self, recording: bool, has_messages: bool) -> None:
        """The next step is the default button."""
        keepable = has_messages and not recording
        self.port.setEnabled(not recording)
        self.record.setEnabled(recording or bool(self.port.currentText()))
        self.record.setText(" Stop" if recording else " Record Again" if keepable else " Record")
        lit = self.record.isEnabled() and not keepable
        set_icon(
            self.record, "stop" if recording else "record-circle-outline", "on_accent" if lit else "text"
        )
        for widget in (self.name, self.to_file, self.to_library):
            widget.setEnabled(keepable)
        for made, is_next in ((self.record, not keepable), (self.to_library, keepable)):
            set_role(made, "primary" if is_next else "")
            made.setDefault(is_next)
        self.table.set_hint(
            "Listening. Start the dump on the unit's panel, and press Stop when it has ended."
            if recording
            else "Choose the input that the unit is plugged into, and press Record."
        )


class PlayDialog(_Guarded):
    def __init__(self, parent: QWidget, port: str, gap_ms: int) -> None:
        super().__init__(parent, "Play SysEx", 580)
        self.title, self.facts = ElidedLabel(role="title"), label(role="muted")
        self.choose = button("Choose a File…")
        self.port = PortBox(port)
        self.gap = QSpinBox(minimum=0, maximum=_LONGEST_GAP_MS, singleStep=10, suffix=" ms")
        self.gap.setValue(gap_ms)
        self.gap.setToolTip("The wait after each message. Raise it if the unit misses some.")
        self.cautions = label(role="warning", wrap=True)
        self.bar = QProgressBar(textVisible=False)
        self.bar.setAccessibleName("Progress")
        self.status = label(wrap=True)
        top = QHBoxLayout()
        top.addWidget(self.title, 1)
        top.addWidget(self.choose)
        form = QFormLayout()
        form.addRow("Play &to", self.port)
        form.addRow("&Gap", self.gap)
        self.body.addLayout(top)
        self.body.addWidget(self.facts)
        self.body.addLayout(form)
        self.body.addWidget(self.cautions)
        self.body.addStretch()
        self.body.addWidget(self.bar)
        self.body.addWidget(self.status)
        self.cancel = self.add_cancel("Close")
        self.play = button("Play", role="primary")
        self.buttons.addWidget(self.play)
        self.port.setFocus()

    def show_state(self, playing: bool, ready: bool) -> None:
        for widget in (self.choose, self.port, self.gap):
            widget.setEnabled(not playing)
        self.play.setEnabled(ready and not playing)
        self.cancel.setText("Stop" if playing else "Close")

    def event(self, event: QEvent) -> bool:
        """Qt does not make a window taller for wrapped text that has grown, and a caution must not be cut."""
        handled = super().event(event)
        if event.type() == QEvent.Type.LayoutRequest:
            self.setMinimumHeight(self.heightForWidth(self.width()))
        return handled
