"""A bank's slots as a grid that takes drops, and says what each would do."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from PySide6.QtCore import QItemSelection, QItemSelectionModel, QPoint, QRect, QSize, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QDragEnterEvent,
    QDragLeaveEvent,
    QDragMoveEvent,
    QDropEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
)
from PySide6.QtWidgets import QFrame, QListView, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from librarian.ui.models.bank import BankModel
from librarian.ui.models.library import Index
from librarian.ui.theme import colours, icon
from librarian.ui.views import painting

_CELL_LETTERS = 17
_SCROLL_EDGE = 18


@dataclass(frozen=True, slots=True)
class Verdict:
    """What dropping here would do, or why it cannot be done."""

    text: str
    allowed: bool
    positions: Sequence[int] = ()


class SlotGrid(QListView):
    picked = Signal()
    drag_started = Signal()
    dropped = Signal(object, int)
    """The drop event, and the position."""

    def __init__(self, model: BankModel) -> None:
        super().__init__()
        self.judge: Callable[[QDropEvent, int], Verdict | None] = lambda event, position: None
        self.verdict: Verdict | None = None
        self._pointer = QPoint()
        self.setModel(model)
        self.setItemDelegate(_Slot(model, self))
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.viewport().setAutoFillBackground(False)
        self.setFlow(QListView.Flow.LeftToRight)
        self.setWrapping(True)
        self.setResizeMode(QListView.ResizeMode.Adjust)
        self.setVerticalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setSelectionMode(QListView.SelectionMode.ExtendedSelection)
        self.setDragDropMode(QListView.DragDropMode.DragDrop)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)

    def positions(self) -> list[int]:
        return sorted(index.row() for index in self.selectionModel().selectedIndexes())

    def select_positions(self, positions: Sequence[int]) -> None:
        selection, flag = QItemSelection(), QItemSelectionModel.SelectionFlag
        for index in (self.model().index(position, 0) for position in positions):
            selection.select(index, index)
        if positions:
            self.selectionModel().setCurrentIndex(self.model().index(positions[0], 0), flag.NoUpdate)
        self.selectionModel().select(selection, flag.ClearAndSelect)

    def selectionChanged(self, selected: QItemSelection, deselected: QItemSelection) -> None:
        super().selectionChanged(selected, deselected)
        self.picked.emit()

    def startDrag(self, actions: Qt.DropAction) -> None:
        self.drag_started.emit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        metrics, width = self.fontMetrics(), self.viewport().width() - 2
        columns = max(1, width // (metrics.horizontalAdvance("n") * _CELL_LETTERS))
        self.setGridSize(QSize(width // columns, metrics.height() + 13))
        self.verticalScrollBar().setSingleStep(metrics.height())
        super().resizeEvent(event)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        # Taken even if this slot would refuse it: otherwise no moves follow, and the reason is never shown.
        event.setDropAction(Qt.DropAction.CopyAction)
        event.setAccepted(self.judge(event, 0) is not None)

    def dragMoveEvent(self, event: QDragMoveEvent) -> None:
        self._pointer = event.position().toPoint()
        if not _SCROLL_EDGE < self._pointer.y() < self.viewport().height() - _SCROLL_EDGE:
            bar = self.verticalScrollBar()
            bar.setValue(bar.value() + (-6 if self._pointer.y() <= _SCROLL_EDGE else 6))
        index = self.indexAt(self._pointer)
        self._show(self.judge(event, index.row()) if index.isValid() else None)
        event.setDropAction(Qt.DropAction.CopyAction)
        event.setAccepted(bool(self.verdict and self.verdict.allowed))

    def dragLeaveEvent(self, event: QDragLeaveEvent) -> None:
        self._show(None)

    def dropEvent(self, event: QDropEvent) -> None:
        self._show(None)
        if (index := self.indexAt(event.position().toPoint())).isValid():
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()
            self.dropped.emit(event, index.row())

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if self.verdict is None:
            return
        c, area = colours(), self.viewport().rect()
        flags = Qt.AlignmentFlag.AlignLeft | Qt.TextFlag.TextWordWrap
        with QPainter(self.viewport()) as painter:
            words = painter.boundingRect(area.adjusted(0, 0, -24, 0), flags, self.verdict.text)
            box = words.adjusted(-8, -5, 8, 5)
            below = self._pointer.y() + 26
            top = below if below + box.height() < area.bottom() else self._pointer.y() - 40 - box.height()
            box.moveTo(max(2, min(self._pointer.x(), area.right() - box.width() - 2)), max(0, top))
            painting.draw_box(painter, box, c.base, c.line if self.verdict.allowed else c.warning)
            painter.setPen(QColor(c.text if self.verdict.allowed else c.warning))
            painter.drawText(box.adjusted(8, 5, -6, 0), flags, self.verdict.text)

    def _show(self, verdict: Verdict | None) -> None:
        self.verdict = verdict
        self.viewport().update()


class _Slot(QStyledItemDelegate):
    def __init__(self, model: BankModel, grid: SlotGrid) -> None:
        super().__init__(grid)
        self._model = model
        self._grid = grid

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return self._grid.gridSize()

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        bank, position, c = self._model.bank, index.row(), colours()
        if bank is None:
            return
        slot, box = bank.slots[position], option.rect.adjusted(0, 1, -3, -2)
        aimed = self._grid.verdict is not None and position in self._grid.verdict.positions
        selected = option.state & QStyle.StateFlag.State_Selected
        edge = c.accent if aimed or option.state & QStyle.StateFlag.State_HasFocus else None
        painter.save()
        empty = c.base if c.text > c.base else c.window
        painting.draw_box(painter, box, c.selection if selected else c.raised if slot.patch else empty, edge)
        if slot.patch:
            painter.fillRect(
                box.left() + 1, box.top() + 4, 3, box.height() - 8, painting.patch_colour(slot.patch)
            )
        number = _short(slot.label)
        width = painter.fontMetrics().horizontalAdvance(_short(bank.slots[-1].label).replace("1", "0"))
        words = box.adjusted(width + 17, 0, -4, 0)
        painting.draw_text(painter, box.adjusted(9, 0, 0, 0), number, c.muted)
        if slot.unsent:
            icon("upload", "warning").paint(painter, QRect(box.right() - 18, box.center().y() - 7, 15, 15))
            words.setRight(words.right() - 15)
        if slot.patch:
            painting.draw_text(painter, words, slot.patch.name, c.warning if slot.unsent else c.text)
        elif there := self._model.names_there.get(position):
            font = painter.font()
            font.setItalic(True)
            painter.setFont(font)
            painting.draw_text(painter, words, there, c.muted)
        painter.restore()


def _short(label: str) -> str:
    """A label without its bank, which the pane's title gives."""
    return label.rpartition(".")[2]
