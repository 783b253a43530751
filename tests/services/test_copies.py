import os
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from librarian.cli.program import run
from librarian.services import copies, find, patches
from librarian.store import database, files
from librarian.store.database import Database
from librarian.store.faults import StoreError
from tests.store.future import format_2
from tests.store.stock import RAW, check_whole, damage_table, opened, rows, sounds, stock, write_bank

DAY = 24 * 3600


@pytest.fixture
def path(tmp_path):
    with opened(tmp_path / "library.sqlite") as ws:
        stock(ws)
        copies.copy_if_due(ws)
    return ws.database.path


@pytest.fixture
def later(monkeypatch):
    def wait(days, written=None):
        now = time.time() + days * DAY
        monkeypatch.setattr(time, "time", lambda: now)
        if written:
            os.utime(written, (now, now))

    return wait


def kept(path):
    return {each.name: each.read_bytes() for each in files.copies_folder(path).iterdir()}


def test_a_copy_is_due_after_a_day_if_the_library_has_changed(path, later):
    [first] = copies.list_copies(path)
    assert (first.patches, first.size, rows(first.path)) == (5, path.stat().st_size, rows(path))
    with opened(path) as ws:
        os.utime(path, (first.made - 1, first.made - 1))
        later(2)
        assert copies.copy_if_due(ws) is None
        later(-1.5, written=path)
        assert copies.copy_if_due(ws) is None
        later(1)
        patches.create(ws, RAW, "Only in the log so far", "Test")
        with ThreadPoolExecutor() as pool:
            assert pool.submit(copies.copy_if_due, ws).result().patches == 6


def test_an_empty_library_is_not_copied(ws):
    assert (copies.copy_if_due(ws), copies.list_copies(ws.database.path)) == (None, [])


def test_rotation_keeps_recent_days_and_some_months(path, later):
    (mine := files.copies_folder(path) / "mine.sqlite").write_bytes(b"not ours to delete")
    with opened(path) as ws:
        for _ in range(40):
            later(3, written=path)
            assert copies.copy_if_due(ws)
    ages = [round((time.time() - copy.made) / DAY) for copy in copies.list_copies(path)]
    assert ages[:5] == [0, 3, 6, 9, 12] and ages[-1] >= 85 and len(ages) <= 13
    assert mine.exists()


def test_no_opening_alters_a_copy(path):
    before, [copy] = kept(path), copies.list_copies(path)
    Database(path).close()
    with pytest.raises(StoreError, match="is an automatic copy"):
        Database(copy.path)
    copies.go_back_closed(path, copy)
    assert kept(path) == before


def test_a_damaged_library_pushes_no_good_copy_out(path, later):
    before = kept(path)
    damage_table(path, "backup_slots")
    later(2, written=path)
    with opened(path) as ws, pytest.raises(StoreError, match="is damaged"):
        copies.copy_if_due(ws)
    assert kept(path) == before


def test_going_back_and_forth_while_another_program_has_it_open(path):
    [copy], then = copies.list_copies(path), rows(path)
    with opened(path) as ws, opened(path) as other:
        newest = patches.create(other, sounds()[30], "Later", "Test")
        now, revision = rows(path), other.database.revision()
        copies.go_back(ws, copy)
        assert rows(path) == then
        assert other.database.revision() != revision
        assert find.count(other, find.Search("Later")) == 0
        assert patches.create(other, RAW, "No id is used twice", "Test") > newest
        copies.go_back(ws, copies.list_copies(path)[0])
        assert rows(path) == now
    check_whole(path)


def test_nothing_can_be_written_between_keeping_the_present_and_going_back(path, monkeypatch):
    monkeypatch.setattr(database, "_BUSY_SECONDS", 0.01)
    [copy] = copies.list_copies(path)
    with opened(path) as ws, opened(path) as other:
        with other.database.change(), pytest.raises(StoreError, match="being changed"):
            copies.go_back(ws, copy)
        monkeypatch.setattr(copies, "_add", lambda _: patches.rename(other, 1, "Would be lost"))
        with pytest.raises(StoreError, match="being changed"):
            copies.go_back(ws, copy)


@pytest.mark.parametrize("table", ["patches", "sqlite_sequence"])
def test_going_back_from_deep_damage(path, table):
    then = rows(path)
    damage_table(path, table)
    with opened(path) as ws:
        with pytest.raises(StoreError, match="is damaged"):
            patches.rename(ws, 1, "Refused")
        copies.go_back(ws, copies.list_copies(path)[0])
        assert rows(path) == then
        patches.rename(ws, 1, "Works again")
    assert len(list(path.parent.glob("*.damaged-*"))) == 1


def test_going_back_from_a_file_that_does_not_open(path):
    then = rows(path)
    path.write_bytes(b"junk" * 999)
    files.beside(path, "-wal").write_bytes(b"old log")
    damaged = copies.go_back_closed(path, copies.list_copies(path)[0])
    assert (damaged.read_bytes(), files.beside(damaged, "-wal").read_bytes()) == (b"junk" * 999, b"old log")
    assert rows(path) == then


@pytest.mark.parametrize(
    "harm", [lambda p: damage_table(p, "slots"), os.unlink, lambda p: p.write_bytes(b"")]
)
def test_a_bad_copy_is_refused(path, harm):
    [copy], before = copies.list_copies(path), path.read_bytes()
    harm(copy.path)
    with opened(path) as ws, pytest.raises(StoreError, match="Choose another"):
        copies.go_back(ws, copy)
    assert path.read_bytes() == before


def test_a_copy_of_an_older_format_is_upgraded_on_the_way(path, tmp_path):
    [copy] = copies.list_copies(path)
    before = copy.path.read_bytes()
    with format_2(tmp_path / "steps"), opened(path) as ws:
        copies.go_back(ws, copy)
    assert (rows(path)["patches"][0][-1], copy.path.read_bytes()) == ("calm Grüße <b>", before)


def test_commands_that_change_the_library_copy_it_and_can_go_back(tmp_path, capsys):
    path = tmp_path / "library.sqlite"
    with opened(path) as ws:
        stock(ws)

    def command(*words):
        return run(["--library", str(path), *map(str, words)]), "".join(capsys.readouterr())

    assert (command("list")[0], command("copies")) == (0, (0, "0 copies.\n"))
    command("import", write_bank(tmp_path / "More.syx", sounds()[8:9]))
    then = rows(path)
    path.write_bytes(b"junk")
    assert "is damaged" in command("list")[1]
    assert command("copies", "--go-back", 2)[0] == 1
    assert "with 6 patches" in command("copies", "--go-back", 1)[1]
    assert rows(path) == then
