import threading

import pytest
from PySide6.QtCore import QSettings, Qt
from PySide6.QtWidgets import QLabel, QPushButton

from librarian.services import banks, patches
from librarian.services.workspace import Workspace
from librarian.ui.actions import MENUS
from tests.support.bank_files import bank_file, programs


def texts(widget, kind=QLabel):
    return [child.text() for child in widget.findChildren(kind) if child.isVisibleTo(widget)]


def test_every_action_does_something_and_no_shortcut_is_taken_twice(app):
    assert app.desk.actions.unbound == set()
    actions = [app.desk.actions[spec.id] for specs in MENUS.values() for spec in specs if spec]
    keys = [key.toString() for action in actions for key in action.shortcuts()]
    assert len(keys) == len(set(keys))
    assert all(action.isEnabled() or action.statusTip() for action in actions)


def test_a_first_start_shows_the_ways_in_and_works_without_midi(start, ws, tmp_path):
    app = start()
    assert app.window.welcome.isVisible()
    assert [text.strip() for text in texts(app.window.welcome, QPushButton)] == [
        "Import Files…", "Add Instrument…", "Try the Demo",
    ]  # fmt: skip
    assert "There is no MIDI system." in texts(app.window.welcome)
    device = ws.devices["a-station"]
    app.do("import")
    app.pick_file(bank_file(tmp_path / "old.syx", device, "2", programs(device, 3)))
    assert (app.notice(), app.bank(0).info.name) == ("Import: 3 added, 0 already in the library.", "old")
    assert not app.window.welcome.isVisible()
    app.do("export_bank")
    app.pick_file(tmp_path / "again")
    assert (tmp_path / "again.syx").read_bytes() == (tmp_path / "old.syx").read_bytes()


def test_a_bad_file_is_reported_with_its_name_offset_and_cause(start, tmp_path):
    app = start()
    (tmp_path / "cut.syx").write_bytes(bytes.fromhex("F0 33 0F 04 01 00 01 02"))
    app.session.files.bring_in([tmp_path / "cut.syx"])
    app.settle()
    assert app.notice().startswith("Nothing was imported.")
    assert "cut.syx, byte 0" in app.notice()


def test_a_query_that_is_not_understood_gets_a_hint_and_keeps_the_list(app):
    basses = app.search("tag:bass")
    assert basses and all("Bass" in name or "Sub" in name for name in basses)
    assert app.search("tag:bass nonsuch<4") == basses
    assert "nonsuch" in app.window.hint.text()
    assert app.search("zzzz") == []
    assert not app.window.hint.isVisible()


def test_a_click_on_a_heading_sorts(app):
    app.window.table.horizontalHeader().setSortIndicator(4, Qt.SortOrder.DescendingOrder)
    app.settle()
    ratings = [patch.rating for patch in patches.get_many(app.ws, list(app.window.model.ids))]
    assert ratings == sorted(ratings, reverse=True) != sorted(ratings)


def test_a_selection_is_tagged_rated_annotated_and_trashed_with_undo(app, qtbot):
    count = len(app.search("amber device:a-station"))
    app.do("select_all")
    ids = app.desk.selection.patch_ids
    before = patches.get_many(app.ws, ids)
    app.do("add_tag")
    app.answer("Gig")
    qtbot.keyClicks(app.window.inspector.rating, "1")
    qtbot.keyClicks(app.window.inspector.notes, "Verse only")
    app.window.inspector.notes.left.emit()
    assert len(app.search("tag:gig rating=1 verse")) == count == len(ids) > 1
    app.do("delete")
    assert app.search("tag:gig") == []
    app.choose("Trash")
    assert len(app.window.model.ids) == count
    for _ in range(4):
        app.do("undo")
    assert patches.get_many(app.ws, ids) == before


def test_notes_typed_for_one_patch_never_land_on_the_next(app, qtbot):
    app.select(0, 0)
    qtbot.keyClicks(app.window.inspector.notes, "First")
    app.select(0, 1)
    assert [slot.patch.notes for slot in app.bank(0).slots[:2]] == ["First", ""]
    assert app.window.inspector.notes.toPlainText() == ""


def test_the_inspector_lists_versions_with_their_changes_and_restores_one(app):
    patch = app.bank(0).slots[0].patch
    schema = app.ws.devices[patch.device].schema("program")
    edited = patch.dump._replace(data=schema.edit(patch.dump.data, "filter_resonance", 126))
    app.desk.change("Edit", lambda: patches.save_version(app.ws, patch.id, edited))
    app.select(0, 0)
    app.settle()
    inspector = app.window.inspector
    assert f"{schema.values(patch.dump.data)['filter_resonance']} → 126" in texts(inspector.versions)
    assert "Spring tour" in texts(inspector.used_in)
    app.press("Restore", inspector.versions)
    assert [version.dump for version in patches.versions(app.ws, patch.id)] == [
        patch.dump,
        edited,
        patch.dump,
    ]


def test_used_in_leads_to_the_slot(app):
    slot = app.bank(0).slots[2]
    app.choose("Studio picks")
    app.desk.reveal.emit(slot.patch.id)
    app.settle()
    links = app.window.inspector.used_in.findChildren(QPushButton)
    next(link for link in links if link.accessibleName() == f"{slot.label} Spring tour").click()
    assert (app.bank(0).info.name, app.desk.selection.positions) == ("Spring tour", [2])


def test_notes_cannot_be_typed_while_they_could_not_be_saved(app):
    app.select(0, 0)
    notes, go_on = app.window.inspector.notes, threading.Event()
    app.desk.long_change("Import", lambda job: go_on.wait(), lambda _: None)
    locked = notes.isReadOnly()
    go_on.set()
    app.settle()
    assert (locked, notes.isReadOnly()) == (True, False)


def test_duplicates_are_reviewed_and_merged(app):
    original = app.bank(0).slots[0].patch
    app.desk.change("Copy", lambda: patches.create(app.ws, original.dump, "Its twin", "Test"))
    app.choose("Duplicates")
    assert sorted(app.search("")) == sorted([original.name, "Its twin"])
    app.do("duplicates")
    app.press("Tick All")
    app.press("Merge Ticked Groups")
    assert app.search("") == []
    app.choose("All patches")
    assert app.search("its twin") == [original.name]


@pytest.mark.parametrize("name", ["<b>x</b>", "R&B"])
def test_names_stay_text(app, name):
    app.select(0, 0)
    app.do("rename")
    app.answer(name)
    title, model = app.window.inspector.title, app.window.panes[0].model
    assert (title.text(), title.textFormat()) == (name, Qt.TextFormat.PlainText)
    assert name not in model.data(model.index(0), Qt.ItemDataRole.ToolTipRole)


def test_the_window_notices_what_another_program_changes(app, qtbot):
    other = Workspace.open(app.ws.database.path)
    banks.rename(other, app.desk.bank_ids[0], "From outside")
    other.close()
    qtbot.waitUntil(lambda: app.window.panes[0].model.bank.info.name == "From outside")


def test_a_saved_search_and_the_last_view_are_there_after_a_restart(start, backend, tmp_path):
    settings = QSettings(str(tmp_path / "window.ini"), QSettings.Format.IniFormat)
    app = start(backend, settings)
    found = app.search("tag:pad rating>=4")
    app.do("save_search")
    app.answer("Good pads")
    app.choose("Studio picks")
    app.window.table.horizontalHeader().setSortIndicator(0, Qt.SortOrder.DescendingOrder)
    app.window.close()
    again = start(backend, settings)
    assert again.entry("Good pads").current
    assert (again.bank(0).info.name, again.search("tag:pad rating>=4")) == ("Studio picks", found[::-1])


def test_a_tag_is_deleted_from_every_patch_in_one_step(app):
    app.do("edit_tags")
    dialog = app.dialog()
    name, count = dialog.tags.currentItem().text(), dialog.tags.count()
    app.press("Delete")
    assert (dialog.tags.count(), dialog.tags.findItems(name, Qt.MatchFlag.MatchExactly)) == (count - 1, [])
    app.press("Close")
    app.do("undo")
    app.search(f'tag:"{name}"')
    assert app.window.model.ids
