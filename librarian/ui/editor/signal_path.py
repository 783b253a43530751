"""The route of the signal through a sound's blocks. Choosing a block goes to its fields."""

from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPainterPath, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from librarian.devices.editing import Stage
from librarian.ui.editor.control import draw_focus, fill, smaller
from librarian.ui.editor.draft import Draft
from librarian.ui.theme import colours

_PAD, _LINK, _LANE_GAP = 10, 22, 8


class SignalPath(QWidget):
    chosen = Signal(str)

    def __init__(self, draft: Draft, parent: QWidget) -> None:
        super().__init__(parent)
        self.stages: Sequence[Stage] = ()
        self._draft = draft
        self._current = 0
        self.setAccessibleName("Signal path")
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setFont(smaller(self.font()))

    def refresh(self) -> None:
        stages = self._draft.device.signal_path(self._draft.heard)
        if stages != self.stages:
            self.stages, self._current = stages, 0
            self.setAccessibleDescription("; ".join(map(self._in_words, stages)))
            self.update()

    def needs(self) -> int:
        """Its height."""
        lanes = 1 + max((stage.lane for stage in self.stages), default=0)
        return 2 * _PAD + lanes * (self._box_height() + _LANE_GAP) - _LANE_GAP

    def box(self, stage: Stage) -> QRectF:
        pitch = (self.width() - 2 * _PAD + _LINK) / (1 + max(each.column for each in self.stages))
        top = _PAD + stage.lane * (self._box_height() + _LANE_GAP)
        return QRectF(_PAD + stage.column * pitch, top, pitch - _LINK, self._box_height())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        for stage in self.stages:
            if self.box(stage).contains(event.position()):
                self.chosen.emit(stage.group)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self.stages and event.key() in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            self._current = (self._current + (1 if event.key() == Qt.Key.Key_Right else -1)) % len(
                self.stages
            )
            self.update()
        elif self.stages and event.key() in (Qt.Key.Key_Space, Qt.Key.Key_Return):
            self.chosen.emit(self.stages[self._current].group)
        else:
            event.ignore()

    def paintEvent(self, event: QPaintEvent) -> None:
        c = colours()
        with QPainter(self) as painter:
            fill(painter, QRectF(self.rect()), c.card, 8)
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.setPen(QPen(QColor(c.muted), 1.3))
            for stage in self.stages:
                for fed in stage.feeds:
                    painter.drawPath(_arrow(self.box(stage), self.box(self.stages[fed])))
            for stage in self.stages:
                self._draw_stage(painter, stage)
            if self.stages:
                draw_focus(painter, self, self.box(self.stages[self._current]).adjusted(-3, -3, 3, 3))

    def _draw_stage(self, painter: QPainter, stage: Stage) -> None:
        c, box = colours(), self.box(stage)
        painter.setBrush(QColor(c.selection if stage.on and stage.group else c.base))
        painter.setPen(Qt.PenStyle.NoPen if stage.on else QPen(QColor(c.faint), 1, Qt.PenStyle.DashLine))
        painter.drawRoundedRect(box, 6, 6)
        name, _, detail = stage.label.partition(": ")
        lines = filter(None, (name if stage.on else f"{name} (off)", detail))
        room = round(box.width()) - 6
        text = "\n".join(
            self.fontMetrics().elidedText(line, Qt.TextElideMode.ElideRight, room) for line in lines
        )
        painter.setPen(QColor(c.text if stage.on else c.muted))
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)

    def _box_height(self) -> int:
        return 2 * self.fontMetrics().height() + 8

    def _in_words(self, stage: Stage) -> str:
        fed = " and ".join(self.stages[index].label for index in stage.feeds)
        return stage.label + ("" if stage.on else " (off)") + (f" feeds {fed}" if fed else "")


def _arrow(source: QRectF, target: QRectF) -> QPainterPath:
    start, end = QPointF(source.right(), source.center().y()), QPointF(target.left() - 1, target.center().y())
    # The line keeps to the lower lane for as long as it can, where no box of the main path is in its way.
    bend = start.x() + _LINK / 3 if end.y() > start.y() else end.x() - _LINK * 2 / 3
    path = QPainterPath(start)
    for point in (QPointF(bend, start.y()), QPointF(bend, end.y()), end):
        path.lineTo(point)
    path.moveTo(end + QPointF(-5, -4))
    path.lineTo(end)
    path.lineTo(end + QPointF(-5, 4))
    return path
