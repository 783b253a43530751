import pytest

from librarian.services import organise, patches, performances
from librarian.services.arrange import Refused
from librarian.services.performances import Holder
from tests.support import real_file

NORD = "nord-lead-2x"


def sound(ws, kind, number=0, device=NORD):
    return [found.dump for found in ws.devices[device].demo_sounds() if found.dump.kind == kind][number]


def add(ws, dump, name):
    return patches.create(ws, dump, name, "test")


def names(ws, patch_id):
    return [m.patch and m.patch.name for m in performances.members(ws, patches.get(ws, patch_id))]


@pytest.fixture
def layers(ws):
    return add(ws, sound(ws, "performance"), "Layers")


@pytest.fixture
def bass(ws):
    return patches.get(ws, add(ws, sound(ws, "program"), "Bass"))


@pytest.mark.parametrize(("kind", "label", "count"), [("performance", "Slot C", 4), ("kit", "Sound 3", 8)])
def test_a_program_changes_only_its_part_and_names_it(ws, bass, kind, label, count):
    before = sound(ws, kind)
    whole = add(ws, before, "Whole")
    performances.put(ws, whole, label, [bass.dump])
    now, earlier = patches.versions(ws, whole)
    assert now.dump.data == before.data[:132] + bass.dump.data + before.data[198:]
    assert earlier.dump == before
    assert names(ws, whole) == [None, None, "Bass", *[None] * (count - 3)]


def test_several_programs_fill_consecutive_parts(ws, layers):
    programs = [sound(ws, "program", number) for number in (1, 2)]
    performances.put(ws, layers, "Slot C", programs)
    assert [m.dump for m in performances.members(ws, patches.get(ws, layers))[2:]] == programs


def test_what_does_not_fit_is_refused_with_the_reason(ws, layers, bass):
    for label, sounds, reason in [
        ("Slot A", [sound(ws, "program", device="a-station")], "Wrong device.*not A-Station"),
        ("Slot A", [bass.dump, sound(ws, "kit")], "Wrong kind: Slot B holds a program, not a kit"),
        ("Slot A", [bass.dump._replace(data=b"\1" * 65)], "Wrong size"),
        ("Slot D", [bass.dump] * 2, "No room"),
        ("Slot E", [bass.dump], "no part"),
    ]:
        with pytest.raises(Refused, match=reason):
            performances.put(ws, layers, label, sounds)
    assert len(patches.versions(ws, layers)) == 1


def test_a_part_is_taken_out_once(ws, layers):
    patch = patches.get(ws, performances.take_out(ws, layers, "Slot B"))
    assert (patch.name, patch.dump.data) == ("Layers Slot B", sound(ws, "performance").data[66:132])
    organise.trash(ws, [patch.id])
    assert performances.take_out(ws, layers, "Slot B") == patch.id
    assert not patches.get(ws, patch.id).trashed


def test_a_part_that_is_an_old_version_says_so_and_comes_out_as_itself(ws, layers, bass):
    performances.put(ws, layers, "Slot A", [bass.dump])
    patches.save_version(ws, bass.id, sound(ws, "program", 1))
    member = performances.members(ws, patches.get(ws, layers))[0]
    assert (member.name, member.outdated) == ("Bass", True)
    assert patches.get(ws, performances.take_out(ws, layers, "Slot A")).dump == bass.dump


def test_holding_follows_edits_the_trash_undo_and_redo(ws, layers, bass):
    assert performances.holding(ws, bass.id) == []
    with ws.database.recording() as journal:
        performances.put(ws, layers, "Slot C", [bass.dump] * 2)
    redo = ws.database.revert(journal)
    add(ws, sound(ws, "kit"), "A later dump")
    assert performances.holding(ws, bass.id) == []
    ws.database.revert(redo)
    assert performances.holding(ws, bass.id) == [Holder(layers, "Layers", f"Slot {c}") for c in "CD"]
    organise.trash(ws, [layers])
    assert performances.holding(ws, bass.id) == []


def test_update_replaces_only_parts_that_still_hold_the_old_version(ws, layers, bass):
    kit, other, new = add(ws, sound(ws, "kit"), "Kit"), sound(ws, "program", 1), sound(ws, "program", 2)
    performances.put(ws, layers, "Slot B", [bass.dump, other, bass.dump])
    patches.save_version(ws, bass.id, new)
    assert performances.update(ws, [layers, kit], bass.dump, new) == 1
    assert [m.dump for m in performances.members(ws, patches.get(ws, layers))[1:]] == [new, other, new]
    assert (len(patches.versions(ws, layers)), len(patches.versions(ws, kit))) == (3, 1)


@pytest.mark.parametrize("name", ["performance-lead1-711.syx", "performance-lead2-715.syx"])
def test_a_real_performance_has_one_program_in_slots_c_and_d(ws, name):
    (found,) = ws.devices[NORD].decode(real_file(f"dumps/nord-lead-2x/{name}").read_bytes())
    real = add(ws, found.dump, "Real")
    program = performances.take_out(ws, real, "Slot C")
    assert [holder.part for holder in performances.holding(ws, program)] == ["Slot C", "Slot D"]
