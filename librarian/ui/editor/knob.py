"""A rotary control, dragged up and down."""

from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFontMetrics, QHideEvent, QMouseEvent, QPainter, QPaintEvent, QPen

from librarian.ui.editor.control import CHANGED_MARK, Stepper, draw_focus, smaller
from librarian.ui.theme import colours

_RING = 44
_TOP = 5
_START, _SWEEP = 225, 270
_TRAVEL = 190
"""Pixels of drag from one end to the other. With Shift it takes five times as many, or more."""


class Knob(Stepper):
    _last: QPointF | None = None
    _position = 0.0

    def sizeHint(self) -> QSize:
        metrics = self.fontMetrics()
        width = max(72, metrics.horizontalAdvance("Resonance") + 12)
        lines = 1 if metrics.horizontalAdvance(CHANGED_MARK + self.caption) <= width else 2
        return QSize(width, _TOP + _RING + 8 + lines * metrics.height())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and self.field.editable:
            self._last, self._position = event.globalPosition(), self.index
            self.target.begin()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._last is None:
            return
        moved, self._last = event.globalPosition() - self._last, event.globalPosition()
        last = len(self.steps) - 1
        rate = max(last / _TRAVEL, 0.08)
        if event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            rate = min(rate / 5, 1)
        before = round(self._position)
        self._position = min(max(self._position + (moved.x() - moved.y()) * rate, 0), last)
        if round(self._position) != before:
            self.choose_step(round(self._position))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._let_go()

    def hideEvent(self, event: QHideEvent) -> None:
        self._let_go()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.type_value()

    def paintEvent(self, event: QPaintEvent) -> None:
        c, field, shown = colours(), self.field, self.shown
        ring = QRectF((self.width() - _RING) / 2, _TOP, _RING, _RING)
        stray = not field.in_range(self.number)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setOpacity(self.opacity)
            _arc(painter, ring, 0, 1, c.line)
            if not stray:
                origin = self._fraction(-field.add) if "bipolar" in field.flags else 0
                _arc(
                    painter,
                    ring,
                    origin,
                    self._fraction(self.number),
                    c.warning if shown.changed else c.accent,
                )
            if isinstance(shown.saved, int):
                saved = self._fraction(shown.saved)
                _arc(painter, ring, saved, saved, c.text, 3)
            painter.setPen(QColor(c.warning if stray else c.text))
            self._draw_value(painter, ring)
            painter.setFont(self.font())
            painter.setPen(QColor(c.warning if shown.changed else c.muted))
            self._draw_caption(painter, ring.bottom() + 6)
            draw_focus(painter, self)

    def _draw_value(self, painter: QPainter, ring: QRectF) -> None:
        """The first word goes in the ring, and the rest, such as a unit, in the gap below it."""
        head, _, tail = self.field.show(self.number).partition(" ")
        room = _RING - 9
        font = smaller(
            self.font(), max(0.7, min(1, room / max(1, self.fontMetrics().horizontalAdvance(head))))
        )
        painter.setFont(font)
        head = QFontMetrics(font).elidedText(head, Qt.TextElideMode.ElideRight, _RING)
        painter.drawText(ring, Qt.AlignmentFlag.AlignCenter, head)
        painter.setFont(smaller(self.font(), 0.8))
        tail = painter.fontMetrics().elidedText(tail.strip("()"), Qt.TextElideMode.ElideRight, self.width())
        drop = 0 if painter.fontMetrics().horizontalAdvance(tail) < 24 else 7
        painter.drawText(
            QRectF(0, ring.bottom() - 12 + drop, self.width(), 14), Qt.AlignmentFlag.AlignCenter, tail
        )

    def _draw_caption(self, painter: QPainter, top: float) -> None:
        metrics = self.fontMetrics()
        words = self.caption.split()
        mark = CHANGED_MARK if self.shown.changed else ""
        splits = [(mark + " ".join(words[:n]), " ".join(words[n:])) for n in range(len(words), 0, -1)]
        lines = splits[0] if splits else ()
        if splits and metrics.horizontalAdvance(CHANGED_MARK + self.caption) > self.width():
            lines = min(splits, key=lambda pair: max(map(metrics.horizontalAdvance, pair)))
        for number, line in enumerate(lines):
            painter.setFont(self.font())
            if (width := metrics.horizontalAdvance(line)) > self.width():
                painter.setFont(smaller(self.font(), max(0.8, (self.width() - 2) / width)))
            area = QRectF(0, top + number * metrics.height(), self.width(), metrics.height())
            text = painter.fontMetrics().elidedText(line, Qt.TextElideMode.ElideRight, self.width())
            painter.drawText(area, Qt.AlignmentFlag.AlignCenter, text)

    def _fraction(self, value: int) -> float:
        lowest, highest = self.steps[0], self.steps[-1]
        return min(max((value - lowest) / max(1, highest - lowest), 0), 1)

    def _let_go(self) -> None:
        if self._last is not None:
            self._last = None
            self.target.end()


def _arc(painter: QPainter, ring: QRectF, start: float, end: float, colour: str, width: float = 4) -> None:
    painter.setPen(QPen(QColor(colour), width, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap))
    span = round(-(end - start) * _SWEEP * 16) or -8
    painter.drawArc(ring, round((_START - start * _SWEEP) * 16), span)
