"""MIDI messages as a table, which takes them in a little at a time so that a flood stalls nothing."""

import time
from collections.abc import Sequence
from functools import lru_cache, partial
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, Qt
from PySide6.QtGui import QFontDatabase

from librarian.devices.registry import Registry
from librarian.services.monitor import Entry, Filter, Latest, describe, hex_of
from librarian.ui.models.library import Index
from librarian.ui.views.widgets import tip

HEADINGS = ("Time", "Way", "Port", "Message", "Bytes", "Hex")

_ROOT = QModelIndex()
_SLICE_SECONDS = 0.006
_HEX_IN_CELL = 48
_HEX_IN_TIP = 256
_DISPLAY, _TIP, _FONT = Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.ToolTipRole, Qt.ItemDataRole.FontRole


class TrafficModel(QAbstractTableModel):
    """The rows have a limit of their own, so a flood that is filtered out pushes none of them away."""

    def __init__(self, registry: Registry) -> None:
        super().__init__()
        self._registry = registry
        self._filter = Filter()
        self._kept, self._unsifted, self._rows = Latest(), Latest(), Latest()
        self._cells = lru_cache(64)(partial(_cells, registry))
        self._fixed = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont)

    @property
    def entries(self) -> Sequence[Entry]:
        return self._rows.entries

    @property
    def sifting(self) -> bool:
        return bool(self._unsifted.entries)

    def add(self, entries: Sequence[Entry]) -> None:
        """They become rows through `sift`."""
        self._kept.add(entries)
        self._unsifted.add(entries)

    def set_filter(self, wanted: Filter) -> None:
        oldest = self._kept.entries[0].time if self._kept.entries else 0
        if older := [entry for entry in self.entries if entry.time < oldest]:
            self._kept = Latest([*older, *self._kept.entries])
        self.beginResetModel()
        self._filter, self._rows, self._unsifted = wanted, Latest(), Latest(self._kept.entries)
        self.endResetModel()

    def clear(self) -> None:
        self._kept = Latest()
        self._cells.cache_clear()
        self.set_filter(self._filter)

    def sift(self) -> None:
        """Filter for a few milliseconds."""
        passed, until = [], time.perf_counter() + _SLICE_SECONDS
        while self.sifting and time.perf_counter() < until:
            if self._filter.passes(self._registry, entry := self._unsifted.pop()):
                passed.append(entry)
        if not passed:
            return
        self.beginInsertRows(_ROOT, len(self.entries), len(self.entries) + len(passed) - 1)
        for entry in passed:
            self._rows.append(entry)
        self.endInsertRows()
        if excess := self._rows.excess():
            self.beginRemoveRows(_ROOT, 0, excess - 1)
            for _ in range(excess):
                self._rows.pop()
            self.endRemoveRows()

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self._rows.entries)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(HEADINGS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _DISPLAY) -> Any:
        return HEADINGS[section] if role == _DISPLAY and orientation == Qt.Orientation.Horizontal else None

    def data(self, index: Index, role: int = _DISPLAY) -> Any:
        if role == _DISPLAY:
            return self._cells(self.entries[index.row()])[index.column()]
        if role == _FONT and HEADINGS[index.column()] == "Hex":
            return self._fixed
        if role == _TIP:
            entry = self.entries[index.row()]
            lines = (entry.port, describe(self._registry, entry.message), hex_of(entry.message, _HEX_IN_TIP))
            return tip("\n".join(lines))
        return None


def _cells(registry: Registry, entry: Entry) -> tuple[str, ...]:
    message = entry.message
    words = describe(registry, message)
    # Before the colon stands the program or interface, which its ports share.
    port = entry.port.partition(":")[2].strip() or entry.port
    return entry.clock, entry.direction, port, words, f"{len(message):,}", hex_of(message, _HEX_IN_CELL)
