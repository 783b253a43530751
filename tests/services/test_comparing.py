from librarian.devices.model import Dump
from librarian.services import banks, comparing, patches


def edited(ws, dump, **values):
    block = dump.data
    for key, value in values.items():
        block = ws.devices[dump.device].schema(dump.kind).edit(block, key, value)
    return dump._replace(data=block)


def blank(ws, kind="program", device="nord-lead-2x"):
    return ws.devices[device].blank(kind)


def differing(comparison):
    return [(line.label, line.one, line.other) for line in comparison.lines if line.differs]


def test_fields(ws):
    one, other = (edited(ws, blank(ws), filter_cutoff=value) for value in (64, 79))
    comparison = comparing.sounds(ws, one, other)
    assert differing(comparison) == [("Filter Cutoff", "64", "79")]
    assert comparison.summary.startswith("Different in 1 of ")
    assert comparing.sounds(ws, one, one).summary == "They have equal bytes."


def test_a_field_of_a_performance_names_its_part(ws):
    one, other = (edited(ws, blank(ws, "performance"), **{"c.filter_cutoff": value}) for value in (1, 2))
    assert [line.group for line in comparing.sounds(ws, one, other).lines if line.differs] == [
        "Slot C · Filter"
    ]


def test_bits_in_no_field_are_not_passed_over(ws):
    one = blank(ws, device="a-station")
    covered = {at for f in ws.devices["a-station"].schema("program").fields for at in range(f.offset, f.end)}
    at = min(set(range(len(one.data))) - covered)
    other = one._replace(data=one.data[:at] + b"\x55" + one.data[at + 1 :])
    comparison = comparing.sounds(ws, one, other)
    assert differing(comparison) == [(f"Byte {at}", "00h", "55h")]
    assert "outside any field" in comparison.summary


def test_without_a_schema_bytes_are_compared(ws):
    one, other = (Dump("generic", "raw", bytes.fromhex(text)) for text in ("F07D01F7", "F07D0203F7"))
    assert differing(comparing.sounds(ws, one, other)) == [
        ("Length in bytes", "4", "5"),
        ("Byte 2", "01h", "02h"),
        ("Byte 3", "F7h", "03h"),
        ("Byte 4", "none", "F7h"),
    ]


def test_a_long_run_of_bytes_is_counted_rather_than_listed(ws):
    comparison = comparing.sounds(ws, *(Dump("generic", "raw", fill * 104_000) for fill in (b"\1", b"\2")))
    assert comparison.summary == "Different in 104,000 of 104,000 bytes."
    assert comparison.lines[-1].label == "102,000 more bytes differ"


def test_two_devices_meet_in_the_fields_that_they_share(ws):
    one, other = (
        edited(ws, blank(ws, device=d), amp_attack=v) for d, v in (("nord-lead-2x", 3), ("a-station", 9))
    )
    comparison = comparing.sounds(ws, one, other)
    assert ("3", "9") in [cells[1:] for cells in differing(comparison)]
    assert "Nord Lead 2X program with A-Station program" in comparison.summary


def test_banks_by_position(ws):
    a, b = (patches.create(ws, edited(ws, blank(ws), filter_cutoff=v), "x", "test") for v in (1, 2))
    twin = patches.create(ws, patches.get(ws, a).dump, "Another name", "test")
    spec = ws.devices["nord-lead-2x"].bank("0")
    one, other = (
        banks.get(ws, banks.create(ws, "Bank", "nord-lead-2x", spec, ids))
        for ids in ([a, a, a, None], [twin, b, None, a])
    )
    assert [(pair.verdict, pair.differs) for pair in comparing.slots(ws, one, other)[:5]] == [
        ("Equal", False),
        ("Different", True),
        ("Only left", True),
        ("Only right; the left bank has it in 0.01", True),
        ("Both empty", False),
    ]
