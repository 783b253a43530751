from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit

from librarian.services import learning


def test_a_learned_field_gets_a_knob_that_edits_the_instrument(bay, tmp_path):
    editor = bay.open("spx2000")
    editor.commands["learn"].trigger()
    dialog = bay.dialog(editor)
    bay.wait(dialog.read_again.isEnabled)
    bay.press(dialog, "Read Again")
    bay.wait(lambda: "Nothing moved" in dialog.problem.text())
    bay.press(dialog, "Turn a Knob on the Simulator")
    bay.press(dialog, "Read Again")
    bay.wait(dialog.keep.isEnabled)
    assert dialog.places.currentText().startswith("Byte 82:")
    bay.press(dialog, "Keep This Field")
    assert "cannot be empty" in dialog.problem.text()
    dialog.form.name.setText("Mix")
    dialog.form.highest.setValue(100)
    bay.press(dialog, "Keep This Field")

    knob = editor.sheet.control("mix")
    assert knob.number == 20 and bay.in_step(editor)
    bay.qtbot.keyClick(knob, Qt.Key.Key_End)
    assert editor.draft.block[82] == 100 and bay.in_step(editor)
    assert " 64 " in editor.sheet.page.bytes_view.text.toPlainText()

    def choose(action):
        editor.commands[action].trigger()
        chooser = bay.dialog(editor)
        chooser.filesSelected.emit([str(tmp_path / "fields.tsv")])
        chooser.reject()

    choose("export_fields")
    editor.commands["forget"].trigger()
    bay.answer(editor, "OK")
    assert "mix" not in editor.draft.layout
    choose("import_fields")
    assert editor.sheet.control("mix").number == 100


def test_an_address_that_answered_is_named_edited_and_remembered(bay):
    desk, address = bay.desk, "01 58 30 00"
    desk.instrument_id = desk.instrument_for("spx2000").id

    def open_survey():
        desk.actions["survey"].trigger()
        return bay.dialog(desk.window)

    desk.window.show()
    survey = open_survey()
    assert not desk.jobs.running and not survey.answers
    bay.press(survey, "Start the Survey")
    bay.wait(lambda: address in survey.answers)
    bay.press(survey, "Stop")
    bay.wait(lambda: "answered" in survey.state.text())
    survey.table.setCurrentItem(survey.table.findItems(address, Qt.MatchFlag.MatchExactly)[0])
    bay.press(survey, "Name…")
    bay.dialog(survey).findChild(QLineEdit).setText("Mix")
    bay.answer(survey, "Keep")
    survey.knobs[address].choose(120)
    bay.wait(lambda: "did not take the value 120. It reads as 100" in survey.problem.text())
    assert survey.knobs[address].number == 100
    survey.knobs[address].choose(33)
    bay.settle()
    survey.reject()

    assert [field.label for field in learning.fields(desk.ws, "spx2000", learning.ADDRESSES)] == ["Mix"]
    again = open_survey()
    bay.wait(lambda: again.knobs[address].number == 33)
    again.reject()
