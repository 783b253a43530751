import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QPushButton

from librarian.devices.model import EDIT, Slot
from librarian.midi.cable import Cable
from librarian.midi.simulated import SimulatedBackend, port_name
from librarian.services import backups, instruments
from librarian.ui import selftest


def copy_to_the_right(app, source=0, target=0):
    app.select(0, source)
    app.do("copy")
    app.select(1, target)
    app.do("paste")


def test_the_self_test_covers_every_device(qapp, monkeypatch, tmp_path, ws):
    lines = []
    assert selftest.run(tmp_path / "window.png", lines.append), lines
    assert all(any(line.startswith(device.name) for line in lines) for device in ws.devices)
    assert any(line.startswith("An adaptation ran") for line in lines)
    assert (tmp_path / "window.png").stat().st_size > 10_000


def test_a_send_shows_its_plan_first_and_one_action_restores(app):
    nord, slot = app.simulator("Nord Lead 2X"), Slot("0", 0)
    before, old_name = nord.peek(slot), app.bank(1).slots[0].patch.name
    copy_to_the_right(app)
    app.do("send")
    row = app.dialog().table.topLevelItem(0)
    assert [row.text(n) for n in range(3)] == ["0.01", old_name, app.bank(0).slots[0].patch.name]
    assert nord.peek(slot) == before
    app.press("Send")
    assert (nord.peek(slot), app.bank(1).unsent) == (app.bank(0).dumps[0].data, {})
    app.press("Restore…", app.window.notices)
    app.press("Restore")
    assert (nord.peek(slot), app.bank(1).slots[0].patch.name) == (before, old_name)


def test_return_presses_the_button_that_has_the_focus(app, qtbot):
    nord, slot = app.simulator("Nord Lead 2X"), Slot("0", 0)
    before = nord.peek(slot)
    copy_to_the_right(app)
    for text, sent in (("Cancel", False), ("Send", True)):
        app.do("send")
        (chosen,) = (each for each in app.dialog().findChildren(QPushButton) if each.text() == text)
        chosen.setFocus()
        qtbot.keyClick(chosen, Qt.Key.Key_Return)
        app.settle()
        assert (nord.peek(slot) != before) == sent


def test_memory_protect_is_named_and_the_slot_stays_marked(app):
    app.choose("Studio picks")
    app.choose("A-Station")
    simulator = app.simulator("A-Station")
    simulator.quirks.add(next(quirk for quirk in simulator.QUIRKS if "protect" in quirk))
    copy_to_the_right(app, target=37)
    app.do("send")
    app.press("Send")
    assert "did not store 137" in app.notice()
    assert "protect" in app.notice()
    assert list(app.bank(1).unsent) == [Slot("1", 37)]


def test_a_bank_of_ones_own_is_sent_with_its_gaps(app):
    nord, bank = app.simulator("Nord Lead 2X"), app.bank(0)
    in_the_gap = nord.peek(Slot("2", 7))
    app.window.panes[0].send.click()
    app.dialog().bank.setCurrentIndex(2)
    app.press("Show the Plan")
    app.press("Send")
    expected = [dump.data if dump else in_the_gap for dump in bank.dumps[:25]]
    assert [nord.peek(Slot("2", n)) for n in range(25)] == expected


def test_a_cancelled_receive_keeps_what_arrived(app, qtbot):
    app.choose("Show all 18")
    app.choose(app.ws.devices["nord-lead-2x"].bank("perf1").name)
    app.desk.actions["receive"].trigger()
    qtbot.waitUntil(lambda: app.desk.jobs.shown()[0].status.done > 3)
    app.do("cancel")
    assert app.notice().startswith("Cancelled.")
    assert 3 < sum(map(bool, app.bank(1).dumps)) < 100


def test_audition_reaches_the_edit_buffer_alone(app, qtbot):
    nord = app.simulator("Nord Lead 2X")
    stored = [nord.peek(slot) for slot in app.bank(1).spec.slots]
    app.select(0, 3)
    app.do("audition")
    assert nord.peek(Slot(EDIT, 0)) == app.bank(0).dumps[3].data
    app.do("audition_on_select")
    app.select(0, 4)
    qtbot.waitUntil(lambda: nord.peek(Slot(EDIT, 0)) == app.bank(0).dumps[4].data)
    assert [nord.peek(slot) for slot in app.bank(1).spec.slots] == stored


def test_a_dump_started_on_the_panel_fills_the_bank(app, qtbot):
    app.choose("A-Station")
    app.choose("Bank 3")
    simulator = app.simulator("A-Station")
    app.backend.emit(port_name("A-Station"), simulator.panel_dump("3"))
    qtbot.waitUntil(lambda: bool(app.window.notices.texts()))
    assert "from its panel" in app.notice()
    assert [dump.data for dump in app.bank(1).dumps] == [
        simulator.peek(slot) for slot in app.bank(1).spec.slots
    ]


def test_a_backup_is_compared_with_the_instrument_and_restored_in_part(app):
    app.choose("SPX2000")
    app.do("back_up")
    simulator, user = app.simulator("SPX2000"), app.bank(1).dumps
    for position in (0, 1):
        simulator.poke(Slot("user", position), user[5])
    dialog = app.session.backing_up.open(backups.all_backups(app.ws)[0].id)
    dialog.compare_asked.emit(0)
    app.settle()
    assert dialog.outcome.text().startswith("2 differences")
    dialog.table.topLevelItem(1).setSelected(True)
    app.press("Restore Selected…")
    app.press("Restore")
    assert [simulator.peek(Slot("user", n)) for n in (0, 1)] == [user[5].data, user[1].data]


def test_every_instrument_is_backed_up_in_one_action(app):
    for instrument in app.desk.instruments[:1]:
        app.backend.cables[instrument.output].faults.port_gone = True
    app.qtbot.waitUntil(lambda: app.entry("Nord Lead 2X").detail == "offline")
    app.do("back_up_all")
    made = {(info.instrument, info.state) for info in backups.all_backups(app.ws)}
    assert made == {(instrument.name, "complete") for instrument in app.desk.instruments[1:]}


def test_instruments_are_detected_or_described_by_hand(start, ws):
    simulators = [ws.devices[name].simulator() for name in ("a-station", "mpx-1")]
    app = start(SimulatedBackend({"Interface": Cable(simulators)}, speed=40))
    app.do("add_instrument")
    app.dialog().list.item(1).setCheckState(Qt.CheckState.Unchecked)
    app.press("Add")
    app.do("add_instrument")
    dialog = app.dialog()
    assert dialog.list.count() == 1
    dialog.tabs.setCurrentIndex(1)
    dialog.form.model.setCurrentIndex(dialog.form.model.findData("lead-2"))
    dialog.form.name.setText("Old red one")
    app.press("Add")
    added = [(i.name, i.model, i.output) for i in instruments.all_instruments(ws)]
    assert added == [("A-Station", "", "Interface"), ("Old red one", "lead-2", "Interface")]


@pytest.mark.parametrize("action", ["receive", "back_up", "back_up_all"])
def test_without_midi_transfers_are_disabled_with_the_reason(start, backend, action):
    app = start()
    app.choose("Bank 0")
    assert not app.desk.actions[action].isEnabled()
    assert app.desk.actions[action].statusTip() == "There is no MIDI system."
