from collections import Counter

import pytest

from librarian.contract.rig import subject_of
from librarian.contract.schedule import Trials, draw
from librarian.devices.registry import Registry
from librarian.services.transfer.reader import Reader
from librarian.services.transfer.sender import Sender
from librarian.services.transfer.sent import Sent

DEVICES = Registry()


@pytest.mark.parametrize("device", list(DEVICES), ids=lambda device: device.id)
def test_a_thousand_schedules_hold_every_fault_quirk_and_writable_bank(device):
    with subject_of(device) as subject:
        simulator = subject.simulator()
        subject.simulator = lambda: simulator
        schedules = [draw(subject, seed) for seed in range(1000)]
        assert schedules[:5] == [draw(subject, seed) for seed in range(5)]
    faults = Counter(name for schedule in schedules for name in schedule.names())
    assert len(faults) == 17 and min(faults.values()) >= 40
    assert {quirk for schedule in schedules for quirk in schedule.quirks} == set(simulator.QUIRKS)
    banks = {slot.bank for schedule in schedules for slot in schedule.slots}
    assert banks == ({bank.id for bank in device.banks if bank.writable} or {"edit"})


@pytest.mark.parametrize(
    ("owner", "name", "stand_in", "cause"),
    [
        (Reader, "_vouched_for", lambda *_: True, "is false"),
        (Sender, "_misses", lambda *_: [], "does not hold what was asked"),
        (Sender, "_commit_backup", lambda _: None, "with no backup"),
        (Sent, "ok", True, "after a success"),
    ],
)
def test_the_schedules_notice_a_safeguard_taken_out(monkeypatch, owner, name, stand_in, cause):
    monkeypatch.setattr(owner, name, stand_in)
    with subject_of(DEVICES["a-station"]) as subject:
        trials = Trials(subject)
        assert any(cause in text for seed in range(300) for text in trials.sweep([seed]))
