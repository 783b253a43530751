import pytest

from librarian.errors import LibrarianError
from librarian.services import banks, instruments, tidy
from librarian.services.arrange import Refused
from librarian.services.instruments import Instrument
from tests.support.sounds import NORD, add


@pytest.fixture
def bank(ws):
    ids = [add(ws, "Pad 10", gain=1), None, add(ws, "pad 2", gain=2), add(ws, "Copy", gain=1)]
    return banks.create(ws, "Gig", NORD, ws.devices[NORD].banks[0], ids)


def shown(ws, bank_id, count=4):
    return [slot.patch and slot.patch.name for slot in banks.get(ws, bank_id).slots[:count]]


@pytest.mark.parametrize(
    ("act", "expected"),
    [
        (tidy.sort_bank, ["Copy", "pad 2", "Pad 10", None]),
        (tidy.close_gaps, ["Pad 10", "pad 2", "Copy", None]),
        (tidy.remove_duplicates, ["Pad 10", None, "pad 2", None]),
    ],
)
def test_tidying(ws, bank, act, expected):
    act(ws, bank)
    assert shown(ws, bank) == expected


def test_read_only_slots_stay(ws):
    device = ws.devices[NORD].for_model("lead-2")
    instrument = instruments.remember(
        ws, Instrument("Old", device, "in", "out", device.default_unit, "lead-2")
    )
    bank_id = instruments.bank_ids(ws, instrument)["0"]
    rows = banks.slot_row_ids(ws, bank_id)
    with ws.database.change() as change:
        change.update_each(banks.SlotRow, ["patch_id"], {rows[5]: (add(ws, "Z"),), rows[50]: (add(ws, "A"),)})
    tidy.sort_bank(ws, bank_id)
    assert {at: name for at, name in enumerate(shown(ws, bank_id, 99)) if name} == {0: "Z", 50: "A"}


def test_a_read_only_bank_is_refused(ws):
    device = ws.devices[NORD]
    instrument = instruments.remember(ws, Instrument("Nord", device, "in", "out", device.default_unit))
    with pytest.raises(Refused, match="Read-only"):
        tidy.close_gaps(ws, instruments.bank_ids(ws, instrument)["9"])


@pytest.mark.parametrize(
    ("text", "start", "expected"),
    [
        ("A\r\nFor the gap\r\nC\r\nD\r\n", 0, ["A", None, "C", "D"]),
        ("\n\n\nD\n\n\n", 0, ["Pad 10", None, "pad 2", "D"]),
        ("C\n303 Bass", 2, ["Pad 10", None, "C", "303 Bass"]),
        ("0.04\tD\n\n0.01: A\n0.03", 2, ["A", None, "pad 2", "D"]),
        ("3.01 - A\n3.03 - C", 0, ["A", None, "C", "Copy"]),
        ("0.01 A\n1.01 Another bank's", 0, ["A", None, "pad 2", "Copy"]),
        ("0.01 A\n\nC", 0, ["A", None, "C", "Copy"]),
    ],
)
def test_pasted_names_never_slip(ws, bank, text, start, expected):
    before = shown(ws, bank)
    count = tidy.paste_names(ws, bank, text, start)
    assert shown(ws, bank) == expected
    assert count == sum(old != new for old, new in zip(before, expected, strict=True))


def test_too_many_names_change_nothing(ws, bank):
    with pytest.raises(LibrarianError, match="Nothing was renamed"):
        tidy.paste_names(ws, bank, "Name\n" * 500)
    assert shown(ws, bank, 1) == ["Pad 10"]
