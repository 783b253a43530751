"""The counts that the SOURCES.md files give for the real dumps."""

import pytest

from librarian.devices.registry import Registry
from librarian.services.reading import read_bytes, read_paths
from librarian.sysex.makers import maker_of
from librarian.sysex.writers import as_hex, as_mid
from tests.support import real_file
from tests.support.files import read_clean

OTHER = [
    ("P5_Factory_Programs_v1.02.syx", "Sequential", 200, 31_800),
    ("NovationBassStationII_FactoryPack.syx", "Novation", 128, 19_712),
    ("Tempest 909 AS1 FLASH.syx", "Sequential", 1, 174),
    ("yamahaDX7-ROM2B.SYX", "Yamaha", 1, 4_104),
    ("full bank A midiOX K5000r.syx", "Kawai", 1, 104_016),
    ("elektraOne-demo-preset.syx", "Electra One", 1, 31_040),
    ("JV1080_AGSOUND1.SYX", "Roland", 230, 29_578),
    ("vibraphone edit buffer.syx", "Roland", 7, 518),
    ("Roland_D50_DIGITAL DREAMS.syx", "Roland", 136, 36_048),
    ("refaceDX-00-Piano_1___.syx", "Yamaha", 7, 241),
    ("JBSolaris-INIT.syx", "John Bowen", 170, 14_409),
    ("KorgDW8000_bank_a.syx", "Korg", 128, 4_096),
    ("Roland_JX_8P_FACTORY_BANK_1-32.syx", "Roland", 64, 2_496),
    ("yamahaDX7II-STUDIOREINE BANK.syx", "Yamaha", 10, 44_561),
    ("Waldorf MW1_C BRUSE DRUM CARD SINGLE.syx", "Waldorf", 13, 39_181),
    ("ORIGPROG.SYX", "Korg", 1, 16_350),
    ("U220Factory.Syx", "Roland", 250, 33_812),
    ("M1EX.mid", "Korg", 2, 30_529),
    ("CYBER.MID", "Yamaha", 256, 131_840),
    ("juno-ds_midi.log", "Roland", 2_304, 168_832),
]
# File, messages, SysEx bytes, and whether it holds something that a built-in device must claim.
DEVICE_FILES = [
    ("a-station/astation-current-sound-os2.1.02.syx", 1, 142, True),
    ("a-station/edisyn-init-bank0.syx", 1, 142, True),
    ("a-station/edisyn-edited-out-of-range.syx", 1, 142, True),
    ("a-station/edisyn-edited-slot100.syx", 1, 142, True),
    ("casio-px-ap/foreign-ctx-master-volume.mid", 2, 52, False),
    ("mpx-1/mpx1-v100-presets.syx", 16, 13_504, True),
    ("mpx-1/mpx1-v100-user-programs.syx", 3, 2_532, True),
    ("mpx-1/mpx1-v100-preset001-second-read.syx", 1, 844, True),
    ("mpx-1/mpx1-v100-database.syx", 1, 1_506, None),
    ("mpx-1/mpx1-v100-system-dumps.syx", 4, 1_000, True),
    ("mpx-1/mpx1-v100-replies.syx", 26, 1_547, False),
    ("mpx-1/mpxg2-001-g2-blue.syx", 1, 939, False),
    ("mpx-1/mpxg2-002-guitar-solo.syx", 1, 939, False),
    ("mpx-1/mpxg2-250-clean-slate.syx", 1, 939, False),
    ("nord-lead-2x/program-slot-a.syx", 1, 139, True),
    ("nord-lead-2x/kit-slot-a.syx", 1, 1_063, True),
    ("nord-lead-2x/performance-lead1-711.syx", 1, 711, True),
    ("nord-lead-2x/performance-lead2-715.syx", 1, 715, True),
    ("spx2000/01v96-full-dump.syx", 26, 21_772, False),
    ("spx2000/01v96-full-dump-earlier.syx", 24, 21_349, False),
    ("spx2000/01v96-full-dump-doubled.syx", 48, 43_076, False),
    ("spx2000/01v96-editor-sync-requests.syx", 868, 13_888, False),
    ("spx2000/01v96-editor-sync-replies.syx", 840 + 29 + 21, 42_615, False),
]


def read(name, device=None):
    [file] = read_paths([real_file(f"dumps/{name}")], Registry(), device)
    return file


@pytest.mark.parametrize(("name", "maker", "messages", "size"), OTHER)
def test_other_makers_files(name, maker, messages, size):
    file = read(f"other/{name}", "generic")
    assert (file.messages, file.sysex_bytes) == (messages, size)
    [raw] = file.found
    assert (len(raw.dump.data), maker_of(raw.dump.data)) == (size, maker)
    assert [problem.offset for problem in file.problems] == ([33_812] if name == "U220Factory.Syx" else [])


@pytest.mark.parametrize(("name", "messages", "size", "claimed"), DEVICE_FILES)
def test_device_files_give_the_same_dumps_in_every_form(name, messages, size, claimed):
    file = read(name)
    assert (file.messages, file.sysex_bytes, file.problems) == (messages, size, [])
    if claimed is not None:
        assert any(found.dump.kind != "raw" for found in file.found) == claimed
    for write in (as_hex, as_mid):
        again = read_bytes(file.name, write(read_clean(file.data)), Registry())
        assert [found[:3] for found in again.found] == [found[:3] for found in file.found]


def test_the_recorded_exchange_is_read_as_a_log():
    assert read("mpx-1/mpx1-v100-write-slot-215.jsonl").messages == 20


def test_a_plug_in_bank_has_patches_but_no_messages():
    file = read("a-station/vstation-factory-bank.pchk")
    assert (len(file.found), file.messages, file.problems) == (400, 0, [])


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("casio-px-ap/sibling-px160-song.csr", "song"),
        ("casio-px-ap/sibling-px130-cadence.csr", "song"),
        ("casio-px-ap/sibling-px130-two-tracks.csr", "song"),
        ("casio-px-ap/sibling-px130-200bpm.csr", "song"),
        ("nord-lead-2x/all-controllers-reply-2x.csv", "holds no SysEx"),
        ("other/imports_v14.db3", "database"),
    ],
)
def test_files_that_are_no_dumps(name, reason):
    for device, expected in ((None, reason), ("generic", "Choose a SysEx dump|database")):
        file = read(name, device)
        [problem] = file.problems
        assert (file.found, file.messages) == ([], 0)
        assert any(words in problem.text for words in expected.split("|"))
