"""The Stage menu. Its windows are loaded when they are first asked for."""

from functools import cached_property
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject

from librarian.ui.desk import Desk

if TYPE_CHECKING:
    from librarian.ui.stage.building import Building


class Stage(QObject):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._desk = desk
        desk.actions.bind("set_lists", self.open)
        desk.actions.bind("capture_rig", lambda: self._opened().capture(), self._need_instrument)
        desk.actions.bind("new_set_list", lambda: self._opened().new_set_list())

    @cached_property
    def building(self) -> "Building":
        from librarian.ui.stage.building import Building

        return Building(self._desk, self._need_instrument)

    def open(self, set_list_id: int | None = None) -> None:
        self._opened().show_set_list(set_list_id)

    def open_rig(self, rig_id: int) -> None:
        self._opened().show_rig(rig_id)

    def _opened(self) -> "Building":
        self.building.open()
        return self.building

    def _need_instrument(self) -> str:
        desk = self._desk
        playable = [instrument for instrument in desk.instruments if instrument.device.buffer_kinds]
        if any(map(desk.online, playable)):
            return ""
        return desk.need_online(playable[0]) if playable else "Add an instrument with an edit buffer first."
