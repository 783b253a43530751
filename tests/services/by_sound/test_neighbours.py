import pytest

from librarian.devices.model import Dump
from librarian.services import organise, patches
from librarian.services.by_sound import similar
from tests.support.sounds import A_STATION, add, sound


def test_ranking_knows_ranges_choices_and_inactive_fields(ws):
    patch = add(ws, "Ours")
    far_knob = add(ws, "Far", filter_cutoff=64)
    next_choice, far_choice = add(ws, "Next", filter_type=2), add(ws, "Last", filter_type=4)
    near_knob = add(ws, "Near", filter_cutoff=120)
    unheard = add(ws, "Unheard", modenv_amount=0, gain=10)
    add(ws, "Another device", A_STATION)
    found = similar(ws, patch)
    assert [each.patch_id for each in found] == [unheard, near_knob, far_knob, next_choice, far_choice]
    assert found[0].distance == 0
    assert found[2].distance == pytest.approx(9 * found[1].distance)
    assert found[3].distance == found[4].distance
    assert [d.field.key for d in found[0].differences] == ["gain"]
    assert [(d.old_text, d.new_text) for d in found[4].differences] == [("LP 24 dB", "Notch + LP")]


def test_history_and_trash_are_passed_over(ws):
    patch, edited, far = add(ws, "Ours"), add(ws, "Edited"), add(ws, "Far", filter_cutoff=0)
    with ws.database.change():
        for cutoff in range(126, 100, -1):
            patches.save_version(ws, edited, sound(ws, filter_cutoff=cutoff))
    organise.trash(ws, [edited])
    assert [each.patch_id for each in similar(ws, patch, 1)] == [far]


def test_distance_is_the_same_both_ways_where_layouts_differ(ws):
    sounds = [found.dump for found in ws.devices["mpx-1"].demo_sounds() if found.dump.kind == "program"]
    ids = [patches.create(ws, dump, "Effect", "Test") for dump in sounds[:4]]
    apart = {(id_, each.patch_id): each.distance for id_ in ids for each in similar(ws, id_)}
    assert len(apart) == 12
    assert all(0 < value == pytest.approx(apart[b, a], abs=1e-5) for (a, b), value in apart.items())


def test_raw_patches_have_no_neighbours(ws):
    ids = [patches.create(ws, Dump("generic", "raw", bytes([0xF0, n, 0xF7])), "Raw", "Test") for n in (1, 2)]
    assert similar(ws, ids[0]) == []
