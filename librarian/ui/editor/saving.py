"""A draft's tie to its patch in the library."""

from collections.abc import Callable

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from librarian.errors import LibrarianError
from librarian.services import patches
from librarian.ui.desk import Desk
from librarian.ui.editor.draft import Draft
from librarian.ui.views import prompts
from librarian.ui.views.notices import Notices


class Saving(QObject):
    saved = Signal(int, object)
    changed = Signal()

    def __init__(
        self, window: QWidget, desk: Desk, draft: Draft, notices: Notices, name: str, patch_id: int | None
    ) -> None:
        super().__init__(window)
        self.name, self.patch_id = name, patch_id
        self._window, self._desk, self._draft, self._notices = window, desk, draft, notices
        self._orphaned = False

    @property
    def unsaved(self) -> bool:
        return self._orphaned or self._draft.dump != self._draft.saved

    def save(self, then: Callable[[], object] = lambda: None) -> None:
        """As a new version. `then` runs only once the sound is in the library."""
        desk, patch_id, dump = self._desk, self.patch_id, self._draft.dump
        if patch_id is None:
            self.save_as_new(then)
            return
        try:
            old = patches.get(desk.ws, patch_id).dump
            desk.change(f"Edit {self.name}", lambda: patches.save_version(desk.ws, patch_id, dump))
        except LibrarianError as error:
            self._notices.add(f"Not saved. {error}", True)
            return
        if old != dump:
            self.saved.emit(patch_id, old)
        then()

    def save_as_new(self, then: Callable[[], object] = lambda: None) -> None:
        desk, draft = self._desk, self._draft

        def create(name: str) -> None:
            origin = "Editor" if self.patch_id is None else f"Edited from {self.name}"
            self.patch_id = desk.change(
                "New patch", lambda: patches.create(desk.ws, draft.dump, name, origin)
            )
            self._orphaned = False
            # The name may have gone into the data.
            draft.replace(patches.get(desk.ws, self.patch_id).dump, "Name")
            self.follow_library()
            desk.reveal.emit(self.patch_id)

        typed = draft.device.name_of(draft.dump)
        if typed and typed != draft.device.name_of(draft.saved):
            suggestion = typed
        else:
            suggestion = self.name if self.patch_id is None else f"{self.name} 2"
        dialog = prompts.ask_text(self._window, "Save as New", "Name of the new patch:", suggestion, create)
        dialog.accepted.connect(lambda: then())

    def follow_library(self) -> None:
        """Take in what others have done to the patch. An edit in progress is never replaced."""
        if self.patch_id is None:
            return
        draft = self._draft
        patch = next(iter(patches.get_many(self._desk.ws, [self.patch_id])), None)
        if patch is None or patch.trashed:
            self.patch_id, self._orphaned = None, patch is None
            self._notices.add(
                f"“{self.name}” has been deleted from the library. Saving makes a new patch.", True
            )
        else:
            self.name = patch.name
            if patch.dump != draft.saved:
                if draft.dump == draft.saved:
                    draft.replace(patch.dump, "Change in the library")
                elif draft.dump != patch.dump:
                    self._notices.add(
                        "This patch was changed elsewhere. Your edit is still here; saving it keeps the "
                        "other version in the history."
                    )
                draft.mark_saved(patch.dump)
        self.changed.emit()
