"""A short column of places that each hold one sound: a performance's parts, or a rig's instruments."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from PySide6.QtCore import QEvent, QMimeData, QPoint, QSize, Qt, Signal
from PySide6.QtGui import (
    QContextMenuEvent,
    QDragEnterEvent,
    QDragLeaveEvent,
    QDragMoveEvent,
    QDropEvent,
    QKeyEvent,
    QKeySequence,
    QMouseEvent,
    QPainter,
    QPaintEvent,
)
from PySide6.QtWidgets import QApplication, QMenu, QVBoxLayout, QWidget

from librarian.services.patches import Patch
from librarian.ui.theme import colours
from librarian.ui.views import painting
from librarian.ui.views.slot_grid import Verdict
from librarian.ui.views.widgets import label, literal, set_role, tip

NOTHING_COPIED = Verdict("Nothing to paste: copy a patch first", False)


@dataclass(frozen=True, slots=True)
class Content:
    label: str
    name: str
    patch: Patch | None = None
    """Without one, the name is drawn muted."""
    note: str = ""
    troubled: bool = False


@dataclass(frozen=True, slots=True)
class Command:
    """An entry of a place's menu, which its keys also reach."""

    text: str
    work: Callable[[], object]
    keys: QKeySequence.StandardKey | Qt.Key | None = None

    def matches(self, event: QKeyEvent) -> bool:
        if isinstance(self.keys, QKeySequence.StandardKey):
            return event.matches(self.keys)
        key = Qt.Key.Key_Return if event.key() == Qt.Key.Key_Enter else event.key()
        return key == self.keys and not event.modifiers() & ~Qt.KeyboardModifier.KeypadModifier


class SoundSlots(QWidget):
    """A double click on a place does what Return does."""

    drag_started = Signal(int)
    dropped = Signal(object, int)
    """The mime data, and the position."""

    def __init__(self, hint: str) -> None:
        super().__init__()
        self.judge: Callable[[QMimeData, int], Verdict | None] = lambda mime, position: None
        self.commands: Callable[[int], Sequence[Command]] = lambda position: ()
        self.places: list[_Place] = []
        self.verdict: Verdict | None = None
        self.label_width = 0
        self.tab_after: QWidget | None = None
        """The widget from which Tab leads to the first place."""
        self._hint = hint
        self.words = label(hint, "muted", wrap=True)
        self._rows = QVBoxLayout()
        self._rows.setSpacing(3)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(5)
        layout.addLayout(self._rows)
        layout.addWidget(self.words)

    def fill(self, contents: Sequence[Content]) -> None:
        """Places are kept and not remade, because one may have the focus or be the source of a drag."""
        while len(self.places) < len(contents):
            before = self.places[-1] if self.places else self.tab_after
            self.places.append(_Place(self, len(self.places)))
            self._rows.addWidget(self.places[-1])
            if before:
                QWidget.setTabOrder(before, self.places[-1])
        self.label_width = max((self.fontMetrics().horizontalAdvance(c.label) for c in contents), default=0)
        for place, content in zip(self.places, contents, strict=False):
            place.set_content(content)
        for place in self.places:
            place.setVisible(place.position < len(contents))
        self.show_verdict(None)

    def show_verdict(self, verdict: Verdict | None) -> None:
        self.verdict = verdict
        self.words.setText(verdict.text if verdict else self._hint)
        set_role(self.words, "muted" if verdict is None else "" if verdict.allowed else "warning")
        for place in self.places:
            place.update()

    def paste(self, position: int) -> None:
        mime = QApplication.clipboard().mimeData()
        verdict = self.judge(mime, position) or NOTHING_COPIED
        if verdict.allowed:
            self.dropped.emit(mime, position)
        else:
            self.show_verdict(verdict)


class _Place(QWidget):
    def __init__(self, owner: SoundSlots, position: int) -> None:
        super().__init__()
        self._owner = owner
        self.position = position
        self.content = Content("", "")
        self._pressed: QPoint | None = None
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAcceptDrops(True)
        self.setFixedHeight(self.fontMetrics().height() + 11)

    def set_content(self, content: Content) -> None:
        self.content = content
        text = ", ".join(filter(None, (content.name, content.note)))
        self.setAccessibleName(f"{content.label}: {text}")
        self.setToolTip(tip(self.accessibleName()))

    def sizeHint(self) -> QSize:
        return QSize(200, self.height())

    def event(self, event: QEvent) -> bool:
        # The window's own Copy and Paste would otherwise take the keys.
        if event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent):
            event.setAccepted(bool(self._command(event)) or event.matches(QKeySequence.StandardKey.Delete))
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        step = {Qt.Key.Key_Up.value: -1, Qt.Key.Key_Down.value: 1}.get(event.key())
        if command := self._command(event):
            command.work()
        elif step:
            shown = [place for place in self._owner.places if not place.isHidden()]
            shown[max(0, min(len(shown) - 1, self.position + step))].setFocus()
        else:
            super().keyPressEvent(event)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        menu = QMenu(self)
        menu.aboutToHide.connect(menu.deleteLater)
        for command in self._owner.commands(self.position):
            keys = QKeySequence(command.keys) if command.keys else QKeySequence()
            shown = keys.toString(QKeySequence.SequenceFormat.NativeText)
            menu.addAction(f"{literal(command.text)}\t{shown}", command.work)
        menu.popup(event.globalPos())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed = event.position().toPoint() if event.button() == Qt.MouseButton.LeftButton else None

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._pressed is None or not event.buttons() & Qt.MouseButton.LeftButton:
            return
        if (event.position().toPoint() - self._pressed).manhattanLength() >= QApplication.startDragDistance():
            self._pressed = None
            self._owner.drag_started.emit(self.position)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        for command in self._owner.commands(self.position):
            if command.keys == Qt.Key.Key_Return:
                command.work()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        # Taken even if it will be refused: otherwise no moves follow, and the reason is never shown.
        self._owner.show_verdict(self._owner.judge(event.mimeData(), self.position))
        event.setDropAction(Qt.DropAction.CopyAction)
        event.setAccepted(self._owner.verdict is not None)

    def dragMoveEvent(self, event: QDragMoveEvent) -> None:
        event.setDropAction(Qt.DropAction.CopyAction)
        event.setAccepted(bool(self._owner.verdict and self._owner.verdict.allowed))

    def dragLeaveEvent(self, event: QDragLeaveEvent) -> None:
        self._owner.show_verdict(None)

    def dropEvent(self, event: QDropEvent) -> None:
        self._owner.show_verdict(None)
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()
        self._owner.dropped.emit(event.mimeData(), self.position)

    def paintEvent(self, event: QPaintEvent) -> None:
        c, box, content, verdict = colours(), self.rect(), self.content, self._owner.verdict
        aimed = verdict is not None and self.position in verdict.positions
        with QPainter(self) as painter:
            edge = c.accent if aimed or self.hasFocus() else c.edge
            painting.draw_box(
                painter, box, c.selection if aimed else c.raised if content.patch else None, edge
            )
            if content.patch:
                painter.fillRect(1, 4, 3, box.height() - 8, painting.patch_colour(content.patch))
            words = box.adjusted(9, 0, -7, 0)
            width = min(self._owner.label_width + 2, box.width() * 2 // 5)
            painting.draw_text(
                painter, words.adjusted(0, 0, width - words.width(), 0), content.label, c.muted
            )
            words.setLeft(words.left() + width + 8)
            if content.note:
                colour = c.warning if content.troubled else c.muted
                painting.draw_text(painter, words, content.note, colour, painting.RIGHT)
                words.setRight(words.right() - self.fontMetrics().horizontalAdvance(content.note) - 6)
            painting.draw_text(painter, words, content.name, c.text if content.patch else c.muted)

    def _command(self, event: QKeyEvent) -> Command | None:
        return next((c for c in self._owner.commands(self.position) if c.matches(event)), None)
