"""A set list in type that can be read from across a stage."""

from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import QRect, Qt, Signal
from PySide6.QtGui import QColor, QFont, QFontMetrics, QKeyEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QDialog, QHBoxLayout, QVBoxLayout, QWidget

from librarian.services.transfer.recall import Outcome
from librarian.ui.stage.recalling import WORDS
from librarian.ui.theme import colours, icon
from librarian.ui.views import painting
from librarian.ui.views.widgets import ElidedLabel, button

_KEY = Qt.Key
_STEPS = {
    **dict.fromkeys((_KEY.Key_Right, _KEY.Key_Down, _KEY.Key_PageDown, _KEY.Key_Space), 1),
    **dict.fromkeys((_KEY.Key_Left, _KEY.Key_Up, _KEY.Key_PageUp, _KEY.Key_Backspace), -1),
}
_SIGNS = {"ready": "check-bold", "unchecked": "help", "offline": "power-plug-off", "failed": "alert"}


@dataclass(frozen=True, slots=True)
class Scene:
    place: str = ""
    song: str = ""
    following: str = ""
    parts: Sequence[tuple[str, str, Outcome]] = ()
    """Each instrument, its patch and how it took that."""
    problems: Sequence[str] = ()


class StageView(QDialog):
    stepped = Signal(int)
    jumped = Signal(int)
    """To the first song with 0, or the last with -1."""
    again = Signal()
    pedal_asked = Signal()

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("Stage")
        self.board = _Board()
        self.previous = button("Previous", lambda: self.stepped.emit(-1), "chevron-left")
        self.next = button("Next", lambda: self.stepped.emit(1), "chevron-right", "primary")
        self.resend = button("Send Again", self.again.emit, "refresh")
        self.pedal = button("Program Change…", self.pedal_asked.emit, "midi-port")
        self.full = button("Full Screen", self._toggle_full_screen, "fullscreen")
        self.words = ElidedLabel(role="muted")
        self.words.setAlignment(Qt.AlignmentFlag.AlignCenter)
        leave = button("Close", self.reject)
        bar = QHBoxLayout()
        bar.setContentsMargins(14, 0, 14, 10)
        for made, key in (
            (self.previous, "Left, Up or Page Up"),
            (self.next, "Right, Down, Page Down or Space"),
            (self.resend, "R"),
            (self.pedal, "P"),
            (self.full, "F or F11"),
            (leave, "Escape"),
        ):
            # A button with the focus would take Space and the arrows for itself.
            made.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            made.setToolTip(f"Key: {key}")
            bar.addWidget(made)
        bar.insertWidget(3, self.words, 1)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(10)
        layout.addWidget(self.board, 1)
        layout.addLayout(bar)
        self.setMinimumHeight(400)
        self.resize(self.screen().availableSize() * 0.85)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = event.key()
        if event.isAutoRepeat():
            return  # A foot that rests on a page-turner must not run through the set.
        if key in _STEPS:
            self.stepped.emit(_STEPS[_KEY(key)])
        elif key in (_KEY.Key_Home, _KEY.Key_End):
            self.jumped.emit(0 if key == _KEY.Key_Home else -1)
        elif key == _KEY.Key_R:
            self.again.emit()
        elif key == _KEY.Key_P:
            self.pedal_asked.emit()
        elif key in (_KEY.Key_F, _KEY.Key_F11) or (key == _KEY.Key_Escape and self.isFullScreen()):
            self._toggle_full_screen()
        else:
            super().keyPressEvent(event)

    def _toggle_full_screen(self) -> None:
        self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen)
        self.full.setText(" Leave Full Screen" if self.isFullScreen() else " Full Screen")


class _Board(QWidget):
    """Every size is a share of the height, so the type grows with the window."""

    def __init__(self) -> None:
        super().__init__()
        self.scene = Scene()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def set_scene(self, scene: Scene) -> None:
        self.scene = scene
        self.setAccessibleName(f"{scene.place}: {scene.song}")
        parts = [f"{name}, {patch}: {WORDS[outcome.state]}." for name, patch, outcome in scene.parts]
        self.setAccessibleDescription(" ".join([*scene.problems, *parts, scene.following]))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        c, scene, margin = colours(), self.scene, self.width() // 24

        def band(top: float, bottom: float) -> QRect:
            height = self.height() / 100
            return QRect(margin, int(top * height), self.width() - 2 * margin, int((bottom - top) * height))

        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(c.base))
            self._write(painter, band(3, 11), scene.place, c.muted)
            self._write(painter, band(9, 33), scene.song, c.text, bold=True, fit=True)
            end = 70 if scene.problems else 87
            step = min(9.5, (end - 35) / max(1, len(scene.parts)))
            for number, part in enumerate(scene.parts):
                self._part(painter, band(35 + number * step, 35 + (number + 0.9) * step), *part)
            if scene.problems:
                self._problems(painter, band(71, 88), "\n".join(scene.problems))
            self._write(painter, band(89, 98), scene.following, c.muted, fit=True)

    def _part(self, painter: QPainter, box: QRect, instrument: str, patch: str, outcome: Outcome) -> None:
        c, height = colours(), box.height()
        tone = "warning" if outcome.troubled else "good" if outcome.state == "ready" else "muted"
        painting.draw_box(painter, box, c.warning_ground if outcome.troubled else c.window)
        inner, share = box.adjusted(height // 3, height // 12, 0, -height // 12), box.width() // 100
        for left, width, text, colour in (
            (0, 27, instrument, c.muted),
            (28, 42, patch, c.text),
            (76, 22, WORDS[outcome.state], getattr(c, tone)),
        ):
            cell = QRect(inner.left() + left * share, inner.top(), width * share, inner.height())
            self._write(painter, cell, text, colour, bold=outcome.troubled and left > 0, fit=True)
        if sign := _SIGNS.get(outcome.state):
            size = min(height * 3 // 5, 4 * share)
            corner = inner.left() + 75 * share - size, box.center().y() - size // 2
            icon(sign, tone).paint(painter, QRect(*corner, size, size))

    def _problems(self, painter: QPainter, box: QRect, text: str) -> None:
        flags, font = painting.LEFT | Qt.TextFlag.TextWordWrap, QFont(self.font())
        for size in range(max(10, box.height() // 4), 8, -1):
            font.setPixelSize(size)
            if QFontMetrics(font).boundingRect(box, flags, text).height() <= box.height():
                break
        painter.setFont(font)
        painter.setPen(QColor(colours().warning))
        painter.drawText(box, flags, text)

    def _write(
        self, painter: QPainter, box: QRect, text: str, colour: str, *, bold: bool = False, fit: bool = False
    ) -> None:
        """With `fit`, long text shrinks to as little as half its size before it is cut."""
        font, size = QFont(self.font()), max(9, box.height() * 3 // 5)
        font.setBold(bold)
        font.setPixelSize(size)
        if fit and (width := QFontMetrics(font).horizontalAdvance(text)) > box.width():
            font.setPixelSize(max(size // 2, size * box.width() // width - 1))
        painter.setFont(font)
        painting.draw_text(painter, box, text, colour)
