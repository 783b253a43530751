"""What the library table shows: the view, the search and the sort, found off the main thread."""

from array import array
from collections.abc import Sequence
from dataclasses import asdict, replace

from PySide6.QtCore import QObject, QSettings, Qt, Signal

from librarian.services import find
from librarian.services.find import QueryError, Search, View
from librarian.ui.desk import Desk, Selection
from librarian.ui.jobs import Job
from librarian.ui.models.library import COLUMNS
from librarian.ui.views.main_window import MainWindow
from librarian.ui.views.widgets import counted

_FIRST_PAGE = 80
_EMPTY: dict[View, str] = {
    "all": "No patches yet. Import files, or press Receive on one of an instrument's banks.",
    "favourites": "No favourites yet. Select a patch and press its star.",
    "recent": "Nothing was added or changed lately.",
    "duplicates": "No two patches have the same sound.",
    "trash": "The trash is empty. Deleted patches wait here until you empty it.",
}


class Browsing(QObject):
    moved = Signal()
    """The view or the query is another."""

    def __init__(self, desk: Desk, window: MainWindow) -> None:
        super().__init__(desk)
        self.search = Search()
        self._desk, self._window, self._table = desk, window, window.table
        self._job: Job | None = None
        self._shown: Search | None = None
        self._to_reveal: int | None = None
        window.search.complete = lambda text: find.completions(desk.ws, text)
        window.search.textChanged.connect(lambda text: self._go(replace(self.search, query=text)))
        window.search.left_downwards.connect(self._enter_table)
        self._table.horizontalHeader().sortIndicatorChanged.connect(self._sort)
        self._table.picked.connect(self.claim_selection)
        desk.changed.connect(self._reload)
        desk.reveal.connect(self.reveal)
        desk.actions.bind("find", self._focus_search)
        desk.actions.bind("focus_table", self._enter_table)

    @property
    def settled(self) -> bool:
        """Whether the table holds the whole result of the present search."""
        return self._job is None

    def show(self, view: View, query: str = "") -> None:
        self._go(replace(self.search, view=view, query=query))
        self._window.search.setText(query)

    def save(self, settings: QSettings) -> None:
        for key, value in asdict(self.search).items():
            settings.setValue(key, str(value))

    def restore(self, settings: QSettings) -> None:
        """Go back to where the user was last time."""
        view: View = next((known for known in _EMPTY if known == settings.value("view")), "all")
        self.show(view, str(settings.value("query", "")))
        descending = settings.value("descending") == "True"
        order = Qt.SortOrder.DescendingOrder if descending else Qt.SortOrder.AscendingOrder
        for number, column in enumerate(COLUMNS):
            if column.sort == settings.value("sort"):
                self._table.horizontalHeader().setSortIndicator(number, order)

    def reveal(self, patch_id: int) -> None:
        self._to_reveal = patch_id
        if patch_id in self._window.model.ids and self.settled:
            self._finish_reveal()
        else:
            self.show("all")
            self._start()

    def claim_selection(self) -> None:
        self._desk.select(Selection(self._table.selected_ids()))

    def _go(self, search: Search) -> None:
        if search != self.search:
            self.search = search
            self._start()
            self.moved.emit()

    def _sort(self, column: int, order: Qt.SortOrder) -> None:
        sort = COLUMNS[column].sort if 0 <= column < len(COLUMNS) else None
        self._go(
            replace(self.search, sort=sort, descending=bool(sort) and order == Qt.SortOrder.DescendingOrder)
        )

    def _reload(self) -> None:
        self._window.model.reload()
        self._start()

    def _start(self) -> None:
        if self._job:
            self._job.cancel()
        ws, jobs, search, fresh = self._desk.ws, self._desk.jobs, self.search, self.search != self._shown

        def work(job: Job) -> Sequence[int]:
            job.step("")
            if fresh:
                first = array("q", find.page(ws, search, 0, _FIRST_PAGE, cancelled=job.cancelled))
                if len(first) < _FIRST_PAGE:
                    return first
                jobs.later(lambda: self._present(search, first) if job is self._job else None)
            return array("q", find.page(ws, search, cancelled=job.cancelled))

        def done(ids: Sequence[int]) -> None:
            if job is self._job:
                self._job = None
                self._present(search, ids)
                self._finish_reveal()
                if fresh and search.query:
                    self._desk.say(f"{counted(len(ids), 'patch', 'patches')} found")

        def failed(error: BaseException) -> None:
            if job is self._job:
                self._job = None
                if isinstance(error, QueryError):
                    self._window.hint.setText(str(error))
                    self._window.hint.show()
                else:
                    self._desk.report(error)

        job = self._job = jobs.background("", work, done, failed)

    def _present(self, search: Search, ids: Sequence[int]) -> None:
        self._window.hint.hide()
        nothing = (
            f"Nothing here matches “{search.query}”. Try fewer words, or All patches.\n"
            "Patches with no name can be found by their values, as with sounds:bass or cutoff<40."
        )
        self._table.empty_text = nothing if search.query.strip() else _EMPTY[search.view]
        had_selection = self._table.selectionModel().hasSelection()
        self._table.show_ids(ids)
        if search != self._shown:
            self._table.scrollToTop()
        self._shown = search
        if had_selection and self._desk.selection.bank_id is None:
            self.claim_selection()
        self._desk.actions.refresh()

    def _finish_reveal(self) -> None:
        if self._to_reveal is not None:
            self._table.select_ids({self._to_reveal})
            self._table.scrollTo(self._table.currentIndex())
            self._desk.select(Selection([self._to_reveal]))
            self._to_reveal = None

    def _focus_search(self) -> None:
        self._window.search.setFocus()
        self._window.search.selectAll()

    def _enter_table(self) -> None:
        self._table.setFocus()
        if not self._table.selectionModel().hasSelection():
            self._table.selectRow(0)
        self.claim_selection()
