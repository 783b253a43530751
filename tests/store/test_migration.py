import pytest

from librarian.services import organise, patches
from librarian.store.database import Database
from librarian.store.faults import StoreError
from tests.store.future import format_2
from tests.store.stock import RAW, check_whole, damage_table, opened, rows


def test_an_old_library_is_copied_and_then_upgraded(library, tmp_path):
    with opened(library) as ws:
        last = patches.create(ws, RAW, "Deleted", "Test")
        organise.trash(ws, [last])
        organise.empty_trash(ws)
    before = rows(library)
    with format_2(tmp_path / "steps"):
        Database(library).close()
        after = rows(library)
        with opened(library) as ws:
            assert patches.create(ws, RAW, "New", "Test") == last + 1
    assert after["patches"][0][-1] == "calm Grüße <b>"
    assert {**after, "patches": [row[:-1] for row in after["patches"]]} == before
    assert rows(library.with_name("library.sqlite.format-1")) == before
    check_whole(library)


@pytest.mark.parametrize(
    "fault", ["raise KeyError(1)", "op.execute('DELETE FROM dumps')", "op.execute('oops')"]
)
def test_a_step_that_fails_changes_nothing(library, tmp_path, fault):
    before = library.read_bytes()
    with (
        format_2(tmp_path / "steps", fault),
        pytest.raises(StoreError, match=r"format 1 to 2.*left as it is"),
    ):
        Database(library)
    assert library.read_bytes() == before


def test_a_damaged_library_is_not_upgraded(library, tmp_path):
    damage_table(library, "backup_slots")
    before = library.read_bytes()
    with format_2(tmp_path / "steps"), pytest.raises(StoreError, match="is damaged"):
        Database(library)
    assert library.read_bytes() == before


def test_an_older_program_that_is_still_open_stops_writing(library, tmp_path):
    with opened(library) as old:
        with format_2(tmp_path / "steps"):
            Database(library).close()
        with pytest.raises(StoreError, match="has library format 2"):
            patches.rename(old, 1, "Too late")
