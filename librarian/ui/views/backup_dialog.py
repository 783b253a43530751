"""One backup: what it holds, how that differs from something else, and restoring it."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QHBoxLayout, QTreeWidget, QWidget

from librarian.devices.model import Slot
from librarian.ui.views.prompts import Dialog
from librarian.ui.views.tables import TextTable
from librarian.ui.views.widgets import button, counted, label


class BackupDialog(Dialog):
    compare_asked = Signal(int)
    """The position in `others`."""
    restore_asked = Signal(object)
    """The slots, or None for all."""
    export_asked = Signal()
    delete_asked = Signal()

    def __init__(
        self,
        parent: QWidget,
        title: str,
        about: str,
        rows: Mapping[Slot, tuple[str, str]],
        others: Sequence[str],
    ) -> None:
        """`rows` gives each slot's label and the name of what it held."""
        super().__init__(parent, "Backup", 680)
        self._rows = rows
        self._differences: Mapping[Slot, str] = {}
        self._shown: list[Slot] = []
        self.other = QComboBox(placeholderText="Compare with…")
        self.other.setAccessibleName("Compare with")
        self.other.addItems(list(others))
        self.other.activated.connect(self.compare_asked)
        self.only = QCheckBox("Only differences")
        self.only.setEnabled(False)
        self.only.toggled.connect(self._fill)
        self.outcome = label(role="muted", wrap=True)
        self.table = TextTable("Slots", ("Slot", "In this backup", "Compared"))
        self.table.setSelectionMode(QTreeWidget.SelectionMode.ExtendedSelection)
        line = QHBoxLayout()
        line.addWidget(self.other, 1)
        line.addWidget(self.only)
        self.body.addWidget(label(title, "title"))
        self.body.addWidget(label(about, "muted", wrap=True))
        self.body.addLayout(line)
        self.body.addWidget(self.table, 1)
        self.body.addWidget(self.outcome)
        self.buttons.insertWidget(0, button("Export…", self.export_asked.emit))
        self.buttons.insertWidget(1, button("Delete…", self.delete_asked.emit))
        self.add_cancel("Close")
        self.some = self.add_action("Restore Selected…", self._restore_selected, primary=False)
        self.all = self.add_action("Restore…", lambda: self.restore_asked.emit(None))
        self.some.setEnabled(False)
        self.table.itemSelectionChanged.connect(
            lambda: self.some.setEnabled(bool(self.table.selected_rows()))
        )
        self._fill()
        self.resize(720, 540)

    def show_differences(self, differences: Mapping[Slot, str], compared: int) -> None:
        self._differences = differences
        self.outcome.setText(
            f"{counted(len(differences), 'difference')} in the {compared:,} slots that both have."
        )
        self.only.setEnabled(True)
        self.only.setChecked(bool(differences))
        self._fill()

    def _fill(self) -> None:
        different = self._differences
        self._shown = [slot for slot in self._rows if slot in different or not self.only.isChecked()]
        self.table.setColumnHidden(2, not self.only.isEnabled())
        self.table.fill(
            ((*self._rows[slot], different.get(slot, "")) for slot in self._shown),
            (row for row, slot in enumerate(self._shown) if slot in different),
        )

    def _restore_selected(self) -> None:
        self.restore_asked.emit([self._shown[row] for row in self.table.selected_rows()])
