"""The library table: a list of ids, with the patches loaded a page at a time as they come into view."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt

from librarian.services import patches
from librarian.services.find import Sort
from librarian.services.patches import Patch
from librarian.services.workspace import Workspace
from librarian.ui.views.widgets import tip

Index = QModelIndex | QPersistentModelIndex

_PAGE = 40
_PAGES_KEPT = 50
_FLAGS = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable | Qt.ItemFlag.ItemIsDragEnabled


class Column(NamedTuple):
    sort: Sort
    title: str
    share: int
    """Of the table's width."""


COLUMNS = (
    Column("name", "Name", 25),
    Column("device", "Device", 17),
    Column("tags", "Tags", 16),
    Column("envelope", "Amp shape", 13),
    Column("rating", "Rating", 12),
    Column("source", "Source", 17),
)


class LibraryModel(QAbstractTableModel):
    def __init__(self, ws: Workspace) -> None:
        super().__init__()
        self.ws = ws
        self.ids: Sequence[int] = ()
        self._pages: dict[int, dict[int, Patch]] = {}

    def show(self, ids: Sequence[int]) -> None:
        """Rows that stay as they were keep their selection."""
        old = len(self.ids)
        self._pages.clear()
        if old and ids[:old] == self.ids:
            if len(ids) > old:
                self.beginInsertRows(QModelIndex(), old, len(ids) - 1)
                self.ids = ids
                self.endInsertRows()
            self.reload()
        else:
            self.beginResetModel()
            self.ids = ids
            self.endResetModel()

    def reload(self) -> None:
        self._pages.clear()
        if self.ids:
            self.dataChanged.emit(self.index(0, 0), self.index(len(self.ids) - 1, len(COLUMNS) - 1))

    def patch(self, row: int) -> Patch | None:
        number = row // _PAGE
        if number not in self._pages:
            if len(self._pages) >= _PAGES_KEPT:
                del self._pages[next(iter(self._pages))]
            ids = self.ids[number * _PAGE : (number + 1) * _PAGE]
            self._pages[number] = {patch.id: patch for patch in patches.get_many(self.ws, list(ids))}
        return self._pages[number].get(self.ids[row])

    def text(self, patch: Patch, column: Sort) -> str:
        match column:
            case "name":
                return patch.name
            case "device":
                device = self.ws.devices[patch.device]
                return device.name if patch.kind == device.kinds[0] else f"{device.name} {patch.kind}"
            case "tags":
                return ", ".join(tag.name for tag in patch.tags)
            case "rating":
                return f"{patch.rating} of 5" if patch.rating else ""
            case "source":
                return patch.source
        return ""

    def rowCount(self, parent: Index | None = None) -> int:
        return 0 if parent and parent.isValid() else len(self.ids)

    def columnCount(self, parent: Index | None = None) -> int:
        return len(COLUMNS)

    def flags(self, index: Index) -> Qt.ItemFlag:
        return _FLAGS

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if role == Qt.ItemDataRole.DisplayRole and orientation == Qt.Orientation.Horizontal:
            return COLUMNS[section].title
        return None

    def data(self, index: Index, role: int = 0) -> Any:
        wanted = (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.ToolTipRole)
        if role not in wanted or (patch := self.patch(index.row())) is None:
            return None
        text = self.text(patch, COLUMNS[index.column()].sort)
        return text if role == Qt.ItemDataRole.DisplayRole else tip(text)
