"""The two bank panes: which banks they show, and the actions on a whole bank."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QApplication, QComboBox, QFormLayout, QLineEdit, QMenu, QWidget

from librarian.services import backups, banks, tidy
from librarian.services.banks import Bank
from librarian.services.transfer import mirror
from librarian.services.workspace import Workspace
from librarian.ui.desk import Desk, Selection
from librarian.ui.views import prompts
from librarian.ui.views.main_window import MainWindow
from librarian.ui.views.widgets import counted, literal

_MENU_BANKS = 30


class Panes(QObject):
    moved = Signal()

    def __init__(self, desk: Desk, window: MainWindow) -> None:
        super().__init__(desk)
        self.active = 0
        """The pane that the Bank menu acts on."""
        self._desk, self._window, self._panes = desk, window, window.panes
        self._listed: dict[int, dict[int, str]] = {}
        for side, pane in enumerate(self._panes):
            pane.grid.picked.connect(partial(self.claim_selection, side))
            pane.choose_asked.connect(partial(self._choose, side))
            pane.new_asked.connect(partial(self._new, side))
        desk.changed.connect(self._reload)
        desk.ports_changed.connect(self._reload)
        desk.selected.connect(self._drop_other_selections)
        app = QApplication.instance()
        assert isinstance(app, QApplication)
        app.focusChanged.connect(self._follow_focus)
        bind = desk.actions.bind
        bind("focus_left", self._panes[0].grid.setFocus)
        bind("focus_right", self._panes[1].grid.setFocus)
        bind("new_bank", partial(self._new, 0))
        bind("rename_bank", self._rename, self._need_own)
        bind("duplicate_bank", self._duplicate, self.need_bank)
        bind("delete_bank", self._delete, self._need_own)
        bind(
            "discard",
            partial(self._tidy, "Discard Unsent Changes", mirror.discard_unsent),
            self._need_changes,
        )
        bind("sort_bank", partial(self._tidy, "Sort Bank", tidy.sort_bank), self._need_editable)
        bind("close_gaps", partial(self._tidy, "Close Gaps", tidy.close_gaps), self._need_editable)
        bind(
            "remove_duplicates",
            partial(self._tidy, "Remove Duplicates", tidy.remove_duplicates),
            self._need_editable,
        )
        bind("paste_names", self._paste_names, self.need_bank)

    def bank(self, side: int | None = None) -> Bank | None:
        return self._panes[self.active if side is None else side].model.bank

    def current(self) -> Bank:
        """The active bank, for actions whose obstacle has made sure of one."""
        bank = self.bank()
        assert bank is not None
        return bank

    def need_bank(self) -> str:
        return "" if self.bank() else "Open a bank first."

    def open(self, bank_id: int, side: int | None = None) -> None:
        """Left to choose, the user's own banks open on the left and an instrument's on the right."""
        shown = self._desk.bank_ids
        if side is None:
            is_instruments = banks.info_of(self._desk.ws, bank_id).instrument_id is not None
            side = shown.index(bank_id) if bank_id in shown else int(is_instruments)
        if shown[side] != bank_id:
            if self._desk.selection.bank_id is not None and self._desk.selection.bank_id == shown[side]:
                self._desk.select(Selection())
            shown[side] = bank_id
            self._reload()
        self.activate(side)

    def show_slot(self, bank_id: int, position: int) -> None:
        self.open(bank_id)
        grid = self._panes[self.active].grid
        grid.setFocus()
        grid.select_positions([position])
        grid.scrollTo(grid.currentIndex())

    def activate(self, side: int) -> None:
        self.active = side
        if (bank := self.bank()) and bank.info.instrument_id:
            self._desk.instrument_id = bank.info.instrument_id
        self.moved.emit()
        self._desk.actions.refresh()

    def show_names(self, bank_id: int, names: dict[int, str]) -> None:
        """Show names that an instrument listed, in the slots that have not been read."""
        self._listed[bank_id] = names
        self._reload()

    def claim_selection(self, side: int) -> None:
        bank, positions = self.bank(side), self._panes[side].grid.positions()
        if bank and (positions or self._desk.selection.bank_id == bank.info.id):
            ids = [id_ for position in positions if (id_ := bank.patch_ids[position])]
            self._desk.select(Selection(ids, bank.info.id, positions))
            if positions and side != self.active:
                self.activate(side)

    def _reload(self) -> None:
        desk = self._desk
        for side, pane in enumerate(self._panes):
            # A bank that has gone keeps its pane's place, so that Undo brings it back into view.
            bank_id = desk.bank_ids[side]
            bank = banks.get(desk.ws, bank_id) if bank_id and banks.exists(desk.ws, bank_id) else None
            pane.model.show(bank, self._names_there(bank) if bank else {})
            instrument = next((i for i in desk.instruments if bank and i.id == bank.info.instrument_id), None)
            pane.present(desk.need_online(instrument) if instrument else "")
            if bank_id is not None and desk.selection.bank_id == bank_id and side == self.active:
                self.claim_selection(side) if bank else desk.select(Selection())
        if self.bank() is None and self.bank(1 - self.active):
            self.active = 1 - self.active

    def _names_there(self, bank: Bank) -> dict[int, str]:
        hidden = {p: s.held for p, s in enumerate(bank.slots) if s.held and (s.unsent or not s.patch)}
        names = backups.names_of(self._desk.ws, list(hidden.values())) if hidden else {}
        listed = {p: n for p, n in self._listed.get(bank.info.id, {}).items() if not bank.slots[p].known}
        return listed | {position: names[dump] for position, dump in hidden.items()}

    def _drop_other_selections(self) -> None:
        """Only one view shows a selection, so that it is plain what Delete would act on."""
        bank_id = self._desk.selection.bank_id
        for side, pane in enumerate(self._panes):
            if self._desk.bank_ids[side] != bank_id:
                pane.grid.clearSelection()
        if bank_id is not None:
            self._window.table.clear_quietly()

    def _follow_focus(self, old: QWidget | None, new: QWidget | None) -> None:
        for side, pane in enumerate(self._panes):
            if new and pane.isAncestorOf(new) and side != self.active and self.bank(side):
                self.activate(side)

    def _choose(self, side: int) -> None:
        menu = QMenu(self._window)
        menu.aboutToHide.connect(menu.deleteLater)
        infos = banks.all_banks(self._desk.ws)
        for info in [info for info in infos if info.instrument is None][-_MENU_BANKS:]:
            menu.addAction(literal(info.name), partial(self.open, info.id, side))
        menu.addSeparator()
        for instrument in self._desk.instruments:
            if its := [info for info in infos if info.instrument_id == instrument.id]:
                submenu = menu.addMenu(literal(instrument.name))
                for info in its:
                    submenu.addAction(literal(info.name), partial(self.open, info.id, side))
        menu.addSeparator()
        menu.addAction("New Bank…", partial(self._new, side))
        chooser = self._panes[side].chooser
        menu.popup(chooser.mapToGlobal(chooser.rect().bottomLeft()))

    def _new(self, side: int) -> None:
        desk = self._desk
        choices = [(device, spec) for device in desk.ws.devices for spec in banks.layouts(device)]
        dialog = prompts.Dialog(self._window, "New Bank")
        name, kind, form = QLineEdit("New bank"), QComboBox(), QFormLayout()
        name.selectAll()
        kind.addItems([f"{device.name}: {len(spec.labels)} {spec.kind}s" for device, spec in choices])
        keys, bank = [(device.id, spec.kind) for device, spec in choices], self.bank()
        likely = desk.patch.dump[:2] if desk.patch else (bank.info.device, bank.info.kind) if bank else None
        kind.setCurrentIndex(keys.index(likely) if likely in keys else 0)
        form.addRow("&Name", name)
        form.addRow("&For", kind)
        dialog.body.addLayout(form)

        def create() -> None:
            device, spec = choices[kind.currentIndex()]
            self.open(
                desk.change("New Bank", lambda: banks.create(desk.ws, name.text(), device.id, spec)), side
            )

        dialog.add_cancel()
        dialog.add_action("Create", create)
        dialog.open()

    def _rename(self) -> None:
        desk, info = self._desk, self.current().info

        def rename(name: str) -> None:
            desk.change("Rename Bank", lambda: banks.rename(desk.ws, info.id, name))

        prompts.ask_text(self._window, "Rename Bank", "Name", info.name, rename)

    def _duplicate(self) -> None:
        desk, bank_id = self._desk, self.current().info.id
        self.open(desk.change("Duplicate Bank", lambda: banks.duplicate(desk.ws, bank_id)))

    def _delete(self) -> None:
        name = self.current().info.name
        self._tidy("Delete Bank", banks.delete)
        self._desk.say(f"Deleted {name}. Its patches are still in the library, and Undo brings it back.")

    def _tidy(self, title: str, work: Callable[[Workspace, int], object]) -> None:
        bank_id, steps = self.current().info.id, self._desk.undo.index()
        self._desk.change(title, lambda: work(self._desk.ws, bank_id))
        if self._desk.undo.index() == steps:
            self._desk.say(f"{title}: there was nothing to change.")

    def _paste_names(self) -> None:
        desk, bank_id, text = self._desk, self.current().info.id, QApplication.clipboard().text()
        if not text.strip():
            desk.warn("The clipboard holds no text. Copy a list of names first, one line for each slot.")
            return
        start = min(self._panes[self.active].grid.positions(), default=0)
        count = desk.change("Paste Names", lambda: tidy.paste_names(desk.ws, bank_id, text, start))
        desk.say(f"Renamed {counted(count, 'patch', 'patches')}.")

    def _need_own(self) -> str:
        theirs = "This bank is part of an instrument. Duplicate it to get one of your own."
        return self.need_bank() or (theirs if self.current().info.instrument_id else "")

    def _need_editable(self) -> str:
        return self.need_bank() or ("" if self.current().editable else "This bank is read-only.")

    def _need_changes(self) -> str:
        bank = self.bank()
        changed = bank and any(slot.unsent or (slot.held and not slot.patch) for slot in bank.slots)
        return self.need_bank() or ("" if changed else "This bank has no changes that wait to be sent.")
