"""The settings. Each is saved as it is changed."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QSettings, Signal
from PySide6.QtWidgets import (
    QApplication,
    QComboBox,
    QFormLayout,
    QHBoxLayout,
    QListWidget,
    QPushButton,
    QWidget,
)

from librarian.midi.system import platform_apis
from librarian.services import places
from librarian.services.places import Preferences
from librarian.services.workspace import Workspace
from librarian.ui.theme import MODES, apply_theme
from librarian.ui.views import prompts
from librarian.ui.views.help_dialogs import open_folder, text_view
from librarian.ui.views.widgets import ElidedLabel, button, counted, label, set_role

_API_NAMES = {"alsa": "ALSA", "jack": "JACK", "coremidi": "Core MIDI", "winmm": "Windows MIDI"}
_CONSENT = (
    "The adaptations in {folder} are programs. They will run at every start with your rights, so they can "
    "read and change your files. Agree only if you trust where they came from."
)


class SettingsDialog(prompts.Dialog):
    reload_asked = Signal()

    def __init__(self, parent: QWidget, ws: Workspace, settings: QSettings, midi: str, demo: bool) -> None:
        """`midi` is the name of the MIDI system in use, or ""."""
        self._preferences = Preferences.load()
        super().__init__(parent, "Settings", 660)
        self._settings, self._demo = settings, demo
        self.theme, self.midi = QComboBox(), QComboBox()
        for mode, text in zip(MODES, ("Follow the system", "Light", "Dark"), strict=True):
            self.theme.addItem(text, mode)
        self.theme.setCurrentIndex(max(0, self.theme.findData(settings.value("theme", "system"))))
        self.theme.currentIndexChanged.connect(self._set_theme)
        self.midi.addItem("Automatic", None)
        for api in platform_apis():
            self.midi.addItem(_API_NAMES[api], api)
        self.midi.setCurrentIndex(max(0, self.midi.findData(self._preferences.midi_api)))
        self.midi.currentIndexChanged.connect(self._set_midi)
        self.midi.setAccessibleName("MIDI system")
        in_use = label(f"In use: {_API_NAMES.get(midi, midi) or 'none'}", "muted")

        form = QFormLayout()
        form.setVerticalSpacing(8)
        form.addRow("&Theme", self.theme)
        form.addRow("MIDI system", _row(self.midi, in_use))
        form.addRow("Library", self._place("library's", ws.database.path, ws.database.path.parent))
        form.addRow("Plug-ins", self._place("plug-in", places.plugin_folder(), places.plugin_folder()))
        self.body.addLayout(form)
        self._add_adaptations()
        self._add_loaded(ws)

        self.note = label("Reload to take up new plug-ins. It reopens the window and clears Undo.", "muted")
        self.note.setWordWrap(True)
        if demo:
            self.note.setText("The demo uses none of these but the theme. They apply to your own library.")
        self.body.addWidget(self.note)
        self.reload = self.add_action("Reload Devices and MIDI", self.reload_asked.emit, primary=False)
        self.reload.setVisible(not demo)
        self.add_cancel("Close")

    def add_folder(self, folder: Path) -> None:
        """Asks for consent, unless it was given before."""
        name, now = str(folder.resolve()), self._preferences

        def agreed() -> None:
            self._save(
                replace(
                    now,
                    adaptations=list(dict.fromkeys([*now.adaptations, name])),
                    trusted=list(dict.fromkeys([*now.trusted, name])),
                )
            )

        if name in now.trusted:
            agreed()
        else:
            prompts.ask(self, "Run Adaptations", _CONSENT.format(folder=name), "Run This Code", agreed)

    def _add_adaptations(self) -> None:
        self.folders = QListWidget()
        self.folders.setAccessibleName("Folders of KnobKraft adaptations")
        self.folders.setFixedHeight(70)
        title = "Folder of KnobKraft Adaptations"
        add = button("Add Folder…", lambda: prompts.choose_folder(self, title, self.add_folder))
        self.remove = button("Remove", self._remove_folder)
        self.body.addSpacing(6)
        self.body.addLayout(_row(label("KnobKraft adaptations", "heading"), add, self.remove))
        advice = (
            "Add the adaptations folder of your own copy of KnobKraft Orm, and its synths become devices."
        )
        self.body.addWidget(label(advice, "muted", wrap=True))
        self.body.addWidget(self.folders)
        self._list_folders()

    def _add_loaded(self, ws: Workspace) -> None:
        problems = ws.devices.problems
        added = counted(sum(bool(device.file) for device in ws.devices), "device")
        text = f"{added} from plug-ins and adaptations, {counted(len(problems), 'problem')}"
        self.body.addSpacing(6)
        self.body.addWidget(label(text, "warning" if problems else "heading"))
        self.problems = text_view("Plug-in problems")
        self.problems.setPlainText("\n\n".join(problems))
        self.problems.setMaximumHeight(110)
        self.body.addWidget(self.problems)
        self.problems.setVisible(bool(problems))
        self.body.addStretch()

    def _place(self, what: str, path: Path, folder: Path) -> QHBoxLayout:
        opener = button("Open Folder", lambda: open_folder(self, folder))
        opener.setAccessibleName(f"Open the {what} folder")
        return _row(ElidedLabel(str(path), "muted"), opener)

    def _list_folders(self) -> None:
        self.folders.clear()
        self.folders.addItems(self._preferences.adaptations)
        self.folders.setCurrentRow(self.folders.count() - 1)
        self.remove.setEnabled(self.folders.count() > 0)

    def _remove_folder(self) -> None:
        """Consent goes with it."""
        name, now = self.folders.currentItem().text(), self._preferences
        self._save(
            replace(
                now,
                adaptations=[folder for folder in now.adaptations if folder != name],
                trusted=[folder for folder in now.trusted if folder != name],
            )
        )

    def _set_theme(self) -> None:
        app = QApplication.instance()
        assert isinstance(app, QApplication)
        self._settings.setValue("theme", self.theme.currentData())
        self._settings.sync()
        apply_theme(app, self.theme.currentData())

    def _set_midi(self) -> None:
        self._save(replace(self._preferences, midi_api=self.midi.currentData()))

    def _save(self, preferences: Preferences) -> None:
        preferences.save()
        self._preferences = preferences
        self._list_folders()
        if not self._demo:
            self.note.setText("Saved. Reload to use it now: that reopens the window and clears Undo.")
            set_role(self.note, "warning")
            set_role(self.reload, "primary")
            self.reload.setDefault(True)
            if isinstance(self.focusWidget(), QPushButton):
                self.reload.setFocus()


def _row(first: QWidget, *others: QWidget) -> QHBoxLayout:
    row = QHBoxLayout()
    row.setSpacing(8)
    row.addWidget(first, 1)
    for widget in others:
        row.addWidget(widget)
    return row
