"""Questions and file choosers. None blocks: each calls back, so transfers go on behind it."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QComboBox,
    QCompleter,
    QDialog,
    QFileDialog,
    QHBoxLayout,
    QLineEdit,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from librarian.errors import LibrarianError
from librarian.ui.views.widgets import button, label


class Dialog(QDialog):
    """A body above a row of buttons, with a line for what went wrong. It deletes itself when closed."""

    def __init__(self, parent: QWidget | None, title: str, width: int = 440) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(title)
        self.setMinimumWidth(width)
        self.body = QVBoxLayout()
        self.body.setSpacing(10)
        self.problem = label(role="warning", wrap=True)
        self.problem.hide()
        self.buttons = QHBoxLayout()
        self.buttons.addStretch()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(18, 16, 18, 16)
        layout.setSpacing(12)
        layout.addLayout(self.body, 1)
        layout.addWidget(self.problem)
        layout.addLayout(self.buttons)

    def add_cancel(self, text: str = "Cancel") -> QPushButton:
        made = button(text, self.reject)
        self.buttons.addWidget(made)
        return made

    def add_action(self, text: str, work: Callable[[], object], *, primary: bool = True) -> QPushButton:
        """A button that does `work` and closes the dialog, unless it raises a LibrarianError."""

        def clicked() -> None:
            try:
                work()
            except LibrarianError as error:
                self.complain(str(error))
            else:
                self.accept()

        made = button(text, clicked, role="primary" if primary else "")
        made.setDefault(primary)
        self.buttons.addWidget(made)
        return made

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Return on Cancel must not press the default button."""
        focused = self.focusWidget()
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and isinstance(focused, QPushButton):
            focused.click()
        else:
            super().keyPressEvent(event)

    def complain(self, text: str) -> None:
        self.problem.setText(text)
        self.problem.setVisible(bool(text))


def ask(
    parent: QWidget | None,
    title: str,
    text: str,
    action: str,
    on_yes: Callable[[], object],
    on_no: Callable[[], object] = lambda: None,
) -> Dialog:
    """For what cannot be undone, so Return does not agree."""
    dialog = Dialog(parent, title)
    dialog.body.addWidget(label(text, wrap=True))
    cancel = dialog.add_cancel()
    dialog.add_action(action, on_yes)
    cancel.setDefault(True)
    dialog.rejected.connect(on_no)
    dialog.open()
    return dialog


def ask_text(
    parent: QWidget | None,
    title: str,
    prompt: str,
    text: str,
    on_ok: Callable[[str], object],
    suggestions: Sequence[str] = (),
) -> Dialog:
    dialog = Dialog(parent, title, 380)
    line = QLineEdit(text)
    line.setAccessibleName(prompt)
    line.selectAll()
    if suggestions:
        completer = QCompleter(list(suggestions), line)
        completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        line.setCompleter(completer)
    dialog.body.addWidget(label(prompt, wrap=True))
    dialog.body.addWidget(line)
    dialog.add_cancel()
    dialog.add_action("OK", lambda: on_ok(line.text()))
    dialog.open()
    return dialog


def ask_choice(
    parent: QWidget | None, title: str, prompt: str, choices: Sequence[str], on_ok: Callable[[int], object]
) -> Dialog:
    dialog = Dialog(parent, title, 380)
    box = QComboBox()
    box.setAccessibleName(prompt)
    box.addItems(list(choices))
    dialog.body.addWidget(label(prompt, wrap=True))
    dialog.body.addWidget(box)
    dialog.add_cancel()
    dialog.add_action("OK", lambda: on_ok(box.currentIndex()))
    dialog.open()
    return dialog


def choose_files(
    parent: QWidget | None,
    title: str,
    on_ok: Callable[[list[Path]], object],
    forms: str = "All files (*)",
    *,
    many: bool = True,
) -> None:
    dialog = _file_dialog(parent, title, forms, on_ok)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFiles if many else QFileDialog.FileMode.ExistingFile)
    dialog.open()


def choose_folder(parent: QWidget | None, title: str, on_ok: Callable[[Path], object]) -> None:
    dialog = _file_dialog(parent, title, "", lambda paths: on_ok(paths[0]))
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    dialog.setOption(QFileDialog.Option.ShowDirsOnly)
    dialog.open()


def choose_target(
    parent: QWidget | None, title: str, name: str, forms: str, on_ok: Callable[[Path], object]
) -> None:
    """`forms` is such as "SysEx (*.syx);;MIDI file (*.mid)". The chosen form gives the suffix."""
    dialog = _file_dialog(parent, title, forms, lambda paths: on_ok(paths[0]))
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)

    def use_suffix(form: str) -> None:
        dialog.setDefaultSuffix(form.partition("*.")[2].partition(")")[0].partition(" ")[0])

    use_suffix(forms)
    dialog.filterSelected.connect(use_suffix)
    dialog.selectFile(name)
    dialog.open()


def _file_dialog(
    parent: QWidget | None, title: str, forms: str, on_ok: Callable[[list[Path]], object]
) -> QFileDialog:
    dialog = QFileDialog(parent, title, "", forms)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.filesSelected.connect(lambda names: on_ok([Path(name) for name in names]))
    return dialog
