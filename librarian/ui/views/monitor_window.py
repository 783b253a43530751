"""The MIDI monitor's window."""

from collections.abc import Sequence

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QApplication, QComboBox, QHBoxLayout, QLineEdit, QWidget

from librarian.devices.registry import Registry
from librarian.services.monitor import KINDS, Filter, log_lines
from librarian.ui.views.prompts import Dialog
from librarian.ui.views.traffic_table import TrafficTable
from librarian.ui.views.widgets import ElidedLabel, button, counted

_PORT_CHOICES = ("Ports in use", "Every port")
_MOST_COPIED = 2000


class MonitorWindow(Dialog):
    listening_changed = Signal()

    def __init__(self, parent: QWidget, registry: Registry) -> None:
        super().__init__(parent, "MIDI Monitor", 760)
        self.setWindowFlag(Qt.WindowType.WindowMaximizeButtonHint)
        self._registry = registry
        self.table = TrafficTable(registry)
        self.port = _choice("Port", _PORT_CHOICES[0], ())
        self.port.addItem(_PORT_CHOICES[1], "")
        self.port.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.port.setMinimumContentsLength(22)
        self.direction = _choice("Direction", "In and out", ("In", "Out"))
        self.kind = _choice("Kind of message", "Every kind", list(KINDS))
        self.text = QLineEdit(placeholderText="Filter by words, or by hex such as F0 43")
        self.text.setAccessibleName("Filter")
        self.text.setClearButtonEnabled(True)
        filters = QHBoxLayout()
        for box in (self.port, self.direction, self.kind):
            box.currentIndexChanged.connect(self._refilter)
            filters.addWidget(box, int(box is self.port))
        filters.addWidget(self.text, 1)
        self.text.textChanged.connect(self._refilter)
        self.port.currentIndexChanged.connect(self.listening_changed)
        self.body.addLayout(filters)
        self.body.addWidget(self.table, 1)

        self.count = ElidedLabel(role="muted")
        self.pause = button("Pause", icon="pause")
        self.pause.setCheckable(True)
        self.clear = button("Clear")
        self.save = button("Save…")
        self.buttons.insertWidget(0, self.count, 1)
        for made in (self.pause, self.clear, self.save):
            self.buttons.addWidget(made)
        self.add_cancel("Close")
        copy = QShortcut(QKeySequence.StandardKey.Copy, self.table, self._copy)
        copy.setContext(Qt.ShortcutContext.WidgetShortcut)
        self.resize(1120, 440)

    def offer_ports(self, ports: Sequence[str]) -> None:
        """The chosen port stays listed while it is unplugged."""
        chosen, index = self.port.currentData(), self.port.currentIndex()
        with QSignalBlocker(self.port):
            while self.port.count() > len(_PORT_CHOICES):
                self.port.removeItem(len(_PORT_CHOICES))
            for port in filter(None, dict.fromkeys([*ports, chosen])):
                self.port.addItem(port, port)
            self.port.setCurrentIndex(self.port.findData(chosen) if chosen else index)

    def wanted(self, inputs: Sequence[str]) -> list[str]:
        """The inputs to open for the monitor's sake."""
        every = self.port.currentIndex() == 1
        return [port for port in inputs if every or port == self.port.currentData()]

    def show_count(self, seen: int, no_midi: str) -> None:
        shown, paused = len(self.table.traffic.entries), self.pause.isChecked()
        text = counted(seen, "message") if shown == seen else f"Showing {shown:,} of {seen:,} messages"
        if (text := f"Paused, and still listening. {text}" if paused else text) != self.count.text():
            self.count.setText(text)
        self.save.setEnabled(shown > 0)
        empty = "Nothing has passed yet. To hear an input that no instrument uses, choose it above."
        self.table.set_hint(no_midi or ("No message fits these filters." if seen and not paused else empty))

    def _refilter(self) -> None:
        chosen = (box.currentData() for box in (self.direction, self.port, self.kind))
        direction, port, kind = chosen
        self.table.traffic.set_filter(Filter(direction, port, kind, self.text.text()))

    def _copy(self) -> None:
        entries = self.table.selected_entries()
        if len(entries) > _MOST_COPIED:
            self.complain(f"Select up to {_MOST_COPIED:,} messages to copy, or save them instead.")
        else:
            QApplication.clipboard().setText("".join(log_lines(self._registry, entry) for entry in entries))


def _choice(name: str, everything: str, choices: Sequence[str]) -> QComboBox:
    box = QComboBox()
    box.setAccessibleName(name)
    box.addItem(everything, "")
    for choice in choices:
        box.addItem(choice, choice)
    return box
