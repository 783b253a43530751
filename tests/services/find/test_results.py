import random
from itertools import count
from typing import get_args

import pytest

from librarian.devices.dialogue import Cancelled
from librarian.services import find, organise, patches
from librarian.services.find import Search, Sort, results
from librarian.services.intake import Arrival, Origin, take_in
from librarian.store.tables import PatchRow
from tests.support.sounds import A_STATION, add, names, sound


def fill(ws, size):
    chance, blank = random.Random(1), sound(ws)
    dumps = [blank._replace(data=bytes(chance.choices(range(128), k=66))) for _ in range(size)]
    arrivals = [Arrival(dump, f"{chance.choice(('Bass', 'Pad'))} {n}") for n, dump in enumerate(dumps)]
    ids = take_in(ws, arrivals, Origin("Many")).patch_ids
    organise.set_rating(ws, ids[::3], 4)
    organise.add_tag(ws, ids[::4], "Live")
    return ids


def test_names_sort_as_people_read_them(ws):
    ordered = ["2 Step", "10 Step", "apple", "Éclair", "Pad 2", "pad 010", "Pad 100", "Pad A", "Zed"]
    for name in random.Random(1).sample(ordered, len(ordered)):
        add(ws, name)
    assert names(ws) == ordered
    assert names(ws, sort="name", descending=True) == ordered[::-1]


@pytest.mark.parametrize(
    ("sort", "expected"),
    [
        ("device", "BAC"),
        ("tags", "CBA"),
        ("envelope", "CAB"),
        ("rating", "BCA"),
        ("source", "BCA"),
        ("changed", "CBA"),
    ],
)
def test_each_column_sorts(ws, sort, expected):
    a = add(ws, "A", origin="file 10", amp_attack=40)
    b = add(ws, "B", A_STATION, origin="File 1", amp_attack=100)
    c = add(ws, "C", origin="file 2", amp_attack=0)
    organise.add_tag(ws, [b], "Warm")
    organise.add_tag(ws, [c], "dark")
    organise.set_rating(ws, [a], 5)
    organise.set_rating(ws, [c], 1)
    with ws.database.change() as change:
        change.update_each(PatchRow, ["changed"], {a: (30,), b: (20,), c: (10,)})
    assert "".join(names(ws, sort=sort)) == expected
    assert "".join(names(ws, sort=sort, descending=True)) == expected[::-1]


def test_views(ws):
    old, twin = add(ws, "Old"), add(ws, "Twin")
    gone, new = add(ws, "Gone", gain=1), add(ws, "New", gain=1)
    organise.set_favourite(ws, [old, gone], True)
    organise.trash(ws, [gone])
    with ws.database.change() as change:
        change.update_each(PatchRow, ["changed"], {old: (1,), twin: (10**9,), new: (10**9 + 5,)})
    assert names(ws) == ["New", "Old", "Twin"]
    assert names(ws, view="favourites") == ["Old"]
    assert names(ws, view="recent") == ["New", "Twin"]
    assert names(ws, view="duplicates") == ["Old", "Twin"]
    assert names(ws, "gain=1", view="trash") == ["Gone"]


@pytest.mark.parametrize("query", ["", "bass", "tag:live", "rating=4 -pad", "cutoff<64", "device:nord 1"])
def test_pages_join_up_and_both_plans_agree(ws, monkeypatch, query):
    fill(ws, 90)
    searches = [Search(query, "all", sort, down) for sort in get_args(Sort) for down in (False, True)]
    looked_up = [find.page(ws, search) for search in searches]
    monkeypatch.setattr(results, "FEW", 0)
    for search, whole in zip(searches, looked_up, strict=True):
        assert whole
        assert [id_ for start in range(0, 100, 20) for id_ in find.page(ws, search, start, 20)] == whole


def test_a_search_follows_edits_undo_and_redo(ws):
    patch = add(ws, "Before", filter_cutoff=10)
    assert names(ws, "cutoff=10") == ["Before"]
    with ws.database.recording() as journal:
        patches.rename(ws, patch, "After")
        patches.save_version(ws, patch, sound(ws, filter_cutoff=20))
    redo = ws.database.revert(journal)
    add(ws, "Later", filter_cutoff=30)
    assert (names(ws, "cutoff>10"), names(ws, "after"), names(ws, "before")) == (["Later"], [], ["Before"])
    ws.database.revert(redo)
    assert (names(ws, "cutoff>10"), names(ws, "before")) == (["After", "Later"], [])


def test_values_seen_in_a_change_that_fails_are_forgotten(ws):
    add(ws, "First")
    with pytest.raises(Cancelled), ws.database.change():
        add(ws, "Never", filter_cutoff=10)
        names(ws, "cutoff=10")
        raise Cancelled
    add(ws, "Other", filter_cutoff=20)
    assert (names(ws, "cutoff=10"), names(ws, "cutoff=20")) == ([], ["Other"])


def test_a_stale_search_is_dropped_in_mid_scan(ws, monkeypatch):
    fill(ws, 300)
    monkeypatch.setattr(results, "_STEPS_BETWEEN_CHECKS", 200)
    for run in (find.page, find.count):
        asked = count()
        with pytest.raises(Cancelled):
            run(ws, Search("a"), cancelled=lambda asked=asked: next(asked) > 2)
    assert len(names(ws, "a")) == 300
