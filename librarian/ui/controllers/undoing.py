"""Undo and Redo, named after the step that they would take."""

from collections.abc import Callable

from PySide6.QtCore import QObject

from librarian.ui.desk import Desk
from librarian.ui.views.widgets import literal


class Undoing(QObject):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._desk = desk
        stack = desk.undo
        desk.actions.bind(
            "undo",
            lambda: self._take(stack.undo, f"Undid {stack.undoText()}."),
            lambda: desk.busy() or ("" if stack.canUndo() else "There is nothing to undo."),
        )
        desk.actions.bind(
            "redo",
            lambda: self._take(stack.redo, f"Redid {stack.redoText()}."),
            lambda: desk.busy() or ("" if stack.canRedo() else "There is nothing to redo."),
        )
        stack.indexChanged.connect(self._relabel)

    def _take(self, step: Callable[[], None], text: str) -> None:
        count = self._desk.undo.count()
        step()
        self._desk.refresh()
        if self._desk.undo.count() == count:  # A step that could not be taken leaves the stack, and says why.
            self._desk.say(text)

    def _relabel(self) -> None:
        actions, stack = self._desk.actions, self._desk.undo
        actions["undo"].setText(f"&Undo {literal(stack.undoText())}".strip())
        actions["redo"].setText(f"&Redo {literal(stack.redoText())}".strip())
