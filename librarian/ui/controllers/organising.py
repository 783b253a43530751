"""Names, tags, ratings, the trash and duplicates, on the selection."""

from collections.abc import Sequence

from PySide6.QtCore import QObject

from librarian.services import organise, patches
from librarian.ui.controllers.browsing import Browsing
from librarian.ui.controllers.tags import TagsDialog
from librarian.ui.desk import Desk
from librarian.ui.views import prompts
from librarian.ui.views.widgets import counted

_MOST_TO_MERGE = 200


class Organising(QObject):
    def __init__(self, desk: Desk, browsing: Browsing) -> None:
        super().__init__(desk)
        self._desk, self._browsing = desk, browsing
        bind = desk.actions.bind
        bind("rename", self._rename, desk.need_one_patch)
        bind("favourite", self._favourite, desk.need_patches)
        bind("rate", self._ask_rating, desk.need_patches)
        bind("add_tag", self._ask_tag, desk.need_patches)
        bind("edit_tags", lambda: TagsDialog(desk).open())
        bind("merge", self._merge, self._need_several)
        bind("duplicates", self._review_duplicates)
        bind(
            "untrash",
            self._untrash,
            lambda: "" if desk.patch and desk.patch.trashed else "Select patches in the trash.",
        )
        bind("empty_trash", self._empty_trash)
        bind(
            "save_search",
            self._save_search,
            lambda: "" if browsing.search.query.strip() else "Type a search first.",
        )

    def rate(self, rating: int) -> None:
        self._desk.change_many(
            "Rating", self._ids(), lambda ids: organise.set_rating(self._desk.ws, ids, rating)
        )

    def add_tag(self, name: str) -> None:
        self._desk.change_many("Add Tag", self._ids(), lambda ids: organise.add_tag(self._desk.ws, ids, name))

    def remove_tag(self, name: str) -> None:
        self._desk.change_many(
            "Remove Tag", self._ids(), lambda ids: organise.remove_tag(self._desk.ws, ids, name)
        )

    def _ids(self) -> Sequence[int]:
        return list(dict.fromkeys(self._desk.selection.patch_ids))

    def _rename(self) -> None:
        desk, patch = self._desk, self._desk.patch
        assert patch is not None

        def rename(name: str) -> None:
            desk.change("Rename", lambda: patches.rename(desk.ws, patch.id, name))
            renamed = patches.get(desk.ws, patch.id)
            device = desk.ws.devices[patch.device]
            if (inner := device.name_of(renamed.dump)) and inner.strip() != renamed.name:
                desk.say(f"{device.name} will show it as “{inner.strip()}”.")

        prompts.ask_text(desk.window, "Rename", "Name", patch.name, rename)

    def _favourite(self) -> None:
        desk = self._desk
        wanted = not (desk.patch and desk.patch.favourite)
        desk.change_many("Favourite", self._ids(), lambda ids: organise.set_favourite(desk.ws, ids, wanted))

    def _ask_rating(self) -> None:
        choices = ["No rating", *("★" * stars for stars in range(1, 6))]
        prompts.ask_choice(self._desk.window, "Rating", "Rate the selected patches:", choices, self.rate)

    def _ask_tag(self) -> None:
        known = [tag.name for tag in organise.all_tags(self._desk.ws)]
        prompt = f"Tag for {counted(len(self._ids()), 'patch', 'patches')}"
        prompts.ask_text(self._desk.window, "Add a Tag", prompt, "", self.add_tag, known)

    def _merge(self) -> None:
        from librarian.services.by_sound import merge

        desk = self._desk
        chosen = patches.get_many(desk.ws, self._ids())

        def keep(number: int) -> None:
            others = [patch.id for patch in chosen if patch is not chosen[number]]
            desk.change("Merge", lambda: merge(desk.ws, chosen[number].id, others))
            desk.reveal.emit(chosen[number].id)

        prompt = (
            "Which name and sound should stay current? The others join its history, and it takes over their "
            "names as sources, their tags and their slots."
        )
        prompts.ask_choice(desk.window, "Merge", prompt, [f"{p.name} ({p.source})" for p in chosen], keep)

    def _review_duplicates(self) -> None:
        from librarian.ui.controllers.duplicates import review_duplicates

        review_duplicates(self._desk)

    def _untrash(self) -> None:
        self._desk.change_many("Put Back", self._ids(), lambda ids: organise.restore(self._desk.ws, ids))

    def _empty_trash(self) -> None:
        desk = self._desk

        def done(counts: tuple[int, int]) -> None:
            kept = f" {counts[1]:,} stay, because a bank or a rig holds them." if counts[1] else ""
            desk.tell(f"Deleted {counted(counts[0], 'patch', 'patches')}.{kept}")

        text = "Delete the patches in the trash? Undo can bring them back only until you quit."
        prompts.ask(
            desk.window,
            "Empty the Trash",
            text,
            "Delete",
            lambda: desk.long_change("Empty the Trash", lambda job: organise.empty_trash(desk.ws), done),
        )

    def _save_search(self) -> None:
        desk, query = self._desk, self._browsing.search.query

        def save(name: str) -> None:
            desk.change("Save Search", lambda: organise.save_search(desk.ws, name, query))

        prompts.ask_text(desk.window, "Save This Search", "Name in the sidebar", query, save)

    def _need_several(self) -> str:
        fits = 2 <= len(self._desk.selection.patch_ids) <= _MOST_TO_MERGE
        return "" if fits else f"Select from 2 to {_MOST_TO_MERGE} patches first."
