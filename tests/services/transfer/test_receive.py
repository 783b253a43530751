from dataclasses import replace

import pytest

from librarian.devices.dialogue import Progress, relay
from librarian.devices.model import Slot
from librarian.midi.cable import Faults
from librarian.midi.runner import Pacing, Runner
from librarian.services import backups, banks, instruments, patches
from librarian.services.transfer import mirror
from librarian.services.transfer.pace import Pace
from librarian.services.transfer.receive import back_up, list_names, receive
from librarian.sysex.framing import Message
from tests.support.studio import Studio

SLOTS = [Slot("1", n) for n in range(12)]


@pytest.fixture
def studio(ws):
    return Studio(ws, "a-station")


@pytest.mark.parametrize("fault", ["cancel", "pulled", "port_gone"])
def test_what_has_arrived_is_kept(studio, ws, fault):
    def interrupt(step):
        if isinstance(step, Progress) and step.done == 5:
            if fault == "cancel":
                studio.user.cancel_after = 0
            else:
                studio.cable.faults = Faults(**{fault: True})
        return (yield step)

    report = studio.run(relay(back_up(ws, studio.instrument, SLOTS), interrupt))
    assert not report.ok and "Backed up 5" in report.summary()
    info = backups.get(ws, report.backup_id).info
    assert (info.state, info.title.endswith("(incomplete)")) == ("partial", True)
    kept = mirror.last_read(ws, studio.instrument, ["1"])
    assert len(kept) >= 5
    assert all(dump.data == studio.simulator.peek(slot) for slot, dump in kept.items())


def test_a_damaged_slot_is_named_and_the_rest_are_kept(studio, ws):
    answer = studio.simulator.receive
    studio.simulator.receive = lambda message, now: [
        reply._replace(message=reply.message[:20] + reply.message[21:]) if message[12] == 3 else reply
        for reply in answer(message, now)
    ]
    report = studio.run(receive(ws, studio.instrument, SLOTS))
    assert "Could not read 103" in report.summary() and not report.ok
    assert list(mirror.last_read(ws, studio.instrument, ["1"])) == SLOTS[:3] + SLOTS[4:]


def test_an_interface_that_drops_every_256th_byte_is_found_out(ws):
    studio = Studio(ws, "nord-lead-2x", Faults(lose_256th=True))
    report = studio.run(receive(ws, studio.instrument, [Slot("0", 0), Slot("perf1", 0)]))
    assert (list(report.held), list(report.failed)) == ([Slot("0", 0)], [Slot("perf1", 0)])


@pytest.mark.parametrize(("device", "bank"), [("a-station", "1"), ("nord-lead-2x", "perf1")])
def test_named_sounds_stay_named_after_receive(ws, device, bank):
    studio = Studio(ws, device)
    stock = {found.slot: found.dump for found in studio.device.demo_sounds()}
    slots = [Slot(bank, n) for n in range(4)]
    ids = [patches.create(ws, stock[slot], f"Mine {slot.position}", "test") for slot in slots]
    for _ in range(2):
        assert studio.run(receive(ws, studio.instrument, slots)).tally.added == 0
        shown = banks.get(ws, studio.bank_id(bank)).slots[:4]
        assert [(s.patch.id, s.patch.name, s.unsent) for s in shown] == [
            (id_, f"Mine {n}", False) for n, id_ in enumerate(ids)
        ]


def test_unsent_changes_survive_receive_until_they_are_discarded(studio, ws):
    read = studio.run(receive(ws, studio.instrument, SLOTS)).patch_ids
    bank_id = studio.bank_id("1")
    banks.set_slots(ws, bank_id, [read[SLOTS[5]], *banks.get(ws, bank_id).patch_ids[1:]])
    assert "1 unsent change is still waiting" in studio.run(receive(ws, studio.instrument, SLOTS)).summary()
    assert list(banks.get(ws, bank_id).unsent) == SLOTS[:1]
    mirror.discard_unsent(ws, bank_id)
    assert banks.get(ws, bank_id).patch_ids[0] == read[SLOTS[0]]


def test_a_change_on_the_panel_replaces_what_the_bank_shows(studio, ws):
    studio.run(receive(ws, studio.instrument, SLOTS[:1]))
    studio.simulator.poke(SLOTS[0], dump := studio.other_sounds(SLOTS[0])[0])
    studio.run(receive(ws, studio.instrument, SLOTS[:1]))
    slot = banks.get(ws, studio.bank_id("1")).slots[0]
    assert (slot.patch.dump.data, slot.unsent) == (dump.data, False)


@pytest.mark.parametrize("device", ["spx2000", "dx7", "casio-px"])
def test_a_whole_backup_has_every_slot_and_its_file_keeps_the_gaps(ws, device):
    studio = Studio(ws, device)
    report = studio.run(back_up(ws, studio.instrument))
    backup = backups.get(ws, report.backup_id)
    assert backup.info.state == "complete" and set(studio.memory()) <= set(backup.held)
    assert all((dump and dump.data) == studio.simulator.peek(slot) for slot, dump in backup.held.items())
    found = studio.device.read_messages([Message(0, message) for message in report.messages()]).found
    assert [f.dump.data for f in found] == [dump.data for dump in backup.held.values() if dump]
    assert {f.slot for f in found if f.slot} == {slot for slot, data in studio.memory().items() if data}


def test_an_instrument_that_is_not_remembered_does_not_touch_the_users_banks(studio, ws):
    own = banks.create(ws, "Mine", "a-station", studio.device.bank("1"))
    report = studio.run(receive(ws, replace(studio.instrument, id=None), SLOTS))
    assert len(report.patch_ids) == len(SLOTS)
    assert not any(banks.get(ws, own).patch_ids)


def test_pacing_is_remembered_for_each_instrument_and_rescues_a_slow_one(studio, ws):
    answer = studio.simulator.receive
    studio.simulator.receive = lambda *given: [reply._replace(delay=4) for reply in answer(*given)]
    assert "did not answer" in studio.run(receive(ws, studio.instrument, SLOTS[:2])).summary()
    other = Studio(ws, "dx7").instrument
    instruments.update(ws, replace(studio.instrument, pacing=Pacing(0.2, 4)))
    slow = instruments.get(ws, studio.instrument.id)
    assert Runner(studio.link, pacing=slow.route.pacing).run(receive(ws, slow, SLOTS[:2])).ok
    assert instruments.get(ws, other.id).route.pacing == Pacing()


def test_names_are_listed_without_reading_the_sounds(ws):
    studio = Studio(ws, "mpx-1")
    slots = studio.device.bank("user").slots
    stock = {found.slot: studio.device.name_of(found.dump) for found in studio.device.demo_sounds()}
    assert studio.run(list_names(studio.instrument, slots)) == {slot: stock.get(slot) for slot in slots}
    assert studio.link.now() < 3


def test_the_time_left_follows_the_pace_and_starts_anew_with_each_stage():
    pace = Pace(iter([0, 1, 10, 20, 30, 34]).__next__)
    steps = [("a", 0, 100), ("a", 1, 100), ("a", 5, 100), ("a", 80, 100), ("b", 0, 100), ("b", 50, 100)]
    assert [pace.describe(Progress(*step)) for step in steps] == [
        "a, 0 of 100",
        "a, 1 of 100",
        "a, 5 of 100, 3 min left",
        "a, 80 of 100, 5 s left",
        "b, 0 of 100",
        "b, 50 of 100, 4 s left",
    ]
