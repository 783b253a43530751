import pytest

from librarian.errors import LibrarianError
from librarian.services import instruments, patches, rigs
from librarian.services.arrange import Refused
from librarian.services.instruments import Instrument
from librarian.services.rigs import SetList, Use

NORD, STATION = ("nord-lead-2x", "program"), ("a-station", "program")


@pytest.fixture
def bass(ws):
    for name, device_id in (("Left", "a-station"), ("Right", "a-station"), ("Red", "nord-lead-2x")):
        device = ws.devices[device_id]
        instruments.remember(ws, Instrument(name, device, name, name, device.default_unit))
    return patches.create(ws, ws.devices["a-station"].blank("program"), "Bass", "test")


def test_a_rig_holds_one_patch_per_instrument_in_their_order(ws, bass):
    other = patches.create(ws, patches.get(ws, bass).dump, "Other", "test")
    rig = rigs.create(ws, "Opener", {"Right": bass, "Left": bass})
    rigs.set_parts(ws, rig, {"Left": other})
    copy = rigs.duplicate(ws, rig)
    rigs.set_parts(ws, rig, {"Right": None})
    assert [(n, p.name) for n, p in rigs.get(ws, copy).parts.items()] == [
        ("Left", "Other"),
        ("Right", "Bass"),
    ]
    assert list(rigs.get(ws, rig).parts) == ["Left"]
    assert list(rigs.names(ws).values()) == ["Opener", "Opener copy"]


def test_sounds_find_their_instruments(ws, bass):
    assert rigs.assign(ws, [STATION, NORD, STATION]) == ["Left", "Red", "Right"]
    assert rigs.assign(ws, [NORD, STATION], "Right") == ["Red", "Right"]


@pytest.mark.parametrize(
    ("sounds", "aimed", "reason"),
    [
        ([NORD], "Left", "Wrong device"),
        ([NORD], "Sold", "not among your instruments"),
        ([NORD, NORD], "", "No room"),
        ([("a-station", "settings")], "", "Wrong kind"),
        ([("mpx-1", "program")], "", "add your MPX 1"),
    ],
)
def test_refusals(ws, bass, sounds, aimed, reason):
    with pytest.raises(Refused, match=reason):
        rigs.assign(ws, sounds, aimed)


def test_holding_names_each_song(ws, bass):
    played, spare = (rigs.create(ws, name, {"Left": bass, "Right": bass}) for name in ("Played", "Spare"))
    friday = rigs.create_set_list(ws, "Friday", [played, rigs.create(ws, "Empty"), played])
    assert rigs.set_lists(ws) == [SetList(friday, "Friday", 3)]
    assert rigs.holding(ws, bass) == [
        Use(played, "Played", "Friday, song 1"),
        Use(played, "Played", "Friday, song 3"),
        Use(spare, "Spare", "Left"),
    ]


def test_a_deleted_rig_leaves_its_set_lists_until_that_is_undone(ws, bass):
    one, two = (rigs.create(ws, name, {"Left": bass}) for name in "AB")
    friday = rigs.create_set_list(ws, "Friday", [one, two, one])
    with ws.database.recording() as journal:
        rigs.delete(ws, one)
    assert rigs.songs(ws, friday) == [two]
    with pytest.raises(LibrarianError, match="no longer"):
        rigs.set_songs(ws, friday, [one])
    ws.database.revert(journal)
    assert rigs.songs(ws, friday) == [one, two, one]
    rigs.delete_set_list(ws, friday)
    assert (rigs.set_lists(ws), rigs.get(ws, one).parts["Left"].id) == ([], bass)
