import pytest

from librarian.services import banks, instruments, organise, patches, rigs
from librarian.services.by_sound.duplicates import merge
from librarian.services.importing import import_paths
from librarian.store.change import UndoConflict
from librarian.store.tables import SlotRow
from tests.store.stock import RAW, check_whole, opened, rows, sounds, stock, write_bank

STEPS = [
    lambda ws: import_paths(ws, [write_bank(ws.database.path.with_name("More.syx"), sounds()[:12])]),
    lambda ws: patches.save_version(ws, 1, sounds()[20]),
    lambda ws: patches.rename(ws, 2, "Other"),
    lambda ws: organise.remove_tag(ws, [1, 2], "Live"),
    lambda ws: banks.place(ws, 1, banks.Drop([4], 0, insert=True)),
    lambda ws: merge(ws, 1, [2, 4]),
    lambda ws: banks.delete(ws, 1),
    lambda ws: (organise.trash(ws, [5]), organise.empty_trash(ws)),
    lambda ws: rigs.delete(ws, 2),
    lambda ws: instruments.remove(ws, 1),
]


def recorded(ws, step):
    with ws.database.recording() as journal:
        step(ws)
    return journal


def test_every_step_is_undone_and_redone_row_for_row(ws):
    path = ws.database.path
    states, journals = [rows(path)], []
    for step in [stock, *STEPS]:
        journals.append(recorded(ws, step))
        assert rows(path) != states[-1]
        states.append(rows(path))
    for expected in (states[-2::-1], states[1:]):
        journals = journals[::-1]
        for at, state in enumerate(expected):
            journals[at] = ws.database.revert(journals[at])
            assert rows(path) == state
    check_whole(path)


@pytest.mark.parametrize(
    ("mine", "theirs"),
    [
        (lambda ws: patches.rename(ws, 1, "Mine"), lambda ws: patches.rename(ws, 1, "Theirs")),
        (lambda ws: patches.create(ws, RAW, "New", "Test"), lambda ws: rigs.create(ws, "Uses it", {"A": 7})),
        (lambda ws: organise.remove_tag(ws, [1], "Live"), lambda ws: organise.add_tag(ws, [1], "Live")),
        (lambda ws: organise.trash(ws, [5]), organise.empty_trash),
        (lambda ws: banks.delete(ws, 1), organise.empty_trash),
    ],
)
def test_a_conflict_changes_nothing(library, mine, theirs):
    with opened(library) as ws, opened(library) as other:
        journal = recorded(ws, mine)
        theirs(other)
        before = rows(library)
        with pytest.raises(UndoConflict):
            ws.database.revert(journal)
        assert rows(library) == before
        patches.rename(ws, 2, "Still works")


def test_another_programs_change_to_something_else_survives_undo(library):
    with opened(library) as ws, opened(library) as other:
        journal = recorded(ws, lambda ws: patches.rename(ws, 1, "Mine"))
        organise.set_rating(other, [1], 2)
        ws.database.revert(journal)
        assert (patches.get(ws, 1).name, patches.get(ws, 1).rating) == ("Grüße <b>", 2)


def test_a_change_that_fails_is_neither_saved_nor_recorded(library):
    before = rows(library)
    with opened(library) as ws, ws.database.recording() as journal:
        with pytest.raises(KeyError), ws.database.change() as change:
            change.update(SlotRow, 1, patch_id=None)
            raise KeyError
        assert (journal, rows(library)) == ([], before)


def test_a_recording_inside_another_is_part_of_both(library):
    before = rows(library)
    with opened(library) as ws:
        with ws.database.recording() as outer:
            recorded(ws, lambda ws: patches.rename(ws, 1, "Inner"))
            patches.rename(ws, 2, "Outer")
        ws.database.revert(outer)
    assert rows(library) == before
