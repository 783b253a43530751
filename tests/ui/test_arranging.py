from pathlib import Path

import pytest
from PySide6.QtCore import QMimeData, Qt, QUrl
from PySide6.QtWidgets import QApplication

from librarian.services import banks
from librarian.services.reading import read_paths
from librarian.ui.controllers import arranging
from tests.support.bank_files import bank_file, programs

SHIFT = Qt.KeyboardModifier.ShiftModifier


@pytest.fixture
def pick_up(app, monkeypatch):
    """Starts a drag from a view, and gives back what it carries."""
    carried = []
    monkeypatch.setattr(arranging, "start_drag", lambda source, mime, text: carried.append(mime))

    def started(side=None, *positions):
        if side is not None:
            app.select(side, *positions)
        (app.window.table if side is None else app.window.panes[side].grid).startDrag(
            Qt.DropAction.CopyAction
        )
        return carried.pop()

    return started


def test_a_selection_dragged_between_banks_replaces_consecutive_slots_and_is_marked(app, pick_up):
    left, right = app.bank(0).patch_ids, app.bank(1).patch_ids
    assert app.drop(pick_up(0, 0, 2), 1, 4).startswith("Replace 0.05 to 0.06 · Shift inserts")
    assert app.bank(1).patch_ids[3:7] == [right[3], left[0], left[2], right[6]]
    assert app.bank(0).patch_ids == left
    assert app.window.panes[1].send.text().strip() == "Send 2"
    assert app.entry("Bank 0").detail == "2 to send"
    assert "not sent yet. The instrument holds" in app.window.panes[1].model.describe(4)
    app.do("undo")
    assert app.bank(1).patch_ids == right
    app.do("redo")
    assert len(app.bank(1).unsent) == 2


def test_within_a_bank_a_drag_swaps_and_with_shift_inserts(app, pick_up):
    a, b, c, d = app.bank(0).patch_ids[:4]
    assert app.drop(pick_up(0, 0), 0, 2).startswith("Swap with 0.03")
    assert app.bank(0).patch_ids[:4] == [c, b, a, d]
    assert app.drop(pick_up(0, 3), 0, 0, SHIFT) == "Insert at 0.01"
    assert app.bank(0).patch_ids[:4] == [d, c, b, a]


def test_the_move_key_empties_the_source_in_one_undo_step(app, pick_up):
    left, right = app.bank(0).patch_ids, app.bank(1).patch_ids
    assert app.drop(pick_up(0, 1), 1, 0, arranging._MOVE_KEY).startswith("Move to 0.01")
    assert (app.bank(0).patch_ids[1], app.bank(1).patch_ids[0]) == (None, left[1])
    app.do("undo")
    assert (app.bank(0).patch_ids, app.bank(1).patch_ids) == (left, right)


def test_a_drag_that_cannot_be_done_is_refused_while_hovering(app, pick_up):
    before = app.bank(1).patch_ids
    assert app.drop(pick_up(0, 0, 1), 1, 98).startswith("No room")
    assert app.drop(pick_up(0, 0), 1, 5, SHIFT).startswith("No room to insert")
    for query, reason in (("device:a-station", "Wrong device"), ("kind:kit", "Wrong kind")):
        app.search(query)
        app.window.table.selectRow(0)
        assert app.drop(pick_up(), 1, 0).startswith(reason)
    assert app.bank(1).patch_ids == before
    app.choose("Show all 18")
    app.session.panes.open(next(i.id for i in banks.all_banks(app.ws) if i.layout == "9"), 1)
    assert app.drop(pick_up(0, 0), 1, 0).startswith("Read-only")


def test_a_drag_carries_a_syx_file_for_the_desktop(app, pick_up):
    path = Path(pick_up(0, 0, 1).urls()[0].toLocalFile())
    (reading,) = read_paths([path], app.ws.devices)
    assert (path.name, [found.dump for found in reading.found]) == ("2 patches.syx", app.bank(0).dumps[:2])


def test_a_file_dropped_on_a_bank_is_imported_into_its_slots(app, tmp_path):
    nord = app.ws.devices["nord-lead-2x"]
    sounds = [dump._replace(data=b"\x01" + dump.data[1:]) for dump in programs(nord, 2)]
    mime = QMimeData()
    mime.setUrls([QUrl.fromLocalFile(bank_file(tmp_path / "new.syx", nord, "3", sounds))])
    assert app.drop(mime, 0, 30) == "Import, and fill from 0.31"
    assert app.bank(0).dumps[30:32] == sounds
    app.do("undo")
    assert (app.bank(0).dumps[30], app.search("new.syx")) == (None, [])


def test_cut_copy_and_paste_do_what_drags_do(app):
    a, b, c = app.bank(0).patch_ids[:3]
    app.select(0, 0)
    app.do("cut")
    app.select(0, 1)
    app.do("paste_insert")
    assert app.bank(0).patch_ids[:4] == [None, a, b, c]
    app.select(1, 9)
    app.do("paste")
    assert app.bank(1).patch_ids[9] == a
    app.do("delete")
    assert "A send leaves it alone" in app.window.panes[1].model.describe(9)
    app.do("discard")
    assert None not in app.bank(1).patch_ids


def test_banks_are_made_renamed_duplicated_and_deleted_with_undo(app):
    def names():
        return [info.name for info in banks.all_banks(app.ws) if info.instrument is None][2:]

    app.do("new_bank")
    app.answer("Gig", "Create")
    app.do("rename_bank")
    app.answer("Spring tour")
    assert "already" in app.dialog().problem.text()
    app.answer("<b>Friday</b>")
    app.do("duplicate_bank")
    assert names() == ["<b>Friday</b>", "<b>Friday</b> copy"]
    app.do("delete_bank")
    assert app.window.panes[0].model.bank is None
    for expected in (["<b>Friday</b>", "<b>Friday</b> copy"], ["<b>Friday</b>"], ["Gig"], []):
        app.do("undo")
        assert names() == expected


def test_a_bank_is_named_from_the_clipboard_then_sorted_and_closed_up(app):
    QApplication.clipboard().setText("Zz last\n\n00 first")
    app.select(0, 0)
    for action in ("paste_names", "sort_bank", "close_gaps"):
        app.do(action)
    names = [slot.patch and slot.patch.name for slot in app.bank(0).slots]
    assert (names[0], names[23], names[24]) == ("00 first", "Zz last", None)
