"""One bank's slots, as a list."""

from typing import Any

from PySide6.QtCore import QAbstractListModel, Qt

from librarian.services.banks import Bank
from librarian.ui.models.library import Index
from librarian.ui.views.widgets import tip


class BankModel(QAbstractListModel):
    def __init__(self) -> None:
        super().__init__()
        self.bank: Bank | None = None
        self.names_there: dict[int, str] = {}
        """By position: what the instrument holds, where that is not the patch shown."""

    def show(self, bank: Bank | None, names_there: dict[int, str]) -> None:
        same = bank and self.bank and bank.info.id == self.bank.info.id
        if not same:
            self.beginResetModel()
        self.bank, self.names_there = bank, names_there
        if same:
            self.dataChanged.emit(self.index(0), self.index(self.rowCount() - 1))
        else:
            self.endResetModel()

    def describe(self, position: int) -> str:
        assert self.bank is not None
        slot, there = self.bank.slots[position], self.names_there.get(position)
        if slot.patch and slot.unsent:
            held = (
                f"holds {there}" if there else "has nothing here" if slot.known else "has not been read here"
            )
            return f"{slot.label}: {slot.patch.name}, not sent yet. The instrument {held}."
        if slot.patch:
            return f"{slot.label}: {slot.patch.name}"
        if there:
            return f"{slot.label}: the instrument holds {there}. A send leaves it alone."
        return (
            f"{slot.label}: {'empty' if slot.known or not self.bank.info.instrument_id else 'not read yet'}"
        )

    def rowCount(self, parent: Index | None = None) -> int:
        return len(self.bank.slots) if self.bank and not (parent and parent.isValid()) else 0

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        filled = index.isValid() and self.bank and self.bank.slots[index.row()].patch
        return flags | Qt.ItemFlag.ItemIsDragEnabled if filled else flags

    def data(self, index: Index, role: int = 0) -> Any:
        if self.bank is None:
            return None
        if role == Qt.ItemDataRole.DisplayRole:
            patch = self.bank.slots[index.row()].patch
            return patch.name if patch else ""
        if role == Qt.ItemDataRole.AccessibleTextRole:
            return self.describe(index.row())
        return tip(self.describe(index.row())) if role == Qt.ItemDataRole.ToolTipRole else None
