"""Going through groups of patches that sound the same, or nearly, and merging those that the user ticks."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QTreeWidgetItem
from shiboken6 import isValid

from librarian.errors import LibrarianError
from librarian.services import by_sound, patches
from librarian.services.patches import Patch
from librarian.services.schemas import schema_of
from librarian.ui.desk import Desk
from librarian.ui.jobs import Job
from librarian.ui.views.prompts import Dialog
from librarian.ui.views.tables import TextTable
from librarian.ui.views.widgets import button, counted, label

_MOST_GROUPS = 500
_Group = list[tuple[Patch, str]]


def review_duplicates(desk: Desk) -> None:
    dialog = _Review(desk)
    dialog.open()
    dialog.search()


class _Review(Dialog):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk.window, "Duplicates", 760)
        self._desk = desk
        self._groups: list[_Group] = []
        self._job: Job | None = None
        self.state = label(role="title")
        self.near = QCheckBox("Also those that are nearly the same")
        self.near.toggled.connect(self.search)
        self.table = TextTable("Groups", ("Patch", "Source", "Against the first"), narrow=0)
        self.table.setRootIsDecorated(True)
        line = QHBoxLayout()
        line.addWidget(self.near, 1)
        line.addWidget(button("Tick All", self._tick_all))
        words = (
            "A ticked group becomes its first patch, which keeps the others' names, tags, sounds and slots."
        )
        self.body.addWidget(self.state)
        self.body.addWidget(label(words, "muted", wrap=True))
        self.body.addLayout(line)
        self.body.addWidget(self.table, 1)
        self.add_cancel("Close")
        self.merge = self.add_action("Merge Ticked Groups", self._merge)
        self.finished.connect(lambda: self._job and self._job.cancel())
        self.resize(800, 540)

    def search(self) -> None:
        ws, near = self._desk.ws, self.near.isChecked()

        def work(job: Job) -> tuple[list[_Group], int]:
            groups = by_sound.duplicate_groups(ws, near, job.step)
            return [self._described(patches.get_many(ws, ids)) for ids in groups[:_MOST_GROUPS]], len(groups)

        def done(found: tuple[list[_Group], int]) -> None:
            if isValid(self) and job is self._job:
                self._fill(*found)

        if self._job:
            self._job.cancel()
        self.state.setText("Looking…")
        job = self._job = self._desk.jobs.background("Looking for duplicates", work, done)

    def _described(self, group: list[Patch]) -> _Group:
        first = group[0].dump
        device = self._desk.ws.devices[first.device]
        schema = schema_of(self._desk.ws, first.device, first.kind)

        def difference(patch: Patch) -> str:
            if schema is None or device.sound(patch.dump) == device.sound(first):
                return "the same sound"
            changes = schema.compare(device.block(first), device.block(patch.dump))
            return ", ".join(f"{d.title} {d.old_text} → {d.new_text}" for d in changes)

        return [(group[0], ""), *((patch, difference(patch)) for patch in group[1:])]

    def _fill(self, groups: list[_Group], total: int) -> None:
        self._groups = groups
        self.merge.setEnabled(bool(groups))
        more = f", of which the first {len(groups)} are shown" if total > len(groups) else ""
        self.state.setText(f"{counted(total, 'group')}{more}" if total else "No duplicates")
        self.table.fill((group[0][0].name, group[0][0].source, "") for group in groups)
        for item, group in zip(self._items(), groups, strict=True):
            item.setCheckState(0, Qt.CheckState.Unchecked)
            item.addChildren([QTreeWidgetItem([patch.name, patch.source, text]) for patch, text in group[1:]])
        self.table.expandAll()

    def _items(self) -> list[QTreeWidgetItem]:
        return [
            item for row in range(self.table.topLevelItemCount()) if (item := self.table.topLevelItem(row))
        ]

    def _tick_all(self) -> None:
        for item in self._items():
            item.setCheckState(0, Qt.CheckState.Checked)

    def _merge(self) -> None:
        desk, pairs = self._desk, zip(self._items(), self._groups, strict=True)
        ticked = [
            [p.id for p, _ in group] for item, group in pairs if item.checkState(0) == Qt.CheckState.Checked
        ]
        if not ticked:
            raise LibrarianError("No group is ticked.")

        def work(job: Job) -> None:
            with desk.ws.database.change():
                for done, ids in enumerate(ticked):
                    job.step("Merging", done, len(ticked))
                    by_sound.merge(desk.ws, ids[0], ids[1:])

        desk.long_change(
            "Merge", work, lambda _: desk.tell(f"Merged {counted(len(ticked), 'group')}. Undo parts them.")
        )
