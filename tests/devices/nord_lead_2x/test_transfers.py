"""Finding a unit, plain reads, edit buffers, and the earlier models."""

import pytest

from librarian.devices import DamagedDump, DeviceError, Dump, NoReply, Slot, Unit
from librarian.devices.nord_lead_2x import DEVICE
from librarian.devices.nord_lead_2x.memory import LEAD_2X
from librarian.devices.nord_lead_2x.remote import Remote
from librarian.errors import LibrarianError
from librarian.midi.cable import Faults
from librarian.sysex.framing import wire_time
from tests.devices.nord_lead_2x.helpers import (
    KIT_BUFFER,
    PERFORMANCE_BUFFER,
    PROGRAM_BUFFER,
    UNIT,
    edited,
    memory,
    receiving,
    sending,
    sound,
    writes,
)
from tests.support import Bench

EARLY = [model for model in DEVICE.models if model]


@pytest.mark.parametrize(
    ("label", "request_bytes"),
    [("0.01", "0F 00"), ("3.99", "12 62"), ("9.01", "18 00"), ("perf1.L9", "29 63"), ("perf4.A0", "2C 00")],
)
def test_printed_requests(nord, bench, label, request_bytes):
    slot = DEVICE.slot(label)
    dump = bench.run(DEVICE.read(UNIT, slot))
    assert bench.link.sent == [bytes.fromhex(f"F0 33 0F 04 {request_bytes} F7")]
    assert DEVICE.holds(dump._replace(data=nord.peek(slot)), dump)


def test_the_all_controllers_request(nord, bench):
    nord.slots[1].block = edited(sound(cutoff=100), osc_sync=1, ring_mod=1, distortion=1).data
    channel, values = bench.run(Remote(LEAD_2X, UNIT).controllers(1))
    assert bench.link.sent == [bytes.fromhex("F0 33 0F 04 1C 01 F7")]
    assert (channel, len(values), values[74], values[35], values[80]) == (1, 42, 100, 3, 1)


def test_detection_asks_only_for_the_performance_and_finds_both_channels():
    simulator = DEVICE.simulator(Unit(5, channel=9))
    assert DEVICE.probes()[0] == bytes.fromhex("F0 33 0F 04 28 00 F7")
    assert [probe[2:] for probe in DEVICE.probes()] == [bytes((n, 4, 40, 0, 0xF7)) for n in range(15, -1, -1)]
    replies = [reply.message for probe in DEVICE.probes() for reply in simulator.receive(probe, 0)]
    assert [DEVICE.identify(reply) for reply in replies] == [Unit(5, channel=9)]
    assert not any(DEVICE.identify(probe) for probe in DEVICE.probes())


def test_greeting(nord, bench):
    nord.lit = 2
    assert bench.run(DEVICE.greet(UNIT)) == Unit(16, channel=3)
    assert bench.link.sent[0] == bytes.fromhex("F0 33 0F 04 0E 00 F7")
    with pytest.raises(NoReply, match="channel 3"):
        bench.run(DEVICE.greet(Unit(3)))


@pytest.mark.parametrize(("bank", "length"), [("5", 139), ("perf2", 715)])
def test_a_bank_is_received_at_wire_speed(bench, bank, length):
    count = len(bench.run(receiving(bank)))
    assert bench.link.now() < 1.03 * count * (wire_time(7 + length) + 0.003)


@pytest.mark.parametrize("seed", range(5))
def test_late_repeated_and_cut_replies_never_pass_for_another_slot(nord, seed):
    bench = Bench(nord, faults=Faults(late=0.05, repeat=0.2, cut=0.03, echo=True, flood=True, seed=seed))
    for bank in ("1", "kit2"):
        assert bench.run(receiving(bank)) == [nord.peek(slot) for slot in DEVICE.bank(bank).slots]


def test_an_interface_that_loses_bytes_still_reads_programs(nord):
    bench = Bench(nord, faults=Faults(lose_256th=True))
    assert bench.run(DEVICE.greet(UNIT)) == UNIT
    assert bench.run(DEVICE.read(UNIT, Slot("0", 3))).data == nord.peek(Slot("0", 3))
    with pytest.raises(DamagedDump, match=r"perf1\.A3 .* 713 bytes"):
        bench.run(DEVICE.read(UNIT, Slot("perf1", 3)))


def test_zeros_read_twice_are_an_empty_slot(nord, bench):
    nord.poke(Slot("0", 0), Dump(DEVICE.id, "program", bytes(66)))
    assert bench.run(DEVICE.read(UNIT, Slot("0", 0))) is None
    assert len(bench.link.sent) == 2


def test_an_audition_goes_to_the_lit_slot_and_stores_nothing(nord, bench):
    nord.lit, before = 2, memory(nord)
    bench.run(DEVICE.write(UNIT, PROGRAM_BUFFER, sound()))
    assert bench.link.sent[-1][:6] == bytes.fromhex("F0 33 0F 04 00 02")
    assert bench.run(DEVICE.read(UNIT, PROGRAM_BUFFER)) == sound()
    assert (nord.slots[2].block, memory(nord)) == (sound().data, before)


def test_an_audition_makes_the_slot_play_the_right_kind(nord, bench):
    nord.select(7, 3)
    bench.run(DEVICE.write(UNIT, KIT_BUFFER, sound("kit")))
    assert bench.link.sent[-1][:6] == bytes.fromhex("F0 33 0F 04 00 10")
    assert bench.run(DEVICE.read(UNIT, KIT_BUFFER)) == sound("kit")
    assert bench.run(DEVICE.read(UNIT, PROGRAM_BUFFER)) is None
    assert bench.user.notes == ["Slot A of the Nord Lead is not playing a program."]
    bench.run(DEVICE.write(UNIT, PROGRAM_BUFFER, sound()))
    assert nord.peek(PROGRAM_BUFFER) == sound().data


def test_an_audition_that_would_be_ignored_says_so(nord, bench):
    nord.quirks.add("program_change_off")
    with pytest.raises(DeviceError, match="Select any kit"):
        bench.run(DEVICE.write(UNIT, KIT_BUFFER, sound("kit")))


@pytest.mark.parametrize("quirks", [set(), {"performance_echo"}])
def test_a_performance_sounds_even_where_its_dump_takes_no_effect(nord, bench, quirks):
    nord.quirks, dump = quirks, sound("performance")
    bench.run(DEVICE.write(UNIT, PERFORMANCE_BUFFER, dump))
    assert [tuple(message[4:6]) for message in bench.link.sent] == [(30, 0), (0, 0), (0, 1), (0, 2), (0, 3)]
    assert b"".join(slot.block for slot in nord.slots) == dump.data[:264]
    assert DEVICE.holds(dump, bench.run(DEVICE.read(UNIT, PERFORMANCE_BUFFER)))


@pytest.mark.parametrize(("quirk", "label"), [("program_mode", "perf1.C5"), ("kit_writes_ignored", "1.P4")])
def test_unconfirmed_writes_are_called_experimental_and_show_in_the_read_back(nord, bench, quirk, label):
    bank = DEVICE.bank(DEVICE.slot(label).bank)
    assert "experimental" in bank.caution
    assert bench.run(sending(label, sound(bank.kind))) == [True]
    nord.quirks.add(quirk)
    assert bench.run(sending(label, sound(bank.kind, cutoff=2))) == [False]


@pytest.mark.parametrize(("label", "words"), [("9.01", "read-only"), ("0.P0", "cannot hold a program")])
def test_an_impossible_write_sends_nothing(bench, label, words):
    with pytest.raises(DeviceError, match=words):
        bench.run(DEVICE.write(UNIT, DEVICE.slot(label), sound()))
    assert bench.link.sent == []


def test_slots_at_risk():
    def at_risk(label, model=""):
        device = DEVICE.for_model(model)
        return " ".join(device.label(slot) for slot in device.at_risk(device.slot(label)))

    assert at_risk("2.17") == "2.17 0.17 1.17 3.17"
    assert at_risk("0.P4") == "0.P4 1.P4 2.P4 3.P4"
    assert at_risk("perf1.C5") == "perf1.C5"
    assert at_risk("0.17", "lead-2") == "0.17"
    assert at_risk("1.41", "lead-2-card") == "1.41 2.41 3.41"


def test_the_simulator_has_the_three_traps():
    simulator = DEVICE.simulator()
    simulator.receive(bytes.fromhex("F0 33 0F 04 0A 10 F7"), 0)
    assert simulator.peek(DEVICE.slot("0.17")) is None
    simulator.receive(DEVICE.encode(sound(), DEVICE.slot("3.05"), UNIT)[0], 1)
    assert simulator.peek(DEVICE.slot("0.05")) == sound().data != simulator.peek(DEVICE.slot("3.05"))
    junk = [simulator.receive(bytes.fromhex("F0 33 0F 04 0F 63 F7"), 2)[0].message for _ in range(2)]
    assert junk[0] != junk[1]
    assert DEVICE.decode(junk[0])[0].slot == DEVICE.slot("0.P0")
    assert len(simulator.violations) == 5


@pytest.mark.parametrize("model", EARLY)
def test_an_early_model_chosen_for_a_2x_never_sends_type_10(nord, bench, model):
    device, before = DEVICE.for_model(model), memory(nord)
    for dialogue in (
        device.greet(UNIT),
        device.read(UNIT, PROGRAM_BUFFER),
        device.read(UNIT, Slot("kit0", 0)),
        device.write(UNIT, PROGRAM_BUFFER, sound()),
        sending("0.01", sound(), device=device),
    ):
        with pytest.raises(NoReply, match="If it is a Nord Lead 2X"):
            bench.run(dialogue)
    assert (writes(bench), memory(nord)) == ([], before)


@pytest.mark.parametrize("model", EARLY)
def test_an_early_model_must_be_chosen_by_hand_and_then_works(model):
    device = DEVICE.for_model(model)
    simulator = device.simulator()
    bench = Bench(simulator)
    with pytest.raises(DeviceError, match="choose that model"):
        bench.run(DEVICE.greet(UNIT))
    assert bench.run(device.greet(UNIT)).version == ("Nord Lead 1" if "1" in model else "")
    assert bench.run(sending("2.99" if "card" in model else "0.40", sound(), device=device)) == [True]
    assert bench.run(receiving("kit0", device)) == [simulator.peek(s) for s in device.bank("kit0").slots]
    assert bytes.fromhex("F0 33 0F 04 0A 00 F7") in bench.link.sent
    with pytest.raises(DeviceError, match="read-only"):
        bench.run(sending("0.41", sound(), device=device))
    assert (device.id, simulator.violations) == (DEVICE.id, [])


def test_a_lead_1_gets_the_short_performance():
    device, dump = DEVICE.for_model("lead-1-card"), edited(sound("performance"), split=1)
    bench = Bench(device.simulator())
    assert bench.run(sending("perf1.A1", dump, device=device)) == [True]
    assert len(writes(bench)[0]) == 711
    assert "split is left out" in device.cautions(dump, Slot("perf1", 1))[0]


def test_an_unknown_model():
    with pytest.raises(LibrarianError, match="lead-2-card"):
        DEVICE.for_model("lead-3")
