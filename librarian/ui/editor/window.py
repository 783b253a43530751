"""One editor: a top-level window around a draft."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QCloseEvent, QContextMenuEvent, QResizeEvent
from PySide6.QtWidgets import QApplication, QDialog, QHBoxLayout, QMainWindow, QVBoxLayout, QWidget

from librarian.devices.model import Dump
from librarian.schema.vary import shapes_sound
from librarian.services import comparing, learning
from librarian.services.live import Leftovers
from librarian.services.transfer.plan import buffer_slot
from librarian.ui.actions import Actions
from librarian.ui.desk import Desk
from librarian.ui.editor.card import Card
from librarian.ui.editor.choices import Choices, Control
from librarian.ui.editor.control import CHANGED_MARK, Stepper
from librarian.ui.editor.draft import Draft
from librarian.ui.editor.keyboard import Keyboard
from librarian.ui.editor.learn import Lessons
from librarian.ui.editor.link import Link
from librarian.ui.editor.menus import MENUS
from librarian.ui.editor.saving import Saving
from librarian.ui.editor.sheet import Sheet
from librarian.ui.editor.strips import CompareStrip, MorphStrip, Strip, VaryStrip
from librarian.ui.editor.survey import SurveyDialog
from librarian.ui.theme import set_icon
from librarian.ui.views.compare_dialogs import SoundsDialog
from librarian.ui.views.notices import Notices
from librarian.ui.views.prompts import Dialog
from librarian.ui.views.widgets import ElidedLabel, action_button, counted, frame, label, literal

_CHORD = (0, 4, 7)
_ROOMY = 1180
"""Below this width the tools give up their words, so that the name and the state stay readable."""


class EditorWindow(QMainWindow):
    saved = Signal(int, object)
    closed = Signal()

    def __init__(self, desk: Desk, dump: Dump, name: str, patch_id: int | None, leftovers: Leftovers) -> None:
        super().__init__()
        device = desk.ws.devices[dump.device]
        self._desk = desk
        self._closing = False
        self._question: Dialog | None = None
        self._has_addresses = bool(device.survey_addresses())
        self.notices = Notices()
        self.draft = Draft(device, learning.schema(desk.ws, device, dump.kind), dump, self)
        self.saving = Saving(self, desk, self.draft, self.notices, name, patch_id)
        self.link = Link(desk, self.draft, leftovers, self.isActiveWindow)
        self.lessons = Lessons(self, desk, self.draft, self.link, self.notices)
        self.sheet = Sheet(self.draft)
        self.keyboard = Keyboard()
        self.vary = VaryStrip(self.draft, self.sheet)
        self.morph = MorphStrip(desk.ws, self.draft, self.sheet)
        self.commands = Actions(self, MENUS)
        self.commands.fill_menu_bar(self.menuBar())
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._build()
        self._bind()
        self._connect()
        room = self.screen().availableGeometry()
        self.resize(min(1260, room.width() - 20), min(860, room.height() - 50))
        self.sheet.page.setFocus()
        self.link.start()

    @property
    def patch_id(self) -> int | None:
        return self.saving.patch_id

    @property
    def unsaved(self) -> bool:
        return self.saving.unsaved

    def come_forward(self) -> None:
        self.setWindowState(self.windowState() & ~Qt.WindowState.WindowMinimized)
        self.show()
        self.raise_()
        self.activateWindow()

    def ask_to_close(self, then: Callable[[], object] = lambda: None) -> None:
        """Ask what becomes of the edit. `then` runs if the window closes."""

        def leave() -> None:
            self._closing = True
            self.close()
            self._desk.jobs.later(then)

        def discard() -> None:
            # The instrument goes back to the saved sound too, if it is still playing this one.
            if self.link.place or self.link.busy:
                self.draft.compare(True)
            leave()

        def answered() -> None:
            self._question = None

        if self._question:
            return
        dialog = self._question = Dialog(self, "Unsaved Changes")
        dialog.finished.connect(answered)
        dialog.body.addWidget(label(f"Save the changes to “{self.saving.name}”?", wrap=True))
        later = self._desk.jobs.later
        dialog.add_action("Discard", lambda: later(discard), primary=False)
        dialog.add_cancel()
        dialog.add_action("Save", lambda: later(lambda: self.saving.save(leave))).setFocus()
        dialog.open()

    def closeEvent(self, event: QCloseEvent) -> None:
        self.setFocus()  # A value that is still being typed counts as an edit.
        if self.unsaved and not self._closing:
            event.ignore()
            self.ask_to_close()
            return
        for dialog in self.findChildren(QDialog):
            if dialog.isVisible():
                dialog.reject()
        self.keyboard.release()
        self.link.close()
        self._desk.changed.disconnect(self._library_changed)
        self.closed.emit()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.ActivationChange and self.isActiveWindow():
            self.link.resume()
        super().changeEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        style = Qt.ToolButtonStyle
        for tool in self._tools:
            tool.setToolButtonStyle(
                style.ToolButtonIconOnly if self.width() < _ROOMY else style.ToolButtonTextBesideIcon
            )

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if (control := self._control()) and control.rect().contains(control.mapFromGlobal(event.globalPos())):
            self.commands.menu("type", "default", "saved_value", None, "lock").popup(event.globalPos())

    # Building

    def _build(self) -> None:
        commands = self.commands
        self.title, self.status = ElidedLabel(role="title"), ElidedLabel(role="muted")
        self.sheet.filter.setFixedWidth(125)
        head = QHBoxLayout()
        head.setContentsMargins(16, 4, 12, 8)
        head.setSpacing(7)
        head.addWidget(self.title)
        head.addSpacing(4)
        head.addWidget(self.status, 1)
        head.addWidget(self.sheet.filter)
        self._tools = [action_button(commands[each]) for each in ("compare", "vary", "morph", "revert")]
        save = action_button(commands["save"])
        save.setProperty("role", "primary")
        for tool in (*self._tools, action_button(commands["save_as"]), save):
            head.addWidget(tool)
        set_icon(commands["save"], "content-save-outline", "on_accent")
        commands["save_as"].setIconText("Save as new")

        self._offline = Strip("Not live")
        self._offline.setProperty("role", "problem")
        self.reason = label(wrap=True)
        self._retry = action_button(commands["resend"])
        self._offline.row.addWidget(self.reason, 1)
        self._offline.row.addWidget(self._retry)
        self.limits = label(role="muted", wrap=True)
        self.limits.setContentsMargins(16, 4, 12, 6)
        self.panel_text = ElidedLabel()
        self.panel_text.hide()

        foot = QHBoxLayout()
        foot.setSpacing(6)
        foot.addWidget(self.keyboard, 1)
        for action_id in ("note", "chord", "panic"):
            foot.addWidget(play := action_button(commands[action_id]))
            play.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
            play.setFixedHeight(self.keyboard.height())

        strips = QVBoxLayout()
        strips.setSpacing(1)
        strips.setContentsMargins(0, 0, 0, 0)
        compare = CompareStrip(self.draft, self._list_changes)
        for strip in (self.notices, self._offline, self.vary, self.morph, compare):
            strips.addWidget(strip)
        self.setCentralWidget(centre := QWidget())
        layout = QVBoxLayout(centre)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addLayout(head)
        layout.addLayout(strips)
        layout.addWidget(self.limits)
        layout.addWidget(self.sheet, 1)
        layout.addWidget(floor := frame("well"))
        below = QVBoxLayout(floor)
        below.setContentsMargins(12, 8, 12, 10)
        below.addWidget(self.panel_text)
        below.addLayout(foot)

    def _bind(self) -> None:
        bind, draft, link, sheet, lessons = (
            self.commands.bind,
            self.draft,
            self.link,
            self.sheet,
            self.lessons,
        )

        def unchanged() -> str:
            return "Nothing has changed." if draft.dump == draft.saved else ""

        def one_part() -> str:
            return "" if sheet.tabs.count() > 1 else "This sound has no parts."

        def nothing_to_vary() -> str:
            return (
                "" if any(map(shapes_sound, draft.layout.values())) else "No known field shapes this sound."
            )

        bind("save", self.saving.save, lambda: "" if self.patch_id is None else unchanged())
        bind("save_as", self.saving.save_as_new)
        bind("revert", lambda: draft.replace(draft.saved, "Revert"), unchanged)
        bind("close", self.close)
        bind("undo", draft.undo.undo, lambda: "" if draft.undo.canUndo() else "Nothing to undo.")
        bind("redo", draft.undo.redo, lambda: "" if draft.undo.canRedo() else "Nothing to redo.")
        bind("type", self._type_value, self._need_field)
        bind("default", partial(self._reset, to_saved=False), self._need_field)
        bind("saved_value", partial(self._reset, to_saved=True), self._need_changed_field)
        bind("lock", self._lock, self._need_field)
        bind("compare", lambda: draft.compare(not draft.comparing), unchanged)
        bind("differences", self._list_changes, unchanged)
        bind("vary", partial(self._show_strip, "vary"), nothing_to_vary)
        bind("morph", partial(self._show_strip, "morph"), nothing_to_vary)
        bind("note", lambda: self.keyboard.audition(_CHORD[:1]), link.why_unconnected)
        bind("chord", lambda: self.keyboard.audition(_CHORD), link.why_unconnected)
        bind("panic", self._panic, link.why_unconnected)
        bind("live", lambda: link.enable(not link.enabled))
        bind("resend", link.start, link.why_unconnected)
        bind("learn", lessons.learn, lambda: lessons.why_not() or link.why_unconnected())
        bind("forget", lessons.forget, lessons.why_none)
        bind("import_fields", lessons.import_, lessons.why_not)
        bind("export_fields", lessons.export, lessons.why_none)
        bind("survey", self._survey, self._why_no_survey)
        bind("filter", self._go_to_filter)
        bind("next_part", partial(sheet.step_part, 1), one_part)
        bind("previous_part", partial(sheet.step_part, -1), one_part)
        bind("unfold", partial(sheet.fold_all, False))
        bind("fold", partial(sheet.fold_all, True))
        bind("dismiss", self.notices.dismiss_all)

    def _connect(self) -> None:
        for signal in (
            self.draft.changed,
            self.draft.undo.indexChanged,
            self.link.changed,
            self.saving.changed,
        ):
            signal.connect(self._refresh)
        self.draft.refused.connect(partial(self.notices.add, problem=True))
        self.draft.touched.connect(self._touched)
        self.link.noted.connect(self.notices.add)
        self.link.panel_shows.connect(self._show_panel_text)
        self.keyboard.played.connect(self.link.play)
        self.saving.saved.connect(self.saved)
        self._desk.changed.connect(self._library_changed)
        if view := self.sheet.page.bytes_view:
            view.learn.connect(self.lessons.learn)
        if isinstance(app := QApplication.instance(), QApplication):
            app.focusChanged.connect(self._focus_changed)

    # Following

    def _refresh(self) -> None:
        draft, link, commands = self.draft, self.link, self.commands
        reason, count = link.why_not_live(), len(draft.differences) or int(self.unsaved)
        changes = counted(count, "change") if count else "saved" if self.patch_id else "not saved yet"
        live = f"live on {link.place}" if link.place else "not live" if reason else "sending…"
        unit = link.session.instrument.name if link.session else draft.device.name
        self.title.setText(self.saving.name)
        self.status.setText(f"{changes} · {live} · {unit}")
        self.setWindowTitle(f"{CHANGED_MARK if self.unsaved else ''}{self.saving.name} — {unit}")
        self.reason.setText(reason)
        self._offline.setVisible(bool(reason))
        self._retry.setVisible(link.session is not None)
        self.keyboard.setEnabled(link.session is not None)
        if not draft.in_gesture:
            self._show_limits()
        commands["compare"].setChecked(draft.comparing)
        commands["live"].setChecked(link.enabled)
        commands["undo"].setText(f"&Undo {literal(draft.undo.undoText())}".strip())
        commands["redo"].setText(f"&Redo {literal(draft.undo.redoText())}".strip())
        commands.refresh()

    def _show_limits(self) -> None:
        device, dump = self.draft.device, self.draft.dump
        cautions = device.cautions(dump, buffer_slot(device, dump)) if self.link.session else ()
        self.limits.setText(" ".join([device.limits, *cautions]).strip())
        self.limits.setVisible(bool(self.limits.text()))

    def _library_changed(self) -> None:
        self.saving.follow_library()
        self.lessons.follow_library()
        self.commands.refresh()

    def _focus_changed(self) -> None:
        if self.isActiveWindow():
            self.commands.refresh()
            if control := self._control():
                self.link.point_at(control.field)

    def _touched(self, key: str) -> None:
        self.link.point_at(self.draft.layout.get(key))

    def _show_panel_text(self, text: str) -> None:
        self.panel_text.setText(text)
        if text:
            self.panel_text.show()

    # Acting

    def _control(self) -> Control | None:
        widget = self.focusWidget()
        return widget if isinstance(widget, Control) and widget.isVisibleTo(self) else None

    def _need_field(self) -> str:
        control = self._control()
        return "" if control and control.field.editable else "Click a field that can be edited first."

    def _need_changed_field(self) -> str:
        control = self._control()
        difference = self.draft.differences.get(control.field.key) if control else None
        return self._need_field() or (
            "" if difference and difference.old is not None else "It has not changed."
        )

    def _type_value(self) -> None:
        if isinstance(control := self._control(), Stepper):
            control.type_value()
        elif isinstance(control, Choices):
            control.showPopup()
        elif control:
            control.selectAll()

    def _reset(self, *, to_saved: bool) -> None:
        if control := self._control():
            field = control.field
            plain = "" if field.type == "text" else field.default
            saved = self.draft.shown(field.key).saved
            self.draft.set(field, saved if to_saved and saved is not None else plain)

    def _lock(self) -> None:
        if (control := self._control()) and isinstance(card := control.parent(), Card):
            card.lock.toggle()

    def _show_strip(self, chosen: str) -> None:
        for name, strip in (("vary", self.vary), ("morph", self.morph)):
            strip.setVisible(name == chosen and strip.isHidden())
            self.commands[name].setChecked(not strip.isHidden())
        if not self.morph.isHidden():
            self.morph.prepare(self.patch_id)
            self.morph.search.setFocus()
        elif not self.vary.isHidden():
            self.vary.amount.setFocus()

    def _list_changes(self) -> None:
        comparison = comparing.sounds(self._desk.ws, self.draft.saved, self.draft.dump)
        SoundsDialog(self, "Saved", "Edited", comparison).open()

    def _panic(self) -> None:
        self.keyboard.release()
        self.link.panic()

    def _go_to_filter(self) -> None:
        self.sheet.filter.setFocus()
        self.sheet.filter.selectAll()

    def _why_no_survey(self) -> str:
        none = f"{self.draft.device.name} has no parameter addresses to survey."
        return self.link.why_unconnected() if self._has_addresses else none

    def _survey(self) -> None:
        if self.link.session:
            SurveyDialog(self, self._desk, self.link.session.instrument).open()
