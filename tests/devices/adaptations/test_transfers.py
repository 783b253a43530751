from contextlib import closing

import pytest

from librarian.devices import EDIT, DamagedDump, DeviceError, NoReply, Slot, Unit
from librarian.devices.dx7 import DEVICE as DX7
from librarian.midi.cable import Faults
from librarian.services import backups, instruments
from librarian.services.instruments import Instrument
from librarian.services.transfer.plan import make_plan, restore_plan
from librarian.services.transfer.send import send
from librarian.services.workspace import Workspace
from tests.devices.adaptations.toy import SAMPLES, UNIT, Toy, kit, message, parts, program, sound
from tests.support import Bench, User

BUFFER = Slot(EDIT, 0)


@pytest.fixture
def ws(toys, tmp_path):
    with closing(Workspace.open(tmp_path / "library.sqlite", toys)) as workspace:
        yield workspace


def plan_for(ws, name, model, slot):
    device = ws.devices[f"kk-toy-{name}"]
    instrument = instruments.remember(ws, Instrument(device.name, device, "in", "out", UNIT))
    return make_plan(ws, instrument, {slot: program(device, model, 50)})


@pytest.mark.parametrize(
    ("name", "model", "bank", "writes"),
    [
        ("plain", 1, "1", [1]),
        ("no-buffer", 2, "2", [5]),
        ("bank-each", 4, "2", [5]),
        ("bank-all", 5, "1", [0, 2]),
        ("selecting", 6, "2", [5]),
    ],
)
def test_safe_send_and_restore(ws, name, model, bank, writes):
    toy, plan = Toy(model), plan_for(ws, name, model, Slot(bank, 1))
    before, target = list(toy.memory), 4 * int(bank) - 3
    report = Bench(toy).run(send(ws, plan))
    assert (report.ok, report.written, toy.writes) == (True, [Slot(bank, 1)], writes), report.summary()
    assert toy.memory == [*before[:target], sound(50), *before[target + 1 :]]
    assert toy.buffer == sound(99)
    assert Bench(toy).run(send(ws, plan)).unchanged == [Slot(bank, 1)]
    restore = restore_plan(ws, plan.instrument, backups.get(ws, report.backup_id))
    assert Bench(toy).run(send(ws, restore)).ok
    assert toy.memory == before


def test_a_write_that_is_ignored_fails_its_check(ws):
    toy = Toy(1)
    toy.protected = True
    assert Bench(toy).run(send(ws, plan_for(ws, "plain", 1, Slot("1", 1)))).failed == [Slot("1", 1)]


def test_what_cannot_be_read_is_said_and_needs_an_override(ws):
    toy, plan = Toy(7), plan_for(ws, "deaf", 7, Slot("1", 1))
    assert plan.unprotected and any("backed up" in caution for caution in plan.cautions)
    assert Bench(toy).run(send(ws, plan)).needs_override and toy.writes == []
    assert Bench(toy).run(send(ws, plan, without_backup=True)).unverified == [Slot("1", 1)]
    assert toy.memory[1] == sound(50)


def test_a_late_reply_is_not_taken_for_another_slot(toys):
    bench = Bench(Toy(1))
    bench.cable.emit(message(1, kit.PROGRAM, 0, sound(0)), 0)
    assert bench.run(toys["kk-toy-plain"].read(UNIT, Slot("1", 2))).data[6:-1] == sound(2)


def test_a_handshake_is_answered_even_for_a_message_that_is_no_part(toys):
    assert Bench(Toy(3)).run(toys["kk-toy-parts"].read(UNIT, Slot("1", 0))).data == b"".join(parts())
    with pytest.raises(DamagedDump, match="before it was whole"):
        Bench(Toy(3), faults=Faults(drop=0.05)).run(toys["kk-toy-parts"].read(UNIT, Slot("1", 0)))


def test_a_bank_that_takes_half_a_minute_is_waited_for(toys):
    toy, device = Toy(4), toys["kk-toy-bank-each"]
    answer = toy.receive
    toy.receive = lambda data, now: [reply._replace(delay=33) for reply in answer(data, now)]
    assert len(Bench(toy).run(device.read_bank(UNIT, device.banks[0]))) == 4


def test_audition_goes_to_the_buffer_at_the_adaptations_pace(toys):
    bench, device = Bench(toy := Toy(1)), toys["kk-toy-plain"]
    bench.run(device.write(UNIT, BUFFER, program(device, 1, 50)))
    assert (toy.buffer, toy.writes, bench.user.questions) == (sound(50), [], [])
    assert bench.link.now() > 0.25


def test_an_audition_that_needs_a_slot_asks_and_keeps_what_was_there(toys):
    toy, device = Toy(2), toys["kk-toy-no-buffer"]
    refusing = Bench(toy, user=User(agrees=False))
    with pytest.raises(DeviceError, match="Nothing was sent"):
        refusing.run(device.write(UNIT, BUFFER, program(device, 2, 50)))
    assert refusing.link.sent == [] and "overwrites slot 1.4" in refusing.user.questions[0]
    (bench := Bench(toy)).run(device.write(UNIT, BUFFER, program(device, 2, 50)))
    assert (toy.buffer, toy.writes, [kept.name for kept in bench.user.kept]) == (sound(50), [3], ["S003"])


def test_detection(toys):
    plain = toys["kk-toy-plain"]
    replies = [reply.message for probe in plain.probes() for reply in Toy(1).receive(probe, 0)]
    assert [plain.identify(reply) for reply in replies] == [UNIT]
    assert plain.identify(message(2, kit.HERE)) is None
    assert toys["kk-toy-learning"].probes() == [message(8, kit.HELLO, channel=127)]
    assert toys["kk-toy-deaf"].probes() == toys["kk-toy-deaf"].risky_probes() == []
    with pytest.raises(NoReply, match="Switch the toy on"):
        Bench(Toy(1)).run(plain.greet(Unit(4)))


def test_a_probe_that_could_change_a_sound_is_only_offered(toys, start, tmp_path):
    selecting = toys["kk-toy-selecting"]
    assert (selecting.probes(), selecting.risky_probes()[2]) == ([], b"\xc2\0")
    (bench := Bench(Toy(6))).run(selecting.greet(UNIT))
    assert bench.link.sent == []
    (tmp_path / "rash.py").write_text(
        "def name(): return 'Rash'\ndef createDeviceDetectMessage(c): return [240,67,0,9,32,0,0,0,247]"
    )
    rash = start(tmp_path, devices=[DX7])["kk-rash"]
    assert (len(rash.probes()), len(rash.risky_probes())) == (0, 1)


def test_what_detection_teaches_outlasts_the_process(start):
    device = start(SAMPLES)["kk-toy-learning"]
    assert len(device.banks) == 2
    Bench(Toy(8)).run(device.greet(UNIT))
    later = start(SAMPLES)["kk-toy-learning"]
    assert len(device.banks) == len(later.banks) == 3
    assert later.categories(program(later, 8, 1)) == ("Detected",)
