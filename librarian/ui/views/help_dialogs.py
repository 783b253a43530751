"""The About box and the log."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices, QFontDatabase, QTextCursor
from PySide6.QtWidgets import QApplication, QPlainTextEdit, QWidget

from librarian.errors import LibrarianError
from librarian.services.about import Component
from librarian.ui.views.prompts import Dialog
from librarian.ui.views.tables import TextTable
from librarian.ui.views.widgets import ElidedLabel, button, label

_LOG_BYTES = 200_000


def text_view(name: str) -> QPlainTextEdit:
    """Read-only text in letters of one width."""
    view = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
    view.setAccessibleName(name)
    view.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
    return view


def open_folder(dialog: Dialog, folder: Path) -> None:
    """Show a folder in the desktop's file manager. `dialog` says so if there is none."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise LibrarianError(f"The folder {folder} cannot be made: {error.strerror}.") from None
    if not QDesktopServices.openUrl(QUrl.fromLocalFile(folder)):
        QApplication.clipboard().setText(str(folder))
        dialog.complain("No file manager was found. The folder's path is on the clipboard instead.")


class AboutDialog(Dialog):
    def __init__(self, parent: QWidget, version: str, components: Sequence[Component]) -> None:
        super().__init__(parent, "About Patch Librarian", 640)
        self.table = TextTable("Components", ("Built with", "Version", "Licence"), narrow=2)
        self.table.setSelectionMode(TextTable.SelectionMode.SingleSelection)
        self.table.fill((each.name, each.version, each.licence) for each in components)
        self.text = text_view("Licence text")
        self.table.currentItemChanged.connect(
            lambda item: self.text.setPlainText(components[self.table.indexOfTopLevelItem(item)].text)
        )
        self.table.setCurrentIndex(self.table.model().index(0, 0))
        self.body.addWidget(label(f"Patch Librarian {version}", "title"))
        self.body.addWidget(label("Stores, edits, arranges and transfers the sounds of MIDI hardware."))
        self.body.addWidget(self.table, 3)
        self.body.addWidget(self.text, 2)
        self.add_cancel("Close").setDefault(True)
        self.resize(800, 600)


class LogDialog(Dialog):
    def __init__(self, parent: QWidget, path: Path) -> None:
        super().__init__(parent, "Log", 640)
        self._path = path
        self.text = text_view("Log")
        self.text.setPlaceholderText("Nothing has been logged.")
        self.body.addWidget(ElidedLabel(str(path), "muted"))
        self.body.addWidget(self.text, 1)
        tools = (
            button("Refresh", self._load),
            button("Copy All", lambda: QApplication.clipboard().setText(self.text.toPlainText())),
            button("Open Folder", lambda: open_folder(self, path.parent)),
        )
        for position, tool in enumerate(tools):
            self.buttons.insertWidget(position, tool)
        self.add_cancel("Close").setDefault(True)
        self.resize(900, 540)
        self._load()

    def _load(self) -> None:
        try:
            with self._path.open("rb") as file:
                start = file.seek(max(0, self._path.stat().st_size - _LOG_BYTES))
                text = file.read().decode(errors="replace")
        except FileNotFoundError:
            return
        except OSError as error:
            self.complain(f"The log cannot be read: {error.strerror}.")
            return
        if start:
            text = "Earlier lines are in the file.\n" + text.partition("\n")[2]
        self.text.setPlainText(text)
        self.text.moveCursor(QTextCursor.MoveOperation.End)
