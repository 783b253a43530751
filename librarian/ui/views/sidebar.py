"""The list on the left: views of the library, instruments, banks, set lists and backups."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QAbstractListModel, QPointF, QRect, QSize, Qt, Signal
from PySide6.QtGui import QColor, QDragEnterEvent, QDragMoveEvent, QDropEvent, QKeyEvent, QPainter, QPen
from PySide6.QtWidgets import QFrame, QListView, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from librarian.ui.models.library import Index
from librarian.ui.theme import colours, icon
from librarian.ui.views import painting
from librarian.ui.views.widgets import tip


@dataclass(frozen=True, slots=True)
class Entry:
    kind: str
    """`section` is a heading; what the others mean is the controller's affair."""
    text: str
    key: Any = None
    icon: str = ""
    """An icon's name, or `online` or `offline`."""
    detail: str = ""
    attention: bool = False
    current: bool = False
    note: str = ""


class _Model(QAbstractListModel):
    entries: Sequence[Entry] = ()

    def rowCount(self, parent: Index | None = None) -> int:
        return 0 if parent and parent.isValid() else len(self.entries)

    def flags(self, index: Index) -> Qt.ItemFlag:
        if not index.isValid() or self.entries[index.row()].kind == "section":
            return Qt.ItemFlag.NoItemFlags
        flags = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        return flags | Qt.ItemFlag.ItemIsDragEnabled if self.entries[index.row()].kind == "bank" else flags

    def data(self, index: Index, role: int = 0) -> Any:
        entry = self.entries[index.row()]
        if role == Qt.ItemDataRole.DisplayRole:
            return f"{entry.text} {entry.detail}".strip()
        return tip(entry.note or entry.text) if role == Qt.ItemDataRole.ToolTipRole else None


class Sidebar(QListView):
    chosen = Signal(object)
    drag_started = Signal(object)
    dropped = Signal(object, object)
    """The drop event, and the entry."""

    def __init__(self) -> None:
        super().__init__()
        self.takes_drop: Callable[[QDropEvent, Entry], bool] = lambda event, entry: False
        self._model = _Model(self)
        self.setModel(self._model)
        self.setItemDelegate(_Row(self))
        self.setAccessibleName("Sidebar")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.viewport().setAutoFillBackground(False)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setDragDropMode(QListView.DragDropMode.DragDrop)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.setMinimumWidth(150)
        self.clicked.connect(self._choose)

    @property
    def entries(self) -> Sequence[Entry]:
        return self._model.entries

    def entry(self, index: Index) -> Entry | None:
        return self.entries[index.row()] if index.isValid() else None

    def show_entries(self, entries: Sequence[Entry]) -> None:
        if entries == self.entries:
            return
        current, scrolled = self.entry(self.currentIndex()), self.verticalScrollBar().value()
        self._model.beginResetModel()
        self._model.entries = entries
        self._model.endResetModel()
        for row, entry in enumerate(entries):
            if current and (entry.kind, entry.key) == (current.kind, current.key):
                self.setCurrentIndex(self._model.index(row))
        self.executeDelayedItemsLayout()
        self.verticalScrollBar().setValue(scrolled)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Space):
            self._choose(self.currentIndex())
        else:
            super().keyPressEvent(event)

    def startDrag(self, actions: Qt.DropAction) -> None:
        self.drag_started.emit(self.entry(self.currentIndex()))

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(event.source() not in (None, self))

    def dragMoveEvent(self, event: QDragMoveEvent) -> None:
        index = self.indexAt(event.position().toPoint())
        entry = self.entry(index)
        event.setDropAction(Qt.DropAction.CopyAction)
        event.setAccepted(bool(entry and self.takes_drop(event, entry)))
        if event.isAccepted():
            self.setCurrentIndex(index)

    def dropEvent(self, event: QDropEvent) -> None:
        if entry := self.entry(self.indexAt(event.position().toPoint())):
            event.accept()
            self.dropped.emit(event, entry)

    def _choose(self, index: Index) -> None:
        if (entry := self.entry(index)) and entry.kind != "section":
            self.chosen.emit(entry)


class _Row(QStyledItemDelegate):
    def __init__(self, sidebar: Sidebar) -> None:
        super().__init__(sidebar)
        self._sidebar = sidebar

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        heading = self._sidebar.entries[index.row()].kind == "section"
        return QSize(100, option.fontMetrics.height() + (16 if heading else 10))

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        entry, c, box = self._sidebar.entries[index.row()], colours(), option.rect.adjusted(6, 0, -4, 0)
        painter.save()
        if entry.kind == "section":
            font = painter.font()
            font.setPointSizeF(8)
            font.setBold(True)
            painter.setFont(font)
            painting.draw_text(painter, box.adjusted(7, 10, 0, 0), entry.text.upper(), c.muted)
        else:
            focused = option.state & QStyle.StateFlag.State_HasFocus
            painting.draw_box(
                painter, box, c.selection if entry.current else None, c.accent if focused else None
            )
            self._paint_icon(painter, QRect(box.left() + 7, box.center().y() - 7, 16, 16), entry.icon)
            words = box.adjusted(31 if entry.icon else 41, 0, -6, 0)
            painting.draw_text(
                painter, words, entry.detail, c.warning if entry.attention else c.muted, painting.RIGHT
            )
            words.setRight(words.right() - painter.fontMetrics().horizontalAdvance(entry.detail) - 6)
            # Banks from one file differ only at the end of their names.
            text = painter.fontMetrics().elidedText(entry.text, Qt.TextElideMode.ElideMiddle, words.width())
            painting.draw_text(painter, words, text, c.accent if entry.kind in ("action", "more") else c.text)
        painter.restore()

    @staticmethod
    def _paint_icon(painter: QPainter, box: QRect, name: str) -> None:
        if name in ("online", "offline"):
            colour = QColor(colours().good if name == "online" else colours().muted)
            painter.setPen(QPen(colour, 1.2))
            painter.setBrush(colour if name == "online" else Qt.BrushStyle.NoBrush)
            painter.drawEllipse(QPointF(box.center()) + QPointF(0.5, 0.5), 3.5, 3.5)
        elif name:
            icon(name, "muted").paint(painter, box)
