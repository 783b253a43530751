import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QAccessible, QWheelEvent
from PySide6.QtWidgets import QApplication

from librarian.devices.device import Device
from librarian.devices.model import Dump
from librarian.schema import parse_table
from librarian.ui.editor.choices import Choices, Segments, Switch
from librarian.ui.editor.draft import Draft
from librarian.ui.editor.knob import Knob
from librarian.ui.editor.sheet import Sheet
from tests.support.editable import DEVICES, SCHEMAS, sounds

LEFT, Key = Qt.MouseButton.LeftButton, Qt.Key
TABLE = "\n".join(
    "\t".join(row.split(","))
    for row in (
        "key,label,group,offset,type,size,labels,add,unit,flags,envelope,when,active",
        "tune,Tune,Osc,0,,,,-64,ct,bipolar",
        "wave,Wave,Osc,1,,,0=Saw|1=Pulse",
        "sync,Sync,LFO,2,bool",
        "rate,Rate,LFO,3,,,,,,,,,sync=0",
        "mode,Mode,Effect,4,,,0=Echo|1=Hall",
        "time,Time,Effect,5,,,,,,,,mode=0",
        "size,Size,Effect,5,,,,,,,,mode=1",
        *(
            f"{s},{s},Amp,{6 + n},,,,,,,amp.{s}"
            for n, s in enumerate(("attack", "decay", "sustain", "release"))
        ),
        "name,Name,Patch,10,text,6",
    )
)


class Novel(Device):
    """A device that the editor has never heard of."""

    id = name = "novel"

    def encode(self, dump, slot, unit):
        return []


@pytest.fixture
def show(qtbot):
    def make(draft):
        sheet = Sheet(draft)
        qtbot.addWidget(sheet)
        sheet.resize(1280, 300)
        sheet.show()
        sheet.activateWindow()
        qtbot.waitUntil(sheet.isActiveWindow)
        return sheet

    return make


@pytest.fixture
def draft():
    data = bytes([64, 0, 0, 200, 0, 30, 20, 40, 64, 10]) + b"Pad   "
    return Draft(Novel(), parse_table(TABLE), Dump("novel", "program", data))


@pytest.fixture
def sheet(show, draft):
    return show(draft)


def drag(qtbot, widget, start, by):
    qtbot.mousePress(widget, LEFT, pos=start)
    for step in range(1, 6):
        qtbot.mouseMove(widget, start + by * step / 5)
    qtbot.mouseRelease(widget, LEFT, pos=start + by)


def wheel(widget):
    at, none = QPointF(5, 5), Qt.KeyboardModifier.NoModifier
    event = QWheelEvent(
        at, at, QPoint(), QPoint(0, 120), Qt.MouseButton.NoButton, none, Qt.ScrollPhase.NoScrollPhase, False
    )
    QApplication.sendEvent(widget, event)


@pytest.mark.parametrize(("device_id", "kind"), SCHEMAS)
def test_every_field_has_a_named_control_inside_its_card(show, device_id, kind):
    device = DEVICES[device_id]
    draft = Draft(device, device.schema(kind), sounds(device_id, kind)[0])
    sheet, found = show(draft), set()
    for _ in range(sheet.tabs.count()):
        sheet.fold_all(False)
        for card in sheet.page.cards.values():
            captions = [getattr(control, "caption", key) for key, control in card.controls.items()]
            assert len(set(captions)) == len(captions)
            for key, control in card.controls.items():
                assert control.isVisible() and card.rect().contains(control.geometry()), key
                assert draft.layout[key].label in control.accessibleName()
                found.add(key)
        sheet.step_part(1)
    assert found == set(draft.schema.values(draft.block))


def test_groups_flow_with_the_width(sheet):
    for width, columns in ((1280, 3), (900, 2), (500, 1)):
        sheet.resize(width, 300)
        assert len({card.x() for card in sheet.page.cards.values()}) == columns


def test_the_filter_finds_fields_in_folded_groups(sheet):
    sheet.fold_all(True)
    sheet.filter.setText("lfo RATE")
    assert [list(card.controls) for card in sheet.page.cards.values() if card.isVisible()] == [["rate"]]
    sheet.filter.setText("zzz")
    assert sheet.page.nothing.isVisible()


def test_a_drag_is_one_undo_step(qtbot, sheet, draft):
    drag(qtbot, sheet.control("tune"), QPoint(30, 30), QPoint(0, -45))
    drag(qtbot, sheet.control("tune"), QPoint(30, 30), QPoint(0, -400))
    assert (draft.block[0], draft.undo.count()) == (127, 2)
    draft.undo.undo()
    assert draft.block[0] == 94


def test_keys_and_typing(qtbot, sheet, draft):
    knob, refusals = sheet.control("tune"), []
    draft.refused.connect(refusals.append)
    knob.setFocus()
    for key, value in ((Key.Key_Up, 65), (Key.Key_PageDown, 55), (Key.Key_End, 127), (Key.Key_Home, 0)):
        qtbot.keyClick(knob, key)
        assert draft.block[0] == value
    for typed, ending in (("-12", Key.Key_Return), ("5", Key.Key_Escape), ("900", Key.Key_Return)):
        for letter in typed:
            qtbot.keyClick(sheet.focusWidget(), letter)
        qtbot.keyClick(sheet.focusWidget(), ending)
        assert draft.block[0] == 52 and knob.hasFocus()
    assert refusals == ["Tune cannot be '900'. Type a value from -64 ct to +63 ct."]
    spoken = QAccessible.queryAccessibleInterface(knob)
    assert spoken.text(QAccessible.Text.Name) == "Osc, Tune"
    assert spoken.text(QAccessible.Text.Value) == "52"
    assert spoken.text(QAccessible.Text.Description) == "-12 ct, saved as 0 ct"


def test_the_wheel_edits_only_the_control_in_focus_and_never_while_scrolling(sheet, draft):
    knob = sheet.control("tune")
    sheet.page.setFocus()
    wheel(knob)
    assert draft.block[0] == 64
    knob.setFocus()
    wheel(knob)
    assert draft.block[0] == 65
    sheet.page.verticalScrollBar().setValue(5)
    wheel(knob)
    assert draft.block[0] == 65


def test_fields_follow_the_ones_they_depend_on(qtbot, sheet, draft):
    sync, mode = sheet.control("sync"), sheet.control("mode")
    assert isinstance(sync, Switch) and isinstance(mode, Segments)
    qtbot.mouseClick(sync, LEFT)
    assert sheet.control("rate").opacity < 1
    qtbot.mouseClick(mode, LEFT, pos=mode.areas()[1].center().toPoint())
    assert list(sheet.page.cards["Effect"].controls) == ["mode", "size"]
    assert sheet.control("mode") is mode


def test_a_value_out_of_range_is_shown_and_kept_until_edited(qtbot, sheet, draft):
    draft.replace(draft.dump._replace(data=b"\x40\x09" + draft.block[2:]), "Odd")
    rate, wave = sheet.control("rate"), sheet.control("wave")
    assert isinstance(rate, Knob) and "200 (out of range)" in rate.accessibleDescription()
    assert isinstance(wave, Choices) and wave.currentText() == "9 (out of range)"
    qtbot.mouseClick(rate, LEFT)
    assert (draft.block[1], draft.block[3]) == (9, 200)
    qtbot.keyClick(rate, Key.Key_Down)
    qtbot.keyClick(wave, Key.Key_Up)
    assert (draft.block[1], draft.block[3]) == (1, 126)


def test_an_envelope_point_moves_decay_and_sustain_in_one_step(qtbot, sheet, draft):
    graph = sheet.page.cards["Amp"].envelopes["amp"]
    start = graph.handles()["decay"].toPoint()
    drag(qtbot, graph, start, QPoint(30, -20))
    assert (graph.handles()["decay"].toPoint() - start - QPoint(30, -20)).manhattanLength() <= 2
    assert (set(draft.differences), draft.undo.count()) == ({"decay", "sustain"}, 1)
    qtbot.keyClick(graph, Key.Key_Space)
    qtbot.keyClick(graph, Key.Key_Right)
    assert draft.block[9] == 11


def test_text_takes_only_the_devices_characters(qtbot, sheet, draft):
    name, refusals = sheet.control("name"), []
    draft.refused.connect(refusals.append)
    name.insert("é")
    assert "takes up to 6 characters" in refusals[0]
    qtbot.keyClicks(name, " 234")
    assert (draft.block[10:], draft.undo.count()) == (b"Pad 23", 1)
