"""Playing through a set list."""

from contextlib import suppress
from dataclasses import asdict

from PySide6.QtCore import QObject, QSettings

from librarian.midi.names import is_simulator, present
from librarian.services import rigs
from librarian.services.places import home
from librarian.ui.desk import Desk
from librarian.ui.stage.dialogs import PedalDialog
from librarian.ui.stage.pedal import Binding, Pedal
from librarian.ui.stage.recalling import Recalling
from librarian.ui.stage.stage_view import Scene, StageView
from librarian.ui.views.widgets import set_role

_KEYS_HELP = "The arrow keys and Space step through the songs."


class Playing(QObject):
    def __init__(self, desk: Desk, recalling: Recalling) -> None:
        super().__init__(desk)
        self._desk, self._recalling = desk, recalling
        self._set_list_id = 0
        self.position = 0
        self.pedal = Pedal(
            lambda: desk.instruments, lambda program, ours: desk.jobs.later(lambda: self._hear(program, ours))
        )
        self.pedal.binding = _saved_binding()
        self.view = view = StageView(desk.window)
        view.stepped.connect(lambda step: self.go(self.position + step))
        view.jumped.connect(lambda end: self.go(end and len(self._songs()) - 1))
        view.again.connect(self._send_again)
        view.pedal_asked.connect(self._ask_binding)
        view.finished.connect(self._stop)
        recalling.changed.connect(self._draw)
        desk.changed.connect(self._draw)
        desk.ports_changed.connect(self._listen)
        desk.ports_changed.connect(self._draw)

    def start(self, set_list_id: int, position: int = 0) -> None:
        self._stop()
        self._set_list_id = set_list_id
        self._desk.worker.add_listener(self.pedal)
        self._recalling.start_afresh()
        self.view.show()
        self.view.raise_()
        self.view.activateWindow()
        self._listen()
        self.go(position)

    def go(self, position: int) -> None:
        """Past either end, nothing happens."""
        songs = self._songs()
        if 0 <= position < len(songs):
            self.position = position
            self._recalling.recall(rigs.get(self._desk.ws, songs[position]))

    def follow(self, binding: Binding) -> None:
        self.pedal.binding = binding
        self._listen()
        if not is_simulator(binding.port):
            settings = _settings()
            for key, value in asdict(binding).items():
                settings.setValue(key, value if isinstance(value, str) else int(value))

    def _send_again(self) -> None:
        if rig := self._recalling.rig:
            still_there = rig.id in rigs.names(self._desk.ws)
            self._recalling.recall(rigs.get(self._desk.ws, rig.id) if still_there else rig)

    def _announce(self, rig_id: int) -> str:
        """An instrument that is missing is better known a song ahead."""
        rig = rigs.get(self._desk.ws, rig_id)
        online = {instrument.name for instrument in self._desk.instruments if self._desk.online(instrument)}
        missing = ", ".join(name for name in rig.parts if name not in online)
        return f"Next: {rig.name} (offline: {missing})" if missing else f"Next: {rig.name}"

    def _songs(self) -> list[int]:
        return rigs.songs(self._desk.ws, self._set_list_id)

    def _stop(self) -> None:
        self._desk.worker.remove_listener(self.pedal)
        self._desk.worker.watch(self, ())

    def _inputs(self) -> tuple[str, ...]:
        return self._desk.worker.ports.inputs if self._desk.worker.ports else ()

    def _listen(self) -> None:
        if not self.view.isVisible():
            return
        port = self.pedal.binding.port
        self._desk.worker.watch(self, filter(None, [port]))
        if port and not present(port, self._inputs()):
            self._say(f"No program changes: {port} is not there.", "warning")
        else:
            self._say(f"Following program changes from {port}." if port else _KEYS_HELP)

    def _say(self, text: str, role: str = "muted") -> None:
        self.view.words.setText(text)
        set_role(self.view.words, role)

    def _ask_binding(self) -> None:
        PedalDialog(self.view, self.pedal.binding, self._inputs(), self.follow).open()

    def _hear(self, program: int, ours: bool) -> None:
        if not self.view.isVisible():
            return
        song = self.pedal.binding.song(program, self.position)
        if ours:
            self._say(f"Program {program} was ignored: it may answer what was just sent.")
        elif song is None or not 0 <= song < len(self._songs()):
            self._say(f"Program {program} leads to no song.")
        else:
            self._say(f"Program {program} chose song {song + 1}.")
            self.go(song)

    def _draw(self) -> None:
        rig, ws = self._recalling.rig, self._desk.ws
        if not self.view.isVisible() or rig is None:
            return
        songs, names = self._songs(), rigs.names(ws)
        title = next((s.name for s in rigs.set_lists(ws) if s.id == self._set_list_id), "Deleted set list")
        places = [number for number, rig_id in enumerate(songs) if rig_id == rig.id]
        # The list may have been rearranged meanwhile. What is playing stays, and steps go on from there.
        self.position = min(places, key=lambda number: abs(number - self.position), default=self.position)
        after = songs[self.position + 1 : self.position + 2]
        outcomes = self._recalling.outcomes
        self.view.board.set_scene(
            Scene(
                f"{title} · {f'song {self.position + 1} of {len(songs)}' if places else 'not in the list'}",
                names.get(rig.id, rig.name),
                self._announce(after[0]) if after else "End of the set",
                [(name, patch.name, outcomes[name]) for name, patch in rig.parts.items() if name in outcomes],
                self._recalling.problems()
                if rig.parts
                else ["This rig holds no sounds, so nothing was sent."],
            )
        )
        self.view.previous.setEnabled(self.position > 0)
        self.view.next.setEnabled(bool(after))


def _settings() -> QSettings:
    return QSettings(str(home() / "stage.ini"), QSettings.Format.IniFormat)


def _saved_binding() -> Binding:
    settings, usual = _settings(), asdict(Binding())
    port, *numbers = (
        settings.value(key, value if key == "port" else int(value)) for key, value in usual.items()
    )
    with suppress(ValueError):
        channel, stepping, previous, following = (int(str(number)) for number in numbers)
        return Binding(str(port), channel, bool(stepping), previous, following)
    return Binding()
