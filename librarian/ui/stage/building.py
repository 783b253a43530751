"""Putting rigs together and ordering them into set lists. Every step can be undone."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import QMimeData, QObject, QPoint
from PySide6.QtWidgets import QApplication

from librarian.devices.dialogue import T
from librarian.errors import LibrarianError
from librarian.services import rigs
from librarian.services.arrange import Refused
from librarian.services.rigs import Rig, SetList
from librarian.ui.desk import Desk
from librarian.ui.dragging import start_drag
from librarian.ui.stage.capturing import Capturing
from librarian.ui.stage.dialogs import CaptureDialog
from librarian.ui.stage.filling import Filling
from librarian.ui.stage.playing import Playing
from librarian.ui.stage.recalling import Recalling
from librarian.ui.stage.rigs_window import RigsWindow
from librarian.ui.views import prompts
from librarian.ui.views.widgets import tip

_RIG_FORMAT = "application/x-patch-librarian-rig"


class Building(QObject):
    def __init__(self, desk: Desk, need_instrument: Callable[[], str]) -> None:
        """`need_instrument` says why no rig can be captured just now."""
        super().__init__(desk)
        self._desk, self._ws = desk, desk.ws
        self._rig: Rig | None = None
        self._set_list: SetList | None = None
        self._rig_id = self._set_list_id = 0
        self._song = -1
        self._songs: list[int] = []
        self._names: dict[int, str] = {}
        self._dragged: tuple[int, int | None] = (0, None)
        """The rig under the pointer, and its row if it comes from the set list."""
        self._placed = False
        self.window = window = RigsWindow(desk.window, desk.actions["undo"], desk.actions["redo"])
        self.recalling = Recalling(desk)
        self.playing = Playing(desk, self.recalling)
        self._filling = Filling(desk, window.slots, self.recalling, self._change)
        self._obstacles: dict[str, Callable[[], str]] = {}
        self._bind(need_instrument)
        window.set_lists.activated.connect(lambda row: self.show_set_list(window.set_lists.itemData(row)))
        window.rigs.chosen.connect(self._rig_chosen)
        window.rigs.doubleClicked.connect(window.does["add_song"].trigger)
        window.rigs.drag_started.connect(lambda: self._drag(None))
        window.rigs.judge = self._makes_rig
        window.rigs.dropped.connect(lambda mime, _: self._rig_from(mime))
        window.songs.chosen.connect(self._song_chosen)
        window.songs.doubleClicked.connect(window.does["play"].trigger)
        window.songs.drag_started.connect(lambda: self._drag(self._song))
        window.songs.judge = lambda mime: mime.hasFormat(_RIG_FORMAT)
        window.songs.dropped.connect(lambda _, gap: self._insert(*self._dragged, gap))
        self.recalling.changed.connect(self._recall_changed)
        desk.changed.connect(self._load)
        desk.ports_changed.connect(self._load)

    def open(self) -> None:
        window, main = self.window, self._desk.window
        if not self._placed:
            # Low in the main window, so that the library stays in sight to drag from.
            self._placed = True
            corner = QPoint((main.width() - window.width()) // 2, main.height() - window.height() - 4)
            window.move(main.mapToGlobal(QPoint(max(0, corner.x()), max(0, corner.y()))))
        if not (window.isVisible() or self.playing.view.isVisible()):
            self.recalling.forget()
            window.activity.setText("")
        window.show()
        window.raise_()
        window.activateWindow()
        self._load()

    def show_set_list(self, set_list_id: int | None) -> None:
        if set_list_id not in (None, self._set_list_id):
            self._set_list_id, self._song = set_list_id or 0, 0
            self._rig_id = next(iter(rigs.songs(self._ws, self._set_list_id)), self._rig_id)
        self._load()
        (self.window.songs if self._songs else self.window.rigs).setFocus()

    def show_rig(self, rig_id: int) -> None:
        self._rig_id = rig_id
        self._load()
        self.window.rigs.setFocus()

    def new_set_list(self) -> None:
        def create(name: str) -> None:
            self.show_set_list(
                self._desk.change("New Set List", lambda: rigs.create_set_list(self._ws, name))
            )

        prompts.ask_text(self.window, "New Set List", "Name of the set list", "", create)

    def capture(self) -> None:
        desk = self._desk
        playable = [i for i in desk.instruments if i.device.buffer_kinds and desk.online(i)]
        capturing = Capturing(desk, self.window, self.show_rig)
        CaptureDialog(self.window, self._fresh_name(), playable, capturing.start).open()

    def _bind(self, need_instrument: Callable[[], str]) -> None:
        ws, change = self._ws, self._change

        def need_rig() -> str:
            return "" if self._rig else "Make a rig first."

        def need_sounds() -> str:
            return need_rig() or ("" if self._rig and self._rig.parts else "Put a patch in the rig first.")

        def need_list() -> str:
            return "" if self._set_list else "Make a set list first."

        def need_song(step: int = 0) -> str:
            if self._song < 0:
                return "Select a song first."
            return "" if 0 <= self._song + step < len(self._songs) else "It can go no further."

        table: dict[str, tuple[Callable[[], object], Callable[[], str]]] = {
            "new_set_list": (self.new_set_list, str),
            "rename_set_list": (self._rename_set_list, need_list),
            "delete_set_list": (
                lambda: change("Delete Set List", lambda: rigs.delete_set_list(ws, self._set_list_id)),
                need_list,
            ),
            "play": (
                lambda: self.playing.start(self._set_list_id, max(0, self._song)),
                lambda: "" if self._songs else "Add a rig to a set list first.",
            ),
            "up": (lambda: self._move(-1), partial(need_song, -1)),
            "down": (lambda: self._move(2), partial(need_song, 1)),
            "remove_song": (self._remove_song, need_song),
            "add_song": (lambda: self._insert(self._rig_id, None, len(self._songs)), need_rig),
            "new_rig": (self._new_rig, str),
            "capture": (self.capture, need_instrument),
            "rename_rig": (self._rename_rig, need_rig),
            "duplicate_rig": (
                lambda: self._make("Duplicate Rig", partial(rigs.duplicate, ws, self._rig_id)),
                need_rig,
            ),
            "delete_rig": (lambda: change("Delete Rig", lambda: rigs.delete(ws, self._rig_id)), need_rig),
            "paste": (self._paste, str),
            "recall": (self._recall, need_sounds),
        }
        for name, (work, obstacle) in table.items():
            self.window.does[name].triggered.connect(lambda _=False, work=work: work())
            self._obstacles[name] = obstacle

    def _load(self) -> None:
        window = self.window
        if not window.isVisible():
            return
        set_lists, self._names = rigs.set_lists(self._ws), rigs.names(self._ws)
        self._set_list = min(set_lists, key=lambda s: s.id != self._set_list_id, default=None)
        self._set_list_id = self._set_list.id if self._set_list else 0
        self._songs, ids = rigs.songs(self._ws, self._set_list_id), list(self._names)
        if self._rig_id not in ids:
            near = ids[max(0, min(window.rigs.currentRow(), len(ids) - 1)) :]
            self._rig_id = next(iter(near if self._rig else self._songs or near), 0)
        self._rig = rigs.get(self._ws, self._rig_id) if ids else None
        places = [row for row, rig_id in enumerate(self._songs) if rig_id == self._rig_id]
        self._song = min(places, key=lambda row: abs(row - self._song), default=-1)

        window.set_lists.clear()
        for set_list in set_lists:
            window.set_lists.addItem(set_list.name, set_list.id)
        window.set_lists.setCurrentIndex(window.set_lists.findData(self._set_list_id))
        window.songs.fill([f"{n}   {self._names[id_]}" for n, id_ in enumerate(self._songs, 1)], self._song)
        window.rigs.fill(list(self._names.values()), ids.index(self._rig_id) if ids else -1)
        window.rig_name.setText(self._rig.name if self._rig else "No rig yet")
        self._filling.show(self._rig)
        for name, obstacle in self._obstacles.items():
            action, reason = window.does[name], obstacle()
            keys = action.shortcut().toString(action.shortcut().SequenceFormat.NativeText)
            action.setEnabled(not reason)
            action.setToolTip(tip(reason or action.text() + (f" ({keys})" if keys else "")))

    def _change(self, title: str, work: Callable[[], T]) -> T | None:
        """What goes wrong is said in this window, which may hide the main one's notices."""
        self.window.complain("")
        try:
            return self._desk.change(title, work)
        except LibrarianError as error:
            self.window.complain(str(error))
            return None

    # Rigs

    def _rig_chosen(self) -> None:
        if (row := self.window.rigs.currentRow()) >= 0:
            self._rig_id = list(self._names)[row]
            self._load()

    def _fresh_name(self) -> str:
        names = (f"Rig {number}" for number in range(1, len(self._names) + 2))
        return next(name for name in names if name not in self._names.values())

    def _make(self, title: str, work: Callable[[], int]) -> None:
        if rig_id := self._change(title, work):
            self.show_rig(rig_id)

    def _new_rig(self) -> None:
        def create(name: str) -> None:
            self.show_rig(self._desk.change("New Rig", lambda: rigs.create(self._ws, name)))

        prompts.ask_text(
            self.window, "New Rig", "Name of the rig, such as its song", self._fresh_name(), create
        )

    def _rename_rig(self) -> None:
        self._ask_name("Rename Rig", self._names[self._rig_id], partial(rigs.rename, self._ws, self._rig_id))

    def _ask_name(self, title: str, name: str, rename: Callable[[str], None]) -> None:
        prompts.ask_text(
            self.window, title, "New name", name, lambda new: self._desk.change(title, partial(rename, new))
        )

    def _makes_rig(self, mime: QMimeData) -> bool:
        try:
            fits = bool(self._filling.instruments_for(mime))
        except Refused as refusal:
            self.window.complain(str(refusal))
            return False
        self.window.complain("")
        return fits

    def _rig_from(self, mime: QMimeData) -> None:
        name = self._fresh_name()
        self._make("New Rig", lambda: rigs.create(self._ws, name, self._filling.parts_from(mime)))

    def _paste(self) -> None:
        mime = QApplication.clipboard().mimeData()
        if self._rig:
            self._filling.paste_anywhere(mime)
        elif self._makes_rig(mime):
            self._rig_from(mime)

    def _recall(self) -> None:
        self.recalling.start_afresh()
        self.recalling.recall(rigs.get(self._ws, self._rig_id))

    def _recall_changed(self) -> None:
        self._filling.show(self._rig)
        self.window.complain("\n".join(self.recalling.problems()))

    # Set lists

    def _song_chosen(self) -> None:
        if (row := self.window.songs.currentRow()) >= 0:
            self._song, self._rig_id = row, self._songs[row]
            self._load()

    def _rename_set_list(self) -> None:
        if set_list := self._set_list:
            self._ask_name(
                "Rename Set List", set_list.name, partial(rigs.rename_set_list, self._ws, set_list.id)
            )

    def _drag(self, row: int | None) -> None:
        self._dragged = self._rig_id, row
        mime = QMimeData()
        mime.setData(_RIG_FORMAT, b"1")
        start_drag(self.window, mime, self._names[self._rig_id])

    def _move(self, offset: int) -> None:
        self._insert(self._rig_id, self._song, self._song + offset)

    def _insert(self, rig_id: int, source: int | None, gap: int) -> None:
        """Put a rig before the row `gap`. With `source`, it leaves that row."""
        before, after = (
            [self._songs[row] for row in rows if row != source]
            for rows in (range(gap), range(gap, len(self._songs)))
        )
        self._order("Add Song" if source is None else "Move Song", [*before, rig_id, *after], len(before))

    def _remove_song(self) -> None:
        rest = [rig_id for row, rig_id in enumerate(self._songs) if row != self._song]
        self._order("Remove Song", rest, min(self._song, len(rest) - 1))

    def _order(self, title: str, songs: Sequence[int], row: int) -> None:
        def work() -> None:
            self._set_list_id = self._set_list_id or rigs.create_set_list(self._ws, "Set list")
            rigs.set_songs(self._ws, self._set_list_id, songs)

        if songs:
            self._song, self._rig_id = row, songs[row]
        self._change(title, work)
        self._load()
