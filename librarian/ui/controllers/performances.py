"""The parts of a performance or kit, in the inspector."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import QMimeData, QObject, Qt, QTimer
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QApplication, QHBoxLayout, QVBoxLayout, QWidget

from librarian.devices.model import Dump
from librarian.services import patches, performances
from librarian.services.arrange import Refused
from librarian.services.patches import Patch
from librarian.services.performances import Member
from librarian.ui.desk import Desk
from librarian.ui.dragging import Cargo, cargo_of, start_drag
from librarian.ui.views.inspector import Inspector
from librarian.ui.views.slot_grid import Verdict
from librarian.ui.views.sound_slots import Command, Content, SoundSlots
from librarian.ui.views.widgets import ElidedLabel, button, counted, label

_NAMED_IN_OFFER = 3
_RELEASE_POLL_MS = 80


class Performances(QObject):
    """The panel stays while programs that fit it are selected, so that they can be dragged onto it."""

    def __init__(self, desk: Desk, inspector: Inspector, edit: Callable[[int, str | None], object]) -> None:
        super().__init__(desk)
        self._desk, self._edit = desk, edit
        self._shown: Patch | None = None
        self._members: list[Member] = []
        self._title = label(role="section")
        self.owner = ElidedLabel(role="heading")
        self.settings = button("Settings", self._edit_whole, role="link")
        self.settings.setToolTip("Edit the whole of it, with its own settings")
        self.put_away = button("Close", self._put_away, role="link")
        self.put_away.setAccessibleName("Close the parts")
        self.slots = SoundSlots("Drag a program onto a part, or a part out. Double-click to edit.")
        self.slots.judge, self.slots.commands = self._judge, self._commands
        self.slots.tab_after = self.put_away
        self.slots.dropped.connect(self._drop)
        self.slots.drag_started.connect(self._drag)
        self.panel = self._build_panel()
        inspector.extras.addWidget(self.panel)
        self._held = QTimer(self, interval=_RELEASE_POLL_MS)
        self._held.timeout.connect(self._leave_once_released)
        desk.selected.connect(self._follow)
        desk.changed.connect(self._follow)
        self._follow()

    def offer_update(self, patch_id: int, old: Dump) -> None:
        """After a patch was saved: offer its new version to the performances and kits that hold `old`."""
        desk = self._desk
        patch = patches.get(desk.ws, patch_id)
        holders = performances.holders(desk.ws, old) if patch.dump.data != old.data else []
        names = {holder.patch_id: holder.name for holder in holders}
        if not names:
            return

        def update() -> None:
            new = patches.get(desk.ws, patch_id).dump
            count = desk.change("Update Performances", lambda: performances.update(desk.ws, names, old, new))
            desk.say(f"Updated {counted(count, 'performance or kit', 'performances and kits')}.")

        listed = ", ".join(f"“{name}”" for name in list(names.values())[:_NAMED_IN_OFFER])
        more = f" and {len(names) - _NAMED_IN_OFFER:,} more" if len(names) > _NAMED_IN_OFFER else ""
        desk.tell(
            f"The old version of “{patch.name}” is still in {listed}{more}.",
            {"Update It" if len(names) == 1 else f"Update All {len(names):,}": update},
        )

    def _build_panel(self) -> QWidget:
        heading = QHBoxLayout()
        heading.addWidget(self._title)
        heading.addStretch()
        heading.addWidget(self.settings)
        heading.addWidget(self.put_away)
        panel = QWidget()
        layout = QVBoxLayout(panel)
        layout.setContentsMargins(0, 6, 0, 0)
        layout.setSpacing(3)
        layout.addLayout(heading)
        layout.addWidget(self.owner)
        layout.addWidget(self.slots)
        return panel

    def _follow(self) -> None:
        ws, selected = self._desk.ws, self._desk.patch
        if selected and ws.devices[selected.device].parts(selected.kind):
            self._shown = selected
        elif self._shown:
            self._shown = next((p for p in patches.get_many(ws, [self._shown.id]) if not p.trashed), None)
        shown = self._shown
        self._held.stop()
        if shown is None or selected is None:
            self.panel.hide()
            return
        if shown is not selected and not self._fits(shown, selected):
            # The press may begin a drag, whose refusal needs the parts to be there.
            self._held.start()
            self._leave_once_released()
            if self.panel.isHidden():
                return
        self._members = performances.members(ws, shown)
        self._title.setText("PARTS" if shown is selected else "PARTS OF")
        self.owner.setText(shown.name)
        self.owner.setVisible(shown is not selected)
        self.put_away.setVisible(shown is not selected)
        self.settings.setText("Settings" if shown.kind == "performance" else "Edit All")
        self.slots.fill([_content(member) for member in self._members])
        self.panel.show()

    def _leave_once_released(self) -> None:
        if not QApplication.mouseButtons() & Qt.MouseButton.LeftButton:
            self._held.stop()
            self.panel.hide()

    def _fits(self, performance: Patch, patch: Patch) -> bool:
        parts = self._desk.ws.devices[performance.device].parts(performance.kind)
        return patch.device == performance.device and any(part.kind == patch.kind for part in parts)

    def _put_away(self) -> None:
        self._shown = None
        self._follow()

    def _edit_whole(self) -> None:
        if self._shown:
            self._edit(self._shown.id, None)

    def _commands(self, position: int) -> Sequence[Command]:
        if self._shown is None:
            return ()
        member, key, shown_id = self._members[position], QKeySequence.StandardKey, self._shown.id
        commands = [
            Command("Edit in Place", partial(self._edit, shown_id, member.label), Qt.Key.Key_Return),
            Command("Copy", partial(self._copy, member), key.Copy),
            Command("Paste", partial(self.slots.paste, position), key.Paste),
        ]
        if patch := member.patch:
            commands.append(Command("Show in the Library", partial(self._desk.reveal.emit, patch.id)))
            if member.outdated:
                use = partial(self._put, shown_id, member.label, [patch.dump])
                commands.append(Command("Use the Current Version", use))
        if patch is None or member.outdated:
            commands.append(Command("Add to the Library", partial(self._take_out, shown_id, member.label)))
        return commands

    def _mime(self, member: Member) -> QMimeData:
        name = f"{member.name} (older)" if member.outdated else member.name
        return Cargo(str(self._desk.ws.database.path), loose=member.dump, name=name).as_mime()

    def _copy(self, member: Member) -> None:
        QApplication.clipboard().setMimeData(self._mime(member))
        self._desk.say(f"Copied {member.label}. Paste it into a bank or another part.")

    def _drag(self, position: int) -> None:
        member = self._members[position]
        start_drag(self.slots, self._mime(member), member.name)

    def _sounds(self, mime: QMimeData, performance: Patch, part: str) -> list[Dump]:
        ws = self._desk.ws
        cargo = cargo_of(mime, ws.database.path)
        if cargo is None or cargo.loose:
            return [cargo.loose] if cargo and cargo.loose else []
        performances.check_room(ws.devices[performance.device], performance.kind, part, len(cargo.patch_ids))
        return [patch.dump for patch in patches.get_many(ws, cargo.patch_ids)]

    def _judge(self, mime: QMimeData, position: int) -> Verdict | None:
        if self._shown is None:
            return None
        first = self._members[position].label
        try:
            sounds = self._sounds(mime, self._shown, first)
            performances.preview(self._desk.ws, self._shown.dump, first, sounds)
        except Refused as refusal:
            return Verdict(str(refusal), False)
        if not sounds:
            return None
        positions = range(position, position + len(sounds))
        span = " to ".join(dict.fromkeys((first, self._members[positions[-1]].label)))
        return Verdict(f"Replace {span}", True, positions)

    def _drop(self, mime: QMimeData, position: int) -> None:
        if shown := self._shown:
            part = self._members[position].label
            self._put(shown.id, part, self._sounds(mime, shown, part))

    def _put(self, performance_id: int, part: str, sounds: Sequence[Dump]) -> None:
        desk = self._desk
        desk.change(f"Replace {part}", lambda: performances.put(desk.ws, performance_id, part, sounds))

    def _take_out(self, performance_id: int, part: str) -> None:
        desk = self._desk
        patch_id = desk.change(
            f"Add {part} to the Library", lambda: performances.take_out(desk.ws, performance_id, part)
        )
        desk.reveal.emit(patch_id)


def _content(member: Member) -> Content:
    if member.patch is None:
        return Content(member.label, "Not in the library")
    return Content(member.label, member.name, member.patch, "older" if member.outdated else "", troubled=True)
