"""Two sounds, or two banks, side by side."""

from collections.abc import Callable, Sequence

from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QTreeWidget, QVBoxLayout, QWidget

from librarian.devices.model import Dump
from librarian.services.comparing import Comparison, SlotPair
from librarian.ui.views.prompts import Dialog
from librarian.ui.views.tables import TextTable
from librarian.ui.views.widgets import label

_DIFFERS = "≠"


class _Sheet(QWidget):
    """A table under a summary. Rows that differ have a sign as well as a colour."""

    def __init__(self, name: str, columns: int, narrow: int) -> None:
        super().__init__()
        self._rows: Sequence[tuple[Sequence[str], bool]] = ()
        self.shown: list[int] = []
        self.summary = label(wrap=True)
        self.only = QCheckBox("Only differences")
        self.only.setChecked(True)
        self.only.toggled.connect(self._fill)
        self.table = TextTable(name, [""] * (columns + 1), narrow + 1)
        self.table.header().setMinimumSectionSize(20)
        line = QHBoxLayout()
        line.addWidget(self.summary, 1)
        line.addWidget(self.only)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(line)
        layout.addWidget(self.table, 1)

    def set_rows(
        self, summary: str, headings: Sequence[str], rows: Sequence[tuple[Sequence[str], bool]]
    ) -> None:
        self._rows = rows
        self.summary.setText(summary)
        self.table.setHeaderLabels(["", *headings])
        self._fill()

    def show_fields(self, one: str, other: str, comparison: Comparison) -> None:
        rows = [((line.group, line.label, line.one, line.other), line.differs) for line in comparison.lines]
        self.set_rows(comparison.summary, ("Group", "Field", one, other), rows)

    def _fill(self) -> None:
        only = self.only.isChecked()
        self.shown = [number for number, (_, differs) in enumerate(self._rows) if differs or not only]
        rows = [self._rows[number] for number in self.shown]
        self.table.setColumnHidden(0, only)
        self.table.fill(
            ((_DIFFERS if differs else "", *cells) for cells, differs in rows),
            (number for number, (_, differs) in enumerate(rows) if differs and not only),
        )


class SoundsDialog(Dialog):
    def __init__(self, parent: QWidget, one: str, other: str, comparison: Comparison) -> None:
        super().__init__(parent, "Compare Two Patches", 560)
        self.fields = _Sheet("Fields", 4, 2)
        self.fields.only.setChecked(any(line.differs for line in comparison.lines))
        self.fields.show_fields(one, other, comparison)
        self.body.addWidget(self.fields)
        self.add_cancel("Close").setDefault(True)
        self.resize(740, 520)


class BanksDialog(Dialog):
    def __init__(self, parent: QWidget, compare: Callable[[Dump, Dump], Comparison]) -> None:
        super().__init__(parent, "Compare the Two Banks", 620)
        self._compare = compare
        self._pairs: Sequence[SlotPair] = ()
        self.slots, self.fields = _Sheet("Slots", 4, 1), _Sheet("Fields of the selected slot", 4, 2)
        self.slots.table.setSelectionMode(QTreeWidget.SelectionMode.SingleSelection)
        self.slots.table.itemSelectionChanged.connect(self._show_slot)
        self.hint = label("Select a slot that both banks fill to see its fields.", "muted")
        self.body.addWidget(self.slots, 1)
        self.body.addWidget(self.fields, 1)
        self.buttons.insertWidget(0, self.hint)
        self.add_cancel("Close").setDefault(True)
        self.resize(900, 600)
        self.slots.table.setFocus()

    def show_slots(self, one: str, other: str, pairs: Sequence[SlotPair]) -> None:
        self._pairs = pairs
        count = sum(pair.differs for pair in pairs)
        rows = [
            ((p.label, p.one.name if p.one else "", p.other.name if p.other else "", p.verdict), p.differs)
            for p in pairs
        ]
        summary = f"Different in {count:,} of {len(pairs):,} slots." if count else "Every slot is equal."
        self.slots.set_rows(summary, ("Slot", one, other, "Compared"), rows)
        self._show_slot()

    def _show_slot(self) -> None:
        shown = self.slots.shown
        pair = next(
            (self._pairs[shown[row]] for row in self.slots.table.selected_rows() if row < len(shown)), None
        )
        if pair and pair.one and pair.other:
            self.fields.show_fields(
                pair.one.name, pair.other.name, self._compare(pair.one.dump, pair.other.dump)
            )
        both = bool(pair and pair.one and pair.other)
        # Once shown it stays, so that the slots do not jump about under the arrow keys.
        if not both:
            self.fields.show_fields("", "", Comparison([], "No slot that both banks fill is selected."))
        self.fields.setVisible(both or self.fields.isVisible())
        self.hint.setVisible(self.fields.isHidden())
