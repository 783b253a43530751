import json

import pytest
from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QApplication

from librarian.midi.cable import Cable
from librarian.services import banks, instruments, monitor, patches
from librarian.services.exporting import dump_messages
from librarian.services.reread import rereadable

PORT = "USB MIDI"
ROLAND = [bytes([0xF0, 0x41, 0x10, 0x42, 0x12, n, 0xF7]) for n in range(3)]
NOTE = b"\x90\x3c\x40"


@pytest.fixture
def app(start, backend, tmp_path):
    """The demo, and a port that is no simulator's. What is sent anywhere collects in `app.sent`."""
    backend.cables[PORT] = Cable([])
    sent, send = [], backend.send
    backend.send = lambda port, message: (sent.append((port, message)), send(port, message))
    made = start(backend, QSettings(str(tmp_path / "window.ini"), QSettings.Format.IniFormat))
    made.sent = sent
    return made


def record(app, messages, count=None):
    app.do("record")
    dialog = app.dialog()
    dialog.port.setCurrentText(PORT)
    dialog.record.click()
    app.qtbot.waitUntil(lambda: dialog.status.text().startswith("Recording: 0"))
    app.backend.emit(PORT, messages)
    app.qtbot.waitUntil(lambda: len(dialog.table.traffic.entries) == (count or len(messages)))
    app.press("Stop")
    return dialog


def player(app, path, messages, port=PORT):
    path.write_bytes(b"".join(messages))
    app.do("play")
    dialog = app.dialog()
    app.press("Choose a File…")
    app.pick_file(path)
    dialog.port.setCurrentText(port)
    return dialog


def watch(app):
    app.do("monitor")
    window = app.dialog()
    window.port.setCurrentText(PORT)
    app.settle()
    return window


def shown(window):
    return [entry.message for entry in window.table.traffic.entries]


def test_a_recording_is_named_kept_played_back_and_undone(app):
    record(app, [ROLAND[0], NOTE, *ROLAND[1:]], count=3)
    app.answer("../My <b>rack</b>", "Add to Library")
    (patch,) = patches.get_many(app.ws, rereadable(app.ws))
    assert (patch.name, patch.dump.data) == ("../My <b>rack</b>", b"".join(ROLAND))
    app.desk.reveal.emit(patch.id)
    app.qtbot.waitUntil(lambda: app.desk.patch == patch)
    app.do("play")
    dialog = app.dialog()
    assert "Nothing can be backed up or verified" in dialog.cautions.text()
    dialog.port.setCurrentText(PORT)
    dialog.gap.setValue(30)
    app.press("Play")
    assert app.sent == [(PORT, message) for message in ROLAND]
    app.press("Close")
    app.do("play")
    assert (app.dialog().port.currentText(), app.dialog().gap.value()) == (PORT, 30)
    app.press("Close")
    app.do("undo")
    assert not rereadable(app.ws)
    app.do("record")
    assert app.dialog().port.currentText() == PORT


def test_a_known_device_is_recognised_in_a_recording(app):
    device = app.ws.devices["a-station"]
    dump = device.demo_sounds()[0].dump
    record(app, device.encode(dump, device.slot("237"), device.default_unit))
    app.answer("From the attic", "Add to Library")
    info = next(info for info in banks.all_banks(app.ws) if info.name == "From the attic")
    assert banks.get(app.ws, info.id).dumps[37].data == dump.data
    assert not rereadable(app.ws)


def test_a_recording_outlives_closing_by_mistake_and_a_failed_save(app, tmp_path):
    dialog = record(app, ROLAND)
    app.press("Close")
    app.press("Cancel")
    (tmp_path / "taken.syx").symlink_to(tmp_path / "no" / "such.syx")
    app.press("Save to a File…")
    app.pick_file(tmp_path / "taken.syx")
    assert "Could not write" in dialog.problem.text()
    app.press("Save to a File…")
    app.pick_file(tmp_path / "rack.syx")
    assert (tmp_path / "rack.syx").read_bytes() == b"".join(ROLAND)


def test_a_damaged_dump_stays_in_the_recorder(app):
    message = dump_messages(app.ws.devices, [app.ws.devices["spx2000"].demo_sounds()[0].dump])[0]
    dialog = record(app, [message[:30] + message[31:]])
    app.press("Add to Library")
    assert "damaged" in dialog.problem.text()
    assert dialog.isVisible() and dialog.to_file.isEnabled()


def test_closing_an_empty_recorder_frees_the_ports(app):
    app.do("record")
    app.dialog().record.click()
    assert app.desk.jobs.shown()
    ended = []
    app.dialog().finished.connect(ended.append)
    app.press("Close")
    assert ended


def test_dangerous_messages_are_asked_about_again(app, tmp_path):
    firmware = bytes.fromhex("f0 00 20 29 01 40 7f 7e 00 f7")
    player(app, tmp_path / "os.syx", [firmware])
    app.press("Play")
    assert "firmware" in app.dialog().body.itemAt(0).widget().text()
    app.press("Cancel")
    assert not app.sent
    app.press("Play")
    app.press("Play Anyway")
    assert app.sent == [(PORT, firmware)]


def test_made_up_programs_play_only_to_a_simulator(app, tmp_path):
    messages = dump_messages(app.ws.devices, [app.ws.devices["spx2000"].demo_sounds()[0].dump])
    dialog = player(app, tmp_path / "demo.syx", messages)
    assert not dialog.play.isEnabled()
    assert "only to a simulator" in dialog.problem.text()
    app.qtbot.waitUntil(lambda: dialog.height() >= dialog.heightForWidth(dialog.width()))
    dialog.port.setCurrentText(instruments.named(app.ws, "SPX2000").output)
    assert dialog.play.isEnabled()


def test_playing_stops_and_says_how_far_it_got(app, tmp_path):
    dialog = player(app, tmp_path / "long.syx", ROLAND * 500)
    dialog.gap.setValue(1000)
    dialog.play.click()
    app.qtbot.waitUntil(lambda: dialog.bar.value() > 0)
    app.press("Stop")
    assert f"Cancelled. Played {len(app.sent)} of 1,500" in dialog.status.text()


def test_a_port_that_goes_is_not_replaced_by_another(app, tmp_path):
    dialog = player(app, tmp_path / "a.syx", ROLAND)
    app.backend.cables[PORT].faults.port_gone = True
    app.qtbot.waitUntil(lambda: not dialog.play.isEnabled())
    assert dialog.port.currentText() == ""
    app.backend.cables[PORT].faults.port_gone = False
    app.qtbot.waitUntil(lambda: dialog.port.currentText() == PORT)


def test_a_file_without_sysex_cannot_be_played(app, tmp_path):
    dialog = player(app, tmp_path / "letter.syx", [b"Dear Sir"])
    assert "letter.syx" in dialog.status.text()
    assert not dialog.play.isEnabled()


def test_the_monitor_listens_pauses_filters_saves_and_lets_go(app, tmp_path):
    window = watch(app)
    app.backend.emit(PORT, [NOTE])
    app.qtbot.waitUntil(lambda: shown(window) == [NOTE])
    model = window.table.model()
    cells = [model.index(0, column).data() for column in range(1, 6)]
    assert cells == ["In", PORT, "Note on: channel 1, note 60, velocity 64", "3", "90 3C 40"]
    app.press("Pause")
    app.backend.emit(PORT, ROLAND)
    app.qtbot.waitUntil(lambda: "1 of 4" in window.count.text())
    app.press("Pause")
    window.kind.setCurrentText("SysEx")
    app.qtbot.waitUntil(lambda: shown(window) == ROLAND)
    window.table.selectRow(1)
    assert [entry.message for entry in window.table.selected_entries()] == [ROLAND[1]]
    app.press("Save…")
    app.pick_file(tmp_path / "log.txt")
    app.session.files.bring_in([tmp_path / "log.txt"])
    app.settle()
    assert patches.get(app.ws, rereadable(app.ws)[0]).dump.data == b"".join(ROLAND)
    app.press("Clear")
    assert not shown(window)
    app.press("Close")
    app.qtbot.waitUntil(lambda: PORT not in app.desk.worker.call(lambda board: board.open_ports[0]).result())


def test_a_flood_is_bounded_and_spares_what_the_filter_shows(app, monkeypatch):
    monkeypatch.setattr(monitor, "MOST_ENTRIES", 200)
    window = watch(app)
    window.kind.setCurrentText("SysEx")
    app.backend.emit(PORT, ROLAND)
    app.qtbot.waitUntil(lambda: shown(window) == ROLAND)
    app.backend.emit(PORT, [NOTE] * 1000)
    app.qtbot.waitUntil(lambda: "3 of 1,003" in window.count.text())
    window.text.setText("roland")
    app.qtbot.waitUntil(lambda: shown(window) == ROLAND)
    window.text.clear()
    window.kind.setCurrentIndex(0)
    app.qtbot.waitUntil(lambda: shown(window) == [NOTE] * 200)
    QApplication.processEvents()
    bar = window.table.verticalScrollBar()
    app.qtbot.waitUntil(lambda: bar.value() == bar.maximum() > 0)


def test_a_check_is_shown_and_saved_with_its_trace(app, tmp_path):
    app.desk.instrument_id = instruments.named(app.ws, "A-Station").id
    app.do("check")
    assert app.dialog().summary.text() == "A-Station passed every check."
    app.press("Save with Trace…")
    app.pick_file(tmp_path / "report.txt")
    assert "passed every check" in (tmp_path / "report.txt").read_text()
    trace = [json.loads(line) for line in (tmp_path / "report.trace.jsonl").read_text().splitlines()]
    assert [bytes.fromhex(line["hex"]) for line in trace if line["dir"] == "out"] == [m for _, m in app.sent]


def test_with_no_midi_system_the_tools_say_so(start):
    app = start()
    for action_id in ("record", "play"):
        app.qtbot.waitUntil(lambda action_id=action_id: not app.desk.actions[action_id].isEnabled())
        assert "no MIDI system" in app.desk.actions[action_id].statusTip()
