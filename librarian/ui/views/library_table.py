"""The table of patches."""

from collections.abc import Collection, Sequence

from PySide6.QtCore import QItemSelection, QItemSelectionModel, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import (
    QFrame,
    QHeaderView,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
)

from librarian.services.envelopes import envelopes
from librarian.ui.models.library import COLUMNS, Index, LibraryModel
from librarian.ui.theme import colours
from librarian.ui.views import painting

_MOST_RUNS = 500


class LibraryTable(QTableView):
    picked = Signal()
    """The user changed the selection."""
    drag_started = Signal()

    def __init__(self, model: LibraryModel) -> None:
        super().__init__()
        self._model = model
        self._restoring = False
        self.empty_text = ""
        self.setModel(model)
        self.setItemDelegate(_Cell(model, self))
        self.setAccessibleName("Library")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setShowGrid(False)
        self.setTabKeyNavigation(False)
        self.setDragEnabled(True)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableView.SelectionMode.ExtendedSelection)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        rows, header = self.verticalHeader(), self.horizontalHeader()
        rows.hide()
        rows.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        rows.setDefaultSectionSize(self.fontMetrics().height() + 11)
        header.setDefaultAlignment(painting.LEFT)
        header.setHighlightSections(False)
        header.setStretchLastSection(True)
        header.setSortIndicatorShown(True)
        header.setSortIndicatorClearable(True)
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        # Given the table's selection, the header asks the model about every row at each paint.
        header.setSelectionModel(QItemSelectionModel(model, self))

    def selected_ids(self) -> list[int]:
        selection = self.selectionModel().selection()
        runs = sorted((run.top(), run.bottom()) for run in map(selection.at, range(selection.count())))
        return list(dict.fromkeys(id_ for top, bottom in runs for id_ in self._model.ids[top : bottom + 1]))

    def show_ids(self, ids: Sequence[int]) -> None:
        """Show other rows, keeping selected whichever patches are still among them."""
        selected, scrolled = set(self.selected_ids()), self.verticalScrollBar().value()
        self._restoring = True
        self._model.show(ids)
        if selected and not self.selectionModel().hasSelection():
            self.select_ids(selected)
        self._restoring = False
        self.verticalScrollBar().setValue(scrolled)

    def select_ids(self, wanted: Collection[int]) -> None:
        runs: list[list[int]] = []
        for row in (row for row, id_ in enumerate(self._model.ids) if id_ in wanted):
            if runs and runs[-1][1] == row - 1:
                runs[-1][1] = row
            else:
                runs.append([row, row])
        selection = QItemSelection()
        for top, bottom in runs if len(runs) <= _MOST_RUNS else ():
            selection.select(self._model.index(top, 0), self._model.index(bottom, len(COLUMNS) - 1))
        flag = QItemSelectionModel.SelectionFlag
        if runs:
            self.selectionModel().setCurrentIndex(self._model.index(runs[0][0], 0), flag.NoUpdate)
        self.selectionModel().select(selection, flag.ClearAndSelect)

    def clear_quietly(self) -> None:
        self._restoring = True
        self.clearSelection()
        self._restoring = False

    def selectionChanged(self, selected: QItemSelection, deselected: QItemSelection) -> None:
        self.viewport().update()
        if not self._restoring:
            self.picked.emit()

    def startDrag(self, actions: Qt.DropAction) -> None:
        self.drag_started.emit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        for number, column in enumerate(COLUMNS[:-1]):
            self.setColumnWidth(number, self.viewport().width() * column.share // 100)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self._model.ids:
            with QPainter(self.viewport()) as painter:
                painter.setPen(QColor(colours().muted))
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.viewport().rect().adjusted(40, 0, -40, 0), flags, self.empty_text)


class _Cell(QStyledItemDelegate):
    def __init__(self, model: LibraryModel, table: LibraryTable) -> None:
        super().__init__(table)
        self._model = model
        self._table = table

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        patch = self._model.patch(index.row())
        if patch is None:
            return
        c, cell, column = colours(), option.rect, COLUMNS[index.column()].sort
        painter.save()
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(cell, QColor(c.selection))
        if column == "name" and self._table.hasFocus() and self._table.currentIndex().row() == index.row():
            painter.fillRect(cell.left(), cell.top(), 3, cell.height(), QColor(c.accent))
        box = cell.adjusted(8, 0, -6, 0)
        if column == "tags":
            painting.draw_tags(painter, box, patch.tags)
        elif column == "rating":
            painting.draw_stars(painter, box, patch.rating)
        elif column == "envelope":
            if shape := envelopes(self._model.ws.devices[patch.device], patch.dump).get("amp"):
                area = QRectF(box.left(), box.top() + 6, min(68, box.width()), box.height() - 12)
                painting.draw_envelope(painter, area, shape, painting.patch_colour(patch))
        else:
            if column == "name" and patch.favourite:
                painting.draw_star(painter, QPointF(box.right() - 6, box.center().y() + 1), True)
                box.setRight(box.right() - painting.STAR)
            painting.draw_text(
                painter, box, self._model.text(patch, column), c.text if column == "name" else c.muted
            )
        painter.restore()
