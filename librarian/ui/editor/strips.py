"""Compare, Vary and Morph: strips above the fields, so that the keyboard and the locks stay within reach."""

from collections.abc import Callable
from random import Random

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QFrame, QHBoxLayout, QLineEdit, QSlider

from librarian.devices.model import Dump
from librarian.errors import LibrarianError
from librarian.schema.vary import morph, vary
from librarian.services import patches
from librarian.services.partners import partners
from librarian.services.workspace import Workspace
from librarian.ui.editor.draft import Draft
from librarian.ui.editor.sheet import Sheet
from librarian.ui.views.widgets import ElidedLabel, button, label

_MOST_LISTED = 3


class Strip(QFrame):
    def __init__(self, title: str) -> None:
        super().__init__()
        self.row = QHBoxLayout(self)
        self.row.setContentsMargins(16, 6, 12, 8)
        self.row.setSpacing(8)
        self.row.addWidget(label(title, "heading"))
        self.hide()

    def add_slider(self, name: str, value: int) -> QSlider:
        slider, percent = QSlider(Qt.Orientation.Horizontal), label(f"{value} %")
        slider.setAccessibleName(name)
        slider.setRange(0, 100)
        slider.setValue(value)
        slider.setMinimumWidth(110)
        slider.setMaximumWidth(320)
        slider.valueChanged.connect(lambda value: percent.setText(f"{value} %"))
        percent.setMinimumWidth(percent.fontMetrics().horizontalAdvance("100 % "))
        self.row.addWidget(slider, 1)
        self.row.addWidget(percent)
        return slider


class CompareStrip(Strip):
    def __init__(self, draft: Draft, list_all: Callable[[], object]) -> None:
        super().__init__("Showing the saved sound")
        self._draft = draft
        self.setProperty("role", "notice")
        self.words = label(wrap=True)
        self.row.addWidget(self.words, 1)
        self.row.addWidget(button("List All…", list_all))
        self.row.addWidget(button("Back to the Edit", lambda: draft.compare(False)))
        draft.changed.connect(self._refresh)

    def _refresh(self) -> None:
        self.setVisible(self._draft.comparing)
        if self._draft.comparing:
            changes = [f"{d.title} {d.old_text} → {d.new_text}" for d in self._draft.differences.values()]
            more = f"; and {len(changes) - _MOST_LISTED} more" if len(changes) > _MOST_LISTED else ""
            listed = "; ".join(changes[:_MOST_LISTED]) or "bytes that belong to no known field"
            self.words.setText(f"Your edit changes {listed}{more}.")


class VaryStrip(Strip):
    def __init__(self, draft: Draft, sheet: Sheet) -> None:
        super().__init__("Vary by")
        self.random = Random()
        self._draft, self._sheet = draft, sheet
        self._start = b""
        self._result: Dump | None = None
        self.amount = self.add_slider("Amount", 20)
        self.again = button("Try Another", lambda: self._vary(self._start))
        self.again.setToolTip("Go back, and vary the sound in another way")
        self.again.setEnabled(False)
        self.row.addWidget(button("Vary", self.vary, "dice-multiple-outline"))
        self.row.addWidget(self.again)
        self.row.addWidget(ElidedLabel("Locked groups, other tabs, volumes and settings stay.", "muted"), 2)
        draft.changed.connect(self._refresh)

    def vary(self) -> None:
        self._vary(self._draft.block)

    def _vary(self, start: bytes) -> None:
        draft, sheet = self._draft, self._sheet
        part, amount = sheet.page.part, self.amount.value() / 100
        block = vary(draft.schema, start, amount, self.random, lambda f: f.part != part or sheet.is_locked(f))
        if block == start:
            draft.refuse("Nothing moved. Raise the amount, or unlock a group.")
            return
        draft.set_block(block, "Vary")
        self._start, self._result = start, draft.dump
        self._refresh()

    def _refresh(self) -> None:
        self.again.setEnabled(self._draft.dump == self._result)


class MorphStrip(Strip):
    def __init__(self, ws: Workspace, draft: Draft, sheet: Sheet) -> None:
        super().__init__("Morph towards")
        self._ws, self._draft, self._sheet = ws, draft, sheet
        self._start = draft.block
        self._result = draft.dump
        self._moving = False
        self.search = QLineEdit(placeholderText="Find a patch", clearButtonEnabled=True)
        self.search.setAccessibleName("Find a patch")
        self.search.setMaximumWidth(170)
        self.partner = QComboBox(placeholderText="No other patch fits")
        self.partner.setAccessibleName("Patch to morph towards")
        self.partner.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.partner.setMinimumContentsLength(16)
        self.row.addWidget(self.search)
        self.row.addWidget(self.partner)
        self.position = self.add_slider("How far", 0)
        self.row.addWidget(ElidedLabel("Choices switch half-way. Locked groups stay.", "muted"), 1)
        self._own_id: int | None = None
        self.search.textChanged.connect(self._list)
        self.partner.activated.connect(self._morph)
        self.position.valueChanged.connect(self._morph)
        self.position.sliderPressed.connect(draft.begin)
        self.position.sliderReleased.connect(draft.end)
        draft.changed.connect(self._follow)

    def prepare(self, own_id: int | None) -> None:
        self._own_id = own_id
        self._list()

    def _list(self) -> None:
        chosen = self.partner.currentData()
        self.partner.clear()
        for patch_id, name in partners(self._ws, self._draft.dump, self.search.text()):
            if patch_id != self._own_id:
                self.partner.addItem(name, patch_id)
        self.partner.setCurrentIndex(max(0, self.partner.findData(chosen)))
        self.position.setEnabled(self.partner.count() > 0)

    def _morph(self) -> None:
        draft = self._draft
        if self._moving or self.partner.currentData() is None:
            return
        self._moving = True
        try:
            end = draft.device.block(patches.get(self._ws, self.partner.currentData()).dump)
            block = morph(draft.schema, self._start, end, self.position.value() / 100, self._sheet.is_locked)
            draft.set_block(block, "Morph", run=True)
        except LibrarianError as error:
            draft.refuse(str(error))
        finally:
            self._result, self._moving = draft.dump, False

    def _follow(self) -> None:
        """Any other edit becomes the new start, so that the slider never throws it away."""
        if not self._moving and self._draft.dump != self._result:
            self._start, self._result, self._moving = self._draft.block, self._draft.dump, True
            self.position.setValue(0)
            self._moving = False
