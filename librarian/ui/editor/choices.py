"""Controls for choices, switches and text, and the rule that picks a control for a field."""

from typing import TypeAlias

from PySide6.QtCore import QPointF, QRectF, QRegularExpression, QSize, Qt
from PySide6.QtGui import (
    QColor,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QRegularExpressionValidator,
    QWheelEvent,
)
from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget

from librarian.schema import Field
from librarian.schema.entry import steps
from librarian.ui.editor.control import (
    CHANGED_MARK,
    DIMMED,
    Stepper,
    Target,
    describe,
    draw_focus,
    fill,
    smaller,
    wheel_is_meant,
)
from librarian.ui.editor.draft import Shown
from librarian.ui.editor.knob import Knob
from librarian.ui.theme import colours

_PAD, _GAP = 7, 3
_MOST_SEGMENTS = 8


class Segments(Stepper):
    """A few choices side by side."""

    def sizeHint(self) -> QSize:
        return QSize(round(self.areas()[-1].right()), self.fontMetrics().height() + 10)

    def areas(self) -> list[QRectF]:
        areas, left = [], 0
        for value in self.steps:
            width = max(26, self.fontMetrics().horizontalAdvance(self.field.show(value)) + 2 * _PAD)
            areas.append(QRectF(left, 0, width, self.height()))
            left += width + _GAP
        return areas

    def mousePressEvent(self, event: QMouseEvent) -> None:
        for value, area in zip(self.steps, self.areas(), strict=True):
            if (
                event.button() == Qt.MouseButton.LeftButton
                and 0 <= event.position().x() - area.left() + 1 < area.width() + _GAP
            ):
                self.choose(value)

    def paintEvent(self, event: QPaintEvent) -> None:
        areas = self.areas()
        with QPainter(self) as painter:
            painter.setOpacity(self.opacity)
            for value, area in zip(self.steps, areas, strict=True):
                _chip(painter, area, self.field.show(value), value == self.number)
            draw_focus(painter, self, areas[self.index])


class Switch(Stepper):
    """On or off, with a tick so that colour alone does not say which."""

    def sizeHint(self) -> QSize:
        metrics = self.fontMetrics()
        widest = metrics.horizontalAdvance(f"{CHANGED_MARK}✓ {self.caption}")
        return QSize(widest + _PAD, metrics.height() + 10)

    def toggle(self) -> None:
        self.choose(self.steps[0] if self.number == self.steps[-1] else self.steps[-1])

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.toggle()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space:
            self.toggle()
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        on, changed = self.number == self.steps[-1], self.shown.changed
        text = f"{CHANGED_MARK if changed else ''}{'✓' if on else '○'} {self.caption}"
        with QPainter(self) as painter:
            painter.setOpacity(self.opacity)
            _chip(painter, QRectF(self.rect()), text, on, colours().warning if changed else "")
            draw_focus(painter, self)


class Choices(QComboBox):
    """A list, for many or long choices, and for any choice whose stored value is none of them."""

    def __init__(self, field: Field, target: Target, parent: QWidget) -> None:
        super().__init__(parent)
        self.field, self._target = field, target
        self._steps = steps(field)
        self._active = True
        self.setFont(smaller(self.font()))
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMaxVisibleItems(20)
        self.setEnabled(field.editable)
        self.addItems([field.show(value) for value in self._steps])
        self.activated.connect(self._chosen)

    def display(self, shown: Shown) -> None:
        self._active = shown.active
        self.update()
        self.removeItem(len(self._steps))
        if shown.value in self._steps:
            self.setCurrentIndex(self._steps.index(shown.value))
        else:
            self.addItem(self.field.show(shown.value))
            self.setCurrentIndex(len(self._steps))
        describe(self, self.field, shown)

    def sizeHint(self) -> QSize:
        return QSize(150, self.fontMetrics().height() + 10)

    def paintEvent(self, event: QPaintEvent) -> None:
        c, area = colours(), QRectF(self.rect())
        stray = self.currentIndex() == len(self._steps)
        text = self.fontMetrics().elidedText(
            self.currentText(), Qt.TextElideMode.ElideRight, self.width() - 30
        )
        tip = QPointF(area.right() - 13, area.center().y() + 2)
        with QPainter(self) as painter:
            painter.setOpacity(1 if self._active and self.isEnabled() else DIMMED)
            fill(painter, area, c.base)
            painter.setPen(QColor(c.warning if stray else c.text))
            painter.drawText(area.adjusted(_PAD + 1, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, text)
            painter.setPen(QPen(QColor(c.muted), 1.4))
            painter.drawPolyline([tip + QPointF(-4, -4), tip, tip + QPointF(4, -4)])
            draw_focus(painter, self)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if wheel_is_meant(self):
            super().wheelEvent(event)
        else:
            event.ignore()

    def _chosen(self, index: int) -> None:
        if index < len(self._steps):
            self._target.set(self.field, self._steps[index], run=True)


class Text(QLineEdit):
    """Takes only the device's own characters."""

    def __init__(self, field: Field, target: Target, parent: QWidget) -> None:
        super().__init__(parent)
        self.field, self._target = field, target
        only = QRegularExpression(rf"[\x{{{field.minimum:x}}}-\x{{{field.maximum:x}}}]*")
        self.setValidator(QRegularExpressionValidator(only, self))
        self.setMaxLength(field.size)
        self.setReadOnly(not field.editable)
        self.textEdited.connect(self._typed)
        self.inputRejected.connect(self._rejected)

    def display(self, shown: Shown) -> None:
        # Padding is not stored, so a space that was just typed must not be taken away again.
        if self.text().rstrip(" ") != shown.value:
            self.setText("".join(c if self.field.in_range(c) else "?" for c in str(shown.value)))
        describe(self, self.field, shown)

    def _typed(self, text: str) -> None:
        self._target.set(self.field, text.rstrip(" "), run=True)

    def _rejected(self) -> None:
        field = self.field
        self._target.refuse(
            f"{field.label} takes up to {field.size} characters, from {chr(field.minimum)!r} to "
            f"{chr(field.maximum)!r}."
        )


Control: TypeAlias = Stepper | Choices | Text


def make_control(
    field: Field, shown: Shown, target: Target, caption: str, room: int, parent: QWidget
) -> Control:
    """`room` is the width in which segments must fit."""
    if field.type == "text":
        return Text(field, target, parent)
    if field.type not in ("enum", "bool") or not field.labels:
        return Knob(field, target, caption, parent)
    if field.in_range(shown.value) and len(steps(field)) <= _MOST_SEGMENTS:
        if field.type == "bool" and list(field.labels.values()) == ["Off", "On"]:
            return Switch(field, target, caption, parent)
        segments = Segments(field, target, caption, parent)
        if segments.sizeHint().width() <= room:
            return segments
        segments.hide()
        segments.deleteLater()
    return Choices(field, target, parent)


def can_show(control: Control, shown: Shown) -> bool:
    """Segments and switches have no way to show a value that is out of range."""
    return not isinstance(control, Segments | Switch) or control.field.in_range(shown.value)


def _chip(painter: QPainter, area: QRectF, text: str, on: bool, colour: str = "") -> None:
    c = colours()
    fill(painter, area, c.selection if on else c.base)
    if on:
        fill(painter, QRectF(area.left() + 6, area.bottom() - 2, area.width() - 12, 2), c.accent, 1)
    painter.setPen(QColor(colour or (c.text if on else c.muted)))
    painter.drawText(area, Qt.AlignmentFlag.AlignCenter, text)
