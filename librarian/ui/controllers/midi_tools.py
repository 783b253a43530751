"""Opening the monitor, the recorder, the player and the check. Each is imported when it is first used."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QSettings

from librarian.services.importing import ImportReport
from librarian.ui.desk import Desk

if TYPE_CHECKING:
    from librarian.services.check import CheckReport
    from librarian.ui.controllers.monitoring import Monitoring
    from librarian.ui.controllers.playing import Player
    from librarian.ui.controllers.recording import Recorder


class MidiTools(QObject):
    def __init__(
        self, desk: Desk, settings: QSettings | None, show_import: Callable[[ImportReport], None]
    ) -> None:
        """Without `settings`, the last ports and gap are remembered beside the library."""
        super().__init__(desk)
        self._desk, self._show_import = desk, show_import
        beside = str(desk.ws.database.path.with_suffix(".ini"))
        self._settings = settings or QSettings(beside, QSettings.Format.IniFormat, self)
        self._monitoring: Monitoring | None = None
        desk.actions.bind("monitor", self.monitor)
        desk.actions.bind("record", self.record, desk.no_midi)
        desk.actions.bind("play", self.play, desk.no_midi)
        desk.actions.bind("check", self._check, desk.need_online)

    def monitor(self) -> "Monitoring":
        from librarian.ui.controllers.monitoring import Monitoring

        if self._monitoring is None:
            self._monitoring = Monitoring(self._desk)
            self._monitoring.window.finished.connect(self._monitor_closed)
        self._monitoring.window.raise_()
        self._monitoring.window.activateWindow()
        return self._monitoring

    def record(self) -> "Recorder":
        from librarian.ui.controllers.recording import Recorder

        return Recorder(self._desk, self._settings, self._show_import)

    def play(self) -> "Player":
        from librarian.ui.controllers.playing import Player

        return Player(self._desk, self._settings)

    def _monitor_closed(self) -> None:
        self._monitoring = None

    def _check(self) -> None:
        from librarian.services.check import check
        from librarian.ui.views.check_dialog import CheckDialog

        desk, instrument = self._desk, self._desk.instrument()
        assert instrument is not None

        def show(report: "CheckReport") -> None:
            if report.cancelled:
                desk.say(report.summary())
            else:
                CheckDialog(desk.window, report).show()

        desk.jobs.dialogue(f"{instrument.name}: checking", instrument.route, check(desk.ws, instrument), show)
