"""Moving patches about: every drag and drop, and cut, copy and paste as the keyboard's way."""

import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QApplication

from librarian.errors import LibrarianError
from librarian.services import banks, exporting, organise, patches
from librarian.services.arrange import Refused
from librarian.services.banks import Bank, Drop
from librarian.services.intake import Arrival, Origin, take_in
from librarian.sysex.writers import safe_names
from librarian.ui.controllers.panes import Panes
from librarian.ui.desk import Desk
from librarian.ui.dragging import Cargo, cargo_of, paths_of, start_drag
from librarian.ui.views.main_window import MainWindow
from librarian.ui.views.sidebar import Entry
from librarian.ui.views.slot_grid import Verdict
from librarian.ui.views.widgets import counted

# Shift is the move key on Windows and Linux, but here it inserts. Qt calls the Command key Control.
_MOVE_KEY, _MOVE_NAME = (
    (Qt.KeyboardModifier.ControlModifier, "⌘")
    if sys.platform == "darwin"
    else (Qt.KeyboardModifier.AltModifier, "Alt")
)
_MOST_IN_A_DRAGGED_FILE = 2000


class Arranging(QObject):
    def __init__(
        self,
        desk: Desk,
        window: MainWindow,
        panes: Panes,
        import_into: Callable[[list[Path], int, int, bool], None],
    ) -> None:
        super().__init__(desk)
        self._desk, self._window, self._panes, self._import_into = desk, window, panes, import_into
        self._library = desk.ws.database.path
        self._outbox: tempfile.TemporaryDirectory[str] | None = None
        window.table.drag_started.connect(self._drag_selection)
        window.sidebar.drag_started.connect(self._drag_bank)
        window.sidebar.takes_drop = self._sidebar_takes
        window.sidebar.dropped.connect(self._drop_on_sidebar)
        window.loose_dropped.connect(self._keep_loose)
        for side, pane in enumerate(window.panes):
            pane.grid.drag_started.connect(self._drag_selection)
            pane.grid.judge = partial(self._judge, side)
            pane.grid.dropped.connect(partial(self._drop, side))
        bind = desk.actions.bind
        bind("copy", self._copy, desk.need_patches)
        bind("cut", self._cut, lambda: desk.need_patches() or self._need_slot())
        bind("paste", partial(self._paste, False), self._need_slot)
        bind("paste_insert", partial(self._paste, True), self._need_slot)
        bind("delete", self._delete, self._need_deletable)
        bind("select_all", self._select_all)

    def close(self) -> None:
        if self._outbox:
            self._outbox.cleanup()

    # Picking up

    def _cargo(self) -> Cargo:
        selection, bank = self._desk.selection, self._panes.bank()
        filled = [p for p in selection.positions if bank and bank.slots[p].patch]
        return Cargo(str(self._library), selection.patch_ids, selection.bank_id, filled)

    def _drag_selection(self) -> None:
        cargo, first = self._cargo(), self._desk.patch
        if first is None:
            return
        count = len(cargo.patch_ids)
        name = first.name if count == 1 else counted(count, "patch", "patches")
        file = None
        if count <= _MOST_IN_A_DRAGGED_FILE:
            file = self._desktop_file(
                name, lambda path: exporting.export_patches(self._desk.ws, path, cargo.patch_ids)
            )
        start_drag(self._window, cargo.as_mime(file), name)

    def _drag_bank(self, entry: Entry) -> None:
        bank = banks.get(self._desk.ws, entry.key)
        if ids := [id_ for id_ in bank.patch_ids if id_]:
            file = self._desktop_file(
                bank.info.title, lambda path: exporting.export_bank(self._desk.ws, path, entry.key)
            )
            start_drag(self._window.sidebar, Cargo(str(self._library), ids).as_mime(file), bank.info.title)

    def _desktop_file(self, name: str, write: Callable[[Path], object]) -> Path | None:
        self._outbox = self._outbox or tempfile.TemporaryDirectory(prefix="patch-librarian-")
        path = Path(tempfile.mkdtemp(dir=self._outbox.name)) / safe_names([name], ".syx")[0]
        try:
            write(path)
        except LibrarianError as error:
            self._desk.say(f"This cannot be dragged out of the window. {error}")
            return None
        return path

    # Putting down

    def _judge(self, side: int, event: QDropEvent, at: int) -> Verdict | None:
        bank, cargo = self._panes.bank(side), cargo_of(event.mimeData(), self._library)
        if bank is None or not (cargo or paths_of(event.mimeData())):
            return None
        drop, label = _drop_of(cargo, at, event), bank.slots[at].label
        try:
            if cargo and cargo.loose:
                banks.check_kind(self._desk.ws, bank, cargo.loose)
            banks.preview(self._desk.ws, bank, drop)
        except Refused as error:
            return Verdict(str(error), False)
        positions = range(at, min(len(bank.slots), at + max(1, len(drop.patch_ids))))
        span = label if len(positions) == 1 else f"{label} to {bank.slots[positions[-1]].label}"
        if cargo is None:
            return Verdict(f"Import, and fill from {label}", True, positions)
        within = drop.source_bank == bank.info.id
        if drop.insert:
            text = f"{'Move and insert' if drop.move and not within else 'Insert'} at {label}"
        elif within:
            text = f"Swap with {span}"
        else:
            taken = any(bank.slots[position].patch for position in positions)
            text = f"{'Move to' if drop.move else 'Replace' if taken else 'Copy to'} {span}"
        keys = [] if drop.insert else ["Shift inserts"]
        keys += [f"{_MOVE_NAME} moves"] if drop.source_bank and not within and not drop.move else []
        return Verdict(" · ".join([text, *keys]), True, positions)

    def _drop(self, side: int, event: QDropEvent, at: int) -> None:
        bank, cargo = self._panes.bank(side), cargo_of(event.mimeData(), self._library)
        if bank is None:
            return
        drop = _drop_of(cargo, at, event)
        if cargo:
            self._place(side, bank, cargo, drop)
        else:
            self._import_into(paths_of(event.mimeData()), bank.info.id, at, drop.insert)

    def _place(self, side: int, bank: Bank, cargo: Cargo, drop: Drop) -> None:
        def work() -> list[int]:
            ids = self._ids(cargo)
            banks.place(self._desk.ws, bank.info.id, replace(drop, patch_ids=ids))
            return ids

        ids = self._desk.change(f"Arrange {bank.info.title}", work)
        after = (self._panes.bank(side) or bank).patch_ids
        starts = (start for start in range(drop.at, -1, -1) if after[start : start + len(ids)] == ids)
        start, grid = next(starts, drop.at), self._window.panes[side].grid
        grid.setFocus()
        grid.select_positions(range(start, start + len(ids)))

    def _ids(self, cargo: Cargo) -> list[int]:
        if cargo.loose is None:
            return list(cargo.patch_ids)
        ws = self._desk.ws
        intake = take_in(ws, [Arrival(cargo.loose, cargo.name)], Origin("Taken from a performance"))
        if patches.get(ws, intake.patch_ids[0]).dump.data != cargo.loose.data:
            return [patches.create(ws, cargo.loose, cargo.name, "Taken from a performance")]
        return intake.patch_ids

    def _keep_loose(self, cargo: Cargo) -> None:
        self._desk.reveal.emit(self._desk.change("Add to the Library", lambda: self._ids(cargo))[0])

    def _sidebar_takes(self, event: QDropEvent, entry: Entry) -> bool:
        cargo = cargo_of(event.mimeData(), self._library)
        if cargo is None or cargo.loose:
            return False
        if entry.kind != "bank":
            return entry.kind == "view" and entry.key in ("favourites", "trash")
        try:
            self._into_gaps(banks.get(self._desk.ws, entry.key), cargo.patch_ids)
        except Refused as error:
            self._desk.say(str(error))
            return False
        self._desk.say(f"Add to the empty slots of {entry.text}")
        return True

    def _drop_on_sidebar(self, event: QDropEvent, entry: Entry) -> None:
        desk, cargo = self._desk, cargo_of(event.mimeData(), self._library)
        ids = cargo.patch_ids if cargo else ()
        if entry.kind == "bank":
            slots = self._into_gaps(banks.get(desk.ws, entry.key), ids)
            desk.change(f"Arrange {entry.text}", lambda: banks.set_slots(desk.ws, entry.key, slots))
        elif entry.key == "favourites":
            desk.change("Favourite", lambda: organise.set_favourite(desk.ws, ids, True))
        else:
            desk.change("Move to the Trash", lambda: organise.trash(desk.ws, ids))

    def _into_gaps(self, bank: Bank, ids: Sequence[int]) -> list[int | None]:
        banks.check_fit(self._desk.ws, bank, ids)
        own = bank.info.instrument_id is None
        gaps = [
            p for p in bank.editable if not (s := bank.slots[p]).patch and (own or (s.known and not s.held))
        ]
        if len(gaps) < len(ids):
            raise Refused(f"No room: {bank.info.title} has {counted(len(gaps), 'empty slot')}")
        filling = dict(zip(gaps, ids, strict=False))
        return [filling.get(position, id_) for position, id_ in enumerate(bank.patch_ids)]

    # The keyboard's way

    def _copy(self) -> None:
        cargo = self._cargo()
        mime = Cargo(cargo.library, cargo.patch_ids).as_mime()
        mime.setText("\n".join(p.name for p in patches.get_many(self._desk.ws, cargo.patch_ids[:1000])))
        QApplication.clipboard().setMimeData(mime)
        self._desk.say(
            f"Copied {counted(len(cargo.patch_ids), 'patch', 'patches')}. Select a slot and paste."
        )

    def _cut(self) -> None:
        self._copy()
        self._clear("Cut")

    def _paste(self, insert: bool) -> None:
        cargo = cargo_of(QApplication.clipboard().mimeData(), self._library)
        if cargo is None:
            raise LibrarianError("The clipboard holds no patches. Select some and copy them first.")
        drop = Drop(cargo.patch_ids, self._desk.selection.positions[0], insert)
        self._place(self._panes.active, self._panes.current(), cargo, drop)

    def _delete(self) -> None:
        desk, ids = self._desk, self._desk.selection.patch_ids
        if desk.selection.bank_id:
            self._clear("Empty Slots")
        else:
            desk.change_many("Move to the Trash", ids, lambda some: organise.trash(desk.ws, some))
            desk.say(f"Moved {counted(len(ids), 'patch', 'patches')} to the trash.")

    def _clear(self, title: str) -> None:
        desk, selection = self._desk, self._desk.selection
        desk.change(title, lambda: banks.clear(desk.ws, selection.bank_id or 0, selection.positions))

    def _select_all(self) -> None:
        grids = [pane.grid for pane in self._window.panes if pane.grid.hasFocus()]
        (grids[0] if grids else self._window.table).selectAll()

    def _need_slot(self) -> str:
        if not self._desk.selection.positions:
            return "Select a slot in a bank first."
        bank = self._panes.bank()
        return "" if bank and bank.editable else "This bank is read-only."

    def _need_deletable(self) -> str:
        desk = self._desk
        if desk.selection.bank_id:
            return desk.need_patches() or self._need_slot()
        return desk.need_patches() or (
            "It is in the trash already." if desk.patch and desk.patch.trashed else ""
        )


def _drop_of(cargo: Cargo | None, at: int, event: QDropEvent) -> Drop:
    keys = event.modifiers()
    insert = bool(keys & Qt.KeyboardModifier.ShiftModifier)
    if cargo is None:
        return Drop((), at, insert)
    move = bool(keys & _MOVE_KEY) and cargo.bank_id is not None
    return Drop(cargo.patch_ids, at, insert, move, cargo.bank_id, cargo.positions)
