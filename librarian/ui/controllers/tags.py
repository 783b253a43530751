"""The tags themselves: their colours and names, across the whole library."""

from collections.abc import Callable

from PySide6.QtGui import QIcon, QPixmap
from PySide6.QtWidgets import QColorDialog, QListWidget, QListWidgetItem, QWidget

from librarian.errors import LibrarianError
from librarian.services import organise
from librarian.ui.desk import Desk
from librarian.ui.theme import tag_colour
from librarian.ui.views import prompts
from librarian.ui.views.widgets import button, label


def pick_colour(desk: Desk, parent: QWidget, name: str) -> None:
    chosen = next((tag.colour for tag in organise.all_tags(desk.ws) if tag.name == name), "")
    dialog = QColorDialog(tag_colour(name, chosen), parent)
    dialog.colorSelected.connect(
        lambda colour: desk.change(
            "Tag Colour", lambda: organise.set_tag_colour(desk.ws, name, colour.name())
        )
    )
    dialog.finished.connect(dialog.deleteLater)
    dialog.open()


class TagsDialog(prompts.Dialog):
    def __init__(self, desk: Desk) -> None:
        if not organise.all_tags(desk.ws):
            raise LibrarianError("There are no tags yet. Select a patch and add one.")
        super().__init__(desk.window, "Tags")
        self._desk = desk
        self.tags = QListWidget()
        self.tags.setAccessibleName("Tags")
        words = "A change applies to every patch that has the tag. Two tags of one name become one."
        self.body.addWidget(self.tags, 1)
        self.body.addWidget(label(words, "muted", wrap=True))
        self._edits = [
            button("Colour…", lambda: pick_colour(desk, self, self._name())),
            button("Rename…", self._rename),
            button("Delete", self._delete),
        ]
        for place, made in enumerate(self._edits):
            self.buttons.insertWidget(place, made)
        self.add_cancel("Close").setDefault(True)
        desk.changed.connect(self._fill)
        self._fill()
        self.resize(440, 460)

    def _name(self) -> str:
        return self.tags.currentItem().text()

    def _fill(self) -> None:
        row = max(self.tags.currentRow(), 0)
        self.tags.clear()
        for tag in organise.all_tags(self._desk.ws):
            swatch = QPixmap(12, 12)
            swatch.fill(tag_colour(tag.name, tag.colour))
            self.tags.addItem(QListWidgetItem(QIcon(swatch), tag.name))
        self.tags.setCurrentRow(min(row, self.tags.count() - 1))
        for made in self._edits:
            made.setEnabled(self.tags.count() > 0)

    def _rename(self) -> None:
        ws, old = self._desk.ws, self._name()

        def rename(new: str) -> None:
            self._change("Rename Tag", lambda: organise.rename_tag(ws, old, new))

        prompts.ask_text(self, "Rename Tag", "Name", old, rename)

    def _delete(self) -> None:
        desk, name = self._desk, self._name()
        self._change("Delete Tag", lambda: organise.delete_tag(desk.ws, name))

    def _change(self, title: str, work: Callable[[], None]) -> None:
        desk = self._desk
        desk.long_change(title, lambda job: work(), lambda _: desk.say("Done. Undo takes it back."))
