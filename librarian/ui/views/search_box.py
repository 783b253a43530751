"""The search line, which completes its last word."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QStringListModel, Qt, Signal
from PySide6.QtGui import QAction, QKeyEvent
from PySide6.QtWidgets import QCompleter, QLineEdit

from librarian.ui.theme import set_icon


class SearchBox(QLineEdit):
    left_downwards = Signal()

    def __init__(self) -> None:
        super().__init__(
            placeholderText="Search names and tags, or try  sounds:bass cutoff<40", clearButtonEnabled=True
        )
        self.setAccessibleName("Search")
        self.complete: Callable[[str], Sequence[str]] = lambda text: ()
        glass = QAction(self)
        set_icon(glass, "magnify", "muted")
        self.addAction(glass, QLineEdit.ActionPosition.LeadingPosition)
        self._words = QStringListModel(self)
        self._completer = QCompleter(self._words, self)
        self._completer.setCompletionMode(QCompleter.CompletionMode.UnfilteredPopupCompletion)
        self._completer.setWidget(self)
        self._completer.activated.connect(self._take)
        self.textEdited.connect(self._offer)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        popup = self._completer.popup()
        confirming = event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        if popup and popup.isVisible() and (confirming or event.key() in (Qt.Key.Key_Escape, Qt.Key.Key_Tab)):
            event.ignore()  # The completer acts on what its widget leaves.
        elif event.key() == Qt.Key.Key_Escape:
            self.clear()
        elif confirming or event.key() == Qt.Key.Key_Down:
            self.left_downwards.emit()
        else:
            super().keyPressEvent(event)

    def _offer(self, text: str) -> None:
        last = text.rpartition(" ")[2]
        words = [word for word in self.complete(text) if word != last] if len(last) > 1 else []
        self._words.setStringList(words)
        if words:
            self._completer.complete()
        elif popup := self._completer.popup():
            popup.hide()

    def _take(self, word: str) -> None:
        head, space, _ = self.text().rpartition(" ")
        self.setText(f"{head}{space}{word}")
        self._offer(self.text())
