"""One rig's instruments, and the patches that are dragged or pasted onto them."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import QMimeData, Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QApplication

from librarian.services import patches, rigs
from librarian.services.arrange import Refused
from librarian.services.patches import Patch
from librarian.services.rigs import Rig
from librarian.services.transfer import recall
from librarian.ui.desk import Desk
from librarian.ui.dragging import Cargo, cargo_of, start_drag
from librarian.ui.stage.recalling import WORDS, Recalling
from librarian.ui.views.slot_grid import Verdict
from librarian.ui.views.sound_slots import NOTHING_COPIED, Command, Content, SoundSlots


class Filling:
    def __init__(
        self,
        desk: Desk,
        slots: SoundSlots,
        recalling: Recalling,
        change: Callable[[str, Callable[[], None]], object],
    ) -> None:
        self._desk, self._slots, self._recalling, self._change = desk, slots, recalling, change
        self._rig: Rig | None = None
        self._names: list[str] = []
        slots.judge, slots.commands = self._judge, self._commands
        slots.dropped.connect(lambda mime, position: self._drop(mime, self._names[position]))
        slots.drag_started.connect(self._drag)

    def show(self, rig: Rig | None) -> None:
        self._rig = rig
        playable = [i.name for i in self._desk.instruments if i.device.buffer_kinds]
        self._names = list(dict.fromkeys([*playable, *rig.parts])) if rig else []
        self._slots.fill([self._content(rig, name) for name in self._names] if rig else [])
        self._slots.setVisible(rig is not None)
        if not self._names:
            self._slots.show_verdict(Verdict("Add an instrument first: a rig has a place for each.", False))

    def instruments_for(self, mime: QMimeData, aimed: str = "") -> list[str]:
        """Where the patches in `mime` would go. Raises Refused."""
        ws = self._desk.ws
        cargo = cargo_of(mime, ws.database.path)
        if cargo is None:
            return []
        # One more than there are instruments is enough to be refused.
        some = patches.get_many(ws, cargo.patch_ids[: len(self._desk.instruments) + 1])
        sounds = [cargo.loose] if cargo.loose else [patch.dump for patch in some]
        return rigs.assign(ws, [(dump.device, dump.kind) for dump in sounds], aimed)

    def parts_from(self, mime: QMimeData, aimed: str = "") -> dict[str, int]:
        """For use inside a change: a loose sound becomes a patch."""
        ws, names = self._desk.ws, self.instruments_for(mime, aimed)
        cargo = cargo_of(mime, ws.database.path) or Cargo("")
        if cargo.loose:
            return {names[0]: recall.patch_for(ws, cargo.loose, cargo.name, "Part of a performance")}
        return {name: p.id for name, p in zip(names, patches.get_many(ws, cargo.patch_ids), strict=False)}

    def paste_anywhere(self, mime: QMimeData) -> None:
        verdict = self._verdict(mime, "") or NOTHING_COPIED
        if verdict.allowed:
            self._drop(mime, "")
        else:
            self._slots.show_verdict(verdict)

    def _content(self, rig: Rig, name: str) -> Content:
        patch, recalled = rig.parts.get(name), self._recalling.rig
        if patch is None:
            return Content(name, "Left as it is")
        sent = recalled.parts.get(name) if recalled and recalled.id == rig.id else None
        if sent and sent.dump == patch.dump and (outcome := self._recalling.outcomes.get(name)):
            return Content(name, patch.name, patch, WORDS[outcome.state], outcome.troubled)
        instrument = next((i for i in self._desk.instruments if i.name == name), None)
        note = "Removed" if instrument is None else "" if self._desk.online(instrument) else WORDS["offline"]
        return Content(name, patch.name, patch, note, troubled=True)

    def _judge(self, mime: QMimeData, position: int) -> Verdict | None:
        return self._verdict(mime, self._names[position])

    def _verdict(self, mime: QMimeData, aimed: str) -> Verdict | None:
        try:
            names = self.instruments_for(mime, aimed)
        except Refused as refusal:
            return Verdict(str(refusal), False)
        positions = [position for position, name in enumerate(self._names) if name in names]
        return Verdict(f"Use for {', '.join(names)}", True, positions) if names else None

    def _drop(self, mime: QMimeData, aimed: str) -> None:
        if rig := self._rig:
            self._change(
                "Change Rig", lambda: rigs.set_parts(self._desk.ws, rig.id, self.parts_from(mime, aimed))
            )

    def _mime(self, patch: Patch) -> QMimeData:
        return Cargo(str(self._desk.ws.database.path), [patch.id]).as_mime()

    def _drag(self, position: int) -> None:
        if patch := self._rig and self._rig.parts.get(self._names[position]):
            start_drag(self._slots, self._mime(patch), patch.name)

    def _commands(self, position: int) -> Sequence[Command]:
        key, name = QKeySequence.StandardKey, self._names[position]
        paste = Command("Paste", partial(self._slots.paste, position), key.Paste)
        if self._rig is None or (patch := self._rig.parts.get(name)) is None:
            return [paste]
        empty = partial(rigs.set_parts, self._desk.ws, self._rig.id, {name: None})
        return [
            Command("Show in the Library", partial(self._desk.reveal.emit, patch.id), Qt.Key.Key_Return),
            Command("Copy", lambda: QApplication.clipboard().setMimeData(self._mime(patch)), key.Copy),
            paste,
            Command("Take out of the Rig", partial(self._change, "Change Rig", empty), key.Delete),
        ]
