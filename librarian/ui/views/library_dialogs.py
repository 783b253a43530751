"""The automatic copies of a library, and the ways on when it cannot be opened."""

import time
from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from librarian.errors import LibrarianError
from librarian.services.copies import Copy
from librarian.store.faults import DamagedLibrary
from librarian.ui.views import prompts
from librarian.ui.views.tables import TextTable
from librarian.ui.views.widgets import button, label

_FORMS = "Library (*.sqlite)"


def dated(copy: Copy) -> str:
    return time.strftime("%a %d %b %Y, %H:%M", time.localtime(copy.made))


def _copy_table(copies: Sequence[Copy]) -> TextTable:
    table = TextTable("Copies", ("Made", "Patches", "Size"), narrow=0)
    table.setSelectionMode(TextTable.SelectionMode.SingleSelection)
    table.fill((dated(copy), f"{copy.patches:,}", f"{copy.size / 1e6:,.1f} MB") for copy in copies)
    table.setCurrentIndex(table.model().index(0, 0))
    return table


class CopiesDialog(prompts.Dialog):
    def __init__(self, parent: QWidget, copies: Sequence[Copy], go_back: Callable[[Copy], object]) -> None:
        super().__init__(parent, "Go Back to a Copy", 580)
        if not copies:
            text = (
                "There are no copies yet. One is made each day on which you open a library that has changed."
            )
            self.body.addWidget(label(text, wrap=True))
            self.add_cancel("Close").setDefault(True)
            return
        self.table = _copy_table(copies)
        text = (
            "Patches, banks, instruments and backups all become as they were in the copy, and Undo is "
            "cleared. The library as it is now is copied first, so you can return to it from here."
        )
        self.body.addWidget(self.table, 1)
        self.body.addWidget(label(text, wrap=True))
        cancel = self.add_cancel()
        self.go = self.add_action("Go Back", lambda: go_back(copies[self.table.currentIndex().row()]))
        cancel.setDefault(True)


class RescueDialog(prompts.Dialog):
    """It is accepted when a way on has been chosen, and rejected to quit."""

    chosen = Signal(object)
    """The library to open next."""

    def __init__(
        self, library: Path, cause: LibrarianError, copies: Sequence[Copy], put_back: Callable[[Copy], object]
    ) -> None:
        super().__init__(None, "Patch Librarian", 660)
        self.body.addWidget(label("The library cannot be opened", "title"))
        self.body.addWidget(label(str(cause), wrap=True))
        another = button("Open Another…", self._choose_existing)
        self.buttons.insertWidget(0, another)
        self.buttons.insertWidget(1, button("Start a New One…", self._choose_new))
        self.add_cancel("Quit")
        self.retry = button("Try Again", lambda: self.choose(library))
        self.buttons.addWidget(self.retry)
        if not copies:
            self.body.addWidget(label("It has no automatic copies.", "muted"))
            self.retry.setDefault(True)
            return

        def go_back() -> None:
            put_back(copies[self.table.currentIndex().row()])
            self.choose(library)

        self.table = _copy_table(copies)
        self.body.addWidget(self.table, 1)
        text = (
            "Going back puts the copy in its place. The present file is kept beside it, under another name."
        )
        self.body.addWidget(label(text, "muted", wrap=True))
        # A file that is sound holds more than its copies do, so going back is then not the advised way.
        role = "primary" if isinstance(cause, DamagedLibrary) else ""
        self.go = button("Go Back to This Copy", go_back, role=role)
        self.buttons.addWidget(self.go)

    def choose(self, library: Path) -> None:
        self.accept()
        self.chosen.emit(library)

    def _choose_existing(self) -> None:
        forms = f"{_FORMS};;All files (*)"
        prompts.choose_files(self, "Open a Library", lambda paths: self.choose(paths[0]), forms, many=False)

    def _choose_new(self) -> None:
        def chosen(path: Path) -> None:
            if path.exists():
                self.complain(f"{path} is there already, and was left as it is. Choose a new name.")
            else:
                self.choose(path)

        prompts.choose_target(self, "Start a New Library", "New library", _FORMS, chosen)
