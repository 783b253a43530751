"""Comparing two patches, or the two banks on show."""

from functools import partial

from PySide6.QtCore import QObject

from librarian.devices.model import Dump
from librarian.errors import LibrarianError
from librarian.services import banks, patches
from librarian.ui.desk import Desk
from librarian.ui.views.widgets import literal

_LONGEST_NAME = 30


class Comparing(QObject):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._desk = desk
        self._marked: int | None = None
        self._plain_text = desk.actions["compare"].text()
        desk.actions.bind("compare", self._compare, self._need_one_or_two)
        desk.actions.bind("compare_banks", self._compare_banks, self._need_two_banks)
        desk.selected.connect(self._name_action)
        desk.changed.connect(self._name_action)

    def show_dumps(self, title_a: str, dump_a: Dump, title_b: str, dump_b: Dump) -> None:
        from librarian.services import comparing
        from librarian.ui.views.compare_dialogs import SoundsDialog

        comparison = comparing.sounds(self._desk.ws, dump_a, dump_b)
        SoundsDialog(self._desk.window, title_a, title_b, comparison).show()

    def _need_one_or_two(self) -> str:
        many = len(self._desk.selection.patch_ids) > 2
        return "Select only one or two patches." if many else self._desk.need_patches()

    def _need_two_banks(self) -> str:
        one, other = self._desk.bank_ids
        return "" if one and other and one != other else "Open a different bank in each pane first."

    def _pair(self) -> list[patches.Patch]:
        """The two selected patches, or the marked one and the selected one, or what there is of them."""
        ids = list(self._desk.selection.patch_ids[:2])
        if len(ids) == 1 and self._marked and self._marked != ids[0]:
            ids.insert(0, self._marked)
        return patches.get_many(self._desk.ws, ids)

    def _name_action(self) -> None:
        text = self._plain_text
        if len(self._desk.selection.patch_ids) == 1:
            pair = self._pair() if self._marked else []
            marked = literal(pair[0].name[:_LONGEST_NAME]) if len(pair) == 2 else ""
            text = f"&Compare with “{marked}”" if marked else "&Compare with Another Patch…"
        self._desk.actions["compare"].setText(text)

    def _compare(self) -> None:
        pair = self._pair()
        if len(pair) == 2:
            self._marked = None
            self.show_dumps(pair[0].name, pair[0].dump, pair[1].name, pair[1].dump)
        elif pair:
            self._mark(pair[0].id)
        self._name_action()

    def _mark(self, patch_id: int) -> None:
        self._marked = patch_id
        self._desk.tell(
            f"Select the patch to compare “{patches.get(self._desk.ws, patch_id).name}” with, in the library "
            "or a bank.",
            {"Compare with Selected": partial(self._finish, patch_id)},
        )

    def _finish(self, patch_id: int) -> None:
        self._marked = patch_id
        if len(self._desk.selection.patch_ids) == 1:
            self._compare()
        else:
            self._mark(patch_id)

    def _compare_banks(self) -> None:
        from librarian.services import comparing
        from librarian.ui.views.compare_dialogs import BanksDialog

        desk, bank_ids = self._desk, [id_ or 0 for id_ in self._desk.bank_ids]
        dialog = BanksDialog(desk.window, partial(comparing.sounds, desk.ws))

        def fill() -> None:
            try:
                one, other = (banks.get(desk.ws, id_) for id_ in bank_ids)
            except LibrarianError as error:
                dialog.complain(str(error))
            else:
                dialog.complain("")
                dialog.show_slots(one.info.title, other.info.title, comparing.slots(desk.ws, one, other))

        fill()
        desk.changed.connect(fill)
        dialog.finished.connect(lambda: desk.changed.disconnect(fill))
        dialog.show()
