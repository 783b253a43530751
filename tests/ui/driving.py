"""Working the real main window from a test."""

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QDragEnterEvent, QDragMoveEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QDialog, QFileDialog, QLineEdit, QPushButton

from librarian.services import banks, instruments

NO_KEYS = Qt.KeyboardModifier.NoModifier


class Driver:
    def __init__(self, qtbot, session, backend=None):
        self.qtbot, self.session, self.backend = qtbot, session, backend
        self.desk, self.window, self.ws = session.desk, session.window, session.desk.ws
        self.window.show()
        qtbot.waitUntil(lambda: session.worker.ports is not None)
        self.settle()

    def settle(self):
        QApplication.processEvents()
        self.qtbot.waitUntil(lambda: not self.desk.jobs.running, timeout=30_000)

    def do(self, action_id):
        action = self.desk.actions[action_id]
        assert action.isEnabled(), action.statusTip()
        action.trigger()
        self.settle()

    def dialog(self):
        def shown():
            return [dialog for dialog in self.window.findChildren(QDialog) if dialog.isVisible()]

        self.qtbot.waitUntil(lambda: bool(shown()))
        return shown()[-1]

    def press(self, text, inside=None):
        buttons = (inside or self.dialog()).findChildren(QPushButton)
        next(b for b in buttons if b.text().strip() == text and b.isVisible()).click()
        self.settle()

    def answer(self, text, button="OK"):
        self.dialog().findChild(QLineEdit).setText(text)
        self.press(button)

    def pick_file(self, path):
        dialog = self.dialog()
        assert isinstance(dialog, QFileDialog)
        dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
        dialog.accept()
        self.settle()

    def notice(self):
        return self.window.notices.texts()[-1]

    def search(self, text):
        self.window.search.setText(text)
        self.settle()
        return [self.window.model.patch(row).name for row in range(min(50, len(self.window.model.ids)))]

    def choose(self, text):
        self.window.sidebar.chosen.emit(self.entry(text))
        self.settle()

    def entry(self, text):
        return next(entry for entry in self.window.sidebar.entries if entry.text == text)

    def bank(self, side):
        return banks.get(self.ws, self.desk.bank_ids[side])

    def select(self, side, *positions):
        self.window.panes[side].grid.select_positions(positions)

    def simulator(self, name):
        return self.backend.cables[instruments.named(self.ws, name).output].simulators[0]

    def drop(self, mime, side, position, keys=NO_KEYS):
        """Hover and let go, as Qt delivers a drag. Gives back what the hint said."""
        grid = self.window.panes[side].grid
        grid.scrollTo(grid.model().index(position, 0), grid.ScrollHint.PositionAtCenter)
        at = grid.visualRect(grid.model().index(position, 0)).center()
        rest = (Qt.DropAction.CopyAction, mime, Qt.MouseButton.LeftButton, keys)
        QApplication.sendEvent(grid.viewport(), QDragEnterEvent(QPointF(at), *rest))
        move = QDragMoveEvent(QPointF(at), *rest)
        QApplication.sendEvent(grid.viewport(), move)
        hint = grid.verdict.text
        if move.isAccepted():
            QApplication.sendEvent(grid.viewport(), QDropEvent(QPointF(at), *rest))
        self.settle()
        return hint
