"""Filling the inspector for the selection, and saving what is typed in it."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer
from PySide6.QtWidgets import QMenu, QPushButton

from librarian.devices.dialogue import T
from librarian.devices.model import Dump
from librarian.services import banks, organise, patches, performances, rigs
from librarian.services.envelopes import envelopes
from librarian.services.patches import Patch, Source, Tag
from librarian.services.schemas import schema_of
from librarian.ui.controllers.organising import Organising
from librarian.ui.controllers.tags import pick_colour
from librarian.ui.desk import Desk
from librarian.ui.jobs import Job
from librarian.ui.theme import set_icon, tag_colour
from librarian.ui.views import prompts
from librarian.ui.views.inspector import Inspector
from librarian.ui.views.inspector_parts import EnvelopeCard, Links, chip
from librarian.ui.views.widgets import button, clear_layout, counted, tip, when

if TYPE_CHECKING:
    from librarian.services.by_sound import Similar

_MOST_ROWS = 6
_MOST_CHANGES = 4
_MOST_FOR_TAGS = 500
_SETTLE_MS = 150


class Inspecting(QObject):
    def __init__(
        self,
        desk: Desk,
        view: Inspector,
        organising: Organising,
        audition: Callable[[Dump, str], None],
        compare: Callable[[str, Dump, str, Dump], object],
        show_slot: Callable[[int, int], object],
        show_rig: Callable[[int], object],
    ) -> None:
        super().__init__(desk)
        self._desk, self._view, self._organising = desk, view, organising
        self._audition, self._compare = audition, compare
        self._show_slot, self._show_rig = show_slot, show_rig
        self._typed_for: Sequence[int] = ()
        self._in_full = False
        self._job: Job | None = None
        # The slower half waits until the selection rests, so that arrowing through a list stays smooth.
        self._settle = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self._settle.timeout.connect(self._look_further)
        desk.selected.connect(self._selected)
        desk.changed.connect(self._show)
        desk.jobs.started.connect(self._allow_typing)
        desk.jobs.finished.connect(self._allow_typing)
        desk.close_guards.append(self._save_typing)
        view.rating.rated.connect(organising.rate)
        view.notes.left.connect(self._save_typing)
        view.author.editingFinished.connect(self._save_typing)

    def _selected(self) -> None:
        self._save_typing()
        self._in_full = False
        self._view.similar.clear()
        self._show()

    def _show(self) -> None:
        desk, view, patch = self._desk, self._view, self._desk.patch
        view.body.setVisible(patch is not None)
        view.nothing.setVisible(patch is None)
        if patch is None:
            return
        ids, device = desk.selection.patch_ids, desk.ws.devices[patch.device]
        single = len(ids) == 1
        view.title.setText(patch.name if single else counted(len(ids), "patch", "patches"))
        what = device.name if patch.kind == "raw" else f"{device.name} {patch.kind}"
        what += ", in the trash" if patch.trashed else ""
        view.subtitle.setText(what if single else "Changes here apply to all of them.")
        set_icon(view.favourite, *(("star", "warning") if patch.favourite else ("star-outline", "muted")))
        view.rating.set_value(patch.rating)
        view.limits.setText(device.limits)
        view.limits.setVisible(single and bool(device.limits))
        for name, made in view.buttons.items():
            made.setVisible(single and (name == "play") == (patch.kind == "raw"))
        chosen = [patch] if single else patches.get_many(desk.ws, ids[:_MOST_FOR_TAGS])
        self._show_tags(list({tag.name: tag for each in chosen for tag in each.tags}.values()))
        self._show_typed(chosen)
        clear_layout(view.envelopes)
        for section in (view.used_in, view.versions, view.sources):
            section.clear()
        if single:
            for name, shape in list(envelopes(device, patch.dump).items())[:2]:
                view.envelopes.addWidget(EnvelopeCard(name, shape))
            self._show_uses(patch)
            self._show_versions(patch)
            self._show_sources(patch)
            self._settle.start()

    def _show_tags(self, tags: Sequence[Tag]) -> None:
        row = self._view.tags
        clear_layout(row)
        for tag in tags:
            hint = "Your tag" if tag.own else "The device's own category"
            made = chip(tag.name, tag_colour(tag.name, tag.colour), "filled" if tag.own else "solid", hint)
            made.clicked.connect(partial(self._tag_menu, made, tag))
            row.addWidget(made)
        row.addWidget(button("+ tag", self._desk.actions["add_tag"].trigger, role="link"))

    def _tag_menu(self, under: QPushButton, tag: Tag) -> None:
        menu = QMenu(self._view)
        menu.aboutToHide.connect(menu.deleteLater)
        if not tag.own:
            menu.addAction("Make It My Tag", partial(self._organising.add_tag, tag.name))
        menu.addAction("Remove", partial(self._organising.remove_tag, tag.name))
        menu.addAction("Colour…", partial(pick_colour, self._desk, self._desk.window, tag.name))
        menu.popup(under.mapToGlobal(under.rect().bottomLeft()))

    def _show_typed(self, chosen: Sequence[Patch]) -> None:
        view = self._view
        if self._typed_for == self._desk.selection.patch_ids and (
            view.notes.document().isModified() or view.author.isModified()
        ):
            return
        self._typed_for = self._desk.selection.patch_ids
        authors, notes = {patch.author for patch in chosen}, {patch.notes for patch in chosen}
        view.author.setPlaceholderText("Author" if len(authors) == 1 else "Several authors")
        view.notes.setPlaceholderText(
            "Notes" if len(notes) == 1 else "These differ. Typing replaces them all."
        )
        view.author.setText(authors.pop() if len(authors) == 1 else "")
        if (text := notes.pop() if len(notes) == 1 else "") != view.notes.toPlainText():
            view.notes.setPlainText(text)
        view.notes.document().setModified(False)

    def _allow_typing(self) -> None:
        """What is typed during a long change could not be saved."""
        reason = self._desk.busy()
        for field in (self._view.notes, self._view.author):
            field.setReadOnly(bool(reason))
            field.setToolTip(tip(reason))

    def _save_typing(self) -> bool:
        desk, view, ids = self._desk, self._view, self._typed_for
        notes, author = view.notes.toPlainText(), view.author.text()
        new_notes, new_author = view.notes.document().isModified(), view.author.isModified()
        view.notes.document().setModified(False)
        view.author.setModified(False)
        if new_notes:
            desk.change_many("Notes", ids, lambda some: organise.set_notes(desk.ws, some, notes))
        if new_author:
            desk.change_many("Author", ids, lambda some: organise.set_author(desk.ws, some, author))
        return True

    def _show_uses(self, patch: Patch, holders: Sequence[tuple[int, str, str]] = ()) -> None:
        """Each place is a link to it."""
        desk, section = self._desk, self._view.used_in
        uses: list[tuple[str, str, Callable[[], object]]] = [
            (info.title, label, partial(self._show_slot, info.id, position))
            for info, position, label in banks.holding(desk.ws, patch.id)
        ]
        uses += [(name, part, partial(desk.reveal.emit, id_)) for id_, name, part in holders]
        uses += [
            (name, at, partial(self._show_rig, id_)) for id_, name, at in rigs.holding(desk.ws, patch.id)
        ]
        section.clear()
        for text, place, show in self._first(uses):
            section.add(text, links=[(place, show)])
        self._add_more(section.add, len(uses))

    def _show_versions(self, patch: Patch) -> None:
        desk, section = self._desk, self._view.versions
        versions = patches.versions(desk.ws, patch.id)
        if len(versions) < 2:
            return
        device = desk.ws.devices[patch.device]
        schema = schema_of(desk.ws, patch.device, patch.kind)
        for number, (version, before) in enumerate(self._first(list(pairwise([*versions, None])))):
            assert version is not None
            name, dump = f"{patch.name}, {when(version.made)}", version.dump
            links: Links = [
                ("Hear", partial(self._audition, dump, name)),
                ("Diff", partial(self._compare, name, dump, f"{patch.name}, now", patch.dump)),
                ("Restore", partial(self._restore, patch.id, dump)),
            ]
            section.add(when(version.made), "" if number else "current", links if number else ())
            changes = (
                schema.compare(device.block(before.dump), device.block(dump)) if schema and before else []
            )
            for change in changes if self._in_full else changes[:_MOST_CHANGES]:
                section.add(change.title, f"{change.old_text} → {change.new_text}", indent=10)
            if len(changes) > _MOST_CHANGES and not self._in_full:
                section.add(
                    "", links=[(f"and {len(changes) - _MOST_CHANGES} more", self._show_in_full)], indent=8
                )
        self._add_more(section.add, len(versions))

    def _restore(self, patch_id: int, dump: Dump) -> None:
        self._desk.change("Restore Version", lambda: patches.save_version(self._desk.ws, patch_id, dump))

    def _show_sources(self, patch: Patch) -> None:
        section, sources = self._view.sources, patches.sources(self._desk.ws, patch.id)
        for source in self._first(sources):
            section.add(source.title, links=[("Edit", partial(self._edit_source, patch.id, source))])
            there = f"as “{source.name}”" if source.name and source.name != patch.name else ""
            section.add(", ".join(filter(None, (source.slot, when(source.at), there))), indent=10)
        self._add_more(section.add, len(sources))

    def _edit_source(self, patch_id: int, source: Source) -> None:
        desk = self._desk

        def rename(name: str) -> None:
            desk.change("Edit Source", lambda: organise.edit_source(desk.ws, patch_id, source, name))

        def remove() -> None:
            desk.change("Remove Source", lambda: organise.remove_source(desk.ws, patch_id, source))

        dialog = prompts.ask_text(
            desk.window, "Source", f"Its name in {source.path or source.title}", source.name, rename
        )
        dialog.buttons.insertWidget(0, dialog.add_action("Remove This Source", remove, primary=False))

    def _look_further(self) -> None:
        """Similar patches, suggested tags and the performances that hold it: each may search the library."""
        desk, patch = self._desk, self._desk.patch
        if patch is None or len(desk.selection.patch_ids) > 1:
            return

        def work(job: Job) -> None:
            from librarian.services import by_sound

            def publish(show: Callable[[], None]) -> None:
                job.step("")
                desk.jobs.later(lambda: show() if job is self._job and desk.patch == patch else None)

            job.step("")
            holders = performances.holding(desk.ws, patch.id)
            publish(partial(self._show_further, by_sound.suggested_tags(desk.ws, patch), holders))
            similar = by_sound.similar(desk.ws, patch.id, _MOST_ROWS)
            others = {other.id: other for other in patches.get_many(desk.ws, [s.patch_id for s in similar])}
            publish(
                partial(
                    self._show_similar,
                    patch,
                    [(s, others[s.patch_id]) for s in similar if s.patch_id in others],
                )
            )

        if self._job:
            self._job.cancel()
        self._job = desk.jobs.background("", work, lambda _: None)

    def _show_further(self, suggestions: Sequence[str], holders: Sequence[tuple[int, str, str]]) -> None:
        patch = self._desk.patch
        assert patch is not None
        self._show_tags(patch.tags)
        for name in suggestions:
            made = chip(f"{name}?", tag_colour(name), "dashed", "A suggestion. Click to make it your tag.")
            made.clicked.connect(partial(self._organising.add_tag, name))
            self._view.tags.addWidget(made)
        if holders:
            self._show_uses(patch, holders)

    def _show_similar(self, patch: Patch, found: Sequence[tuple["Similar", Patch]]) -> None:
        section = self._view.similar
        section.clear()
        for similar, other in found:
            count = len(similar.differences)
            links: Links = [
                (
                    f"{count} differ" if count else "same",
                    partial(self._compare, patch.name, patch.dump, other.name, other.dump),
                ),
                ("Show", partial(self._desk.reveal.emit, other.id)),
            ]
            section.add(other.name, links=links)

    def _first(self, rows: Sequence[T]) -> Sequence[T]:
        return rows[: 200 if self._in_full else _MOST_ROWS]

    def _add_more(self, add: Callable[..., None], count: int) -> None:
        if count > _MOST_ROWS and not self._in_full:
            add("", links=[(f"and {count - _MOST_ROWS} more", self._show_in_full)])

    def _show_in_full(self) -> None:
        self._in_full = True
        self._show()
