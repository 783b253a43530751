import pytest

from librarian.devices.generic import Generic
from librarian.devices.model import Dump, Found, Reading
from librarian.devices.registry import Registry
from librarian.errors import LibrarianError
from librarian.services import banks, organise, patches
from librarian.services.importing import import_paths
from librarian.services.reread import reread, rereadable
from librarian.services.workspace import Workspace
from tests.store.stock import DEVICE, RAW, rows, sounds, write_bank
from tests.support import real_file


def import_raw(ws, path):
    """As before the device was there."""
    return import_paths(Workspace(ws.database, Registry([])), [path]).patch_ids


def test_a_raw_bank_becomes_patches_with_its_remarks_and_can_be_undone(ws, tmp_path):
    dumps = [sounds()[0], None, sounds()[1]]
    [raw] = import_raw(ws, write_bank(tmp_path / "Tour.syx", dumps))
    (tmp_path / "Tour.syx").unlink()
    organise.add_tag(ws, [raw], "Live")
    organise.set_rating(ws, [raw], 4)
    organise.set_notes(ws, [raw], "From tape")
    before = rows(ws.database.path)
    assert rereadable(ws) == [raw]
    with ws.database.recording() as journal:
        report = reread(ws, [raw])
    new = patches.get_many(ws, report.patch_ids)
    assert [(p.name, p.source, p.rating, p.notes, p.tags[0].name) for p in new] == [
        (name, "Tour.syx", 4, "From tape", "Live") for name in ("Tour 100", "Tour 102")
    ]
    assert banks.get(ws, report.bank_ids[0]).dumps[:3] == dumps
    assert (report.added, patches.get(ws, raw).trashed, rereadable(ws)) == (2, True, [])
    ws.database.revert(journal)
    assert rows(ws.database.path) == before


class Labelled(Generic):
    """Its files have a name before the message."""

    id = name = "labelled"

    def read_container(self, data):
        name, _, message = data.partition(b"\0\0\0")
        return Reading([Found(Dump(self.id, "program", message), name=name.decode())])


def test_the_kept_file_gives_what_the_messages_lack(ws, tmp_path):
    message = b"\xf0\x43\x7f" + bytes(range(99)) + b"\xf7"
    (tmp_path / "a.lab").write_bytes(b"Glass\0\0\0" + message)
    raws = import_raw(ws, tmp_path / "a.lab")
    ws.devices.add(Labelled())
    [patch] = patches.get_many(ws, reread(ws, raws).patch_ids)
    assert (patch.name, patch.dump.data, rereadable(ws)) == ("Glass", message, [])


def test_a_real_bank_gives_what_importing_it_gives(ws):
    path = real_file("dumps/other/yamahaDX7-ROM2B.SYX")
    report = reread(ws, import_raw(ws, path))
    again = import_paths(ws, [path])
    assert (report.added, report.patch_ids, report.bank_ids) == (32, again.patch_ids, again.bank_ids)


def test_a_recording_is_read_from_its_own_bytes_and_keeps_a_chosen_name(ws):
    data = b"".join(DEVICE.encode(sounds()[0], None, DEVICE.default_unit))
    raw = patches.create(ws, RAW._replace(data=data), "My lead", "Recording")
    [patch] = patches.get_many(ws, reread(ws, [raw], DEVICE.id).patch_ids)
    assert (patch.name, patch.dump, patch.source) == ("My lead", sounds()[0], "Recording")


@pytest.mark.parametrize("rest", [lambda message: message[:4] + b"\x55\x55\xf7", lambda m: m[:-20] + b"\xf7"])
def test_a_raw_patch_stays_while_any_of_it_is_unread(ws, tmp_path, rest):
    path = write_bank(tmp_path / "a.syx", sounds()[:1])
    path.write_bytes(path.read_bytes() + rest(path.read_bytes()))
    raws = import_raw(ws, path)
    report = reread(ws, raws)
    assert (report.added, rereadable(ws)) == (1, raws)
    assert "stays" in report.notes[0]


def test_what_no_device_reads_is_left_alone(ws, tmp_path):
    path = write_bank(tmp_path / "a.syx", sounds()[:1])
    path.write_bytes(path.read_bytes() + RAW.data)
    program, raw = import_paths(ws, [path]).patch_ids
    organise.add_tag(ws, [raw], "Unknown")
    organise.trash(ws, [program])
    before = rows(ws.database.path)
    assert "No device reads" in reread(ws, [program, raw]).notes[0]
    with pytest.raises(LibrarianError, match="no device 'nope'"):
        reread(ws, [raw], "nope")
    assert rows(ws.database.path) == before
