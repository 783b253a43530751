"""Settings, the About box and the log."""

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QApplication

from librarian.services import places
from librarian.ui.desk import Desk
from librarian.ui.settings_file import open_settings


class Housekeeping(QObject):
    reload_asked = Signal()
    """The user wants the window reopened, with the devices and the MIDI system that are now set."""

    def __init__(self, desk: Desk, demo: bool) -> None:
        super().__init__(desk)
        self._desk, self._demo = desk, demo
        desk.actions.bind("settings", self._settings)
        desk.actions.bind("about", self._about)
        desk.actions.bind("log", self._log)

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
