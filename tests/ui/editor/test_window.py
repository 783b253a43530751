import pytest
from PySide6.QtCore import QEvent, Qt
from PySide6.QtWidgets import QApplication, QLineEdit

from librarian.devices.model import Dump
from librarian.errors import LibrarianError
from librarian.midi.worker import Listener
from librarian.schema.vary import shapes_sound
from librarian.services import patches
from librarian.services.transfer.send import audition
from librarian.ui.desk import Selection
from tests.support.editable import LIVE, sounds

NORD = "nord-lead-2x"
LEFT, Key = Qt.MouseButton.LeftButton, Qt.Key


def nudge(bay, editor, key="filter_cutoff"):
    control = editor.sheet.control(key)
    control.setFocus()
    field = editor.draft.layout[key]
    bay.qtbot.keyClick(
        control, Key.Key_Up if field.read(editor.draft.block) == field.minimum else Key.Key_Home
    )


class Wire(Listener):
    def __init__(self, desk):
        self.sent = []
        desk.worker.add_listener(self)

    def traffic(self, event):
        if not event.incoming:
            self.sent.append(event.message)

    def sounding(self):
        last = {message[1]: message[0] & 0xF0 for message in self.sent if message[0] < 0xA0}
        return {note for note, status in last.items() if status == 0x90}


@pytest.mark.parametrize(("device_id", "kind"), LIVE)
def test_each_device_is_edited_live_and_saved(bay, device_id, kind):
    editor = bay.open(device_id, kind)
    draft, old, saves = editor.draft, editor.draft.dump, []
    bay.editing.saved.connect(lambda *what: saves.append(what))
    assert "live on" in editor.status.text() and bay.in_step(editor)
    fields = [f for f in draft.layout.values() if shapes_sound(f) and "volume" not in f.flags]
    for field in fields[:: len(fields) // 5 + 1]:
        if field.key in draft.layout:
            nudge(bay, editor, field.key)
            assert bay.in_step(editor), field.key
    if "name" in draft.layout:
        bay.qtbot.keyClick(editor.sheet.control("name"), Key.Key_Backspace)
    assert draft.dump != old and bay.in_step(editor)
    editor.commands["save"].trigger()
    assert [version.dump for version in patches.versions(bay.desk.ws, editor.patch_id)] == [draft.dump, old]
    assert saves == [(editor.patch_id, old)]
    assert not editor.unsaved and editor.status.text().startswith("saved ")


def test_a_knob_on_the_instrument_moves_ours_without_an_echo(bay):
    editor, wire = bay.open(NORD), Wire(bay.desk)
    for amount in (0.8, 0.9, 1):
        bay.backend.emit(bay.port(NORD), bay.simulator(NORD).turn_knob(amount))
    bay.wait(lambda: editor.sheet.control("filter_cutoff").number == 127)
    assert bay.in_step(editor)
    assert wire.sent == []
    while editor.draft.undo.canUndo():
        editor.commands["undo"].trigger()
    assert not editor.unsaved and bay.in_step(editor)


def test_compare_plays_and_shows_the_saved_sound_and_revert_can_be_undone(bay):
    editor = bay.open(NORD)
    draft, knob = editor.draft, editor.sheet.control("filter_cutoff")
    saved = knob.number
    nudge(bay, editor)
    edited = draft.dump
    editor.commands["compare"].trigger()
    bay.settle(editor)
    assert knob.number == saved and bay.holds(draft.saved) and draft.dump == edited
    bay.press(editor, "List All…")
    assert len(bay.dialog(editor).fields.shown) == 1
    bay.answer(editor, "Close")
    editor.commands["compare"].trigger()
    assert knob.number == 0 and bay.in_step(editor)
    editor.commands["revert"].trigger()
    assert draft.dump == draft.saved and bay.in_step(editor)
    editor.commands["undo"].trigger()
    assert draft.dump == edited
    editor.commands["default"].trigger()
    assert knob.number == knob.field.default
    editor.commands["saved_value"].trigger()
    assert not editor.unsaved


def test_after_an_audition_or_a_second_editor_the_sound_is_sent_again(bay):
    first = bay.open(NORD)
    nudge(bay, first)
    bay.settle(first)
    other, instrument = sounds(NORD, "program")[9], bay.desk.instrument_for(NORD)
    bay.desk.worker.run(
        instrument.route, audition(bay.desk.ws, instrument, other, keep_loaded=False)
    ).result()
    bay.wait(lambda: "Something else has used" in first.reason.text())
    assert bay.holds(other)
    nudge(bay, first, "gain")
    assert bay.in_step(first)
    second = bay.open(NORD, dump=other)
    assert bay.in_step(second) and "not live" in first.status.text()
    first.come_forward()
    bay.wait(lambda: "live on" in first.status.text())
    assert bay.in_step(first) and "not live" in second.status.text()


def test_it_says_why_it_is_not_live_and_recovers(bay):
    faults = bay.backend.cables[bay.port("a-station")].faults
    faults.pulled = True
    editor = bay.open("a-station")
    assert "did not answer" in editor.reason.text() and editor.reason.isVisible()
    faults.pulled = False
    editor.commands["resend"].trigger()
    assert bay.in_step(editor) and not editor.reason.isVisible()
    faults.port_gone = True
    bay.wait(lambda: "is offline" in editor.reason.text())
    nudge(bay, editor, "amp_decay")
    faults.port_gone = False
    bay.wait(lambda: "live on" in editor.status.text())
    assert bay.in_step(editor)
    editor.commands["live"].trigger()
    nudge(bay, editor, "amp_release")
    assert "switched off" in editor.reason.text() and not bay.in_step(editor)


def test_notes_are_never_stuck(bay):
    editor, wire = bay.open(NORD), Wire(bay.desk)
    keyboard = editor.keyboard

    def sounding():
        bay.settle()
        return wire.sounding()

    bay.qtbot.mousePress(keyboard, LEFT, pos=keyboard.keys()[61].center().toPoint())
    assert sounding() == {61}
    bay.qtbot.mouseMove(keyboard, keyboard.keys()[66].center().toPoint())
    assert sounding() == {66}
    QApplication.sendEvent(editor, QEvent(QEvent.Type.WindowDeactivate))
    assert sounding() == set()
    bay.qtbot.mouseRelease(keyboard, LEFT)
    editor.commands["chord"].trigger()
    assert keyboard.down == {66, 70, 73}
    bay.wait(lambda: not keyboard.down)
    assert sounding() == set()
    bay.qtbot.keyPress(keyboard, Key.Key_Space)
    assert sounding() == {66}
    editor.close()
    assert sounding() == set()


def test_closing_asks_and_discard_puts_the_saved_sound_back(bay):
    editor = bay.open(NORD)
    saved, patch_id = editor.draft.saved, editor.patch_id
    nudge(bay, editor)
    assert not editor.close()
    bay.answer(editor, "Cancel")
    assert editor.isVisible() and editor.unsaved
    editor.commands["close"].trigger()
    bay.answer(editor, "Discard")
    bay.wait(lambda: not bay.editing.editors)
    bay.settle()
    assert patches.get(bay.desk.ws, patch_id).dump == saved and bay.holds(saved)


def test_quitting_waits_for_the_answer_and_then_goes_on(bay):
    editor = bay.open(NORD)
    bay.desk.window.show()
    nudge(bay, editor)
    edited, patch_id = editor.draft.dump, editor.patch_id
    assert not bay.desk.close_guards[-1]()
    bay.answer(editor, "Save")
    bay.wait(lambda: not bay.desk.window.isVisible())
    assert patches.get(bay.desk.ws, patch_id).dump == edited
    assert bay.desk.close_guards[-1]()


def test_a_save_that_fails_keeps_the_window_and_the_edit(bay, monkeypatch):
    editor = bay.open(NORD)
    nudge(bay, editor)
    monkeypatch.setattr(bay.desk, "busy", lambda: "Wait for the import.")
    editor.close()
    bay.answer(editor, "Save")
    bay.wait(lambda: "Not saved. Wait for the import." in editor.notices.texts())
    assert editor.isVisible() and editor.unsaved


def test_a_blank_patch_is_saved_under_a_name(bay):
    bay.desk.actions["new_patch"].trigger()
    bay.answer(bay.desk.window, "OK")
    assert bay.editing.editors[0].patch_id is None
    editor = bay.editing.open_blank(bay.desk.ws.devices["mpx-1"], "program")
    editor.commands["save"].trigger()
    bay.dialog(editor).findChild(QLineEdit).setText("Fresh")
    bay.answer(editor, "OK")
    patch = patches.get(bay.desk.ws, editor.patch_id)
    assert (patch.name, patch.dump) == ("Fresh", editor.draft.dump)
    assert editor.sheet.control("name").text() == "Fresh"
    assert not editor.unsaved and bay.in_step(editor)


def test_save_as_new_leaves_the_old_patch(bay):
    editor = bay.open(NORD)
    old_id, old = editor.patch_id, editor.draft.dump
    nudge(bay, editor)
    editor.commands["save_as"].trigger()
    bay.answer(editor, "OK")
    was, new = patches.get_many(bay.desk.ws, [old_id, editor.patch_id])
    assert (was.dump, new.dump, new.name) == (old, editor.draft.dump, "Test sound 2")


def test_a_change_in_the_library_never_replaces_an_edit(bay):
    editor, ws = bay.open(NORD), bay.desk.ws
    others = sounds(NORD, "program")[5:7]
    bay.desk.change("Other", lambda: patches.save_version(ws, editor.patch_id, others[0]))
    assert editor.draft.dump == others[0] and not editor.unsaved
    nudge(bay, editor)
    edited = editor.draft.dump
    bay.desk.change("Other", lambda: patches.save_version(ws, editor.patch_id, others[1]))
    assert (editor.draft.dump, editor.draft.saved) == (edited, others[1])
    assert "changed elsewhere" in editor.notices.texts()[-1]


def test_vary_and_morph_respect_locks(bay):
    editor = bay.open(NORD)
    draft, start = editor.draft, editor.draft.dump
    editor.sheet.control("filter_cutoff").setFocus()
    editor.commands["lock"].trigger()
    editor.commands["vary"].trigger()
    editor.vary.random.seed(1)
    bay.press(editor.vary, "Vary")
    first = draft.dump
    bay.press(editor.vary, "Try Another")
    assert len({start, first, draft.dump}) == 3 and bay.in_step(editor)
    varied = draft.dump
    editor.commands["morph"].trigger()
    target = patches.get(bay.desk.ws, editor.morph.partner.currentData()).dump
    editor.morph.position.setValue(100)
    assert {d.field.group for d in draft.schema.compare(draft.block, target.data)} == {"Filter"}
    assert "Filter" not in {d.field.group for d in draft.differences.values()}
    assert bay.in_step(editor)
    editor.morph.position.setValue(0)
    assert draft.dump == varied


def test_a_part_is_edited_in_place(bay):
    editor = bay.open(NORD, "performance", part="Slot C")
    assert editor.sheet.page.part == "Slot C"
    assert bay.editing.open(editor.patch_id, "Slot B") is editor
    editor.vary.random.seed(1)
    editor.vary.vary()
    assert {d.field.part for d in editor.draft.differences.values()} == {"Slot B"}
    assert bay.in_step(editor)


def test_the_signal_path_and_the_units_own_words(bay):
    editor = bay.open("mpx-1")
    path = editor.sheet.page.path
    stage = next(stage for stage in path.stages if stage.group and stage.on)
    bay.qtbot.mouseClick(path, LEFT, pos=path.box(stage).center().toPoint())
    assert editor.focusWidget().field.group == stage.group
    mix = next(f for f in editor.draft.layout.values() if (f.group, f.label) == (stage.group, "Mix"))
    editor.draft.set(mix, 37)
    bay.wait(lambda: editor.panel_text.text() == "MPX 1 shows Mix: 37%")
    assert not editor.draft.undo.canRedo() and bay.in_step(editor)


def test_a_dump_with_no_layout_has_no_editor(bay):
    patch_id = patches.create(bay.desk.ws, Dump("generic", "raw", b"\xf0\x7d\xf7"), "Raw", "Test")
    bay.desk.select(Selection([patch_id]))
    assert not bay.desk.actions["edit"].isEnabled()
    with pytest.raises(LibrarianError, match="No layout is known"):
        bay.editing.open(patch_id)


def test_every_action_is_bound_and_no_shortcut_is_used_twice(bay):
    editor = bay.open(NORD)
    actions = [action for menu in editor.menuBar().actions() for action in menu.menu().actions()]
    keys = [key.toString() for action in actions for key in action.shortcuts()]
    assert not editor.commands.unbound
    assert len(keys) == len(set(keys)) > 20
    assert editor.minimumSizeHint().width() <= 1000


def test_from_the_main_window_to_a_saved_version_and_back(app):
    app.select(0, 0)
    patch = app.desk.patch
    app.do("edit")
    (editor,) = app.session.editing.editors
    editor.draft.set(editor.draft.layout["filter_cutoff"], 3)
    assert not app.window.close()
    app.press("Cancel", editor)
    editor.commands["save"].trigger()
    assert patches.get(app.ws, patch.id).dump == editor.draft.dump != patch.dump
    app.do("undo")
    assert editor.draft.dump == patch.dump and not editor.unsaved
    assert app.window.close()
    assert not app.session.editing.editors
