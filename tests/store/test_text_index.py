import pytest

from librarian.devices.dialogue import Cancelled
from librarian.services import importing, organise, patches
from librarian.store import text_index
from tests.benchmarks.collection import write_file
from tests.support.sounds import add, contents, names


def check_index(ws):
    with ws.database.change() as change:
        run = change.connection.exec_driver_sql
        # Raises unless the trigrams are exactly those of the listed texts.
        run("INSERT INTO patch_text (patch_text, rank) VALUES ('integrity-check', 1)")
        made = run("SELECT name FROM sqlite_master WHERE type = 'index' AND tbl_name = 'listing'").scalars()
        assert set(made) == {f"listing_by_{order}" for order in text_index.ORDERS}


@pytest.fixture
def large_file(tmp_path, monkeypatch):
    monkeypatch.setattr(text_index, "_BATCH", 20)
    monkeypatch.setattr(importing, "_CHUNK", 20)
    write_file(tmp_path / "many.syx", 120)
    return tmp_path / "many.syx"


@pytest.mark.parametrize(
    ("text", "folded"),
    [("Ångström", "angstrom"), ("STRAßE", "strasse"), ("Łódź™", "lodztm"), ("ЖЁЛЬ", "жель")],
)
def test_fold(text, folded):
    assert text_index.fold(text) == folded


def test_the_index_stays_whole_through_a_large_import_edits_and_undo(ws, large_file):
    add(ws, "Mine")
    before = contents(ws)
    with ws.database.recording() as journal:
        ids = importing.import_paths(ws, [large_file], progress=lambda *step: None).patch_ids
        patches.rename(ws, ids[5], "Renamed")
        organise.add_tag(ws, ids[::2], "Even")
    assert (len(names(ws, "many")), len(names(ws, "even")), names(ws, "renamed")) == (120, 60, ["Renamed"])
    check_index(ws)
    ws.database.revert(journal)
    assert contents(ws) == before
    check_index(ws)


def test_cancelling_while_the_indexes_are_rebuilt_changes_nothing(ws, large_file):
    add(ws, "Mine")
    before = contents(ws)

    def progress(text, done, total):
        if text.startswith("Indexing") and done == total:
            raise Cancelled

    with pytest.raises(Cancelled):
        importing.import_paths(ws, [large_file], progress=progress)
    assert contents(ws) == before
    check_index(ws)
