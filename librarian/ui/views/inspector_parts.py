"""The pieces from which the inspector is built."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QFocusEvent, QKeyEvent, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QHBoxLayout, QPlainTextEdit, QPushButton, QSizePolicy, QVBoxLayout, QWidget

from librarian.ui.theme import colours
from librarian.ui.views import painting
from librarian.ui.views.widgets import ElidedLabel, button, clear_layout, label

Links = Sequence[tuple[str, Callable[[], object]]]
_WIDEST_LINK = 120


class Section(QWidget):
    """A heading over rows. It is hidden while it has none."""

    def __init__(self, title: str) -> None:
        super().__init__()
        self.rows = QVBoxLayout()
        self.rows.setSpacing(3)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 8, 0, 0)
        layout.setSpacing(4)
        layout.addWidget(label(title.upper(), "section"))
        layout.addLayout(self.rows)

    def clear(self) -> None:
        clear_layout(self.rows)
        self.hide()

    def add(self, text: str, detail: str = "", links: Links = (), *, indent: int = 0) -> None:
        row = QHBoxLayout()
        row.setContentsMargins(indent, 0, 0, 0)
        row.setSpacing(6)
        if text:
            row.addWidget(ElidedLabel(text, "muted" if indent else ""), 1)
        if detail:
            words = ElidedLabel(detail, "muted")
            words.setMinimumWidth(min(110, words.sizeHint().width()))
            words.setAlignment(painting.RIGHT)
            row.addWidget(words)
        for title, work in links:
            shown = self.fontMetrics().elidedText(title, Qt.TextElideMode.ElideMiddle, _WIDEST_LINK)
            link = button(shown, work, role="link")
            link.setAccessibleName(f"{title} {text}")
            row.addWidget(link)
        if not text:
            row.addStretch()
        self.rows.addLayout(row)
        self.show()


class Rating(QWidget):
    """Five stars. Clicking the last lit one takes the rating away."""

    rated = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self._value = 0
        self.setFixedSize(painting.STAR * 5 + 6, 22)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setAccessibleName("Rating")

    def set_value(self, value: int) -> None:
        self._value = value
        self.setAccessibleDescription(f"{value} of 5. Type 0 to 5 to change it.")
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        value = max(1, min(5, int((event.position().x() - 3) // painting.STAR) + 1))
        self.rated.emit(0 if value == self._value else value)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        steps = {Qt.Key.Key_Left.value: -1, Qt.Key.Key_Right.value: 1}
        if event.key() in steps:
            self.rated.emit(max(0, min(5, self._value + steps[event.key()])))
        elif event.text() in tuple("012345"):
            self.rated.emit(int(event.text()))
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            if self.hasFocus():
                painting.draw_box(painter, self.rect(), None, colours().accent)
            painting.draw_stars(painter, self.rect().adjusted(3, 0, 0, 0), self._value)


class EnvelopeCard(QWidget):
    def __init__(self, name: str, adsr: Sequence[float]) -> None:
        super().__init__()
        self._title, self._adsr = name.capitalize(), adsr
        self.setAccessibleName(f"{self._title} envelope")
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def sizeHint(self) -> QSize:
        return QSize(100, 64)

    def paintEvent(self, event: QPaintEvent) -> None:
        c, area = colours(), self.rect()
        with QPainter(self) as painter:
            painting.draw_box(painter, area, c.raised)
            painting.draw_text(painter, area.adjusted(8, 3, -4, -42), self._title, c.muted)
            painting.draw_envelope(
                painter, QRectF(area.adjusted(8, 26, -8, -7)), self._adsr, QColor(c.accent)
            )


class Notes(QPlainTextEdit):
    left = Signal()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        self.left.emit()


def chip(text: str, colour: QColor, style: str, hint: str) -> QPushButton:
    """`style` is filled for the user's own tag, solid for a device's category, dashed for a suggestion."""
    made = button(text)
    fill = painting.faded(colour, 48 if style == "filled" else 0).name(QColor.NameFormat.HexArgb)
    edge = "1px solid transparent" if style == "filled" else f"1px {style} {colour.name()}"
    made.setStyleSheet(
        f"QPushButton {{ background: {fill}; color: {colour.name()}; border: {edge}; border-radius: 9px;"
        f" padding: 1px 8px; }} QPushButton:focus {{ border: 1px solid {colours().text}; }}"
    )
    made.setToolTip(hint)
    made.setAccessibleDescription(hint)
    return made
