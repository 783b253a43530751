"""What the sidebar lists, what choosing an entry does, and the context menus."""

from collections.abc import Callable, Sequence
from functools import cache, partial

from PySide6.QtCore import QObject, QPoint, Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QAbstractItemView

from librarian.services import backups, banks, find, organise, patches, rigs
from librarian.services.banks import BankInfo
from librarian.services.find import Search, View
from librarian.services.instruments import Instrument
from librarian.services.workspace import Workspace
from librarian.ui.controllers.backing_up import backup_title
from librarian.ui.controllers.browsing import Browsing
from librarian.ui.controllers.panes import Panes
from librarian.ui.desk import Desk
from librarian.ui.jobs import Job
from librarian.ui.views.main_window import MainWindow
from librarian.ui.views.sidebar import Entry
from librarian.ui.views.widgets import when

_VIEWS: dict[View, tuple[str, str]] = {
    "all": ("All patches", "view-list"),
    "favourites": ("Favourites", "star-outline"),
    "recent": ("Recent", "clock-outline"),
    "duplicates": ("Duplicates", "content-duplicate"),
    "trash": ("Trash", "trash-can-outline"),
}
_FOLDED = {"instrument": 4, "banks": 8, "backups": 4}
_PATCH_MENU = (
    *(
        "edit",
        "audition",
        "play",
        "send_patches",
        "reread",
        None,
        "cut",
        "copy",
        "paste",
        "paste_insert",
        None,
    ),
    *(
        "rename",
        "favourite",
        "rate",
        "add_tag",
        "compare",
        "merge",
        None,
        "export",
        None,
        "untrash",
        "delete",
    ),
)
_MENUS: dict[str, Sequence[str | None]] = {
    "bank": (
        "receive",
        "send",
        "discard",
        None,
        "rename_bank",
        "duplicate_bank",
        "export_bank",
        None,
        "delete_bank",
    ),
    "instrument": (
        "back_up",
        "receive_buffer",
        "check",
        "survey",
        None,
        "edit_instrument",
        "remove_instrument",
    ),
    "view": ("export_results", "duplicates", "empty_trash"),
}


class _Shelves:
    """What the sidebar lists, read once for each change of the library."""

    def __init__(self, ws: Workspace) -> None:
        self.banks = banks.all_banks(ws)
        self.searches = organise.saved_searches(ws)
        self.set_lists = rigs.set_lists(ws)
        self.backups = backups.all_backups(ws)
        self.bare = not (self.banks or patches.any_exist(ws))
        self.filled = cache(partial(banks.filled_count, ws))


class Navigating(QObject):
    def __init__(
        self,
        desk: Desk,
        window: MainWindow,
        browsing: Browsing,
        panes: Panes,
        openers: dict[str, Callable[..., object]],
    ) -> None:
        """`openers` act on the key of an `instrument`, a `backup` or a `set_list`."""
        super().__init__(desk)
        self._desk, self._window, self._browsing, self._panes, self._openers = (
            desk,
            window,
            browsing,
            panes,
            openers,
        )
        self._unfolded: set[str] = set()
        self._counts: dict[View, int] = {}
        self._unsent: dict[int, int] = {}
        self._job: Job | None = None
        self._shelves: _Shelves | None = None
        window.sidebar.chosen.connect(self._choose)
        window.sidebar.customContextMenuRequested.connect(self._sidebar_menu)
        for view in (window.table, *(pane.grid for pane in window.panes)):
            view.customContextMenuRequested.connect(partial(self._patch_menu, view))
            view.doubleClicked.connect(lambda: self._try("edit"))
            # Only in these views: as shortcuts of the window, they would be taken from its buttons.
            for key, action_id in (("Return", "edit"), ("Enter", "edit"), ("Space", "audition")):
                shortcut = QShortcut(QKeySequence(key), view, context=Qt.ShortcutContext.WidgetShortcut)
                shortcut.activated.connect(partial(self._try, action_id))
        desk.changed.connect(self._count)
        for signal in (desk.changed, desk.ports_changed, browsing.moved, panes.moved):
            signal.connect(self._list)
        desk.actions.bind("focus_sidebar", window.sidebar.setFocus)

    def _count(self) -> None:
        ws, self._shelves = self._desk.ws, None

        def work(job: Job) -> tuple[dict[View, int], dict[int, int]]:
            views = (view for view in _VIEWS if view != "recent")
            return {
                view: find.count(ws, Search(view=view), job.cancelled) for view in views
            }, banks.unsent_counts(ws)

        def done(result: tuple[dict[View, int], dict[int, int]]) -> None:
            if job is self._job:
                self._counts, self._unsent = result
                self._list()

        if self._job:
            self._job.cancel()
        job = self._job = self._desk.jobs.background("", work, done)

    def _list(self) -> None:
        desk, search = self._desk, self._browsing.search
        shelves = self._shelves = self._shelves or _Shelves(desk.ws)
        infos, searches = shelves.banks, shelves.searches
        saved = search.view == "all" and any(each.query == search.query for each in searches)
        entries = [Entry("section", "Library")]
        for view, (text, icon) in _VIEWS.items():
            count = f"{count:,}" if (count := self._counts.get(view)) else ""
            entries.append(Entry("view", text, view, icon, count, current=view == search.view and not saved))
        entries += [
            Entry(
                "search",
                each.name,
                each,
                "magnify",
                current=saved and each.query == search.query,
                note=each.query,
            )
            for each in searches
        ]
        entries.append(Entry("section", "Instruments"))
        for instrument in desk.instruments:
            entries += self._instrument(instrument, [i for i in infos if i.instrument_id == instrument.id])
        entries += [Entry("action", "Add instrument…", "add_instrument", "plus"), Entry("section", "Banks")]
        own = [info for info in infos if info.instrument_id is None]
        shown = own if "banks" in self._unfolded else own[-_FOLDED["banks"] :]
        entries += [self._bank(i, "view-grid-outline", str(shelves.filled(i.id))) for i in shown]
        entries += [*self._fold("banks", len(own)), Entry("action", "New bank…", "new_bank", "plus")]
        if set_lists := shelves.set_lists:
            entries.append(Entry("section", "Set lists"))
            entries += [
                Entry("set_list", s.name, s.id, "playlist-music-outline", str(s.size)) for s in set_lists
            ]
        if made := shelves.backups:
            entries.append(Entry("section", "Backups"))
            for info in made if "backups" in self._unfolded else made[: _FOLDED["backups"]]:
                text = info.title if info.state in ("sending", "sent", "troubled") else info.instrument
                text += " (part)" * (info.state == "partial")
                entries.append(
                    Entry("backup", text, info.id, "history", when(info.made), note=backup_title(info))
                )
            entries += self._fold("backups", len(made))
        self._window.sidebar.show_entries(entries)
        self._window.show_welcome(shelves.bare and not desk.instruments)
        self._window.welcome.midi.setText(desk.no_midi())

    def _instrument(self, instrument: Instrument, infos: Sequence[BankInfo]) -> list[Entry]:
        online, current = self._desk.online(instrument), instrument == self._desk.instrument()
        unsent = 0 if current else sum(self._unsent.get(info.id, 0) for info in infos)
        detail = f"{unsent} to send" if unsent else "" if online else "offline"
        note = f"{instrument.name}\n{self._desk.need_online(instrument) or instrument.output}"
        entries = [
            Entry(
                "instrument",
                instrument.name,
                instrument.id,
                "online" if online else "offline",
                detail,
                bool(unsent),
                note=note,
            )
        ]
        if not current:
            return entries
        for number, info in enumerate(infos):
            if number < _FOLDED["instrument"] or "instrument" in self._unfolded or info.id in self._unsent:
                count = self._unsent.get(info.id)
                entries.append(self._bank(info, "", f"{count} to send" if count else "", bool(count)))
        if not infos:
            entries.append(Entry("action", "Take a snapshot", "receive_buffer"))
        return entries + self._fold("instrument", len(infos))

    def _bank(self, info: BankInfo, icon: str, detail: str, attention: bool = False) -> Entry:
        return Entry("bank", info.name, info.id, icon, detail, attention, note=info.title)

    def _fold(self, name: str, count: int) -> list[Entry]:
        text = "Show fewer" if name in self._unfolded else f"Show all {count:,}"
        return [Entry("more", text, name)] if count > _FOLDED[name] else []

    def _choose(self, entry: Entry) -> None:
        match entry.kind:
            case "view":
                self._browsing.show(entry.key)
                if entry.key == "duplicates" and self._counts.get("duplicates"):
                    offer = {"Review and Merge…": self._desk.actions["duplicates"].trigger}
                    self._desk.tell("These patches sound the same as the one beside them.", offer)
            case "search":
                self._browsing.show("all", entry.key.query)
            case "bank":
                self._panes.open(entry.key)
            case "action":
                self._try(entry.key)
            case "more":
                self._unfolded ^= {entry.key}
            case _:
                self._openers[entry.kind](entry.key)
        self._list()

    def _sidebar_menu(self, at: QPoint) -> None:
        desk, sidebar = self._desk, self._window.sidebar
        entry = sidebar.entry(sidebar.indexAt(at))
        if entry is None or entry.kind not in (*_MENUS, "search"):
            return
        self._choose(entry)
        menu = desk.actions.menu(*_MENUS.get(entry.kind, ()))
        if entry.kind == "search":
            title = "Delete Saved Search"
            menu.addAction(
                title, lambda: desk.change(title, lambda: organise.delete_search(desk.ws, entry.key.id))
            )
        menu.popup(sidebar.viewport().mapToGlobal(at))

    def _patch_menu(self, view: QAbstractItemView, at: QPoint) -> None:
        if view.indexAt(at).isValid():
            self._desk.actions.menu(*_PATCH_MENU).popup(view.viewport().mapToGlobal(at))

    def _try(self, action_id: str) -> None:
        action = self._desk.actions[action_id]
        if action.isEnabled():
            action.trigger()
        else:
            self._desk.say(action.statusTip())
