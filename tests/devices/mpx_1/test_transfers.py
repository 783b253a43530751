import pytest

from librarian.devices import EDIT, Ask, DamagedDump, DeviceError, NoReply, Slot, Unit
from librarian.devices.mpx_1 import DEVICE
from librarian.midi.cable import Faults
from librarian.sysex.framing import wire_time
from tests.devices.mpx_1.rig import demo
from tests.support import Bench

UNIT = Unit(0)
ACTIVE = Slot(EDIT, 0)
FIRST, SETUPS = DEVICE.slot("201"), DEVICE.slot("setups")
NEW = DEVICE.renamed(demo("Bold Drive"), "New")


def read(bench, slot):
    return bench.run(DEVICE.read(UNIT, slot))


def setups_with(bench, key, value):
    dump = read(bench, SETUPS)
    return dump._replace(data=DEVICE.schema("settings").edit(dump.data, key, value))


@pytest.mark.parametrize(
    ("slot", "printed"),
    [
        (DEVICE.slot("250"), "F0 06 09 00 06 0A 01 09 0F 00 00 00 00 F7"),
        (FIRST, "F0 06 09 00 06 0B 01 08 0C 00 00 00 00 F7"),
        (ACTIVE, "F0 06 09 00 06 0B 01 0F 0F 0F 0F 00 00 F7"),
        (DEVICE.slot("database"), "F0 06 09 00 06 06 01 00 00 00 00 00 00 F7"),
    ],
)
def test_requests_are_as_printed(bench, slot, printed):
    read(bench, slot)
    assert bench.link.sent[-1] == bytes.fromhex(printed)


@pytest.mark.parametrize(("quirks", "version"), [(set(), "V1.00"), ({"v110"}, "V1.10")])
def test_detection_and_greeting(quirks, version):
    simulator = DEVICE.simulator(Unit(42))
    simulator.quirks |= quirks
    [reply] = simulator.receive(*DEVICE.probes(), 0)
    expected = Unit(42, version=version)
    assert DEVICE.identify(reply.message) == Bench(simulator).run(DEVICE.greet(Unit(42))) == expected
    with pytest.raises(NoReply, match="SysEx ID 0"):
        Bench(simulator).run(DEVICE.greet(UNIT))


@pytest.mark.parametrize("quirk", ["", "v110", "checksums", "short_handshake"])
def test_every_slot_reads_and_every_writable_one_reads_back(sim, bench, quirk):
    sim.quirks.add(quirk)
    for bank in DEVICE.banks:
        for slot in bank.slots:
            dump = read(bench, slot)
            assert (dump and dump.data) == sim.peek(slot)
            if slot.position in bank.writable:
                new = NEW if bank.kind == "program" else dump._replace(data=dump.data[:-1] + b"\x21")
                bench.run(DEVICE.write(UNIT, slot, new))
                assert read(bench, slot) == new


def test_names_are_quick_and_empty_slots_are_not_waited_for(bench):
    names = [bench.run(DEVICE.read_name(UNIT, slot)) for slot in DEVICE.bank("user").slots]
    assert names == [found.name for found in DEVICE.demo_sounds()[200:]] + [None] * 10
    assert read(bench, DEVICE.slot("250")) is None
    assert bench.link.now() < 51 * 0.035


def test_writes_wait_for_ready_and_no_longer(bench):
    for slot in DEVICE.bank("user").slots:
        bench.run(DEVICE.write(UNIT, slot, NEW))
    assert bench.link.now() == pytest.approx(50 * (wire_time(844 + 8) + 0.06))


@pytest.mark.parametrize("quirk", ["", "numbered_active", "silent_audition"])
def test_audition_stores_nothing(sim, bench, quirk):
    sim.quirks.add(quirk)
    before = sim.panel_dump("preset"), sim.panel_dump("user")
    bench.run(DEVICE.write(UNIT, ACTIVE, NEW))
    assert read(bench, ACTIVE) == NEW
    assert (sim.panel_dump("preset"), sim.panel_dump("user")) == before


def test_a_late_program_is_not_taken_for_the_active_one(sim, bench):
    bench.cable.emit(*DEVICE.encode(NEW, FIRST, UNIT), 0)
    assert read(bench, ACTIVE).data == sim.peek(ACTIVE)


def test_ready_does_not_prove_storage(sim, bench):
    sim.quirks.add("memory_protect")
    before = read(bench, FIRST)
    bench.run(DEVICE.write(UNIT, FIRST, NEW))
    assert read(bench, FIRST) == before


def test_an_error_handshake_and_a_deaf_unit_are_reported(sim, bench):
    sim.quirks.add("write_error")
    with pytest.raises(DeviceError, match="error on program 201"):
        bench.run(DEVICE.write(UNIT, FIRST, NEW))
    sim.quirks.add("sysex_off")
    with pytest.raises(NoReply):
        read(bench, FIRST)


def test_preset_junk_is_kept_but_is_the_same_sound(sim, bench):
    sim.quirks.add("preset_junk")
    first, second = read(bench, DEVICE.slot("1")), read(bench, DEVICE.slot("1"))
    assert first != second and DEVICE.sound(first) == DEVICE.sound(second)


def test_lost_bytes_name_the_slot(sim):
    with pytest.raises(DamagedDump, match="program 201"):
        read(Bench(sim, faults=Faults(lose_256th=True)), FIRST)


@pytest.mark.parametrize("seed", range(20))
def test_faults_never_give_another_slots_data_or_rush_the_unit(sim, seed):
    faults = Faults(drop=0.1, late=0.2, repeat=0.2, cut=0.1, echo=seed % 2, flood=True, seed=seed)
    bench, good = Bench(sim, faults=faults), 0
    for slot in DEVICE.bank("user").slots[30:45]:
        try:
            dump = read(bench, slot)
        except (NoReply, DamagedDump):
            continue
        assert (dump and dump.data) == sim.peek(slot)
        bench.run(DEVICE.write(UNIT, slot, NEW))
        good += sim.peek(slot) == NEW.data
    assert good >= 10


def test_two_units_share_a_port(sim):
    other = DEVICE.simulator(Unit(1))
    Bench(sim, other).run(DEVICE.write(Unit(1), FIRST, NEW))
    assert other.peek(FIRST) == NEW.data != sim.peek(FIRST)


def test_harmful_writes_are_refused_before_they_are_sent(sim, bench):
    newer = read(bench, SETUPS)._replace(data=(sim.peek(SETUPS)[:43] + b"\0") * 6)
    for dump, label, reason in [
        (NEW, "200", "read-only"),
        (NEW, "remap", "each other's place"),
        (read(bench, DEVICE.slot("database")), "database", "never sent"),
        (read(bench, DEVICE.slot("bypass")), "patches", "Send it to bypass"),
        (setups_with(bench, "device_id", 3), "setups", "from 0 to 3"),
        (setups_with(bench, "sysex_on", 0), "setups", "SysEx off"),
        (newer, "setups", "another firmware"),
    ]:
        with pytest.raises(DeviceError, match=reason):
            bench.run(DEVICE.write(UNIT, DEVICE.slot(label), dump))
    assert {message[4] for message in bench.link.sent} == {6}
    assert "protect" in DEVICE.cautions(setups_with(bench, "memory_protect", 1), SETUPS)[0]


def test_the_simulator_notices_harm():
    simulator = DEVICE.simulator()
    database = Bench(simulator).run(DEVICE.read(UNIT, DEVICE.slot("database")))
    simulator.receive(*DEVICE.encode(database, None, UNIT), 1)
    assert simulator.peek(DEVICE.slot("database"))[:100] == database.data[2:100] + b"\xff\xff"
    [to_preset] = DEVICE.encode(NEW, DEVICE.slot("1"), UNIT)
    assert [DEVICE.describe(r.message)[13:] for r in simulator.receive(to_preset, 2)] == ["busy", "ready"]
    simulator.receive(to_preset, 2.01)
    simulator.set_on_panel((0, 4, 5, 0), b"\1")
    for violation, word in zip(
        simulator.violations, ["V1.00", "unknown", "before ready", "not loaded"], strict=True
    ):
        assert word in violation


def test_the_simulator_answers_the_printed_messages(sim, bench):
    def ask(text):
        def dialogue():
            return (yield Ask(bytes.fromhex(text), bool))

        return DEVICE.describe(bench.run(dialogue())).removeprefix("MPX 1, ID 0: ")

    assert ask("F0 06 09 00 12 01 00 F7") == ask("F0 06 09 7F 12 01 F7") == "alive"
    assert ask("F0 06 09 00 06 04 00 0D 02 00 00 F7") == "type 2Dh is Mix, size 1"
    assert ask("F0 06 09 00 06 01 00 03 00 00 00 01 00 00 00 01 00 00 00 05 00 00 00 F7") == "1.1.5 = 00"
    select = "F0 06 09 00 01 02 00 00 00 08 0C 00 00 03 00 00 00 00 00 00 00 03 01 00 00 09 00 00 00 F7"
    assert not sim.receive(bytes.fromhex(select), 9)
    assert sim.peek(ACTIVE) == sim.peek(FIRST)
