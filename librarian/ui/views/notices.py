"""Results and problems, shown without getting in the way and kept until they are dismissed."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QHBoxLayout, QLabel, QVBoxLayout, QWidget

from librarian.ui.theme import icon
from librarian.ui.views.widgets import button, frame, label

Offers = Mapping[str, Callable[[], object]]
"""Buttons for the next step, by their text."""

_MOST = 3


class Notices(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._rows: list[tuple[QFrame, str, bool]] = []
        self._layout = QVBoxLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._layout.setSpacing(1)

    def texts(self) -> list[str]:
        return [text for _, text, _ in self._rows]

    def add(self, text: str, problem: bool = False, offers: Offers | None = None) -> None:
        """A new notice replaces earlier good news. Problems wait their turn, the newest few showing."""
        for row, earlier, was_problem in list(self._rows):
            if earlier == text or not was_problem:
                self._dismiss(row)
        row = frame("problem" if problem else "notice")
        line = QHBoxLayout(row)
        line.setContentsMargins(12, 5, 8, 5)
        sign = QLabel()
        sign.setPixmap(
            (icon("alert-outline", "warning") if problem else icon("information-outline")).pixmap(18)
        )
        words = label(text, wrap=True)
        words.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        line.addWidget(sign)
        line.addWidget(words, 1)
        for title, work in (offers or {}).items():
            line.addWidget(button(title, partial(self._take_offer, row, work)))
        close = button("", partial(self._dismiss, row), "close", "flat")
        close.setAccessibleName("Dismiss")
        close.setToolTip("Dismiss")
        line.addWidget(close)
        self._rows.append((row, text, problem))
        self._layout.addWidget(row)
        self._show_newest()

    def dismiss_all(self) -> None:
        for row, _, _ in self._rows[-_MOST:]:
            self._dismiss(row)

    def _take_offer(self, row: QFrame, work: Callable[[], object]) -> None:
        self._dismiss(row)
        work()

    def _dismiss(self, row: QFrame) -> None:
        self._rows = [entry for entry in self._rows if entry[0] is not row]
        row.hide()
        row.deleteLater()
        self._show_newest()

    def _show_newest(self) -> None:
        for age, (row, _, _) in enumerate(reversed(self._rows)):
            row.setVisible(age < _MOST)
