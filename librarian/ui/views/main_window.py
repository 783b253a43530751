"""The main window's layout. Its behaviour is the controllers'."""

from PySide6.QtCore import QSettings, QSize, Qt, Signal
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QHBoxLayout, QMainWindow, QSplitter, QStackedWidget, QVBoxLayout, QWidget

from librarian.midi.worker import Worker
from librarian.services.workspace import Workspace
from librarian.ui.desk import Desk
from librarian.ui.dragging import cargo_of, paths_of
from librarian.ui.models.library import LibraryModel
from librarian.ui.views.bank_pane import BankPane
from librarian.ui.views.inspector import Inspector
from librarian.ui.views.library_table import LibraryTable
from librarian.ui.views.notices import Notices
from librarian.ui.views.search_box import SearchBox
from librarian.ui.views.sidebar import Sidebar
from librarian.ui.views.status import Status
from librarian.ui.views.welcome import Welcome
from librarian.ui.views.widgets import action_button, frame, label


class MainWindow(QMainWindow):
    files_dropped = Signal(object)
    loose_dropped = Signal(object)
    closed = Signal()

    def __init__(self, ws: Workspace, worker: Worker, demo: bool = False) -> None:
        super().__init__()
        self.desk = Desk(ws, worker, self)
        actions = self.desk.actions
        self.model = LibraryModel(ws)
        self.search = SearchBox()
        self.sidebar = Sidebar()
        self.table = LibraryTable(self.model)
        self.hint = label(role="warning", wrap=True)
        self.panes = (BankPane("Left"), BankPane("Right"))
        self.inspector = Inspector(actions)
        self.welcome = Welcome(actions)
        self.notices = Notices()
        self.status = Status(self.desk)

        self.setWindowTitle("Patch Librarian: demo" if demo else "Patch Librarian")
        self.setAcceptDrops(True)
        self.setStatusBar(self.status)
        actions.fill_menu_bar(self.menuBar())
        self.desk.notice.connect(self.notices.add)
        page = QWidget()
        layout = QVBoxLayout(page)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addLayout(self._toolbar())
        if demo:
            layout.addWidget(_demo_strip())
        layout.addWidget(self._columns(), 1)
        layout.addWidget(self.notices)
        self.setCentralWidget(page)
        # The title bar needs room too, or the status bar falls off a small screen.
        self.resize((self.screen().availableSize() - QSize(8, 40)).boundedTo(QSize(1440, 900)))
        self.table.setFocus()

    def show_welcome(self, shown: bool) -> None:
        self._middle.setCurrentIndex(int(shown))
        self.inspector.setVisible(not shown)

    def save_layout(self, settings: QSettings) -> None:
        settings.setValue("geometry", self.saveGeometry())
        for name, splitter in self._splitters.items():
            settings.setValue(name, splitter.saveState())

    def restore_layout(self, settings: QSettings) -> None:
        if settings.contains("geometry"):
            self.restoreGeometry(settings.value("geometry"))
            for name, splitter in self._splitters.items():
                splitter.restoreState(settings.value(name))

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        # Our own patches carry a file too, for the desktop. Dropped here, they must not be imported.
        cargo = cargo_of(event.mimeData(), self.desk.ws.database.path)
        event.setDropAction(Qt.DropAction.CopyAction)
        event.setAccepted(bool(cargo.loose if cargo else paths_of(event.mimeData())))

    def dropEvent(self, event: QDropEvent) -> None:
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()
        if cargo := cargo_of(event.mimeData(), self.desk.ws.database.path):
            self.loose_dropped.emit(cargo)
        else:
            self.files_dropped.emit(paths_of(event.mimeData()))

    def closeEvent(self, event: QCloseEvent) -> None:
        event.setAccepted(all(guard() for guard in list(self.desk.close_guards)))
        if event.isAccepted():
            self.closed.emit()

    def _toolbar(self) -> QHBoxLayout:
        actions, bar = self.desk.actions, QHBoxLayout()
        bar.setContentsMargins(10, 4, 10, 8)
        bar.setSpacing(6)
        for name in ("import", "export", "record"):
            bar.addWidget(action_button(actions[name]))
        for name in ("undo", "redo"):
            bar.addWidget(action_button(actions[name], text=False))
        self.search.setMaximumWidth(520)
        bar.addStretch(1)
        bar.addWidget(self.search, 8)
        bar.addStretch(1)
        for name in ("audition_on_select", "monitor"):
            bar.addWidget(action_button(actions[name]))
        return bar

    def _columns(self) -> QSplitter:
        library = QWidget()
        above = QVBoxLayout(library)
        above.setContentsMargins(0, 0, 0, 0)
        above.setSpacing(0)
        self.hint.setContentsMargins(8, 6, 8, 2)
        self.hint.hide()
        above.addWidget(self.hint)
        above.addWidget(self.table, 1)
        panes = _splitter(Qt.Orientation.Horizontal, self.panes, (500, 500), (1, 1))
        rows = _splitter(Qt.Orientation.Vertical, (library, panes), (420, 580), (1, 1))
        work = frame("well")
        inside = QVBoxLayout(work)
        inside.setContentsMargins(6, 0, 6, 6)
        inside.addWidget(rows)
        self._middle = QStackedWidget()
        self._middle.addWidget(work)
        self._middle.addWidget(self.welcome)
        columns = _splitter(
            Qt.Orientation.Horizontal,
            (self.sidebar, self._middle, self.inspector),
            (215, 800, 255),
            (0, 1, 0),
        )
        columns.setHandleWidth(2)
        self._splitters = {"columns": columns, "rows": rows, "panes": panes}
        return columns


def _splitter(
    orientation: Qt.Orientation,
    widgets: tuple[QWidget, ...],
    sizes: tuple[int, ...],
    stretch: tuple[int, ...],
) -> QSplitter:
    splitter = QSplitter(orientation, childrenCollapsible=False, handleWidth=6)
    for number, widget in enumerate(widgets):
        splitter.addWidget(widget)
        splitter.setStretchFactor(number, stretch[number])
    splitter.setSizes(sizes)
    return splitter


def _demo_strip() -> QWidget:
    strip = frame("problem")
    words = label(
        "Demo: the instruments are simulated, and this library is thrown away when the window closes."
    )
    words.setAlignment(Qt.AlignmentFlag.AlignCenter)
    line = QHBoxLayout(strip)
    line.setContentsMargins(0, 2, 0, 2)
    line.addWidget(words)
    return strip
