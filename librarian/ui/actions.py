"""Every action of the main window, declared in one place. Controllers give them their behaviour."""

import sys
from collections.abc import Callable
from typing import NamedTuple

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QMenuBar, QWidget

from librarian.ui.theme import set_icon
from librarian.ui.views.widgets import tip

Key = QKeySequence.StandardKey

# Most Mac keyboards have no Del. On Linux, Key.Delete also takes Ctrl+D, which is Favourite's.
_DELETE = "Ctrl+Backspace" if sys.platform == "darwin" else "Del"


class Spec(NamedTuple):
    id: str
    text: str
    keys: str | QKeySequence.StandardKey = ""
    icon: str = ""
    short: str = ""
    """Its text on a button."""
    checkable: bool = False


MENUS: dict[str, list[Spec | None]] = {
    "&File": [
        Spec("import", "&Import Files…", Key.Open, "import", "Import"),
        Spec("import_folder", "Import &Folder…"),
        Spec("import_as", "Import as a &Device…"),
        None,
        Spec("export", "&Export Selection…", "Ctrl+E", "export", "Export"),
        Spec("export_each", "Export a File per &Patch…"),
        Spec("export_results", "Export This &List…"),
        Spec("export_original", "Export the &Original File…"),
        Spec("export_library", "Export the &Whole Library…"),
        None,
        Spec("copies", "Go &Back to a Copy of the Library…"),
        Spec("settings", "&Settings…", "Ctrl+,"),
        None,
        Spec("quit", "&Quit", "Ctrl+Q"),
    ],
    "&Edit": [
        Spec("undo", "&Undo", Key.Undo, "undo"),
        Spec("redo", "&Redo", Key.Redo, "redo"),
        None,
        Spec("cut", "Cu&t", Key.Cut),
        Spec("copy", "&Copy", Key.Copy),
        Spec("paste", "&Paste", Key.Paste),
        Spec("paste_insert", "Paste and &Insert", "Ctrl+Shift+V"),
        Spec("delete", "&Delete", _DELETE),
        Spec("select_all", "Select &All", Key.SelectAll),
        None,
        Spec("find", "&Find", Key.Find),
        Spec("save_search", "&Save This Search…"),
    ],
    "&Patch": [
        Spec("new_patch", "&New Patch…", Key.New),
        Spec("edit", "&Edit", "Ctrl+Return", "tune-vertical"),
        Spec("rename", "&Rename…", "F2"),
        Spec("compare", "&Compare Two Patches"),
        None,
        Spec("audition", "&Audition", "Ctrl+Shift+A", "volume-high"),
        Spec("audition_on_select", "Audition on &Select", "", "volume-high", "Audition on select", True),
        Spec("send_patches", "Send &To…"),
        Spec("play", "&Play SysEx…", "", "play-outline", "Play"),
        Spec("reread", "Read Raw SysEx A&gain"),
        None,
        Spec("favourite", "&Favourite", "Ctrl+D"),
        Spec("rate", "Set Rat&ing…"),
        Spec("add_tag", "A&dd a Tag…", "Ctrl+T"),
        Spec("edit_tags", "&Organise Tags…"),
        None,
        Spec("merge", "&Merge Selected Patches…"),
        Spec("duplicates", "Review D&uplicates…"),
        Spec("untrash", "Put &Back from the Trash"),
        Spec("empty_trash", "Empt&y the Trash…"),
    ],
    "&Bank": [
        Spec("new_bank", "&New Bank…", "Ctrl+Shift+N"),
        Spec("rename_bank", "Re&name Bank…"),
        Spec("duplicate_bank", "&Duplicate Bank"),
        Spec("delete_bank", "De&lete Bank"),
        Spec("export_bank", "&Export Bank…", "Ctrl+Shift+E"),
        None,
        Spec("receive", "&Receive", "Ctrl+R"),
        Spec("list_names", "List Names &Quickly"),
        Spec("send", "&Send…", "Ctrl+Shift+S"),
        Spec("discard", "Discard &Unsent Changes"),
        None,
        Spec("sort_bank", "S&ort by Name"),
        Spec("close_gaps", "Close &Gaps"),
        Spec("remove_duplicates", "Re&move Duplicates"),
        Spec("paste_names", "&Paste a List of Names"),
        Spec("compare_banks", "&Compare the Two Banks"),
    ],
    "&Instrument": [
        Spec("add_instrument", "&Add Instrument…"),
        Spec("edit_instrument", "Instrument &Settings…"),
        Spec("remove_instrument", "Re&move Instrument"),
        None,
        Spec("receive_buffer", "Receive the &Edit Buffer"),
        Spec("back_up", "&Back Up Instrument", "Ctrl+B"),
        Spec("back_up_all", "Back Up E&very Instrument", "Ctrl+Shift+B"),
        Spec("restore", "&Restore a Backup…"),
        Spec("check", "&Check Instrument…"),
        Spec("survey", "S&urvey Parameters…"),
        None,
        Spec("record", "Record S&ysEx…", "", "record-circle-outline", "Record SysEx"),
        Spec("monitor", "MIDI M&onitor", "Ctrl+Shift+M", "pulse", "Monitor"),
        Spec("cancel", "Ca&ncel the Running Job", "Ctrl+."),
    ],
    "&Stage": [
        Spec("set_lists", "&Rigs and Set Lists…", "Ctrl+L"),
        Spec("capture_rig", "&Capture a Rig…"),
        Spec("new_set_list", "&New Set List…"),
    ],
    "&View": [
        Spec("focus_sidebar", "Go to the &Sidebar", "Ctrl+1"),
        Spec("focus_table", "Go to the &Library", "Ctrl+2"),
        Spec("focus_left", "Go to the L&eft Bank", "Ctrl+3"),
        Spec("focus_right", "Go to the &Right Bank", "Ctrl+4"),
        None,
        Spec("dismiss", "&Dismiss Notices", "Ctrl+K"),
    ],
    "&Help": [
        Spec("demo", "Try the &Demo"),
        Spec("log", "Open the &Log"),
        Spec("about", "&About Patch Librarian"),
    ],
}
_ROLES = {
    "quit": QAction.MenuRole.QuitRole,
    "settings": QAction.MenuRole.PreferencesRole,
    "about": QAction.MenuRole.AboutRole,
}


class Actions:
    def __init__(self, window: QWidget, menus: dict[str, list[Spec | None]] = MENUS) -> None:
        self._window = window
        self._menus = menus
        self._actions: dict[str, QAction] = {}
        self._obstacles: dict[str, Callable[[], str]] = {}
        self.unbound: set[str] = set()
        for spec in (spec for specs in menus.values() for spec in specs if spec):
            action = self._actions[spec.id] = QAction(spec.text, window)
            if isinstance(spec.keys, QKeySequence.StandardKey):
                action.setShortcuts(spec.keys)
            elif spec.keys:
                action.setShortcut(QKeySequence(spec.keys))
            if spec.icon:
                set_icon(action, spec.icon)
                action.setIconVisibleInMenu(False)
                action.setIconText(f" {spec.short or action.iconText()}")
            action.setCheckable(spec.checkable)
            # Left to guess from the text, macOS would move "Instrument Settings" to the application menu.
            action.setMenuRole(_ROLES.get(spec.id, QAction.MenuRole.NoRole))
            self.unbound.add(spec.id)

    def __getitem__(self, action_id: str) -> QAction:
        return self._actions[action_id]

    def bind(
        self, action_id: str, work: Callable[[], object], obstacle: Callable[[], str] = lambda: ""
    ) -> None:
        """`obstacle` says why the action cannot apply just now, or gives "" if it can. It must be quick."""
        self._actions[action_id].triggered.connect(lambda: work())
        self._obstacles[action_id] = obstacle
        self.unbound.discard(action_id)

    def refresh(self) -> None:
        for action_id, obstacle in self._obstacles.items():
            action, reason = self._actions[action_id], obstacle()
            if reason != action.statusTip():
                action.setEnabled(not reason)
                action.setToolTip(tip(reason))
                action.setStatusTip(reason)

    def fill_menu_bar(self, bar: QMenuBar) -> None:
        for title, specs in self._menus.items():
            self._fill(bar.addMenu(title), [spec and spec.id for spec in specs])

    def menu(self, *action_ids: str | None) -> QMenu:
        """A context menu of the actions that apply. None is a separator."""
        self.refresh()
        menu = QMenu(self._window)
        menu.aboutToHide.connect(menu.deleteLater)
        self._fill(menu, [id_ for id_ in action_ids if id_ is None or self._actions[id_].isEnabled()])
        return menu

    def _fill(self, menu: QMenu, action_ids: list[str | None]) -> None:
        menu.setToolTipsVisible(True)
        menu.aboutToShow.connect(self.refresh)
        for action_id in action_ids:
            if action_id is None:
                menu.addSeparator()
            else:
                menu.addAction(self._actions[action_id])
