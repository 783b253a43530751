"""A table of MIDI messages that follows the newest, and a list of ports to choose from."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QComboBox, QHeaderView, QTableView

from librarian.devices.registry import Registry
from librarian.midi import names
from librarian.services.monitor import Entry
from librarian.ui.models.traffic import HEADINGS, TrafficModel
from librarian.ui.theme import colours

_LETTERS = {"Time": 14, "Way": 6, "Port": 22, "Message": 48, "Bytes": 8}
_SIFT_MS = 10


class TrafficTable(QTableView):
    def __init__(self, registry: Registry, hidden: Sequence[str] = ()) -> None:
        super().__init__()
        self.traffic = TrafficModel(registry)
        self._hint = ""
        self._following = True
        self.setModel(self.traffic)
        self.setAccessibleName("MIDI messages")
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        rows, columns = self.verticalHeader(), self.horizontalHeader()
        rows.hide()
        rows.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        rows.setDefaultSectionSize(self.fontMetrics().height() + 6)
        columns.setStretchLastSection(True)
        columns.setHighlightSections(False)
        columns.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        columns.setStyleSheet("QHeaderView::section { padding: 5px 3px; }")
        letter = self.fontMetrics().horizontalAdvance("0")
        for column, heading in enumerate(HEADINGS):
            self.setColumnWidth(column, _LETTERS.get(heading, 10) * letter)
            self.setColumnHidden(column, heading in hidden)
        bar = self.verticalScrollBar()
        bar.valueChanged.connect(self._scrolled)
        bar.rangeChanged.connect(self._follow)
        self._timer = QTimer(self, interval=_SIFT_MS, singleShot=True)
        self._timer.timeout.connect(self._sift)
        self.traffic.modelReset.connect(self._timer.start)

    def add(self, entries: Sequence[Entry]) -> None:
        if entries:
            self.traffic.add(entries)
            self._timer.start()

    def set_hint(self, text: str) -> None:
        """What to show while there are no rows."""
        if text != self._hint:
            self._hint = text
            self.viewport().update()

    def selected_entries(self) -> list[Entry]:
        spans = [range(part.top(), part.bottom() + 1) for part in self.selectionModel().selection().toList()]
        entries = list(self.traffic.entries)
        return [entries[row] for row in sorted({row for span in spans for row in span})]

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self.traffic.entries:
            with QPainter(self.viewport()) as painter:
                painter.setPen(QColor(colours().muted))
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.viewport().rect().adjusted(40, 0, -40, 0), flags, self._hint)

    def _sift(self) -> None:
        self.traffic.sift()
        if self.traffic.sifting:
            self._timer.start()

    def _scrolled(self, value: int) -> None:
        self._following = value >= self.verticalScrollBar().maximum()

    def _follow(self, _least: int, most: int) -> None:
        if self._following:
            self.verticalScrollBar().setValue(most)


class PortBox(QComboBox):
    """It never moves to another port by itself: one that has gone leaves nothing chosen."""

    def __init__(self, remembered: str) -> None:
        super().__init__()
        self._wanted = remembered
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(24)
        self.currentTextChanged.connect(self._chosen)

    def offer(self, ports: Sequence[str]) -> None:
        chosen = names.present(self._wanted or (ports[0] if len(ports) == 1 else ""), ports)
        self.setPlaceholderText("Choose a port" if ports else "There are no ports: plug an interface in")
        self.clear()
        self.addItems(list(ports))
        self.setCurrentIndex(ports.index(chosen) if chosen else -1)

    def _chosen(self, port: str) -> None:
        self._wanted = port or self._wanted
