import pytest

from librarian.errors import LibrarianError
from librarian.services import banks, patches
from librarian.services.arrange import Refused
from librarian.services.banks import Drop
from librarian.services.transfer.receive import receive
from tests.support.bank_files import imported_bank, programs
from tests.support.studio import Studio


@pytest.fixture
def pair(ws, tmp_path):
    sounds = programs(ws.devices["nord-lead-2x"], 6, 200)
    return [
        imported_bank(ws, tmp_path, name, "nord-lead-2x", part)
        for name, part in (("a", sounds[:3]), ("b", sounds[3:]))
    ]


def ids(ws, bank, count=5):
    return banks.get(ws, bank.info.id).patch_ids[:count]


def test_a_drop_from_another_bank_copies_unless_it_moves(ws, pair):
    one, other = pair
    a, b = one.patch_ids, other.patch_ids
    banks.place(ws, other.info.id, Drop([a[0]], 1, source_bank=one.info.id, source_positions=[0]))
    assert (ids(ws, one), ids(ws, other)) == (a[:5], [b[0], a[0], b[2], None, None])
    banks.place(ws, other.info.id, Drop([a[1]], 0, True, True, one.info.id, [1]))
    assert (ids(ws, one), ids(ws, other)) == ([a[0], None, a[2], None, None], [a[1], b[0], a[0], b[2], None])


def test_the_wrong_device_kind_or_bank_is_refused_with_the_reason(ws, pair):
    nord = Studio(ws, "nord-lead-2x")
    foreign = patches.create(ws, programs(ws.devices["a-station"], 1)[0], "Foreign", "Test")
    program = pair[0].patch_ids[0]
    for bank_id, patch_id, reason in (
        (pair[0].info.id, foreign, "Wrong device: this bank is for Nord Lead 2X, not A-Station"),
        (nord.bank_id("kit0"), program, "Wrong kind: this bank holds kits, not a program"),
        (nord.bank_id("9"), program, "Read-only"),
    ):
        before = banks.get(ws, bank_id).patch_ids
        with pytest.raises(Refused, match=reason):
            banks.place(ws, bank_id, Drop([patch_id], 0))
        assert banks.get(ws, bank_id).patch_ids == before


def test_moving_out_of_a_read_only_bank_changes_neither(ws, pair):
    nord = Studio(ws, "nord-lead-2x")
    nord.run(receive(ws, nord.instrument, nord.device.bank("9").slots[:1]))
    rom = banks.get(ws, nord.bank_id("9"))
    with pytest.raises(Refused, match="Read-only"):
        banks.place(ws, pair[0].info.id, Drop(rom.patch_ids[:1], 0, False, True, rom.info.id, [0]))
    assert ids(ws, pair[0]) == pair[0].patch_ids[:5]


def test_only_slots_that_differ_from_the_instrument_are_unsent(ws, pair):
    nord = Studio(ws, "nord-lead-2x")
    nord.run(receive(ws, nord.instrument, nord.device.bank("0").slots[:4]))
    bank = banks.get(ws, nord.bank_id("0"))
    banks.place(ws, bank.info.id, Drop([pair[0].patch_ids[0], bank.patch_ids[2]], 1))
    assert [slot.position for slot in banks.get(ws, bank.info.id).unsent] == [1]
    assert banks.unsent_counts(ws) == {bank.info.id: 1}
    patches.rename(ws, bank.patch_ids[0], "No name is stored, so nothing needs sending")
    assert banks.unsent_counts(ws) == {bank.info.id: 1}


def test_bank_names_are_unique_and_never_empty(ws, pair):
    copies = [banks.get(ws, banks.duplicate(ws, pair[0].info.id)) for _ in range(2)]
    assert [copy.info.name for copy in copies] == ["a copy", "a copy 2"]
    assert copies[1].patch_ids == pair[0].patch_ids
    for name, cause in (("B", "already"), ("  ", "cannot be empty")):
        with pytest.raises(LibrarianError, match=cause):
            banks.rename(ws, pair[0].info.id, name)


def test_deleting_a_bank_keeps_its_patches_and_can_be_undone(ws, pair):
    with ws.database.recording() as journal:
        banks.delete(ws, pair[0].info.id)
    assert [info.name for info in banks.all_banks(ws)] == ["b"]
    assert len(patches.get_many(ws, pair[0].patch_ids[:3])) == 3
    ws.database.revert(journal)
    assert banks.named(ws, "A").patch_ids == pair[0].patch_ids
