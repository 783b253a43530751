"""The program around the window: settings, copies, libraries that will not open, and second starts."""

import os
import sqlite3
import stat
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from PySide6.QtCore import QDir, QEvent
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QApplication, QFileDialog, QLineEdit

from librarian.devices.model import Dump
from librarian.midi.backend import NoMidiSystem
from librarian.services import about, copies, patches, places
from librarian.services.demo import stock_demo
from librarian.services.places import Preferences
from librarian.services.reread import rereadable
from librarian.services.workspace import Workspace
from librarian.ui import app as app_module
from librarian.ui import theme
from librarian.ui.app import Launch, Program
from librarian.ui.controllers import housekeeping
from tests.support.system import running
from tests.ui.driving import Driver

SAMPLES = Path(__file__).parents[1] / "devices" / "adaptations" / "samples"
TOY = b"\xf0\x7d\x07\x05\x00\x01Bass\x01\x02\x03\x04\xf7"
PATIENCE = 60_000


@pytest.fixture
def program(qapp, monkeypatch):
    def no_midi(api):
        made.apis.append(api)
        raise NoMidiSystem("There is no MIDI system.")

    monkeypatch.setattr(app_module, "SystemBackend", no_midi)
    made = Program(qapp)
    made.apis = []
    yield made
    if made.rescue:
        made.rescue.close()
    made.close()
    made.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    theme.apply_theme(qapp, "dark")


@pytest.fixture
def library():
    """The default library, with one raw patch and an automatic copy."""
    with closing(Workspace.open(places.default_library())) as ws:
        patches.create(ws, Dump("generic", "raw", TOY), "Kept", "Test")
        copies.copy_if_due(ws)
    return places.default_library()


@pytest.fixture
def app(qtbot, program, library):
    assert program.start(Launch(library, "alsa"))
    return Driver(qtbot, program.sessions[0])


def names(ws):
    return [patch.name for patch in patches.get_many(ws, rereadable(ws))]


def reload(app, program):
    app.dialog().reload.click()
    app.qtbot.waitUntil(lambda: program.sessions not in ([app.session], []), timeout=PATIENCE)
    return Driver(app.qtbot, program.sessions[0])


def test_the_theme_changes_at_once_and_is_kept(app, program):
    app.do("settings")
    for text, colours in (("Dark", theme.DARK), ("Light", theme.LIGHT)):
        app.dialog().theme.setCurrentText(text)
        assert (theme.colours(), program.settings.value("theme")) == (colours, text.lower())


def test_a_chosen_midi_system_is_used_after_a_reload(app, program):
    app.do("settings")
    box = app.dialog().midi
    box.setCurrentIndex(box.count() - 1)
    chosen = box.currentData()
    reload(app, program)
    assert program.apis == ["alsa", chosen] == ["alsa", Preferences.load().midi_api]


def test_adaptations_need_consent_and_then_read_raw_patches(app, program, monkeypatch):
    steps = []
    monkeypatch.setattr("librarian.ui.jobs.Job.progress", lambda job, step: steps.append(step.text))
    places.plugin_folder().mkdir()
    (places.plugin_folder() / "bad.py").write_text("raise ValueError('oops')")
    app.do("settings")
    app.dialog().add_folder(SAMPLES)
    app.press("Cancel")
    assert Preferences.load() == Preferences()
    app.dialog().add_folder(SAMPLES)
    app.press("Run This Code")
    app = reload(app, program)
    app.qtbot.waitUntil(lambda: "1 raw patch" in app.notice())
    app.press("Read Again", app.window.notices)
    assert "Reading raw patches" in steps
    assert not names(app.ws)
    assert app.search("device:kk-toy-deaf") == ["Kept"]
    app.do("settings")
    assert "oops" in app.dialog().problems.toPlainText()
    app.press("Remove")
    assert Preferences.load() == Preferences()


def test_about_lists_what_is_needed_and_not_what_tests_need(app):
    found = {component.name.lower(): component for component in about.components()}
    assert "LGPL" in found["pyside6_essentials"].licence
    assert "Apache" in found["icons: material design icons font"].licence
    assert "mako" in found and "pytest" not in found
    app.do("about")
    table = app.dialog().table
    table.setCurrentIndex(table.model().index(list(found).index("mido"), 0))
    assert "Permission is hereby granted" in app.dialog().text.toPlainText()


def test_the_log_needs_no_desktop(app, monkeypatch):
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: False)
    places.log_file().write_bytes(b"old\n" * 100_000 + b"\xff the last line")
    app.do("log")
    text = app.dialog().text.toPlainText()
    assert text.startswith("Earlier lines") and text.endswith("the last line")
    app.press("Open Folder")
    assert "No file manager" in app.dialog().problem.text()
    assert QApplication.clipboard().text() == str(places.home())


def test_going_back_clears_undo_and_can_itself_be_taken_back(app):
    app.desk.change("Rename", lambda: patches.rename(app.ws, rereadable(app.ws)[0], "Later"))
    for expected in ("Kept", "Later"):
        app.do("copies")
        app.press("Go Back")
        assert names(app.ws) == app.search("") == [expected]
        assert not app.desk.undo.count()


def test_a_copy_is_made_after_the_start_but_not_of_the_demo(qtbot, program, monkeypatch):
    monkeypatch.setattr(housekeeping, "_FIRST_COPY_MS", 0)
    with closing(Workspace.open(places.default_library())) as ws:
        stock_demo(ws)
    demo = Driver(qtbot, program.open_demo())
    program.start(Launch(places.default_library()))
    qtbot.waitUntil(lambda: bool(copies.list_copies(places.default_library())), timeout=PATIENCE)
    demo.settle()
    assert not copies.list_copies(demo.ws.database.path)
    assert not demo.desk.actions["copies"].isEnabled()


def spoil(library, how):
    data = library.read_bytes()
    if how == "head":
        library.write_bytes(b"junk" * 100 + data[400:])
        return
    with closing(sqlite3.connect(library)) as connection:
        if how != "table":
            connection.execute(how)
            return
        size = connection.execute("PRAGMA page_size").fetchone()[0]
        roots = connection.execute(
            "SELECT rootpage FROM sqlite_master WHERE tbl_name LIKE 'bank%'"
        ).fetchall()
    with library.open("r+b") as file:
        for (root,) in filter(all, roots):
            file.seek((root - 1) * size)
            file.write(b"\xff" * size)


@pytest.mark.parametrize(
    ("how", "cause"),
    [
        ("head", "damaged"),
        ("table", "damaged"),
        ("PRAGMA user_version = 99", "format 99"),
        ("PRAGMA application_id = 7", "another program"),
    ],
)
def test_a_library_that_will_not_open_has_a_way_back(qtbot, program, library, how, cause):
    spoil(library, how)
    spoilt = library.read_bytes()
    program.start(Launch(library))
    assert cause in program.rescue.body.itemAt(1).widget().text()
    assert library.read_bytes() == spoilt
    program.rescue.go.click()
    app = Driver(qtbot, program.sessions[0])
    assert names(app.ws) == ["Kept"]
    (kept,) = library.parent.glob("*.damaged-*Z")
    assert kept.read_bytes() == spoilt
    assert kept.name in app.notice()


def test_a_read_only_library_leads_to_another_with_the_files(qtbot, program, library, monkeypatch, tmp_path):
    # Permissions mean nothing to root, who runs the tests in a container.
    monkeypatch.setattr(
        os, "access", lambda path, mode, access=os.access: path != library and access(path, mode)
    )
    (tmp_path / "a.syx").write_bytes(TOY)
    program.start(Launch(library), [tmp_path / "a.syx"])
    assert "read-only" in program.rescue.body.itemAt(1).widget().text()
    program.rescue.buttons.itemAt(1).widget().click()
    chooser = program.rescue.findChild(QFileDialog)
    chooser.findChild(QLineEdit, "fileNameEdit").setText(str(tmp_path / "new.sqlite"))
    chooser.accept()
    ws = program.sessions[0].desk.ws
    assert ws.database.path == tmp_path / "new.sqlite"
    qtbot.waitUntil(lambda: len(names(ws)) == 1)


def test_a_second_start_hands_its_files_over(app, tmp_path):
    (tmp_path / "zwölf.syx").write_bytes(b"\xf0\x41\x01\x02\xf7")
    with running([sys.executable, "-m", "librarian", "zwölf.syx"], cwd=tmp_path) as second:
        app.qtbot.waitUntil(lambda: second.poll() is not None, timeout=PATIENCE)
    assert second.returncode == 0
    app.qtbot.waitUntil(lambda: names(app.ws) == ["Kept", "Roland zwölf"])
    if sys.platform != "win32":
        (address,) = (path for path in places.cache_folder().glob("window-*") if not path.suffix)
        assert not stat.S_IMODE(Path(QDir.tempPath(), address.read_text()).stat().st_mode) & 0o077


SCRIPT = """
import sys
from PySide6.QtCore import QTimer
from PySide6.QtGui import QFileOpenEvent
from librarian.ui import app

program = app.Program(app.make_application())
app.start_log()
session = program.open_demo()
desk = session.desk
desk.notice.connect(lambda text, *_: print(text, flush=True))
desk.notice.connect(lambda text, *_: text.startswith("Import") and desk.jobs.later(session.window.close))
QTimer.singleShot(0, lambda: 1 / 0)
QTimer.singleShot(1, lambda: qApp.sendEvent(qApp, QFileOpenEvent(sys.argv[1])))
sys.exit(program.exec())
"""


def test_after_an_unexpected_error_the_program_still_takes_a_file_from_the_system(tmp_path):
    (tmp_path / "a.syx").write_bytes(TOY)
    command = [sys.executable, "-c", SCRIPT, tmp_path / "a.syx"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    fault, imported = done.stdout.splitlines()
    assert "ZeroDivisionError" in fault and "1 added" in imported
    assert "Traceback" in places.log_file().read_text()


@pytest.mark.skipif(sys.platform != "linux", reason="only there can a display be missing")
def test_no_display_is_one_sentence(tmp_path):
    absent = ("DISPLAY", "WAYLAND_DISPLAY", "XDG_SESSION_TYPE", "QT_QPA_PLATFORM")
    env = {key: value for key, value in os.environ.items() if key not in absent}
    env["XDG_RUNTIME_DIR"] = str(tmp_path)
    done = subprocess.run([sys.executable, "-m", "librarian"], env=env, capture_output=True, timeout=120)
    assert done.returncode == 1
    assert done.stderr.startswith(b"There is no display") and done.stderr.count(b"\n") == 1
