import threading

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QLineEdit

from librarian.devices.model import EDIT, Slot
from librarian.midi.simulated import port_name
from librarian.midi.worker import Listener
from librarian.services import find, instruments, patches, rigs
from librarian.ui.controllers.stage import Stage
from librarian.ui.dragging import Cargo
from librarian.ui.stage.dialogs import CaptureDialog, PedalDialog
from librarian.ui.stage.pedal import Binding
from librarian.ui.stage.playing import Playing
from librarian.ui.views.prompts import Dialog

BUFFER = Slot(EDIT, 0)
STATION, NORD = port_name("A-Station"), port_name("Nord Lead 2X")


@pytest.fixture
def building(desk):
    stage = Stage(desk)
    desk.actions["set_lists"].trigger()
    yield stage.building
    QApplication.clipboard().clear()


def songs(desk):
    return [rigs.get(desk.ws, id_) for id_ in rigs.songs(desk.ws, rigs.set_lists(desk.ws)[0].id)]


def settled(qtbot, desk, building):
    qtbot.waitUntil(lambda: not desk.jobs.running, timeout=20_000)
    return {name: outcome.state for name, outcome in building.recalling.outcomes.items()}


def station(backend):
    return backend.cables[STATION].simulators[0]


def answer(qtbot, window, text):
    line = next(d for d in window.findChildren(Dialog) if d.isVisible()).findChild(QLineEdit)
    line.setText(text)
    qtbot.keyClick(line, Qt.Key.Key_Return)


def copy(desk, *queries):
    ids = [find.page(desk.ws, find.Search(query))[0] for query in queries]
    QApplication.clipboard().setMimeData(Cargo(str(desk.ws.database.path), ids).as_mime())
    return ids


def test_a_rig_is_pasted_together_ordered_and_all_of_it_undone(qtbot, desk, building):
    window, before = building.window, (rigs.names(desk.ws), songs(desk))
    window.does["new_rig"].trigger()
    answer(qtbot, window, "Encore")
    ids = copy(desk, "device:a-station", "kind:performance")
    window.does["paste"].trigger()
    copy(desk, "device:mpx-1")
    qtbot.keyClick(window.slots.places[0], Qt.Key.Key_V, Qt.KeyboardModifier.ControlModifier)
    assert window.slots.words.text().startswith("Wrong device")
    for name in ("add_song", "up", "up", "down"):
        window.does[name].trigger()
    assert window.songs.texts()[3] == "4   Encore"
    assert {n: p.id for n, p in songs(desk)[3].parts.items()} == {"A-Station": ids[0], "Nord Lead 2X": ids[1]}
    qtbot.keyClick(window.slots.places[0], Qt.Key.Key_Delete)
    window.does["rename_rig"].trigger()
    answer(qtbot, window, "<b>Last</b>")
    assert (songs(desk)[3].name, list(songs(desk)[3].parts)) == ("<b>Last</b>", ["A-Station"])
    for name in ("remove_song", "delete_rig", "delete_set_list"):
        window.does[name].trigger()
    assert (window.songs.texts(), window.rigs.count(), window.does["play"].isEnabled()) == ([], 5, False)
    desk.undo.setIndex(0)
    desk.refresh()
    assert (rigs.names(desk.ws), songs(desk)) == before
    assert window.songs.count() == 4


def test_capture_leaves_out_and_names_a_silent_instrument(qtbot, desk, backend, building):
    playing = desk.ws.devices["a-station"].blank("program")
    station(backend).poke(BUFFER, playing)
    backend.cables[NORD].faults.pulled = True
    desk.actions["capture_rig"].trigger()
    dialog = building.window.findChild(CaptureDialog)
    for instrument, tick, _ in dialog.choices:
        tick.setChecked(instrument.output in (STATION, NORD))
    dialog.name.setText("Jam")
    dialog.ok.click()
    settled(qtbot, desk, building)
    rig = rigs.get(desk.ws, max(rigs.names(desk.ws)))
    assert {name: patch.dump.data for name, patch in rig.parts.items()} == {"A-Station": playing.data}
    assert building.window.rig_name.text() == "Jam"
    assert "Nord Lead 2X did not answer" in building.window.problem.text()
    desk.undo.undo()
    assert "Jam" not in rigs.names(desk.ws).values()


def test_recall_first_saves_an_unsaved_sound(qtbot, desk, backend, building):
    unsaved = songs(desk)[0].parts["A-Station"].dump
    unsaved = unsaved._replace(
        data=desk.ws.devices["a-station"].schema("program").edit(unsaved.data, "amp_attack", 99)
    )
    station(backend).poke(BUFFER, unsaved)
    building.window.does["recall"].trigger()
    assert set(settled(qtbot, desk, building).values()) == {"ready"}
    assert station(backend).peek(BUFFER) == songs(desk)[0].parts["A-Station"].dump.data
    assert patches.get(desk.ws, find.page(desk.ws, find.Search('"edit buffer"'))[0]).dump.data == unsaved.data
    assert "now in the library" in desk.heard[0]


def test_a_fast_run_of_steps_sends_only_the_last_rig(qtbot, desk, backend, building):
    building.window.does["play"].trigger()
    settled(qtbot, desk, building)
    sent, release, spy = [], threading.Event(), Listener()
    spy.traffic = lambda event: None if event.incoming else sent.append(event.message)
    desk.worker.add_listener(spy)
    desk.worker.call(lambda board: release.wait())
    for key in (Qt.Key.Key_Right, Qt.Key.Key_Space, Qt.Key.Key_PageDown, Qt.Key.Key_Down):
        qtbot.keyClick(building.playing.view, key)
    release.set()
    assert set(settled(qtbot, desk, building).values()) == {"ready"}
    sounds = [rig.parts["A-Station"].dump.data for rig in songs(desk)]
    assert [any(data in message for message in sent) for data in sounds] == [False, False, False, True]
    scene = building.playing.view.board.scene
    assert (scene.place, scene.following) == ("Friday · song 4 of 4", "End of the set")


def test_the_stage_names_what_is_silent_or_gone_and_serves_the_rest(qtbot, desk, backend, building):
    backend.cables[NORD].faults.pulled = True
    instruments.remove(desk.ws, instruments.named(desk.ws, "MPX 1").id)
    backend.cables[port_name("SPX2000")].faults.port_gone = True
    qtbot.waitUntil(lambda: not desk.online(instruments.named(desk.ws, "SPX2000")))
    desk.refresh()
    building.window.does["play"].trigger()
    assert settled(qtbot, desk, building) == {
        "Nord Lead 2X": "failed",
        "A-Station": "ready",
        "SPX2000": "offline",
    }
    board = building.playing.view.board
    board.grab()
    assert "Nord Lead 2X did not answer" in board.accessibleDescription()
    assert "SPX2000 is offline" in board.accessibleDescription()
    assert board.scene.following.endswith("(offline: MPX 1)")
    backend.cables[NORD].faults.pulled = False
    qtbot.keyClick(building.playing.view, Qt.Key.Key_R)
    assert settled(qtbot, desk, building)["Nord Lead 2X"] == "ready"


def test_program_changes_step_the_open_stage(qtbot, desk, backend, building):
    playing = building.playing
    building.window.does["play"].trigger()
    qtbot.keyClick(playing.view, Qt.Key.Key_P)
    dialog = playing.view.findChild(PedalDialog)
    dialog.port.setCurrentText(STATION)
    dialog.ok.click()
    settled(qtbot, desk, building)
    backend.emit(STATION, [b"\xcf\x02"])
    qtbot.waitUntil(lambda: playing.position == 2)
    playing.follow(Binding(STATION, stepping=True))
    backend.emit(STATION, [b"\xcf\x00"])
    qtbot.waitUntil(lambda: playing.position == 1)
    settled(qtbot, desk, building)
    assert station(backend).peek(BUFFER) == songs(desk)[1].parts["A-Station"].dump.data


def test_the_pedal_is_remembered_and_missed(desk, building):
    binding = Binding("Pedal, left 20:0", 5, True, 9, 10)
    building.window.does["play"].trigger()
    building.playing.follow(binding)
    assert "Pedal, left 20:0 is not there" in building.playing.view.words.text()
    assert Playing(desk, building.recalling).pedal.binding == binding


def test_the_echo_of_a_program_change_that_a_recall_sends_does_not_step(qtbot, desk, backend, building):
    playing, kit = building.playing, find.page(desk.ws, find.Search("kind:kit"))[0]
    # A kit is loaded only after a program change has selected one.
    rigs.set_parts(desk.ws, songs(desk)[0].id, {"Nord Lead 2X": kit})
    backend.cables[NORD].faults.echo = True
    playing.follow(Binding(NORD, stepping=True, next=100))
    building.window.does["play"].trigger()
    assert settled(qtbot, desk, building)["Nord Lead 2X"] == "ready"
    assert (playing.position, playing.view.words.text()[:23]) == (0, "Program 100 was ignored")
