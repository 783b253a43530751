import random

import pytest

from librarian.devices.dialogue import Cancelled
from librarian.errors import LibrarianError
from librarian.services import banks, organise, patches
from librarian.services.by_sound import duplicate_groups, merge
from librarian.services.intake import Arrival, Origin, take_in
from librarian.store.tables import RigPartRow, RigRow
from tests.support.sounds import A_STATION, NORD, add, contents, names, sound


def test_same_and_near_groups(ws):
    first, nudged = add(ws, "First"), add(ws, "Nudged", filter_cutoff=120, amp_decay=5, gain=1)
    twin, nudged_twin = add(ws, "Twin"), add(ws, "Nudged twin", filter_cutoff=120, amp_decay=5, gain=1)
    add(ws, "Another choice", filter_type=0)
    add(ws, "Far", filter_cutoff=60)
    add(ws, "Four knobs", amp_attack=1, amp_decay=1, fm_amount=1, pulse_width=1)
    organise.trash(ws, [add(ws, "Trashed")])
    panel = [add(ws, "Panel", A_STATION, panel_osc_select=n) for n in (0, 1)]
    assert duplicate_groups(ws) == [[first, twin], [nudged, nudged_twin], panel]
    assert duplicate_groups(ws, near=True) == [[first, nudged, twin, nudged_twin], panel]


def test_near_pairs_are_found_whichever_knobs_moved(ws):
    chance, blank = random.Random(3), sound(ws)
    knobs = [f.offset for f in ws.devices[NORD].schema("program").fields if f.type == "int"]
    arrivals = []
    for _ in range(200):
        block = bytearray(blank.data)
        for offset in knobs:
            block[offset] = chance.randrange(100)
        arrivals.append(Arrival(blank._replace(data=bytes(block)), "Original"))
        for offset in chance.sample(knobs, 3):
            block[offset] += 5
        arrivals.append(Arrival(blank._replace(data=bytes(block)), "Nudged"))
    ids = take_in(ws, arrivals, Origin("Test")).patch_ids
    assert duplicate_groups(ws, near=True) == [ids[at : at + 2] for at in range(0, 400, 2)]


def test_looking_can_be_cancelled(ws):
    add(ws, "A"), add(ws, "B", gain=1)

    def progress(text, done, total):
        if total > 1:
            raise Cancelled

    with pytest.raises(Cancelled):
        duplicate_groups(ws, True, progress)


def test_a_merge_loses_nothing_and_can_be_undone(ws):
    keep = take_in(ws, [Arrival(sound(ws), "old 0.01")], Origin("old.syx")).patch_ids[0]
    other, third = add(ws, "Warm Pad", origin="new.syx", gain=1), add(ws, "Heater")
    patches.save_version(ws, other, sound(ws, gain=2))
    organise.add_tag(ws, [keep, other], "Live")
    organise.add_tag(ws, [other, third], "Warm")
    organise.set_rating(ws, [other], 4)
    organise.set_favourite(ws, [third], True)
    organise.set_notes(ws, [keep], "One")
    organise.set_notes(ws, [other, third], "Two")
    bank = banks.create(ws, "Gig", NORD, ws.devices[NORD].banks[0], [other, None, third])
    with ws.database.change() as change:
        change.add(RigPartRow, rig_id=change.add(RigRow, name="Song"), instrument="Nord", patch_id=other)
    before = contents(ws)
    with ws.database.recording() as journal:
        merge(ws, keep, [other, third, keep])
    merged = patches.get(ws, keep)
    assert names(ws) == names(ws, 'heater new.syx "old 0.01"') == ["Warm Pad"]
    assert (merged.dump, merged.rating, merged.favourite, merged.notes) == (sound(ws), 4, True, "One\n\nTwo")
    assert [tag.name for tag in merged.tags] == ["Live", "Warm"]
    assert {version.dump for version in patches.versions(ws, keep)} == {sound(ws, gain=n) for n in (80, 1, 2)}
    assert banks.get(ws, bank).patch_ids[:3] == [keep, None, keep]
    assert [part.patch_id for part in contents(ws)["rig_parts"]] == [keep]
    ws.database.revert(journal)
    assert contents(ws) == before


def test_patches_of_two_devices_are_not_merged(ws):
    with pytest.raises(LibrarianError, match="not of one device"):
        merge(ws, add(ws, "A"), [add(ws, "B", A_STATION)])
    assert names(ws) == ["A", "B"]
