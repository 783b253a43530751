"""Opens editors, and sees that none closes with an edit that nobody was asked about."""

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal

from librarian.devices.device import Device
from librarian.devices.model import Dump
from librarian.errors import LibrarianError
from librarian.services import patches
from librarian.services.instruments import Instrument
from librarian.services.patches import Patch
from librarian.ui.desk import Desk
from librarian.ui.views import prompts

if TYPE_CHECKING:
    from librarian.services.live import Leftovers
    from librarian.ui.editor.window import EditorWindow


class Editing(QObject):
    saved = Signal(int, object)
    """A patch's id, and the dump that it held before an editor saved a new version of it."""

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.editors: list[EditorWindow] = []
        self._desk = desk
        self._leftovers: Leftovers = {}
        self._has_addresses: dict[str, bool] = {}
        desk.actions.bind("edit", self._edit_selected, self._why_no_editor)
        desk.actions.bind("new_patch", self._choose_blank)
        desk.actions.bind("survey", self._choose_surveyed, self._why_no_survey)
        desk.close_guards.append(self._close_all)

    def open(self, patch_id: int, part: str | None = None) -> "EditorWindow":
        """Show the patch's editor; with `part`, on that part's tab."""
        editor = next((editor for editor in self.editors if editor.patch_id == patch_id), None)
        if editor is None:
            patch = patches.get(self._desk.ws, patch_id)
            if reason := self._not_editable(patch):
                raise LibrarianError(reason)
            editor = self._make(patch.dump, patch.name, patch_id)
        if part:
            editor.sheet.show_part(part)
        editor.come_forward()
        return editor

    def open_blank(self, device: Device, kind: str) -> "EditorWindow":
        """An editor on a plain sound, which enters the library when it is saved."""
        dump = device.blank(kind)
        if dump is None:
            raise LibrarianError(f"{device.name} has no blank {kind}. Edit a patch and save it as a new one.")
        editor = self._make(dump, device.name_of(dump) or f"New {kind}", None)
        editor.come_forward()
        return editor

    def _make(self, dump: Dump, name: str, patch_id: int | None) -> "EditorWindow":
        from librarian.ui.editor.window import EditorWindow

        editor = EditorWindow(self._desk, dump, name, patch_id, self._leftovers)
        editor.saved.connect(self.saved)
        editor.closed.connect(partial(self.editors.remove, editor))
        self.editors.append(editor)
        return editor

    def _edit_selected(self) -> None:
        if self._desk.patch:
            self.open(self._desk.patch.id)

    def _why_no_editor(self) -> str:
        patch = self._desk.patch
        return self._desk.need_one_patch() or (self._not_editable(patch) if patch else "")

    def _not_editable(self, patch: Patch) -> str:
        device = self._desk.ws.devices[patch.device]
        if patch.kind in device.learnable_kinds or device.schema(patch.kind):
            return ""
        return f"No layout is known for this {patch.kind} dump of {device.name}, so it cannot be edited."

    def _choose_blank(self) -> None:
        desk = self._desk
        current = desk.patch.device if desk.patch else ""
        devices = sorted(desk.ws.devices, key=lambda device: device.id != current)
        blanks = [(d, kind) for d in devices for kind in d.kinds if d.schema(kind) and d.blank(kind)]
        prompts.ask_choice(
            desk.window,
            "New Patch",
            "Start from a blank:",
            [f"{device.name} {kind}" for device, kind in blanks],
            lambda index: self.open_blank(*blanks[index]),
        )

    def _surveyable(self) -> list[Instrument]:
        desk = self._desk
        for instrument in desk.instruments:
            if instrument.device.id not in self._has_addresses:
                self._has_addresses[instrument.device.id] = bool(instrument.device.survey_addresses())
        return [i for i in desk.instruments if self._has_addresses[i.device.id] and desk.online(i)]

    def _why_no_survey(self) -> str:
        return "" if self._surveyable() else "No connected instrument has parameter addresses to survey."

    def _choose_surveyed(self) -> None:
        from librarian.ui.editor.survey import SurveyDialog

        desk, choices = self._desk, self._surveyable()

        def start(index: int) -> None:
            SurveyDialog(desk.window, desk, choices[index]).show()

        pointed = [n for n, i in enumerate(choices) if len(choices) == 1 or i.id == desk.instrument_id]
        if pointed:
            start(pointed[0])
        else:
            prompts.ask_choice(desk.window, "Survey", "Instrument:", [i.name for i in choices], start)

    def _close_all(self) -> bool:
        for editor in self.editors:
            if editor.unsaved:
                editor.come_forward()
                editor.ask_to_close(then=self._desk.window.close)
                return False
        for editor in list(self.editors):
            editor.close()
        return True
