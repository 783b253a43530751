import pytest

from librarian.devices import EDIT, DamagedDump, DeviceError, NoReply, Progress, Reply, Slot, Unit
from librarian.devices.dialogue import Cancelled
from librarian.devices.spx2000 import DEVICE
from librarian.midi.cable import Faults
from librarian.sysex.framing import wire_time
from tests.devices.spx2000.vectors import (
    EMPTY_MESSAGE,
    HALL,
    HALL_DATA,
    HALL_MESSAGE,
    MODEL,
    REAL,
    SIMULATED,
    bulk,
    read,
)
from tests.support import Bench, User

BUFFER, U1, U99 = Slot(EDIT, 0), Slot("user", 0), Slot("user", 98)
TABLE, SETUP = DEVICE.bank("settings").slots


def rig(*quirks, unit=REAL, **options):
    simulator = DEVICE.simulator(unit)
    assert set(quirks) <= simulator.QUIRKS.keys()
    simulator.quirks.update(quirks)
    return simulator, Bench(simulator, **options)


def receive(bench, bank_id):
    bank = DEVICE.bank(bank_id)

    def work():
        dumps = []
        for slot in bank.slots:
            yield Progress("Reading")
            dumps.append((yield from DEVICE.read(REAL, slot)))
        return dumps

    return bench.run(DEVICE.using_bank(REAL, bank, work(), writing=False))


def tamper(simulator, change):
    """Pass each list of replies through `change`."""
    honest = simulator.receive
    simulator.receive = lambda message, now: change(list(honest(message, now)))


@pytest.mark.parametrize(
    ("slot", "name"),
    [(BUFFER, "45 02 00"), (U1, "45 00 7A"), (U99, "45 01 5C"), (TABLE, "50 02 00"), (SETUP, "53 02 00")],
)
def test_printed_requests(slot, name):
    _, bench = rig()
    bench.run(DEVICE.read(REAL, slot))
    assert bench.link.sent == [bytes.fromhex(f"F0 43 20 7E {MODEL} {name} F7")]


@pytest.mark.parametrize(
    "quirk", ["omni", "several_blocks", "chatter", "slow", "no_check_word", "empty_silent"]
)
@pytest.mark.parametrize("bank", ["classic", "user", "settings"])
def test_a_bank_arrives_as_the_unit_holds_it(bank, quirk):
    simulator, bench = rig(quirk)
    held = [simulator.peek(slot) for slot in DEVICE.bank(bank).slots]
    assert [dump and dump.data for dump in receive(bench, bank)] == held
    assert (bench.user.notes, simulator.violations) == ([], [])


@pytest.mark.parametrize(("bank", "count"), [("preset", 97), ("classic", 25)])
def test_receiving_takes_little_more_than_wire_time(bank, count):
    _, bench = rig()
    assert all(receive(bench, bank))
    assert bench.link.now() <= 1.05 * count * (wire_time(16 + 122) + 0.003)


def test_silent_factory_banks_cost_seconds_and_a_note_each():
    _, bench = rig("factory_silent")
    assert receive(bench, "preset") + receive(bench, "classic") == [None] * 122
    assert bench.link.now() < 5
    assert ["PRESET" in bench.user.notes[0], "CLASSIC" in bench.user.notes[1]] == [True, True]


def test_a_silent_factory_bank_can_be_cancelled():
    _, bench = rig("factory_silent", user=User(cancel_after=3))
    with pytest.raises(Cancelled):
        receive(bench, "preset")


@pytest.mark.parametrize("bank", ["preset", "user"])
@pytest.mark.parametrize("quirk", ["thru", "bulk_off"])
def test_a_unit_that_answers_nothing_is_never_taken_for_empty(bank, quirk):
    _, bench = rig(quirk)
    with pytest.raises(NoReply):
        receive(bench, bank)
    with pytest.raises(NoReply, match="MIDI OUT"):
        bench.run(DEVICE.greet(REAL))


def test_seven_lost_replies_do_not_make_a_slot_empty():
    simulator, bench = rig()
    simulator.poke(U1, HALL)
    losses = iter([[]] * 7)
    tamper(
        simulator, lambda replies: next(losses, replies) if replies[0].message == HALL_MESSAGE else replies
    )
    assert bench.run(DEVICE.read(REAL, U1)) == HALL


def test_a_system_setup_that_is_not_sent_is_noted():
    _, bench = rig("setup_silent")
    table, setup = receive(bench, "settings")
    assert (table.kind, setup) == ("settings", None)
    assert "system setup" in bench.user.notes[0]


@pytest.mark.parametrize("quirk", ["empty_silent", "several_blocks"])
def test_under_faults_a_read_is_right_or_fails(quirk):
    slots, right = [*DEVICE.bank("user").slots[19:26], TABLE], 0
    for seed in range(120):
        chance = (0.02, 0.1, 0.3)[seed % 3]
        faults = Faults(*[chance] * 6, echo=seed % 2 == 0, flood=seed % 5 == 0, seed=seed)
        simulator, bench = rig(quirk, faults=faults)
        for slot in slots:
            try:
                dump = bench.run(DEVICE.read(REAL, slot))
            except (NoReply, DamagedDump):
                continue
            assert (dump and dump.data) == simulator.peek(slot), (seed, slot)
            right += 1
    assert right > 120 * len(slots) / 3


@pytest.mark.parametrize("lost", [0, 1])
def test_a_lost_block_is_named_with_its_slot(lost):
    simulator, bench = rig("several_blocks")
    tamper(simulator, lambda replies: replies[:lost] + replies[lost + 1 :])
    with pytest.raises(DamagedDump, match=f"U1 is damaged: block {lost + 1} of 2 is missing"):
        bench.run(DEVICE.read(REAL, U1))


def test_replies_for_another_slot_kind_or_unit_are_passed_over():
    simulator, bench = rig()
    strays = [bulk(HALL_DATA, b"E\x00\x7b"), bulk(HALL_DATA, b"P\x00\x7a"), bulk(HALL_DATA, n=4)]
    tamper(simulator, lambda replies: [*map(Reply, strays), *replies])
    assert bench.run(DEVICE.read(REAL, U1)).data == simulator.peek(U1) != HALL_DATA


@pytest.mark.parametrize(("slot", "other"), [(U99, BUFFER), (BUFFER, U1)])
@pytest.mark.parametrize("echo", [False, True])
def test_a_write_reads_back_and_touches_nothing_else(slot, other, echo):
    simulator, bench = rig("tests_check_word", faults=Faults(echo=echo))
    before, dump = simulator.peek(other), DEVICE.renamed(HALL, "Renamed")
    bench.run(DEVICE.write(REAL, slot, dump))
    assert bench.link.now() == pytest.approx(wire_time(122) + 0.1)
    assert bench.run(DEVICE.read(REAL, slot)) == dump
    assert (simulator.peek(other), simulator.violations) == (before, [])


def test_a_protected_slot_does_not_read_back():
    _, bench = rig("protected")
    bench.run(DEVICE.write(REAL, U1, HALL))
    assert not DEVICE.holds(HALL, bench.run(DEVICE.read(REAL, U1)))


@pytest.mark.parametrize(
    ("label", "dump", "reason"),
    [
        ("P1", HALL, "factory"),
        ("C24", HALL, "factory"),
        ("C25", HALL, "factory"),
        ("U1", HALL._replace(data=b""), "erase"),
    ],
)
def test_a_forbidden_write_sends_nothing(label, dump, reason):
    _, bench = rig()
    with pytest.raises(DeviceError, match=reason):
        bench.run(DEVICE.write(REAL, DEVICE.slot(label), dump))
    assert bench.link.sent == []


def test_settings_are_restored_with_the_setup_last_since_it_may_move_the_unit():
    source, bench = rig("several_blocks")
    dumps = receive(bench, "settings")
    target, bench = rig("setup_moves_channel")
    for slot, dump in zip((TABLE, SETUP), dumps, strict=True):
        target.poke(slot, dump._replace(data=b"\0\1"))
        bench.run(DEVICE.write(SIMULATED, slot, dump))
        assert target.peek(slot) == source.peek(slot)
    assert bench.run(DEVICE.greet(Unit(2))) == Unit(2, 2)
    assert DEVICE.banks[-1].slots[-1] == SETUP


@pytest.mark.parametrize(("quirks", "found"), [((), Unit(7, 7)), (("omni",), Unit(1, 1))])
def test_detection_only_reads_and_finds_the_channel(quirks, found):
    simulator, bench = rig(*quirks, unit=Unit(7))
    replies = [reply.message for probe in DEVICE.probes() for reply in simulator.receive(probe, 0)]
    assert {DEVICE.identify(reply) for reply in replies} == {found}
    assert not any(map(DEVICE.identify, [*DEVICE.probes(), replies[0][:-3] + b"\xf7"]))
    assert bench.run(DEVICE.read(Unit(7), U1)).data == simulator.peek(U1)


def test_two_units_share_a_port():
    first, second = DEVICE.simulator(Unit(1)), DEVICE.simulator(Unit(2))
    bench = Bench(first, second)
    bench.run(DEVICE.write(Unit(2), U99, HALL))
    assert [bench.run(DEVICE.read(Unit(number), U99)) for number in (1, 2)] == [None, HALL]


def test_a_bank_dumped_on_the_panel_is_read_without_its_empty_slots():
    simulator, _ = rig("several_blocks")
    found = read(*simulator.panel_dump("user")).found
    assert [f.dump.data for f in found] == [simulator.peek(slot) for slot in DEVICE.bank("user").slots[:24]]


@pytest.mark.parametrize(
    "message",
    [EMPTY_MESSAGE, bulk(HALL_DATA, b"E\x00\x78"), b"\xfe", bytes.fromhex("F0 43 10 1E 09 10 64 00 7A F7")],
)
def test_the_simulator_records_harmful_messages(message):
    simulator, _ = rig()
    simulator.receive(message, 0)
    assert len(simulator.violations) == 1


def test_the_simulator_speaks_the_printed_bytes_and_drops_a_bad_checksum():
    simulator, _ = rig()
    request = bytes.fromhex(f"F0 43 20 7E {MODEL} 45 00 7A F7")
    for message, held in [
        (EMPTY_MESSAGE,) * 2,
        (HALL_MESSAGE[:-2] + b"\0\xf7", EMPTY_MESSAGE),
        (HALL_MESSAGE,) * 2,
    ]:
        assert not simulator.receive(message, 0)
        assert [reply.message for reply in simulator.receive(request, 0)] == [held]
