"""The window in which rigs are put together and ordered into set lists."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QMimeData, Qt, Signal
from PySide6.QtGui import (
    QAction,
    QColor,
    QDragEnterEvent,
    QDragLeaveEvent,
    QDragMoveEvent,
    QDropEvent,
    QKeySequence,
    QPainter,
    QPaintEvent,
)
from PySide6.QtWidgets import (
    QComboBox,
    QFrame,
    QHBoxLayout,
    QListWidget,
    QListWidgetItem,
    QMenu,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from librarian.ui.theme import colours, set_icon
from librarian.ui.views.prompts import Dialog
from librarian.ui.views.sound_slots import SoundSlots
from librarian.ui.views.widgets import ElidedLabel, action_button, frame, label, tip

# id: text, text on its button, icon, keys
_ACTIONS = {
    "new_set_list": ("New Set List…", "", "plus", ""),
    "rename_set_list": ("Rename Set List…", "", "pencil-outline", ""),
    "delete_set_list": ("Delete Set List", "", "trash-can-outline", ""),
    "play": ("Open the Stage View at This Song", "Stage View", "play", "F5"),
    "up": ("Move Up", "", "arrow-up", "Ctrl+Up"),
    "down": ("Move Down", "", "arrow-down", "Ctrl+Down"),
    "remove_song": ("Take out of the Set List", "", "close", "Del"),
    "add_song": ("Add to the Set List", "Add to Set List", "arrow-left", "Ctrl+Left"),
    "new_rig": ("New Rig…", "New…", "plus", "Ctrl+N"),
    "capture": ("Capture a Rig…", "Capture…", "download", ""),
    "rename_rig": ("Rename Rig…", "", "pencil-outline", "F2"),
    "duplicate_rig": ("Duplicate Rig", "", "content-copy", "Ctrl+D"),
    "delete_rig": ("Delete Rig", "", "trash-can-outline", "Del"),
    "paste": ("Paste Patches into the Rig", "Paste", "content-paste", "Ctrl+V"),
    "recall": ("Recall This Rig", "Recall", "upload", "Ctrl+Return"),
}
_SONG_MENU = ("play", "recall", "rename_rig", "up", "down", "remove_song")
_RIG_MENU = ("recall", "add_song", "paste", "rename_rig", "duplicate_rig", "delete_rig")


class NameList(QListWidget):
    """Names that can be dragged, and that take what `judge` allows between or on their rows."""

    drag_started = Signal()
    dropped = Signal(object, int)
    """The mime data, and the row that it goes before."""
    chosen = Signal()
    """The user has come to a row."""

    def __init__(self, name: str, empty_text: str) -> None:
        super().__init__()
        self.judge: Callable[[QMimeData], bool] = lambda mime: False
        self._empty_text = empty_text
        self.ordered = False
        self._gap: int | None = None
        self._filling = False
        self.setAccessibleName(name)
        self.setDragDropMode(QListWidget.DragDropMode.DragDrop)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.setStyleSheet("QListView::item { padding: 4px 5px; }")
        self.currentRowChanged.connect(self._tell_chosen)
        self.clicked.connect(self._tell_chosen)

    def fill(self, texts: Sequence[str], row: int) -> None:
        self._filling = True
        if list(texts) != self.texts():
            scrolled = self.verticalScrollBar().value()
            self.clear()
            for text in texts:
                QListWidgetItem(text, self).setToolTip(tip(text))
            self.doItemsLayout()
            self.verticalScrollBar().setValue(scrolled)
        self.setCurrentRow(row)
        self._filling = False

    def texts(self) -> list[str]:
        return [self.item(row).text() for row in range(self.count())]

    def startDrag(self, actions: Qt.DropAction) -> None:
        self.drag_started.emit()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setDropAction(Qt.DropAction.CopyAction)
        event.setAccepted(self.judge(event.mimeData()))

    def dragMoveEvent(self, event: QDragMoveEvent) -> None:
        point, half = event.position().toPoint(), max(0, self.sizeHintForRow(0)) // 2
        if not half < point.y() < self.viewport().height() - half:
            bar = self.verticalScrollBar()
            bar.setValue(bar.value() + (-1 if point.y() <= half else 1))
        rows = range(self.count())
        self._show_gap(sum(self.visualItemRect(self.item(row)).center().y() < point.y() for row in rows))
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()

    def dragLeaveEvent(self, event: QDragLeaveEvent) -> None:
        self._show_gap(None)

    def dropEvent(self, event: QDropEvent) -> None:
        gap = self.count() if self._gap is None else self._gap
        self._show_gap(None)
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()
        self.dropped.emit(event.mimeData(), gap)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        area = self.viewport().rect()
        with QPainter(self.viewport()) as painter:
            painter.setPen(QColor(colours().muted if self._gap is None else colours().accent))
            if not self.count():
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(area.adjusted(14, 0, -14, 0), flags, self._empty_text)
            if self._gap is not None and self.ordered:
                top = self.visualItemRect(self.item(self._gap - 1)).bottom() if self._gap else 0
                painter.fillRect(0, top, area.width(), 2, QColor(colours().accent))
            elif self._gap is not None:
                painter.drawRect(area.adjusted(0, 0, -1, -1))

    def _show_gap(self, gap: int | None) -> None:
        self._gap = gap
        self.viewport().update()

    def _tell_chosen(self) -> None:
        if not self._filling:
            self.chosen.emit()


class RigsWindow(Dialog):
    def __init__(self, parent: QWidget, undo: QAction, redo: QAction) -> None:
        super().__init__(parent, "Rigs and Set Lists", 760)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose, False)
        self.does = {name: self._action(*spec) for name, spec in _ACTIONS.items()}
        self.set_lists = QComboBox(placeholderText="No set list yet")
        self.set_lists.setAccessibleName("Set list")
        self.set_lists.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.songs = NameList("Songs", "Drag rigs here, in the order in which you play them.")
        self.songs.ordered = True
        self.rigs = NameList("Rigs", "Capture what your instruments are playing, or drag patches here.")
        self.rig_name = ElidedLabel(role="title")
        self.slots = SoundSlots("Drag patches here from the library or a bank, or copy and paste them.")
        self.activity = ElidedLabel(role="muted")
        self.addActions([undo, redo, *(a for name, a in self.does.items() if _ACTIONS[name][3] != "Del")])
        for names, ids in ((self.songs, _SONG_MENU), (self.rigs, _RIG_MENU)):
            self._give_menu(names, [self.does[id_] for id_ in ids])

        chooser = self._row("new_set_list", "rename_set_list", "delete_set_list")
        chooser.insertWidget(0, self.set_lists, 1)
        heading = self._row("rename_rig", "duplicate_rig", "delete_rig")
        self.slots.tab_after = last.widget() if (last := heading.itemAt(heading.count() - 1)) else None
        heading.insertWidget(0, self.rig_name, 1)
        columns = QHBoxLayout()
        columns.setSpacing(8)
        columns.addWidget(
            _card("Set list", chooser, self.songs, self._row("up", "down", "remove_song", "", "play")), 7
        )
        makers = self._row("new_rig", "capture", "")
        columns.addWidget(_card("Rigs", makers, self.rigs, self._row("add_song", "")), 6)
        columns.addWidget(_card("Rig", heading, self._scrolled(), self._row("paste", "", "recall")), 9)
        self.body.addLayout(columns)
        self.buttons.insertWidget(0, self.activity)
        for place, action in enumerate((undo, redo)):
            self.buttons.insertWidget(place, action_button(action, text=False))
        self.add_cancel("Close")
        self.resize(900, 400)

    def _action(self, text: str, short: str, icon: str, keys: str) -> QAction:
        action = QAction(text, self)
        action.setShortcut(QKeySequence(keys))
        action.setIconText(f" {short}" if short else text)
        action.setIconVisibleInMenu(False)
        set_icon(action, icon, "on_accent" if short in ("Stage View", "Recall") else "text")
        return action

    def _give_menu(self, names: NameList, actions: Sequence[QAction]) -> None:
        """The last action is the list's own meaning of the Delete key."""
        actions[-1].setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        names.addAction(actions[-1])
        menu = QMenu(names)
        menu.addActions(list(actions))
        names.customContextMenuRequested.connect(
            lambda point: menu.popup(names.viewport().mapToGlobal(point))
        )

    def _row(self, *ids: str) -> QHBoxLayout:
        """An empty id is a stretch."""
        row = QHBoxLayout()
        row.setSpacing(4)
        for id_ in ids:
            if not id_:
                row.addStretch()
                continue
            made = action_button(self.does[id_], text=bool(_ACTIONS[id_][1]))
            if id_ in ("play", "recall"):
                made.setProperty("role", "primary")
            row.addWidget(made)
        return row

    def _scrolled(self) -> QWidget:
        page = QWidget()
        layout = QVBoxLayout(page)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.slots)
        layout.addStretch()
        area = QScrollArea(widgetResizable=True)
        area.setWidget(page)
        page.setAutoFillBackground(False)
        area.viewport().setAutoFillBackground(False)
        area.setFrameShape(QFrame.Shape.NoFrame)
        area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        return area


def _card(title: str, top: QHBoxLayout, middle: QWidget, bottom: QHBoxLayout) -> QFrame:
    card = frame("card")
    layout = QVBoxLayout(card)
    layout.setContentsMargins(10, 8, 10, 8)
    layout.addWidget(label(title.upper(), "section"))
    layout.addLayout(top)
    layout.addWidget(middle, 1)
    layout.addLayout(bottom)
    return card
