"""A plain read-only table, for dialogs."""

from collections.abc import Iterable, Sequence

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import (
    QHeaderView,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTreeWidget,
    QTreeWidgetItem,
)

from librarian.ui.models.library import Index
from librarian.ui.theme import colours
from librarian.ui.views.widgets import tip


class _Wrapping(QStyledItemDelegate):
    """Qt's own delegate wraps a tree's text, but leaves the row one line high."""

    def __init__(self, table: QTreeWidget) -> None:
        super().__init__(table)
        self._table = table

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        room = QRect(0, 0, max(self._table.columnWidth(index.column()) - 20, 100), 0)
        text = self._table.fontMetrics().boundingRect(room, Qt.TextFlag.TextWordWrap, index.data() or "")
        return QSize(room.width(), text.height() + 6)


class TextTable(QTreeWidget):
    """The first `narrow` columns fit their text, and the others share what is left."""

    def __init__(self, name: str, headings: Sequence[str], narrow: int = 1, *, wrap: bool = False) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setHeaderLabels(list(headings))
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(not wrap)
        self.setWordWrap(wrap)
        self.setSelectionMode(QTreeWidget.SelectionMode.NoSelection)
        self.setStyleSheet("QTreeView::item { padding: 2px 5px; }")
        mode = QHeaderView.ResizeMode
        for column in range(len(headings)):
            self.header().setSectionResizeMode(
                column, mode.ResizeToContents if column < narrow else mode.Stretch
            )

        if wrap:
            self.setItemDelegateForColumn(len(headings) - 1, _Wrapping(self))
            self.header().sectionResized.connect(lambda: self.scheduleDelayedItemsLayout())

    def fill(self, rows: Iterable[Sequence[str]], marked: Iterable[int] = ()) -> None:
        """Marked rows stand out. Their text must say why."""
        self.clear()
        items = [QTreeWidgetItem(list(row)) for row in rows]
        for item in items:
            for column in range(self.columnCount()):
                item.setToolTip(column, tip(item.text(column)))
        for row in marked:
            for column in range(self.columnCount()):
                items[row].setForeground(column, QColor(colours().warning))
        self.addTopLevelItems(items)

    def selected_rows(self) -> list[int]:
        return sorted(index.row() for index in self.selectionModel().selectedRows())
