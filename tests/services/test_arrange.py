from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from librarian.services import arrange

_ = None


def test_several_patches_fill_consecutive_slots():
    assert arrange.replace([1, 2, _, 4], [8, 9], 1) == [1, 8, 9, 4]


def test_inserting_shifts_only_as_far_as_the_next_gap():
    assert arrange.insert([1, 2, _, 4, _], [9], 0) == [9, 1, 2, 4, _]
    assert arrange.insert([1, 2, _, 4, _, 6], [8, 9], 1) == [1, 8, 9, 2, 4, 6]


@pytest.mark.parametrize("place", [arrange.replace, arrange.insert])
def test_nothing_falls_off_the_end(place):
    with pytest.raises(arrange.Refused, match="No room"):
        place([_, 2, 3], [8, 9], 2)


def test_swapping_puts_the_displaced_where_the_dragged_were():
    assert arrange.swap([1, 2, 3, _], [0], 3) == [_, 2, 3, 1]
    assert arrange.swap([1, 2, 3, 4, 5], [0, 2], 2) == [4, 2, 1, 3, 5]


@pytest.mark.parametrize(
    ("slots", "sources", "at", "expected"),
    [
        ([1, 2, 3, 4], [3], 1, [1, 4, 2, 3]),
        ([1, 2, 3, 4], [0], 2, [2, 3, 1, 4]),
        ([1, 2, 3, _], [0], 2, [_, 2, 1, 3]),
        ([1, 2, 3, 4, 5], [0, 1], 3, [3, 4, 1, 2, 5]),
        ([1, 2, 3, 4, 5], [0, 4], 2, [2, 3, 1, 5, 4]),
    ],
)
def test_reordering_works_even_in_a_full_bank(slots, sources, at, expected):
    assert arrange.reorder(slots, sources, at) == expected


@given(st.lists(st.booleans(), min_size=1, max_size=9).filter(any), st.data())
def test_a_drag_within_a_bank_loses_and_doubles_nothing(filled, data):
    slots = [n + 1 if used else None for n, used in enumerate(filled)]
    sources = sorted(
        data.draw(st.sets(st.sampled_from([n for n, id_ in enumerate(slots) if id_]), min_size=1))
    )
    for at in range(len(slots)):
        assert Counter(arrange.reorder(slots, sources, at)) == Counter(slots)
        if at + len(sources) <= len(slots):
            assert Counter(arrange.swap(slots, sources, at)) == Counter(slots)
