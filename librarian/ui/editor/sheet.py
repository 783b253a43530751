"""Every field of a sound: a tab for each part, and in it cards that flow with the width."""

import time
from itertools import pairwise

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import (
    QFrame,
    QHBoxLayout,
    QLineEdit,
    QScrollArea,
    QStackedWidget,
    QTabBar,
    QVBoxLayout,
    QWidget,
)

from librarian.schema import Field
from librarian.ui.editor.bytes_view import BytesView
from librarian.ui.editor.card import Card, least_width
from librarian.ui.editor.choices import Control
from librarian.ui.editor.control import CHANGED_MARK, SCROLLED_AT
from librarian.ui.editor.draft import Draft
from librarian.ui.editor.signal_path import SignalPath
from librarian.ui.views.widgets import label, literal

_MARGIN, _GAP = 12, 10
_ASIDE = frozenset({"system", "panel", "readonly"})


class Page(QScrollArea):
    """The groups of one part."""

    def __init__(self, draft: Draft, part: str) -> None:
        super().__init__()
        self.part = part
        self.cards: dict[str, Card] = {}
        self._draft = draft
        self._visible: list[Card] = []
        self._asides: dict[str, bool] = {}
        self._canvas = QWidget()
        self.setWidget(self._canvas)
        self._canvas.setAutoFillBackground(False)
        self.viewport().setAutoFillBackground(False)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.verticalScrollBar().valueChanged.connect(self._scrolled)
        self.path: SignalPath | None = None
        self.bytes_view: BytesView | None = None
        if not part and draft.device.signal_path(draft.dump):
            self.path = SignalPath(draft, self._canvas)
            self.path.chosen.connect(self.reveal)
        if not part and draft.dump.kind in draft.device.learnable_kinds:
            self.bytes_view = BytesView(draft, self._canvas)
        self.nothing = label("No field here has that in its name.", "muted")
        self.nothing.setParent(self._canvas)
        self.nothing.hide()

    def refresh(self, words: list[str]) -> None:
        groups: dict[str, list[Field]] = {}
        for field in self._draft.layout.values():
            if field.part == self.part and "hidden" not in field.flags:
                name = f"{field.group} {field.label} {field.key}".casefold()
                if all(word in name for word in words):
                    groups.setdefault(field.group, []).append(field)
        aside = {title for title in groups if self._is_aside(title)}
        reshaped = False
        for title, fields in groups.items():
            if title not in self.cards:
                self.cards[title] = Card(title, self._draft, title in aside, self._canvas)
                self.cards[title].reshaped.connect(self._reshape)
            reshaped |= self.cards[title].show_fields(fields, forced_open=bool(words))
        visible = [self.cards[title] for title in sorted(groups, key=aside.__contains__)]
        for extra in (self.path, self.bytes_view):
            if extra:
                extra.refresh()
        self.nothing.setVisible(bool(words) and not groups)
        if reshaped or visible != self._visible or (self.path and self.path.height() != self.path.needs()):
            self._visible = visible
            for card in self.cards.values():
                card.setVisible(card in visible)
            self._reshape()

    def reveal(self, title: str) -> None:
        if (card := self.cards.get(title)) and card in self._visible:
            card.fold(False)
            self.ensureWidgetVisible(card, 0, _GAP)
            next(iter(card.controls.values())).setFocus()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._arrange()

    def _is_aside(self, title: str) -> bool:
        """Groups that hold only settings start folded, after the sound."""
        if title not in self._asides:
            fields = [f for f in self._draft.layout.values() if (f.part, f.group) == (self.part, title)]
            self._asides[title] = all(f.flags & _ASIDE and f.type != "text" for f in fields)
        return self._asides[title]

    def _reshape(self) -> None:
        self._arrange()
        widgets = [widget for card in self._visible for widget in card.in_tab_order()]
        chain = [self, self.path, *widgets, self.bytes_view and self.bytes_view.text]
        for one, following in pairwise(filter(None, chain)):
            QWidget.setTabOrder(one, following)

    def _arrange(self) -> None:
        inner = self.width() - 2 * _MARGIN  # The scroll bar comes and goes within the margin.
        columns = max(1, (inner + _GAP) // (least_width(self) + _GAP))
        width = (inner - (columns - 1) * _GAP) // columns
        top = 0
        if self.path:
            self.path.setGeometry(_MARGIN, top, inner, self.path.needs())
            top += self.path.height() + _GAP
        self.nothing.setGeometry(_MARGIN, top, inner, 40)
        for start in range(0, len(self._visible), columns):
            row = self._visible[start : start + columns]
            heights = [card.arrange(width) for card in row]
            for column, (card, height) in enumerate(zip(row, heights, strict=True)):
                left = _MARGIN + column * (width + _GAP)
                card.setGeometry(left, top, width, max(heights) if card.is_open else height)
            top += max(heights) + _GAP
        if not self._visible:
            top += self.nothing.height()
        if self.bytes_view:
            self.bytes_view.setGeometry(_MARGIN, top, inner, self.bytes_view.arrange(inner))
            top += self.bytes_view.height() + _GAP
        self._canvas.resize(_MARGIN + inner, top)

    def _scrolled(self) -> None:
        self.window().setProperty(SCROLLED_AT, time.monotonic())


class Sheet(QFrame):
    def __init__(self, draft: Draft) -> None:
        super().__init__()
        self._draft = draft
        self._parts = list(dict.fromkeys(field.part for field in draft.schema.fields)) or [""]
        self._pages: dict[str, Page] = {}
        self._stack = QStackedWidget()
        self.setProperty("role", "well")
        self.tabs = QTabBar(drawBase=False, expanding=False)
        self.tabs.setAccessibleName("Parts")
        self.tabs.setProperty("role", "parts")
        for part in self._parts:
            self.tabs.addTab(part)
        self.filter = QLineEdit(placeholderText="Filter fields", clearButtonEnabled=True)
        self.filter.setAccessibleName("Filter fields")
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, _GAP, 0, 0)
        layout.setSpacing(_GAP)
        if len(self._parts) > 1:
            row = QHBoxLayout()
            row.setContentsMargins(_MARGIN, 0, _MARGIN, 0)
            row.addWidget(self.tabs)
            layout.addLayout(row)
        layout.addWidget(self._stack, 1)
        self.tabs.currentChanged.connect(self.refresh)
        self.filter.textChanged.connect(self.refresh)
        draft.changed.connect(self.refresh)
        self.refresh()

    @property
    def page(self) -> Page:
        """The one on show. Each is built when it is first needed."""
        part = self._parts[self.tabs.currentIndex()]
        if part not in self._pages:
            self._pages[part] = Page(self._draft, part)
            self._stack.addWidget(self._pages[part])
        return self._pages[part]

    def show_part(self, part: str) -> None:
        if part in self._parts:
            self.tabs.setCurrentIndex(self._parts.index(part))

    def step_part(self, step: int) -> None:
        self.tabs.setCurrentIndex((self.tabs.currentIndex() + step) % len(self._parts))

    def control(self, key: str) -> Control:
        """Bring a field into view."""
        field = self._draft.layout[key]
        self.filter.clear()
        self.show_part(field.part)
        card = self.page.cards[field.group]
        card.fold(False)
        self.page.ensureWidgetVisible(card.controls[key])
        return card.controls[key]

    def fold_all(self, folded: bool) -> None:
        self.filter.clear()
        for card in self.page.cards.values():
            if not card.isHidden():
                card.fold(folded)

    def is_locked(self, field: Field) -> bool:
        page = self._pages.get(field.part)
        card = page.cards.get(field.group) if page else None
        return card is not None and card.lock.isChecked()

    def refresh(self) -> None:
        self._stack.setCurrentWidget(self.page)
        self.page.refresh(self.filter.text().casefold().split())
        changed = {difference.field.part for difference in self._draft.differences.values()}
        for index, part in enumerate(self._parts):
            text = (CHANGED_MARK if part in changed else "") + (part or self._draft.dump.kind.capitalize())
            self.tabs.setTabText(index, literal(text))
