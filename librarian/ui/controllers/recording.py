"""Recording SysEx from any unit, into the library or a file."""

import time
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, QSettings, QTimer

from librarian.services import importing, patches, raw
from librarian.services.exporting import write_messages
from librarian.services.importing import ImportReport
from librarian.services.monitor import Entry
from librarian.services.reading import read_bytes
from librarian.services.workspace import Workspace
from librarian.sysex.makers import maker_of
from librarian.sysex.writers import safe_names
from librarian.ui.desk import Desk
from librarian.ui.jobs import Job
from librarian.ui.views import prompts
from librarian.ui.views.raw_dialogs import RecordDialog
from librarian.ui.views.widgets import counted, set_role

_TICK_MS = 50
_FORMS = "SysEx (*.syx);;MIDI file (*.mid);;Hex text (*.txt)"


class Recorder(QObject):
    def __init__(self, desk: Desk, settings: QSettings, show_import: Callable[[ImportReport], None]) -> None:
        instrument = desk.instrument()
        port = str(settings.value("record_port", instrument.input if instrument else ""))
        dialog = RecordDialog(desk.window, desk.ws.devices, port)
        super().__init__(dialog)
        self._desk, self.dialog, self._settings, self._show_import = desk, dialog, settings, show_import
        self._recording = raw.Recording()
        self._job: Job | None = None
        self._listed = self._size = 0
        self._unsaved = self._storing = False
        self._after_stop: Callable[[], object] | None = None
        self._timer = QTimer(self, interval=_TICK_MS)
        self._timer.timeout.connect(self._list_new)
        desk.ports_changed.connect(self._offer_ports)
        dialog.port.currentIndexChanged.connect(self._show_state)
        dialog.record.clicked.connect(self._record_or_stop)
        dialog.to_library.clicked.connect(self._add_to_library)
        dialog.to_file.clicked.connect(self._choose_file)
        dialog.may_close = self._may_close
        self._offer_ports()
        dialog.open()

    def save(self, path: Path) -> None:
        def saved(_: None) -> None:
            self._unsaved = self._storing = False
            self._desk.tell(f"{self._recording.summary()} Saved as {path}.")
            self.dialog.accept()

        messages = self._recording.messages
        self._desk.jobs.background("Saving", lambda job: write_messages(path, messages), saved, self._failed)
        self._set_storing(True)

    def _offer_ports(self) -> None:
        ports = self._desk.worker.ports
        self.dialog.port.offer(ports.inputs if ports else ())
        self._show_state()

    def _show_state(self) -> None:
        self.dialog.show_state(self._job is not None, bool(self._recording.messages))

    def _record_or_stop(self) -> None:
        if self._job:
            self._job.cancel()
        elif self._unsaved:
            self._offer_discard(self._start)
        else:
            self._start()

    def _start(self) -> None:
        port, recording = self.dialog.port.currentText(), raw.Recording()
        self._settings.setValue("record_port", port)
        self._recording, self._listed, self._size, self._unsaved = recording, 0, 0, False
        self._job = self._desk.jobs.midi(
            "Recording",
            lambda board, job: raw.record_port(board, port, job, silence=None, into=recording),
            self._stopped,
            self._stopped,
        )
        self.dialog.table.traffic.clear()
        self.dialog.complain("")
        set_role(self.dialog.status, "")
        self._timer.start()
        self._list_new()
        self._show_state()
        self.dialog.record.setFocus()

    def _list_new(self) -> None:
        new = self._recording.messages[self._listed :]
        self._listed, self._size = self._listed + len(new), self._size + sum(map(len, new))
        self.dialog.table.add([Entry(time.time(), "", True, message) for message in new])
        if self._job and self._job.status.text == self._job.title and not self._listed:
            self.dialog.status.setText("Not listening yet: waiting for the MIDI ports to be free.")
        else:
            self.dialog.status.setText(f"Recording: {counted(self._listed, 'message')}, {self._size:,} bytes")

    def _stopped(self, outcome: raw.Recording | BaseException) -> None:
        dialog, messages = self.dialog, self._recording.messages
        self._job, self._unsaved = None, bool(messages)
        self._timer.stop()
        self._list_new()
        dialog.status.setText(self._recording.summary())
        set_role(dialog.status, "" if self._recording.ok else "warning")
        self._show_state()
        if isinstance(outcome, BaseException):
            dialog.status.clear()
            self._failed(outcome)
        if messages:
            dialog.name.setText(f"{maker_of(messages[0])} dump {time.strftime('%Y-%m-%d')}")
            dialog.name.selectAll()
            dialog.name.setFocus()
        if after := self._after_stop:
            self._after_stop = None
            after()

    def _add_to_library(self) -> None:
        desk, messages = self._desk, self._recording.messages
        name = patches.required_name(self.dialog.name.text())
        if busy := desk.busy():
            self.dialog.complain(busy)
            return

        def work(job: Job) -> ImportReport | Exception:
            try:
                return _keep(desk.ws, name, messages, job)
            except Exception as error:  # The dialog holds the only copy, so it must hear of any failure.
                return error

        def done(report: ImportReport | Exception) -> None:
            if isinstance(report, Exception):
                self._failed(report)
            elif report.patch_ids:
                self.dialog.accept()
                self._show_import(report)
            else:
                self._set_storing(False)
                cause = " ".join(problem.text for problem in report.problems[:1])
                self.dialog.complain(
                    f"Nothing was added. {cause} The recording can still be saved to a file."
                )

        desk.long_change("Record SysEx", work, done)
        self._set_storing(True)

    def _choose_file(self) -> None:
        name = safe_names([self.dialog.name.text()], "")[0].replace(".", "-")
        prompts.choose_target(self.dialog, "Save the Recording", name, _FORMS, self.save)

    def _set_storing(self, storing: bool) -> None:
        self._storing = storing
        self.dialog.setEnabled(not storing)

    def _failed(self, error: BaseException) -> None:
        self._set_storing(False)
        self.dialog.complain(str(error))
        self._desk.report(error)

    def _may_close(self) -> bool:
        if self._job:
            self._job.cancel()
            self._after_stop = self.dialog.reject
        elif self._unsaved and not self._storing:
            self._offer_discard(lambda: QTimer.singleShot(0, self, self.dialog.accept))
        return not (self._job or self._unsaved or self._storing)

    def _offer_discard(self, then: Callable[[], object]) -> None:
        text = "This recording is not in the library or in a file. Discard it?"
        prompts.ask(self.dialog, "Record SysEx", text, "Discard", then)


def _keep(ws: Workspace, name: str, messages: list[bytes], job: Job) -> ImportReport:
    """As an import, so that a known device's dumps become its patches and banks."""
    report = ImportReport()
    reading = read_bytes(safe_names([name], ".syx")[0], b"".join(messages), ws.devices)
    with ws.database.change():
        importing.import_reading(ws, reading, report, job.step)
        if report.added == len(report.patch_ids) == 1 and reading.found[0].dump.kind == "raw":
            patches.rename(ws, report.patch_ids[0], name)
    return report
