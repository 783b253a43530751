"""Playing patches or a file to any port, as they stand."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QObject, QSettings, QTimer

from librarian.midi.names import is_simulator
from librarian.midi.switchboard import Route
from librarian.services import patches, raw
from librarian.services.contents import read_one
from librarian.services.exporting import dump_messages
from librarian.ui.desk import Desk
from librarian.ui.jobs import Job
from librarian.ui.views import prompts
from librarian.ui.views.raw_dialogs import PlayDialog
from librarian.ui.views.widgets import counted, set_role

_TICK_MS = 100
_LISTED_DANGERS = 6

_Source = tuple[str, list[bytes], list[str]]
"""A title, the messages, and what the user should know about them."""


@dataclass(frozen=True, slots=True)
class _Programme:
    title: str = "Choose a file to play"
    messages: Sequence[bytes] = ()
    size: int = 0
    wire_seconds: float = 0
    cautions: Sequence[str] = tuple(raw.cautions(()))
    dangers: Sequence[str] = ()
    made_up: str = ""


class Player(QObject):
    def __init__(self, desk: Desk, settings: QSettings) -> None:
        instrument = desk.instrument_for(desk.patch.device) if desk.patch else None
        port = instrument.output if instrument else str(settings.value("play_port", ""))
        gap = str(settings.value("play_gap", ""))
        dialog = PlayDialog(desk.window, port, int(gap) if gap.isdecimal() else round(raw.GAP * 1000))
        super().__init__(dialog)
        self._desk, self.dialog, self._settings = desk, dialog, settings
        self._programme = _Programme()
        self._job: Job | None = None
        self._loading: Job | None = None
        self._timer = QTimer(self, interval=_TICK_MS)
        self._timer.timeout.connect(self._show_progress)
        desk.ports_changed.connect(self._offer_ports)
        dialog.port.currentIndexChanged.connect(self._show_state)
        dialog.gap.valueChanged.connect(self._show_state)
        dialog.choose.clicked.connect(self._choose_file)
        dialog.play.clicked.connect(self._ask_or_play)
        dialog.may_close = self._may_close
        self._offer_ports()
        if ids := desk.selection.patch_ids:
            self._load(lambda: self._patches(ids))
        dialog.open()

    def load_file(self, path: Path) -> None:
        def read() -> _Source:
            file = read_one(path, self._desk.ws.devices, need_patches=False)
            faults = [
                f"The file has {counted(len(file.problems), 'fault')}. {p.text}" for p in file.problems[:1]
            ]
            return file.name, raw.playable(file), faults

        self._load(read)

    def _patches(self, ids: Sequence[int]) -> _Source:
        ws = self._desk.ws
        chosen = patches.get_many(ws, ids)
        title = chosen[0].name if len(chosen) == 1 else counted(len(chosen), "patch", "patches")
        known = any(patch.kind != "raw" for patch in chosen)
        note = "A known device's patch is played as it is exported, on the default channel. Send To is safer."
        return title, dump_messages(ws.devices, [patch.dump for patch in chosen]), [note] if known else []

    def _choose_file(self) -> None:
        prompts.choose_files(self.dialog, "Play a File", lambda paths: self.load_file(paths[0]), many=False)

    def _load(self, read: Callable[[], _Source]) -> None:
        devices = self._desk.ws.devices

        def examine(job: Job) -> _Programme:
            title, messages, notes = read()
            measures = sum(map(len, messages)), raw.duration(messages, 0)
            cautions = [*raw.cautions(messages), *notes]
            risks = raw.dangers(devices, messages), raw.made_up(devices, messages)
            return _Programme(title, messages, *measures, cautions, *risks)

        def loaded(outcome: _Programme | BaseException) -> None:
            if job.cancelled():
                return
            self._programme = outcome if isinstance(outcome, _Programme) else _Programme()
            self._say(str(outcome) if isinstance(outcome, BaseException) else "", ok=False)
            self._show_state()

        self._drop_loading()
        job = self._loading = self._desk.jobs.background("", examine, loaded, loaded)
        self._programme = _Programme("Reading…")
        self.dialog.bar.reset()
        self._show_state()

    def _drop_loading(self) -> None:
        if self._loading:
            self._loading.cancel()

    def _offer_ports(self) -> None:
        ports = self._desk.worker.ports
        self.dialog.port.offer(ports.outputs if ports else ())
        self._show_state()

    def _show_state(self) -> None:
        dialog, what, port = self.dialog, self._programme, self.dialog.port.currentText()
        count, refusal = len(what.messages), "" if is_simulator(port) else what.made_up
        seconds = what.wire_seconds + count * dialog.gap.value() / 1000
        facts = f"{counted(count, 'message')}, {what.size:,} bytes, {seconds:,.1f} s"
        dialog.title.setText(what.title)
        dialog.facts.setText(facts if count else "Or close this, and select patches in the library first.")
        dialog.cautions.setText("\n".join(f"⚠ {text}" for text in what.cautions))
        dialog.complain(refusal)
        dialog.show_state(self._job is not None, bool(count and port and not refusal))

    def _ask_or_play(self) -> None:
        port, dangers = self.dialog.port.currentText(), self._programme.dangers
        if not dangers:
            self._play(port)
            return
        more = [f"And {len(dangers) - _LISTED_DANGERS:,} more."] if len(dangers) > _LISTED_DANGERS else []
        text = "\n\n".join(
            ["These messages can harm a unit, or what it holds.", *dangers[:_LISTED_DANGERS], *more]
        )
        prompts.ask(self.dialog, "Dangerous Messages", text, "Play Anyway", lambda: self._play(port))

    def _play(self, port: str) -> None:
        desk, gap = self._desk, self.dialog.gap.value()
        self._settings.setValue("play_port", port)
        self._settings.setValue("play_gap", gap)
        dialogue = raw.play(desk.ws.devices, port, self._programme.messages, gap / 1000)
        self._job = desk.jobs.dialogue("Playing", Route("", port), dialogue, self._ended, self._ended)
        self._timer.start()
        self._show_progress()
        self._show_state()
        self.dialog.cancel.setFocus()

    def _show_progress(self) -> None:
        if self._job:
            self.dialog.bar.setRange(0, len(self._programme.messages))
            self.dialog.bar.setValue(self._job.status.done)
            self._say("Stopping after this message…" if self._job.cancelled() else self._job.status.text)

    def _ended(self, outcome: raw.Played | BaseException) -> None:
        self._job = None
        self._timer.stop()
        if isinstance(outcome, BaseException):
            self._say(str(outcome), ok=False)
            self._desk.report(outcome)
        else:
            self.dialog.bar.setValue(outcome.sent)
            self._say(outcome.summary(), outcome.ok)
        self._show_state()

    def _say(self, text: str, ok: bool = True) -> None:
        self.dialog.status.setText(text)
        set_role(self.dialog.status, "" if ok else "warning")

    def _may_close(self) -> bool:
        """While it plays, closing means Stop, and the dialog stays to say how far it got."""
        if self._job:
            self._job.cancel()
            return False
        self._drop_loading()
        return True
