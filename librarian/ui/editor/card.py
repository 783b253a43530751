"""One group of fields: its graphs, rows of choices, switches and knobs, under a heading."""

from collections.abc import Sequence
from itertools import dropwhile

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QWidget

from librarian.schema import Field
from librarian.schema.vary import shapes_sound
from librarian.ui.editor import envelope
from librarian.ui.editor.choices import Control, Segments, Switch, can_show, make_control
from librarian.ui.editor.control import CHANGED_MARK, smaller
from librarian.ui.editor.draft import Draft, Shown
from librarian.ui.editor.envelope import Envelope
from librarian.ui.editor.knob import Knob
from librarian.ui.theme import set_icon
from librarian.ui.views.widgets import ElidedLabel, button, literal, set_role

_PAD, _GAP = 12, 5
_HEAD = 36


def least_width(widget: QWidget) -> int:
    return max(380, widget.fontMetrics().horizontalAdvance("n") * 48)


class Card(QFrame):
    reshaped = Signal()

    def __init__(self, title: str, draft: Draft, folded: bool, parent: QWidget) -> None:
        super().__init__(parent)
        self.title = title
        self.controls: dict[str, Control] = {}
        self.envelopes: dict[str, Envelope] = {}
        self._draft = draft
        self._fields: Sequence[Field] = ()
        self._captions: dict[str, ElidedLabel] = {}
        self._shown: dict[str, Shown] = {}
        self._folded, self._forced_open = folded, False
        self.setProperty("role", "card")
        self.setAccessibleName(title)
        self.heading = button(title, self.toggle, role="flat")
        self.heading.setStyleSheet("text-align: left; font-weight: 600;")
        self.lock = button("", role="flat")
        self.lock.setCheckable(True)
        self.lock.setAccessibleName(f"Lock {title}")
        self.lock.setToolTip("Lock this group against Vary and Morph")
        self.lock.toggled.connect(self._draw_icons)
        for widget in (self.heading, self.lock):
            widget.setParent(self)
            widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._draw_icons()

    @property
    def is_open(self) -> bool:
        return self._forced_open or not self._folded

    def toggle(self) -> None:
        self.fold(self.is_open)

    def fold(self, folded: bool) -> None:
        self._folded, self._forced_open = folded, False
        self._draw_icons()
        self.show_fields(self._fields, forced_open=False)
        self.reshaped.emit()

    def show_fields(self, fields: Sequence[Field], *, forced_open: bool) -> bool:
        """Bring the controls up to date, keeping those that still fit. True if any came or went."""
        reshaped = forced_open != self._forced_open
        self._fields, self._forced_open = fields, forced_open
        if reshaped:
            self._draw_icons()
        wanted = {field.key: field for field in fields} if self.is_open else {}
        shown = {key: self._draft.shown(key) for key in wanted}
        for key, control in list(self.controls.items()):
            if wanted.get(key) is not control.field or not can_show(control, shown[key]):
                self._remove(key)
                reshaped = True
        for key, field in wanted.items():
            if key not in self.controls:
                self._add(field, shown[key])
                reshaped = True
            self._display(key, shown[key])
        if reshaped or not self.is_open:
            self.controls = {key: self.controls[key] for key in wanted}
            self._rebuild_envelopes()
            self.lock.setVisible(any(map(shapes_sound, fields)))
        for graph in self.envelopes.values():
            graph.refresh()
        changed = not self.is_open and any(field.key in self._draft.differences for field in fields)
        self.heading.setText(literal(f" {CHANGED_MARK if changed else ''}{self.title}"))
        return reshaped

    def in_tab_order(self) -> list[QWidget]:
        rows, switches, knobs = self._by_shape()
        return [self.heading, self.lock, *self.envelopes.values(), *rows, *switches, *knobs]

    def arrange(self, width: int) -> int:
        """Place the contents for this width, and give back the height that they need."""
        self.heading.setGeometry(6, 4, width - 44, _HEAD - 8)
        self.lock.setGeometry(width - 34, 4, 28, _HEAD - 8)
        if not self.is_open:
            return _HEAD
        inner, top = width - 2 * _PAD, _HEAD
        for graph in self.envelopes.values():
            graph.setGeometry(_PAD, top, inner, envelope.HEIGHT)
            top += envelope.HEIGHT + _GAP
        rows, switches, knobs = self._by_shape()
        widest = max((caption.sizeHint().width() + 18 for caption in self._captions.values()), default=0)
        needed = max(
            (row.sizeHint().width() if isinstance(row, Segments) else 130 for row in rows), default=0
        )
        left = min(max(widest, 72), inner - needed)
        for row in rows:
            size = row.sizeHint()
            self._captions[row.field.key].setGeometry(_PAD, top, left - 4, size.height())
            across = size.width() if isinstance(row, Segments) else min(inner - left, 230)
            row.setGeometry(_PAD + left, top, across, size.height())
            top += size.height() + _GAP
        top = _flow(switches, inner, top, _GAP)
        return _flow(knobs, inner, top + (3 if knobs else 0), 0) + 7

    def _by_shape(self) -> tuple[list[Control], list[Control], list[Control]]:
        controls = list(self.controls.values())
        return (
            [control for control in controls if control.field.key in self._captions],
            [control for control in controls if isinstance(control, Switch)],
            [control for control in controls if isinstance(control, Knob)],
        )

    def _add(self, field: Field, shown: Shown) -> None:
        room = least_width(self) - 2 * _PAD - 84
        control = make_control(field, shown, self._draft, self._caption(field), room, self)
        self.controls[field.key] = control
        control.show()
        if not isinstance(control, Knob | Switch):
            caption = self._captions[field.key] = ElidedLabel(self._caption(field), "muted")
            caption.setParent(self)
            caption.setFont(smaller(self.font()))
            caption.show()

    def _remove(self, key: str) -> None:
        self._shown.pop(key, None)
        for widget in (self.controls.pop(key), self._captions.pop(key, None)):
            if widget:
                widget.hide()
                widget.deleteLater()

    def _display(self, key: str, shown: Shown) -> None:
        control = self.controls[key]
        # A list or a text box changes itself before it asks, so the one in use is always put right.
        if shown == self._shown.get(key) and not control.hasFocus():
            return
        self._shown[key] = shown
        control.display(shown)
        if caption := self._captions.get(key):
            caption.setText((CHANGED_MARK if shown.changed else "") + self._caption(control.field))
            set_role(caption, "warning" if shown.changed else "muted")

    def _caption(self, field: Field) -> str:
        """The label without the words that the heading has already said."""
        said = self.title.replace(":", "").split()[:2]
        rest = list(dropwhile(lambda word: any(s.startswith(word) for s in said), field.label.split()))
        if rest[1:] and rest[-1:] == said[:1]:
            rest.pop()
        return " ".join(rest) if rest and rest[0][0].isupper() else field.label

    def _rebuild_envelopes(self) -> None:
        wanted: dict[str, dict[str, Field]] = {}
        for control in self.controls.values():
            name, _, stage = control.field.envelope.rpartition(".")
            if name:
                wanted.setdefault(name, {})[stage] = control.field
        for name, graph in list(self.envelopes.items()):
            if wanted.get(name) != graph.stages:
                graph.hide()
                self.envelopes.pop(name).deleteLater()
        for name, stages in wanted.items():
            if name not in self.envelopes and len(stages) > 1:
                self.envelopes[name] = Envelope(stages, self._draft, self)
                self.envelopes[name].show()

    def _draw_icons(self) -> None:
        locked = self.lock.isChecked()
        set_icon(self.lock, "lock" if locked else "lock-open-variant-outline", "text" if locked else "faint")
        set_icon(self.heading, "chevron-down" if self.is_open else "chevron-right", "muted")
        self.heading.setAccessibleDescription("open" if self.is_open else "folded")


def _flow(widgets: Sequence[QWidget], width: int, top: int, gap: int) -> int:
    """Place widgets in lines, and give back where the next thing goes."""
    left = tallest = 0
    for widget in widgets:
        size = widget.sizeHint()
        if left and left + size.width() > width:
            left, top, tallest = 0, top + tallest, 0
        widget.setGeometry(_PAD + left, top, min(size.width(), width), size.height())
        left += size.width() + gap
        tallest = max(tallest, size.height() + max(gap, 2))
    return top + tallest
