import pytest

from librarian.devices.dialogue import Cancelled
from librarian.services import banks, exporting, find, importing, organise, patches
from librarian.services.find import Search
from librarian.services.transfer.plan import make_plan
from librarian.services.transfer.receive import receive
from librarian.services.transfer.send import send
from tests.support import real_file
from tests.support.bank_files import bank_file, imported_bank, programs
from tests.support.studio import Studio


@pytest.mark.parametrize("device_id", ["nord-lead-2x", "a-station", "mpx-1", "spx2000"])
def test_a_bank_with_gaps_keeps_its_slots_in_and_out(ws, tmp_path, device_id):
    first, second = programs(ws.devices[device_id], 2)
    bank = imported_bank(ws, tmp_path, "gaps", device_id, [None, first, None, None, second])
    assert (bank.info.name, bank.dumps[:6]) == ("gaps", [None, first, None, None, second, None])
    assert b"".join(exporting.bank_messages(bank)) == (tmp_path / "gaps.syx").read_bytes()


def test_nameless_sounds_are_named_after_their_file_and_slot(ws, tmp_path):
    nord = ws.devices["nord-lead-2x"]
    sounds = programs(nord, 3)
    bank_file(tmp_path / "Tour ’98.syx", nord, "2", [sounds[0], None, sounds[1]])  # noqa: RUF001
    (tmp_path / "Warm pad.syx").write_bytes(b"".join(nord.encode(sounds[2], None, nord.default_unit)))
    report = importing.import_paths(ws, [tmp_path])
    names = [patch.name for patch in patches.get_many(ws, report.patch_ids)]
    assert names == ["Tour ’98 2.01", "Tour ’98 2.03", "Warm pad"]  # noqa: RUF001


def test_the_real_factory_bank_gives_400_named_slots(ws):
    report = importing.import_paths(ws, [real_file("dumps/a-station/vstation-factory-bank.pchk")])
    slots = [slot for bank_id in report.bank_ids for slot in banks.get(ws, bank_id).slots]
    assert (report.added, report.known, report.problems, len(slots)) == (200, 200, [], 400)
    assert [(slots[n].label, slots[n].patch.name) for n in (0, 199)] == [("100", "Bass1"), ("299", "Retro 5")]
    twin = slots[115].patch
    assert slots[165].patch == twin
    assert [source.name for source in patches.sources(ws, twin.id)] == ["Keyboard12", "Keyboard17"]


def test_a_real_name_replaces_a_default_but_not_the_users(ws):
    single = real_file("dumps/a-station/astation-current-sound-os2.1.02.syx")
    (patch_id,) = importing.import_paths(ws, [single]).patch_ids
    with ws.database.recording() as journal:
        importing.import_paths(ws, [real_file("dumps/a-station/vstation-factory-bank.pchk")])
    assert patches.get(ws, patch_id).name == "Keyboard12"
    ws.database.revert(journal)
    patches.rename(ws, patch_id, "Mine")
    importing.import_paths(ws, [real_file("dumps/a-station/vstation-factory-bank.pchk")])
    assert patches.get(ws, patch_id).name == "Mine"


def test_importing_a_file_again_adds_nothing(ws, tmp_path):
    bank = imported_bank(ws, tmp_path, "twice", "a-station", programs(ws.devices["a-station"], 3))
    organise.trash(ws, bank.patch_ids[:1])
    again = importing.import_paths(ws, [tmp_path / "twice.syx"])
    assert (again.added, again.known, again.bank_ids) == (0, 3, [bank.info.id])
    assert len(patches.sources(ws, bank.patch_ids[0])) == 1
    assert find.count(ws, Search()) == 3


def test_a_slot_that_comes_twice_starts_another_bank(ws, tmp_path):
    nord = ws.devices["nord-lead-2x"]
    sounds = programs(nord, 4)
    halves = [bank_file(tmp_path / f"{n}.syx", nord, "1", sounds[n : n + 2]).read_bytes() for n in (0, 2)]
    (tmp_path / "both.syx").write_bytes(b"".join(halves))
    report = importing.import_paths(ws, [tmp_path / "both.syx"])
    assert [banks.get(ws, id_).dumps[:2] for id_ in report.bank_ids] == [sounds[:2], sounds[2:]]


def test_a_bad_file_is_named_with_offset_and_cause_and_changes_nothing(ws, tmp_path):
    whole = bank_file(
        tmp_path / "cut.syx", ws.devices["nord-lead-2x"], "0", programs(ws.devices["nord-lead-2x"], 1)
    )
    whole.write_bytes(whole.read_bytes()[:80])
    revision = ws.database.revision()
    report = importing.import_paths(ws, [whole])
    assert "cut.syx, byte 0: " in str(report.problems[0])
    assert (report.failed, ws.database.revision()) == ([str(whole)], revision)


def test_a_cancelled_file_leaves_no_trace(ws, tmp_path):
    device = ws.devices["a-station"]
    files = [bank_file(tmp_path / f"{n}.syx", device, "1", programs(device, 2, n * 2)) for n in range(2)]

    def progress(text, done, total):
        if "1.syx" in text:
            raise Cancelled

    with pytest.raises(Cancelled):
        importing.import_paths(ws, files, progress=progress)
    assert ([info.name for info in banks.all_banks(ws)], find.count(ws, Search())) == (["0"], 2)


def test_unclaimed_sysex_is_kept_raw_and_the_file_unchanged(ws, tmp_path):
    data = bytes.fromhex("F0 41 10 6A 12 01 F7 F0 41 10 6A 12 02 F7")
    (tmp_path / "other.syx").write_bytes(data + b"\0\0")
    patch = patches.get(ws, importing.import_paths(ws, [tmp_path / "other.syx"]).patch_ids[0])
    assert patch.dump[:3] == ("generic", "raw", data)
    assert exporting.original_file(ws, patches.sources(ws, patch.id)[0].origin_id) == data + b"\0\0"


def test_renaming_makes_no_duplicate_and_the_new_name_is_sent(ws, tmp_path):
    mpx = Studio(ws, "mpx-1")
    slots = mpx.device.bank("user").slots[:1]
    patch_id = mpx.run(receive(ws, mpx.instrument, slots)).patch_ids[slots[0]]
    bank_file(tmp_path / "old.syx", mpx.device, "user", [patches.get(ws, patch_id).dump])
    patches.rename(ws, patch_id, "  Gläser und Glocken  ")
    assert patches.get(ws, patch_id).name == "Gläser und Glocken"
    mpx.run(receive(ws, mpx.instrument, slots))
    assert importing.import_paths(ws, [tmp_path / "old.syx"]).patch_ids == [patch_id]
    assert find.count(ws, Search()) == 1
    assert mpx.run(send(ws, make_plan(ws, mpx.instrument, banks.get(ws, mpx.bank_id("user")).unsent))).ok
    assert mpx.simulator.peek(slots[0])[241:253] == b"Glaser und G"


def test_a_bank_file_dropped_on_the_first_slot_keeps_its_gaps(ws, tmp_path):
    device = ws.devices["a-station"]
    a, b, c, d, e = programs(device, 5)
    target = imported_bank(ws, tmp_path, "target", "a-station", [a, b, c])
    report = importing.import_paths(ws, [bank_file(tmp_path / "new.syx", device, "3", [d, None, e])])
    importing.fill_bank(ws, report, target.info.id, 0)
    importing.fill_bank(ws, report, target.info.id, 4)
    assert banks.get(ws, target.info.id).dumps[:7] == [d, b, e, None, d, e, None]
