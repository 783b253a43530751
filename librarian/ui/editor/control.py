"""What every control of a field shares: keys, wheel, typed entry, and what a screen reader is told."""

import time
from bisect import bisect_left
from typing import Protocol

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFocusEvent, QFont, QKeyEvent, QPainter, QPen, QWheelEvent
from PySide6.QtWidgets import QLineEdit, QSlider, QWidget

from librarian.schema import Field, FieldError
from librarian.schema.entry import parse_value, steps
from librarian.schema.field import Value
from librarian.ui.editor.draft import Shown
from librarian.ui.theme import colours
from librarian.ui.views.widgets import tip

SCROLLED_AT = "scrolled_at"
"""A property of the window: when a page in it last scrolled."""
CHANGED_MARK = "• "
DIMMED = 0.5
"""The opacity of a field that has no effect, or cannot be edited."""
_SCROLL_REST = 0.6
_NOTCH = 120
_LARGEST = 2**31 - 1


class Target(Protocol):
    """What a control edits."""

    def begin(self) -> None: ...

    def end(self) -> None: ...

    def set(self, field: Field, value: Value, *, run: bool = False) -> None: ...

    def refuse(self, reason: str) -> None: ...


def wheel_is_meant(widget: QWidget) -> bool:
    """The wheel edits only the control in focus, and not while the page scrolls past under the pointer."""
    scrolled_at = widget.window().property(SCROLLED_AT) or 0.0
    return widget.hasFocus() and time.monotonic() - scrolled_at > _SCROLL_REST


def describe(widget: QWidget, field: Field, shown: Shown) -> None:
    facts = [field.show(shown.value)]
    if shown.changed:
        facts.append("changed" if shown.saved is None else f"saved as {field.show(shown.saved)}")
    if not shown.active:
        facts.append("has no effect just now")
    if not field.editable:
        facts.append("read-only")
    widget.setAccessibleName(", ".join(filter(None, (field.part, field.group, field.label))))
    widget.setAccessibleDescription(", ".join(facts))
    widget.setToolTip(tip(f"{field.label}: {', '.join(facts)}"))


def smaller(font: QFont, factor: float = 0.92) -> QFont:
    made = QFont(font)
    if font.pointSizeF() > 0:
        made.setPointSizeF(font.pointSizeF() * factor)
    return made


def fill(painter: QPainter, area: QRectF, colour: str, radius: float = 5) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(colour))
    painter.drawRoundedRect(area, radius, radius)


def draw_focus(painter: QPainter, widget: QWidget, area: QRectF | None = None) -> None:
    if widget.hasFocus():
        painter.setOpacity(1)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(QColor(colours().accent), 1.5))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRoundedRect((area or QRectF(widget.rect())).adjusted(1, 1, -1, -1), 5, 5)


class Stepper(QSlider):
    """A painted control of a number or a choice. Being a slider gives it an accessible value."""

    def __init__(self, field: Field, target: Target, caption: str, parent: QWidget | None = None) -> None:
        super().__init__(Qt.Orientation.Horizontal, parent)
        self.field, self.target, self.caption = field, target, caption
        self.steps = steps(field)
        self.shown = Shown(field.default)
        self.number = field.default
        self._wheel = 0
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setFont(smaller(self.font()))
        self.setRange(max(self.steps[0], -_LARGEST), min(self.steps[-1], _LARGEST))
        self.valueChanged.connect(self.choose)

    def display(self, shown: Shown) -> None:
        self.shown, self.number = shown, int(shown.value)
        self.blockSignals(True)
        self.setValue(min(max(self.number, self.minimum()), self.maximum()))
        self.blockSignals(False)
        describe(self, self.field, shown)
        self.update()

    @property
    def index(self) -> int:
        """The place among the steps of the value, or of the nearest to one that is out of range."""
        return min(bisect_left(self.steps, self.number), len(self.steps) - 1)

    @property
    def opacity(self) -> float:
        return 1.0 if self.shown.active and self.field.editable else DIMMED

    def choose(self, value: int, *, run: bool = False) -> None:
        if self.field.editable and self.field.in_range(value):
            self.target.set(self.field, value, run=run)

    def choose_step(self, index: int) -> None:
        self.choose(self.steps[min(max(index, 0), len(self.steps) - 1)], run=True)

    def type_value(self, start: str = "") -> None:
        if self.field.editable:
            _Entry(self, start)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, page = Qt.Key, max(1, len(self.steps) // 12)
        moves: dict[int, int] = {
            **dict.fromkeys((key.Key_Up, key.Key_Right), 1),
            **dict.fromkeys((key.Key_Down, key.Key_Left), -1),
            key.Key_PageUp: page,
            key.Key_PageDown: -page,
            key.Key_Home: -len(self.steps),
            key.Key_End: len(self.steps),
        }
        text = event.text()
        if event.key() in moves:
            self.choose_step(self.index + moves[event.key()])
        elif event.key() in (key.Key_Return, key.Key_Enter):
            self.type_value()
        elif text and (text.isalnum() or text in "+-."):
            self.type_value(text)
        else:
            event.ignore()

    def wheelEvent(self, event: QWheelEvent) -> None:
        if not wheel_is_meant(self):
            event.ignore()
            return
        self._wheel += event.angleDelta().y()
        if notches := int(self._wheel / _NOTCH):
            self._wheel -= notches * _NOTCH
            self.choose_step(self.index + notches)
        event.accept()


class _Entry(QLineEdit):
    """A box over a control, for typing its value. Return or leaving it sets the value; Escape does not."""

    def __init__(self, control: Stepper, start: str) -> None:
        super().__init__(start or control.field.show(control.number), control.parentWidget())
        self._control: Stepper | None = control
        self.setAccessibleName(f"Value of {control.field.label}")
        self.setAlignment(Qt.AlignmentFlag.AlignCenter)
        height = self.sizeHint().height()
        top = control.y() + (min(control.height(), 54) - height) // 2
        self.setGeometry(control.x(), top, max(control.width(), 70), height)
        self.setModified(bool(start))
        if not start:
            self.selectAll()
        control.destroyed.connect(self.deleteLater)
        self.show()
        self.setFocus()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self._control and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Escape):
            if event.key() == Qt.Key.Key_Escape:
                self.setModified(False)
            control = self._control
            self._finish()
            control.setFocus()
        else:
            super().keyPressEvent(event)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        if event.reason() != Qt.FocusReason.PopupFocusReason:
            self._finish()

    def _finish(self) -> None:
        control, self._control = self._control, None
        if control is None:
            return
        self.deleteLater()
        if self.isModified():
            try:
                control.choose(parse_value(control.field, self.text()))
            except FieldError as error:
                control.target.refuse(str(error))
