"""An envelope as a graph whose corners can be dragged."""

from collections.abc import Mapping

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QHideEvent, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from librarian.schema import Field
from librarian.ui.editor.control import draw_focus, fill
from librarian.ui.editor.draft import Draft
from librarian.ui.theme import colours

HEIGHT = 84
_MARGIN = 11
_SHARE = 0.28
"""Of the width, for a stage at its longest."""
_REACH = 22


class Envelope(QWidget):
    def __init__(self, stages: Mapping[str, Field], draft: Draft, parent: QWidget) -> None:
        """`stages` has some of attack, decay, sustain and release."""
        super().__init__(parent)
        self.stages, self._draft = stages, draft
        self._held = ""
        self._origin = QPointF()
        self._start: dict[str, float] = {}
        self._title = f"{next(iter(stages.values())).group} graph"
        self._current = next(iter(self.handles()), "")
        self.setAccessibleName(self._title)
        self.setToolTip("Drag a point. From the keyboard, Space picks a point and the arrows move it.")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMouseTracking(True)

    def refresh(self) -> None:
        block = self._draft.shown_block
        values = (f"{stage} {field.show(field.read(block))}" for stage, field in self.stages.items())
        self.setAccessibleDescription(", ".join(values))
        self.update()

    def handles(self) -> dict[str, QPointF]:
        _, attack, decay, _, release = self._corners()
        points = {"attack": attack, "decay": decay, "release": release}
        return {stage: point for stage, point in points.items() if self._moved_by(stage)}

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and (stage := self._near(event.position())):
            self._held = self._current = stage
            self._origin = event.globalPosition()
            self._start = {stage: self._level(stage) for stage in self.stages}
            self._draft.begin()
            self.update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if not self._held:
            near = self._near(event.position())
            self.setCursor(Qt.CursorShape.OpenHandCursor if near else Qt.CursorShape.ArrowCursor)
            return
        moved, area = event.globalPosition() - self._origin, self._area()
        values = {}
        for stage in self._moved_by(self._held):
            shift = -moved.y() / area.height() if stage == "sustain" else moved.x() / (area.width() * _SHARE)
            field = self.stages[stage]
            if shift or field.in_range(field.number(self._draft.shown_block)):
                level = min(max(self._start[stage] + shift, 0), 1)
                values[field.key] = round(field.minimum + level * (field.maximum - field.minimum))
        if values:
            self._draft.set_many(values, self._title)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._let_go()

    def hideEvent(self, event: QHideEvent) -> None:
        self._let_go()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, order = Qt.Key, list(self.handles())
        moves: dict[int, tuple[str, int]] = {
            key.Key_Left: (self._current, -1),
            key.Key_Right: (self._current, 1),
            key.Key_Down: ("sustain", -1),
            key.Key_Up: ("sustain", 1),
        }
        if event.key() == key.Key_Space and order:
            self._current = order[(order.index(self._current) + 1) % len(order)]
            self.update()
        elif event.key() in moves:
            stage, step = moves[event.key()]
            if (field := self.stages.get(stage)) and field.editable:
                value = field.number(self._draft.shown_block) + step
                self._draft.set(field, min(max(value, field.minimum), field.maximum), run=True)
        else:
            event.ignore()

    def paintEvent(self, event: QPaintEvent) -> None:
        c, line = colours(), QPolygonF(self._corners())
        wash = QColor(c.accent)
        wash.setAlpha(48)
        with QPainter(self) as painter:
            fill(painter, QRectF(self.rect()), c.base, 6)
            painter.setBrush(wash)
            painter.drawPolygon(line)
            if any(field.key in self._draft.differences for field in self.stages.values()):
                painter.setPen(QPen(QColor(c.faint), 1, Qt.PenStyle.DashLine))
                painter.drawPolyline(QPolygonF(self._corners(self._draft.device.block(self._draft.saved))))
            painter.setPen(QPen(QColor(c.accent), 1.6))
            painter.drawPolyline(line)
            for stage, point in self.handles().items():
                picked = stage == self._current and self.hasFocus()
                painter.setPen(QPen(QColor(c.accent), 2) if picked else Qt.PenStyle.NoPen)
                painter.setBrush(QColor(c.text))
                painter.drawEllipse(point, 4 + picked, 4 + picked)
            draw_focus(painter, self)

    def _moved_by(self, handle: str) -> list[str]:
        stages = ("decay", "sustain") if handle == "decay" else (handle,)
        return [stage for stage in stages if stage in self.stages and self.stages[stage].editable]

    def _near(self, position: QPointF) -> str:
        distances = {stage: (point - position).manhattanLength() for stage, point in self.handles().items()}
        stage = min(distances, key=distances.__getitem__, default="")
        return stage if stage and distances[stage] <= _REACH else ""

    def _area(self) -> QRectF:
        return QRectF(self.rect()).adjusted(_MARGIN, _MARGIN, -_MARGIN, -_MARGIN)

    def _level(self, stage: str, block: bytes = b"") -> float:
        if (field := self.stages.get(stage)) is None:
            return 0
        value = field.number(block or self._draft.shown_block)
        return min(max((value - field.minimum) / max(1, field.maximum - field.minimum), 0), 1)

    def _corners(self, block: bytes = b"") -> list[QPointF]:
        area = self._area()
        span = area.width() * _SHARE
        # A little slope at zero keeps the points apart, so that each can still be picked up.
        peak = area.left() + self._level("attack", block) * span
        settled = peak + 10 + self._level("decay", block) * span
        let_go = area.right() - span if "sustain" in self.stages else settled
        level = area.bottom() - self._level("sustain", block) * area.height()
        return [
            area.bottomLeft(),
            QPointF(peak, area.top()),
            QPointF(settled, level),
            QPointF(let_go, level),
            QPointF(let_go + self._level("release", block) * span, area.bottom()),
        ]

    def _let_go(self) -> None:
        if self._held:
            self._held = ""
            self._draft.end()
