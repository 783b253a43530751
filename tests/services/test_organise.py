import pytest

from librarian.errors import LibrarianError
from librarian.services import banks, organise, patches
from librarian.services.intake import Arrival, Origin, take_in
from librarian.services.patches import Tag
from librarian.store.tables import RigPartRow, RigRow, TaggingRow
from tests.support.sounds import NORD, add, contents, names, sound


@pytest.mark.parametrize(
    ("act", "value", "query"),
    [
        (organise.set_rating, 4, "rating=4"),
        (organise.set_favourite, True, "is:favourite"),
        (organise.set_notes, "Needs the\npedal", "pedal"),
        (organise.set_author, " Me ", "author:me"),
        (organise.add_tag, "Warm", "warm"),
    ],
)
def test_a_selection_is_changed_together_and_undone(ws, act, value, query):
    ids = [add(ws, name) for name in "ABC"]
    before = contents(ws)
    with ws.database.recording() as journal:
        act(ws, [ids[0], ids[2], ids[2], 999], value)
    assert names(ws, query) == ["A", "C"]
    ws.database.revert(journal)
    assert contents(ws) == before


def test_a_tag_is_renamed_joined_and_deleted_everywhere_and_undone(ws):
    a, b, c = (add(ws, name) for name in "ABC")
    organise.add_tag(ws, [a, b], "Wram")
    organise.add_tag(ws, [b, c], "Soft")
    organise.set_tag_colour(ws, "Wram", "#ff8800")
    before = contents(ws)
    with ws.database.recording() as journal:
        organise.rename_tag(ws, "Wram", "warm")
        organise.rename_tag(ws, "warm", "Warm")
        assert (names(ws, "warm"), names(ws, "wram")) == (["A", "B"], [])
        organise.rename_tag(ws, "Soft", "WARM")
        assert organise.all_tags(ws) == [Tag("Warm", "#ff8800", True)]
        assert names(ws, "tag:warm") == ["A", "B", "C"]
        organise.delete_tag(ws, "Warm")
        assert (organise.all_tags(ws), names(ws, "warm")) == ([], [])
    ws.database.revert(journal)
    assert contents(ws) == before


def test_tags_ignore_case_and_have_colours(ws):
    a, b = add(ws, "A"), add(ws, "B")
    organise.add_tag(ws, [a], "Warm")
    organise.add_tag(ws, [a, b], "WARM")
    organise.set_tag_colour(ws, "warm", "#FF8800")
    assert organise.all_tags(ws) == [Tag("Warm", "#ff8800", True)]
    organise.remove_tag(ws, [a], "warm")
    assert names(ws, "tag:warm") == ["B"]
    organise.remove_tag(ws, [a, b], "Warm")
    assert organise.all_tags(ws) == []


def test_a_devices_category_becomes_the_users_own_when_they_add_it(ws):
    patch = add(ws, "A")
    organise.add_tag(ws, [patch], "Hall")
    with ws.database.change() as change:
        change.update(TaggingRow, 1, own=False)
    assert organise.all_tags(ws) == [Tag("Hall", "", False)]
    organise.add_tag(ws, [patch], "hall")
    assert patches.get(ws, patch).tags == (Tag("Hall", "", True),)


def test_bad_values_are_refused(ws):
    ids = [add(ws, "A")]
    for act, text in [
        (lambda: organise.set_rating(ws, ids, 6), "0 to 5"),
        (lambda: organise.add_tag(ws, ids, " "), "cannot be empty"),
        (lambda: organise.set_tag_colour(ws, "Warm", "red"), "#rrggbb"),
    ]:
        with pytest.raises(LibrarianError, match=text):
            act()


def test_emptying_the_trash_spares_what_banks_and_rigs_hold_and_can_be_undone(ws):
    loose, banked, rigged, back = (add(ws, name) for name in ("Loose", "Banked", "Rigged", "Back"))
    banks.create(ws, "Gig", NORD, ws.devices[NORD].banks[0], [banked])
    with ws.database.change() as change:
        change.add(RigPartRow, rig_id=change.add(RigRow, name="Song"), instrument="Nord", patch_id=rigged)
    organise.add_tag(ws, [loose], "Warm")
    patches.save_version(ws, loose, sound(ws, gain=3))
    organise.trash(ws, [loose, banked, rigged, back])
    organise.restore(ws, [back])
    before = contents(ws)
    with ws.database.recording() as journal:
        assert organise.empty_trash(ws) == (1, 2)
    assert (names(ws), names(ws, view="trash")) == (["Back"], ["Banked", "Rigged"])
    ws.database.revert(journal)
    assert contents(ws) == before


def test_one_source_is_edited_or_removed(ws):
    arrivals = [Arrival(sound(ws), "", "0.01", "First"), Arrival(sound(ws), "", "0.02", "Secnd")]
    patch = take_in(ws, arrivals, Origin("old.syx")).patch_ids[0]
    first, second = patches.sources(ws, patch)
    organise.edit_source(ws, patch, second, "Second")
    organise.remove_source(ws, patch, first)
    assert [(source.slot, source.name) for source in patches.sources(ws, patch)] == [("0.02", "Second")]
    assert (names(ws, "source:second"), names(ws, "secnd")) == (["First"], [])
    with pytest.raises(LibrarianError, match="since been changed"):
        organise.remove_source(ws, patch, second)


def test_saved_searches(ws):
    organise.save_search(ws, "Pads", "pad")
    basses = organise.save_search(ws, "Basses", "bass")
    organise.save_search(ws, "pads", "tag:pad")
    assert [(s.name, s.query) for s in organise.saved_searches(ws)] == [
        ("Basses", "bass"),
        ("pads", "tag:pad"),
    ]
    organise.delete_search(ws, basses)
    assert [s.name for s in organise.saved_searches(ws)] == ["pads"]


def test_a_name_keeps_its_joiners_but_no_control_character(ws):
    patch_id, persian = add(ws, "A"), "\u0645\u06cc\u200c\u0631\u0648\u062f"
    patches.rename(ws, patch_id, f"\u200d {persian}\x1b2\n")
    assert names(ws, persian) == [f"{persian} 2"]
    with pytest.raises(LibrarianError, match="cannot be empty"):
        patches.rename(ws, patch_id, "\u200d")
