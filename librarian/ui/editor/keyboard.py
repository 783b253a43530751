"""An on-screen keyboard. Whatever takes the mouse or the focus away also ends its notes."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from librarian.schema import Field
from librarian.ui.editor.control import draw_focus, fill, smaller
from librarian.ui.theme import colours

MIDDLE_C = 60
_BLACK = (1, 3, 6, 8, 10)
_IVORY, _EBONY, _ENGRAVING = "#e6e8ec", "#14161a", "#59626e"
_VELOCITY = 100
_AUDITION_MS = 900
_NAMES = Field("note", "Note", "", 0, "note")
_LOSSES = (
    QEvent.Type.Hide,
    QEvent.Type.WindowDeactivate,
    QEvent.Type.WindowBlocked,
    QEvent.Type.FocusOut,
    QEvent.Type.UngrabMouse,
    QEvent.Type.EnabledChange,
)


class Keyboard(QWidget):
    played = Signal(int, int)
    """A note and its velocity, which is 0 when it ends."""

    def __init__(self) -> None:
        super().__init__()
        self.down: set[int] = set()
        self.current = MIDDLE_C
        """The key last played, from which the audition note and chord start."""
        self._timer = QTimer(self, singleShot=True, interval=_AUDITION_MS)
        self._timer.timeout.connect(self.release)
        self.setFixedHeight(60)
        self.setFont(smaller(self.font(), 0.75))
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setAccessibleName("Keyboard")
        self._move_to(MIDDLE_C)

    def audition(self, intervals: Sequence[int]) -> None:
        self._hold([self.current + interval for interval in intervals], _VELOCITY)
        self._timer.start()

    def release(self) -> None:
        self._hold([], 0)

    def keys(self) -> dict[int, QRectF]:
        """White keys first, so that the black ones lie on top."""
        octaves = min(max(self.width() // 190, 2), 7)
        first = MIDDLE_C - 12 * (octaves // 2)
        width = self.width() / (7 * octaves + 1)
        white: dict[int, QRectF] = {}
        black: dict[int, QRectF] = {}
        for note in range(first, first + 12 * octaves + 1):
            left = len(white) * width
            if note % 12 in _BLACK:
                black[note] = QRectF(left - width * 0.32, -3, width * 0.6, self.height() * 0.62 + 3)
            else:
                white[note] = QRectF(left, 0, width - 1, self.height())
        return white | black

    def event(self, event: QEvent) -> bool:
        if event.type() in _LOSSES:
            self.release()
        return super().event(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.release()
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons() & Qt.MouseButton.LeftButton:
            self._touch(event.position())

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self.release()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        moves: dict[int, int] = {
            Qt.Key.Key_Left: -1,
            Qt.Key.Key_Right: 1,
            Qt.Key.Key_Down: -12,
            Qt.Key.Key_Up: 12,
        }
        if event.key() in moves:
            if (note := self.current + moves[event.key()]) in self.keys():
                self._move_to(note)
        elif event.key() != Qt.Key.Key_Space:
            event.ignore()
        elif not event.isAutoRepeat():
            self._hold([self.current], _VELOCITY)

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space and not event.isAutoRepeat() and not self._timer.isActive():
            self.release()

    def paintEvent(self, event: QPaintEvent) -> None:
        c, keys = colours(), self.keys()
        with QPainter(self) as painter:
            fill(painter, QRectF(self.rect()).adjusted(1, 1, -2, -1), c.faint, 3)
            for note, area in keys.items():
                plain = _EBONY if note % 12 in _BLACK else _IVORY
                fill(painter, area, c.accent if note in self.down else plain, 3)
                if note % 12 == 0:
                    painter.setPen(QColor(_ENGRAVING))
                    below = Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignHCenter
                    painter.drawText(area.adjusted(0, 0, 0, -2), below, _NAMES.show(note))
            if not self.isEnabled():
                painter.setOpacity(0.65)
                fill(painter, QRectF(self.rect()), c.base, 0)
            draw_focus(painter, self, keys.get(self.current))

    def _touch(self, position: QPointF) -> None:
        for note, area in reversed(self.keys().items()):
            if area.contains(position):
                if self.down != {note}:
                    self._move_to(note)
                    self._hold([note], round(40 + 87 * (position.y() - area.top()) / area.height()))
                return

    def _move_to(self, note: int) -> None:
        self.current = note
        self.setAccessibleDescription(f"{_NAMES.show(note)}. The arrows choose a key, and Space plays it.")
        self.update()

    def _hold(self, notes: Sequence[int], velocity: int) -> None:
        self._timer.stop()
        ended, self.down = self.down, set(notes)
        for note in ended:
            self.played.emit(note, 0)
        for note in notes:
            self.played.emit(note, velocity)
        self.update()
