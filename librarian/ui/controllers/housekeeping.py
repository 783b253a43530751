"""Settings, the About box, the log, and the automatic copies of the library."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QApplication

from librarian.devices.device import Device
from librarian.errors import LibrarianError
from librarian.services import places
from librarian.services.importing import ImportReport
from librarian.ui.desk import Desk, Selection
from librarian.ui.settings_file import open_settings
from librarian.ui.views.widgets import counted

if TYPE_CHECKING:
    from librarian.services.copies import Copy

_FIRST_COPY_MS = 5000
_NEXT_COPY_MS = 3600_000
_NAMED_DEVICES = 3


class Housekeeping(QObject):
    reload_asked = Signal()
    """The user wants the window reopened, with the devices and the MIDI system that are now set."""

    def __init__(self, desk: Desk, demo: bool, show_import: Callable[[ImportReport], None]) -> None:
        super().__init__(desk)
        self._desk, self._demo, self._show_import = desk, demo, show_import
        self._copying = QTimer(self, singleShot=True)
        self._copying.timeout.connect(self._copy_if_due)
        if not demo:
            self._copying.start(_FIRST_COPY_MS)
        desk.actions.bind("copies", self._list_copies, self._need_quiet)
        desk.actions.bind("settings", self._settings)
        desk.actions.bind("about", self._about)
        desk.actions.bind("log", self._log)

    def announce(self, new: Sequence[Device]) -> None:
        """After a reload: say which devices it brought, and offer them the raw patches."""
        from librarian.services.reread import reread, rereadable

        desk = self._desk
        if not new:
            desk.tell("Devices and MIDI were reloaded.")
            return

        def read_again() -> None:
            desk.long_change(
                "Read Again",
                lambda job: reread(desk.ws, rereadable(desk.ws), None, job.step),
                self._show_import,
            )

        listed = ", ".join(device.name for device in new[:_NAMED_DEVICES])
        text = f"Loaded {counted(len(new), 'new device')}: {listed}"
        text += " and others." if len(new) > _NAMED_DEVICES else "."
        if count := len(rereadable(desk.ws)):
            raws = counted(count, "raw patch", "raw patches")
            desk.tell(f"{text} The library has {raws} that may now be readable.", {"Read Again": read_again})
        else:
            desk.tell(text)

    # Copies

    def _copy_if_due(self) -> None:
        def work(_: object) -> None:
            from librarian.services.copies import copy_if_due

            copy_if_due(self._desk.ws)

        self._desk.jobs.background("", work, lambda _: None)
        self._copying.start(_NEXT_COPY_MS)

    def _list_copies(self) -> None:
        from librarian.services.copies import list_copies
        from librarian.ui.views.library_dialogs import CopiesDialog

        desk = self._desk
        desk.jobs.background(
            "",
            lambda job: list_copies(desk.ws.database.path),
            lambda copies: CopiesDialog(desk.window, copies, self._go_back).open(),
        )

    def _go_back(self, copy: "Copy") -> None:
        from librarian.services.copies import go_back
        from librarian.ui.views.library_dialogs import dated

        desk = self._desk

        def done(_: None) -> None:
            # Each undo step names rows of the library that has just been replaced.
            desk.undo.clear()
            desk.select(Selection())
            desk.refresh()
            desk.tell(f"The library is as it was on {dated(copy)}. What it held just now is the newest copy.")

        if reason := self._need_quiet():
            raise LibrarianError(reason)
        # An open editor would save its sound over whichever patch has that number in the copy.
        if not all(guard() for guard in list(desk.close_guards)):
            raise LibrarianError("Save or discard what is being edited, and then go back.")
        desk.jobs.background("Going back to a copy", lambda job: go_back(desk.ws, copy), done, writes=True)

    def _need_quiet(self) -> str:
        if self._demo:
            return "The demo's library has no copies."
        return next((f"Wait for “{job.title}” to finish." for job in self._desk.jobs.shown()), "")

    # Dialogs

    def _settings(self) -> None:
        from librarian.ui.views.settings_dialog import SettingsDialog

        desk = self._desk
        midi = desk.worker.ports.api if desk.worker.ports else ""
        dialog = SettingsDialog(desk.window, desk.ws, open_settings(), midi, self._demo)
        dialog.reload_asked.connect(lambda: desk.jobs.later(self.reload_asked.emit))
        dialog.open()

    def _about(self) -> None:
        from librarian.services import about
        from librarian.ui.views.help_dialogs import AboutDialog

        desk = self._desk
        desk.jobs.background(
            "",
            lambda job: about.components(),
            lambda components: AboutDialog(desk.window, about.version(), components).open(),
        )

    def _log(self) -> None:
        from librarian.ui.views.help_dialogs import LogDialog

        LogDialog(QApplication.activeModalWidget() or self._desk.window, places.log_file()).open()
