import queue
from contextlib import closing
from dataclasses import replace

import pytest

from librarian.devices.model import EDIT, Slot
from librarian.midi.cable import Faults
from librarian.midi.runner import Pacing, Runner
from librarian.midi.simulated import SimulatedBackend, VirtualBackend
from librarian.midi.switchboard import Switchboard
from librarian.midi.worker import Worker
from librarian.services import instruments, patches
from librarian.services.transfer import mirror
from librarian.services.transfer.panel import PanelListener
from librarian.services.transfer.receive import receive
from tests.support import User
from tests.support.studio import Studio


class Listening:
    """What the worker does, on a virtual clock."""

    def __init__(self, ws, device_id="a-station"):
        self.ws, self.studio, self.reports = ws, Studio(ws, device_id), []
        self.port = self.studio.instrument.input
        self.listener = PanelListener(ws, self.reports.append)
        self.backend = VirtualBackend({self.port: self.studio.cable})
        self.board = Switchboard(self.backend, self.listener.traffic)
        self.board.open_input(self.port)

    def dump(self, messages):
        for message in messages:
            self.studio.cable.emit(message, self.backend.now())

    def idle(self, seconds=60):
        until = self.backend.now() + seconds
        while self.backend.now() < until:
            self.board.receive(self.backend.now() + 0.1)
            self.listener.idle(self.board)

    def receive(self, slots):
        runner = Runner(self.board.link(self.studio.instrument.route))
        report = runner.run(receive(self.ws, self.studio.instrument, slots))
        self.listener.dialogue_ended(self.board, self.port, runner.leftovers)
        self.board.engaged = set()
        return report

    def stored(self):
        return {patches.get(self.ws, id_).dump.data for report in self.reports for id_ in report.patch_ids}

    def held_in(self, bank):
        return {data for slot, data in self.studio.memory().items() if slot.bank == bank and data}


@pytest.mark.parametrize(
    ("device", "bank"),
    [("a-station", "2"), ("nord-lead-2x", "1"), ("mpx-1", "user"), ("spx2000", "user"), ("dx7", "internal")],
)
def test_a_bank_dumped_from_the_panel_is_stored_when_it_ends(ws, device, bank):
    rig = Listening(ws, device)
    rig.studio.cable.faults = Faults(piece_size=1024, flood=True)
    rig.dump(rig.studio.simulator.panel_dump(bank))
    rig.idle()
    assert [report.ok for report in rig.reports] == [True]
    pictured = mirror.last_read(ws, rig.studio.instrument, [bank])
    assert {dump.data for dump in pictured.values()} == rig.held_in(bank) <= rig.stored()


def test_a_dump_that_starts_during_a_transfer_loses_nothing(ws):
    rig = Listening(ws)
    messages, answer = rig.studio.simulator.panel_dump("2"), rig.studio.simulator.receive

    def answer_and_dump(message, now):
        rig.dump(messages.pop(0) for _ in range(3))
        return answer(message, now)

    rig.studio.simulator.receive = answer_and_dump
    assert rig.receive([Slot("1", n) for n in range(5)]).ok
    rig.dump(messages)
    rig.idle()
    assert len(rig.reports) == 1 and "sent 100 from its panel" in rig.reports[0].text
    assert rig.stored() == rig.held_in("2")
    assert not mirror.last_read(ws, rig.studio.instrument, ["2"])


def test_a_dump_right_after_a_transfer_is_whole_even_if_it_repeats_it(ws):
    rig = Listening(ws)
    rig.receive([Slot("1", n) for n in range(5)])
    rig.dump(rig.studio.simulator.panel_dump("1"))
    rig.idle()
    assert len(mirror.last_read(ws, rig.studio.instrument, ["1"])) == 100


def test_late_repeated_and_cut_replies_are_no_panel_dump(ws):
    rig = Listening(ws)
    rig.studio.cable.faults = Faults(late=0.3, repeat=0.5)
    assert rig.receive([Slot("1", n) for n in range(30)]).held
    rig.idle()
    rig.studio.cable.faults = Faults(cut=0.2)
    assert rig.receive([Slot("1", n) for n in range(30)]).held
    rig.idle()
    assert rig.reports == []


@pytest.mark.parametrize("at", [3, 49])
def test_a_cut_off_message_is_reported_and_the_rest_is_kept(ws, at):
    rig = Listening(ws)
    messages = list(rig.studio.simulator.panel_dump("2"))
    messages[at] = messages[at][:100]
    rig.dump(messages)
    rig.idle()
    (report,) = rig.reports
    assert "sent 98" in report.text and "arrived cut off" in report.text and not report.ok


def test_a_lone_cut_off_dump_is_reported_once(ws):
    rig = Listening(ws)
    (message,) = rig.studio.simulator.panel_dump(EDIT)
    for data in (message[:100], message):
        rig.dump([data])
        rig.idle(5)
    assert [(report.ok, "cut off" in report.text) for report in rig.reports] == [(False, True), (True, False)]


def test_a_dump_that_either_of_two_units_could_have_sent_updates_neither(ws):
    rig = Listening(ws)
    first = rig.studio.instrument
    instruments.remember(ws, replace(first, unit=replace(first.unit, number=2), id=None))
    rig.dump(rig.studio.simulator.panel_dump("2"))
    rig.idle()
    assert rig.stored() == rig.held_in("2")
    assert not mirror.last_read(ws, first, ["2"])


def test_the_worker_hands_over_what_came_during_a_job_and_quitting_stores_it(ws):
    studio, reports = Studio(ws, "a-station"), queue.Queue()
    port = studio.instrument.input
    backend = SimulatedBackend({port: studio.cable}, speed=20)

    class Player(User):
        def progress(self, step):
            if step.done == 1:
                backend.emit(port, studio.simulator.panel_dump("2")[:2])

    listener = PanelListener(ws, reports.put)
    with closing(Worker(lambda: backend)) as worker:
        worker.add_listener(listener)
        route = replace(studio.instrument.route, pacing=Pacing(extra_timeout=60))
        job = worker.run(route, receive(ws, studio.instrument, [Slot("1", n) for n in range(3)]), Player())
    listener.flush()
    assert job.result(0).ok
    assert "sent 4 from its panel" in reports.get_nowait().text
