import os
import random
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import textwrap
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest
from sqlalchemy import event

from librarian.errors import LibrarianError
from librarian.services import backups, exporting, find, patches
from librarian.services.importing import import_paths
from librarian.store import database
from librarian.store.database import Database
from librarian.store.faults import StoreError
from tests.store.stock import RAW, check_whole, damage_table, opened, rows

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX users, limits and signals")
ROOT = Path(__file__).parents[2]
_CHILD = """
import os, sys
from pathlib import Path
from librarian.errors import LibrarianError
from librarian.services import copies, exporting, patches
from tests.store.stock import RAW, opened
path = Path(sys.argv[1])
def attempt(work, *arguments):
    try:
        work(*arguments)
        print("no error")
    except LibrarianError as error:
        print(error)
"""


def start(code, path):
    command = [sys.executable, "-c", _CHILD + textwrap.dedent(code), str(path)]
    return subprocess.Popen(command, cwd=ROOT, text=True, stdin=subprocess.PIPE, stdout=subprocess.PIPE)


def output(child):
    lines = child.communicate(timeout=120)[0].splitlines()
    assert child.returncode == 0
    return lines


def on_disk(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def refused(path, words):
    before = on_disk(path.parent)
    with pytest.raises(StoreError, match=words):
        Database(path)
    assert on_disk(path.parent) == before


def execute(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"Dear diary\n" * 99,
        lambda data: b"x",
        lambda data: data[: len(data) // 2],
        lambda data: bytes(100) + data[100:],
        lambda data: data[:100] + b"\xa5" * 4000 + data[4100:],
    ],
)
def test_a_damaged_file(library, damage):
    library.write_bytes(damage(library.read_bytes()))
    refused(library, "is damaged.*left as it is.*automatic copy")


def test_an_emptied_file_is_not_taken_for_a_new_library(library):
    library.write_bytes(b"")
    library.with_name("library.sqlite.copies").mkdir()
    refused(library, "is damaged")


def test_damage_deep_in_the_file_stops_changes_and_spares_the_rest(library):
    damage_table(library, "backup_slots")
    before = on_disk(library.parent)
    with opened(library) as ws:
        with pytest.raises(StoreError, match="is damaged"):
            patches.rename(ws, 1, "Far from the damage")
        with pytest.raises(StoreError, match="is damaged"):
            backups.get(ws, 1)
        assert patches.get(ws, 1).name == "Grüße <b>"
    assert on_disk(library.parent) == before


def test_a_large_file_takes_no_change_once_damage_has_shown(library, monkeypatch):
    monkeypatch.setattr(database, "_CHECKED_BYTES", 0)
    damage_table(library, "backup_slots")
    with opened(library) as ws:
        patches.rename(ws, 1, "Unnoticed")
        for work in (lambda: backups.get(ws, 1), lambda: patches.rename(ws, 1, "Noticed")):
            with pytest.raises(StoreError, match="is damaged"):
                work()


def test_any_wiped_page_gives_a_message_or_does_no_harm(library):
    data, messages = library.read_bytes(), 0
    for start_ in random.Random(1).sample(range(0, len(data), 16384), 20):
        library.write_bytes(data[:start_] + bytes(16384) + data[start_ + 16384 :])
        try:
            with opened(library) as ws:
                exporting.export_library(ws, library.with_suffix(".plib"))
                patches.rename(ws, 1, "New")
            check_whole(library)
        except StoreError as error:
            assert "is damaged" in str(error)
            messages += 1
    assert messages > 10


def test_a_newer_format(library):
    execute(library, "PRAGMA user_version = 99")
    refused(library, "format 99.*Update")


@pytest.mark.parametrize("mode", ["delete", "wal"])
def test_another_programs_database(tmp_path, mode):
    execute(tmp_path / "notes.db", f"PRAGMA journal_mode = {mode}; CREATE TABLE patches (x)")
    refused(tmp_path / "notes.db", "another program's database")


def test_another_programs_log_is_not_played_in(tmp_path):
    with closing(sqlite3.connect(tmp_path / "live.db")) as connection:
        connection.executescript("PRAGMA journal_mode = wal; CREATE TABLE notes (x)")
        for ending in ("", "-wal"):
            shutil.copyfile(tmp_path / f"live.db{ending}", tmp_path / f"crashed.db{ending}")
    before = on_disk(tmp_path)
    with pytest.raises(StoreError, match="another program's"):
        Database(tmp_path / "crashed.db")
    assert before.items() <= on_disk(tmp_path).items()


def test_paths_that_are_no_file(library):
    refused(library.parent / ".." / library.parent.name, "is a folder")
    with pytest.raises(StoreError, match="cannot be opened"):
        Database(library / "inside.sqlite")


def test_odd_characters_in_the_path(tmp_path):
    path = tmp_path / "Töne #1 100%" / "a&b.sqlite"
    Database(path).close()
    execute(path, "PRAGMA user_version = 99")
    refused(path, "format 99")


@posix
def test_a_read_only_folder_and_file(library):
    with tempfile.TemporaryDirectory() as name:
        top = Path(name)
        top.chmod(0o755)
        for folder, folder_mode, file_mode in (("folder", 0o555, 0o666), ("file", 0o777, 0o444)):
            (top / folder).mkdir()
            Path(shutil.copy(library, top / folder)).chmod(file_mode)
            (top / folder).chmod(folder_mode)
        code = """
            opened(path / "warm.sqlite").thing.close()
            if os.getuid() == 0:  # Root may write anywhere.
                os.setuid(65534)
            for name in ("folder/library.sqlite", "folder/new.sqlite", "file/library.sqlite", "folder/a/b"):
                attempt(opened, path / name)
        """
        lines = output(start(code, top))
        assert ["cannot be written" in line for line in lines[:3]] == [True] * 3
        assert "Permission denied" in lines[3]
        assert on_disk(top / "folder") == on_disk(top / "file") == {library.name: library.read_bytes()}


def test_a_full_disk_as_sqlite_reports_it(library):
    before = rows(library)
    with opened(library) as ws:

        def fill(connection, *_):
            connection.execute("PRAGMA max_page_count = 1")

        event.listen(ws.database._engine, "checkout", fill)
        with pytest.raises(StoreError, match=r"disk is full\. Free some space"):
            patches.create(ws, RAW._replace(data=bytes(10**6)), "Large", "Test")
    assert rows(library) == before


@posix
def test_writes_that_the_system_cuts_short(library):
    before, old = rows(library), library.with_name("old.plib")
    old.write_bytes(b"old")
    code = """
        import resource
        with opened(path) as ws:
            limits = resource.getrlimit(resource.RLIMIT_FSIZE)
            resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
            attempt(patches.rename, ws, 1, "Lost")
            attempt(copies.copy_if_due, ws)
            attempt(exporting.export_library, ws, path.with_name("old.plib"))
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
            with ws.database.recording() as journal:
                attempt(patches.rename, ws, 1, "There is room again")
            ws.database.revert(journal)
    """
    change, copy, export, again = output(start(code, library))
    assert "is not full" in change and "is not full" in copy and "Could not write" in export
    assert (again, rows(library), old.read_bytes()) == ("no error", before, b"old")
    assert sorted(path.name for path in library.parent.rglob("*") if path.is_file()) == [
        library.name,
        old.name,
    ]


def test_two_processes_make_and_fill_one_library(tmp_path):
    path = tmp_path / "shared.sqlite"
    code = """
        print(flush=True)
        input()
        with opened(path) as ws:
            for number in range(25):
                patches.create(ws, RAW, "Child", "Test")
    """
    child = start(code, path)
    child.stdout.readline()
    print(file=child.stdin, flush=True)
    with opened(path) as ws:
        for _ in range(25):
            patches.create(ws, RAW, "Parent", "Test")
        output(child)
        assert [find.count(ws, find.Search(name)) for name in ("Child", "Parent")] == [25, 25]
    check_whole(path)


def test_many_threads_make_one_library(tmp_path):
    with ThreadPoolExecutor(6) as pool:
        for number in range(3):
            for made in list(pool.map(Database, [tmp_path / f"{number}.sqlite"] * 6)):
                made.close()
            check_whole(tmp_path / f"{number}.sqlite")


def test_one_program_notices_another_and_reads_while_it_writes(library, monkeypatch):
    monkeypatch.setattr(database, "_BUSY_SECONDS", 0.01)
    with opened(library) as window, opened(library) as command:
        revision = window.database.revision()
        with command.database.change():
            patches.rename(command, 1, "New")
            assert (patches.get(window, 1).name, window.database.revision()) == ("Grüße <b>", revision)
            with pytest.raises(StoreError, match="being changed by another program"):
                patches.rename(window, 2, "Waits")
        assert window.database.revision() != revision
        assert patches.get(window, 1).name == "New"


def test_importing_the_folder_of_an_open_library_leaves_its_files_alone(library):
    with opened(library) as ws:
        report = import_paths(ws, [library.parent])
    assert report.added == 0
    assert sum("database that is in use" in problem.text for problem in report.problems) == 2


@pytest.mark.parametrize("suffix", [".syx", ".mid", ".txt", ".csv", ".html", ".json", ".plib"])
def test_a_failed_export_leaves_the_old_file(library, monkeypatch, suffix):
    def full(_):
        raise OSError(28, "No space left on device")

    old = library.with_suffix(suffix)
    old.write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", full)
    with opened(library) as ws, pytest.raises(LibrarianError, match="No space left"):
        exporting.export_patches(ws, old, [1, 2])
    assert {name: data for name, data in on_disk(library.parent).items() if name != library.name} == {
        old.name: b"old"
    }


@posix
def test_a_few_kills():
    command = [sys.executable, "-m", "tests.store.kills", "--kills", "10", "--patches", "200"]
    lines = subprocess.run(
        command, cwd=ROOT, text=True, stdout=subprocess.PIPE, check=True
    ).stdout.splitlines()
    assert ["2 kills, all whole" in line for line in lines] == [True] * 5
