"""The sound being edited, beside the saved one, with its own undo."""

import time
from collections.abc import Mapping
from dataclasses import dataclass

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from librarian.devices.device import Device
from librarian.devices.model import Dump
from librarian.schema import Difference, Field, FieldError, Schema
from librarian.schema.field import Value

_PAUSE = 0.8
"""Seconds of rest that end a run of wheel clicks, key presses or turns on the panel."""


@dataclass(frozen=True, slots=True)
class Shown:
    """How one field stands."""

    value: Value
    changed: bool = False
    saved: Value | None = None
    active: bool = True


class Draft(QObject):
    changed = Signal()
    refused = Signal(str)
    touched = Signal(str)
    """The key of a field that the user has just set."""
    gesture_changed = Signal()

    def __init__(self, device: Device, schema: Schema, dump: Dump, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.device, self.schema = device, schema
        self.dump = self.saved = dump
        self.comparing = False
        """The saved sound is shown and heard in place of the edited one."""
        self.in_gesture = False
        self.undo = QUndoStack(self)
        self._open: _Edit | None = None
        self._last_edit = 0.0
        self._take_stock()

    @property
    def heard(self) -> Dump:
        return self.saved if self.comparing else self.dump

    @property
    def block(self) -> bytes:
        return self.device.block(self.dump)

    def shown(self, key: str) -> Shown:
        difference = self.differences.get(key)
        value, active = self.layout[key].read(self.shown_block), key not in self._inactive
        return Shown(value, difference is not None, difference.old if difference else None, active)

    def begin(self) -> None:
        """Everything until `end` is one undo step."""
        self._open, self.in_gesture = None, True
        self.gesture_changed.emit()

    def end(self) -> None:
        self._open, self.in_gesture = None, False
        self.gesture_changed.emit()

    def set(self, field: Field, value: Value, *, run: bool = False) -> None:
        """With `run`, a quick series of these for one field is one undo step."""
        self.set_many({field.key: value}, field.label, run=run)

    def set_many(self, values: Mapping[str, Value], title: str, *, run: bool = False) -> None:
        block = self.block
        try:
            for key, value in values.items():
                block = self.schema.edit(block, key, value)
        except FieldError as error:
            self.refuse(str(error))
        else:
            self.set_block(block, title, run=run)
            self.touched.emit(next(iter(values)))

    def set_block(self, block: bytes, title: str, *, run: bool = False) -> None:
        try:
            dump = self.device.with_block(self.dump, block)
        except FieldError as error:
            self.refuse(str(error))
        else:
            self.replace(dump, title, run=run)

    def refuse(self, reason: str) -> None:
        self.refused.emit(reason)
        self.changed.emit()

    def replace(self, dump: Dump, title: str, *, run: bool = False) -> None:
        now, step = time.monotonic(), self._open
        if dump == self.dump:
            self.compare(False)
        elif step and (self.in_gesture or (run and step.text() == title and now - self._last_edit < _PAUSE)):
            step.new = dump
            self._become(dump)
        else:
            step = _Edit(self, title, dump)
            self.undo.push(step)
            self._open = step if run or self.in_gesture else None
        self._last_edit = now

    def compare(self, on: bool) -> None:
        if on != self.comparing:
            self.comparing = on
            self._take_stock()

    def mark_saved(self, dump: Dump) -> None:
        self.saved, self._open = dump, None
        self._become(self.dump)

    def use_schema(self, schema: Schema) -> None:
        self.schema = schema
        self._take_stock()

    def jump(self, dump: Dump) -> None:
        """For undo and redo, after which nothing joins the step before."""
        self._open = None
        self._become(dump)

    def _become(self, dump: Dump) -> None:
        self.dump, self.comparing = dump, False
        self._take_stock()

    def _take_stock(self) -> None:
        self.shown_block = self.device.block(self.heard)
        self.layout = self.schema.layout(self.shown_block)
        self._inactive = self.schema.inactive(self.shown_block)
        found = self.schema.compare(self.device.block(self.saved), self.block)
        self.differences: dict[str, Difference] = {each.field.key: each for each in found}
        self.changed.emit()


class _Edit(QUndoCommand):
    def __init__(self, draft: Draft, title: str, new: Dump) -> None:
        super().__init__(title)
        self._draft, self._old, self.new = draft, draft.dump, new

    def redo(self) -> None:
        self._draft.jump(self.new)

    def undo(self) -> None:
        self._draft.jump(self._old)
