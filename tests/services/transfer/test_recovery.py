import subprocess
import sys
import threading
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

from librarian.devices.dialogue import Progress, relay
from librarian.devices.model import Slot
from librarian.errors import LibrarianError
from librarian.midi.runner import Pacing
from librarian.midi.simulated import SimulatedBackend
from librarian.midi.worker import Worker
from librarian.services import backups
from librarian.services.transfer import recovery
from librarian.services.transfer.plan import make_plan, restore_plan
from librarian.services.transfer.receive import back_up
from librarian.services.transfer.send import send
from tests.support import User
from tests.support.studio import Studio

SLOTS = [Slot("2", n) for n in range(3)]
STALLS_AFTER_ONE_WRITE = """
import sys
from pathlib import Path
from librarian.devices.model import Slot
from librarian.services.transfer.plan import make_plan
from librarian.services.transfer.send import send
from librarian.services.workspace import Workspace
from tests.support import User
from tests.support.studio import Studio

class Stalling(User):
    def progress(self, step):
        if "sending" in step.text and step.done == 1:
            print("half way", flush=True)
            sys.stdin.read()

ws = Workspace.open(Path(sys.argv[1]))
studio = Studio(ws, "a-station", user=Stalling())
wanted = {Slot("2", n): dump for n, dump in enumerate(studio.other_sounds(Slot("2", 0), 3))}
studio.run(send(ws, make_plan(ws, studio.instrument, wanted)))
"""


def plan_for(studio, slots=SLOTS):
    wanted = dict(zip(slots, studio.other_sounds(slots[0], len(slots)), strict=True))
    return make_plan(studio.ws, studio.instrument, wanted)


@pytest.fixture
def crashed(ws):
    """The library and the instrument as a crash after the first write leaves them."""
    studio = Studio(ws, "a-station")
    studio.before, plan = studio.memory(), plan_for(studio)
    held = studio.run(back_up(ws, studio.instrument, SLOTS)).held
    backups.create(ws, studio.instrument, "Before send", "sending", held, plan.wanted)
    studio.simulator.poke(SLOTS[0], plan.wanted[SLOTS[0]])
    return studio


def test_a_send_in_another_process_is_interrupted_only_once_that_is_killed(ws):
    command = [sys.executable, "-c", STALLS_AFTER_ONE_WRITE, str(ws.database.path)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=Path(__file__).parents[3], **pipes) as child:
        try:
            assert child.stdout.readline() == "half way\n"
            (running,) = backups.all_backups(ws)
            recovery.dismiss(ws, running.id)
            assert recovery.interrupted(ws) == []
        finally:
            child.kill()
    (backup,) = recovery.interrupted(ws)
    assert list(backup.wanted) == list(backup.held) == SLOTS
    recovery.dismiss(ws, backup.info.id)
    assert recovery.interrupted(ws) == []
    assert backups.get(ws, backup.info.id).held == backup.held
    assert not list(ws.database.path.parent.glob("*sending*"))


def test_a_send_in_this_process_is_never_interrupted_and_leaves_no_file(ws):
    studio, states = Studio(ws, "a-station"), set()

    def look(step):
        states.update(info.state for info in backups.all_backups(ws))
        assert recovery.interrupted(ws) == []
        return (yield step)

    assert studio.run(relay(send(ws, plan_for(studio)), look)).ok
    assert states == {"sending"} and recovery.interrupted(ws) == []
    assert not list(ws.database.path.parent.glob("*sending*"))


def test_finishing_writes_the_rest_and_settles_only_when_it_succeeds(ws, crashed):
    (backup,) = recovery.interrupted(ws)
    crashed.simulator.quirks.add("memory_protect")
    assert not crashed.run(send(ws, recovery.finish_plan(ws, crashed.instrument, backup))).ok
    assert recovery.interrupted(ws) == [backup]
    crashed.simulator.quirks.clear()
    assert crashed.run(send(ws, recovery.finish_plan(ws, crashed.instrument, backup))).written == SLOTS[1:]
    assert crashed.memory() == crashed.before | {slot: dump.data for slot, dump in backup.wanted.items()}
    assert recovery.interrupted(ws) == []


def test_restoring_undoes_it_and_settles_it(ws, crashed):
    (backup,) = recovery.interrupted(ws)
    assert crashed.run(send(ws, restore_plan(ws, crashed.instrument, backup))).written == SLOTS[:1]
    assert crashed.memory() == crashed.before
    assert recovery.interrupted(ws) == []


def test_a_plain_backup_cannot_be_finished_and_dismissing_does_not_alter_it(ws, crashed):
    plain = backups.get(ws, backups.all_backups(ws)[-1].id)
    with pytest.raises(LibrarianError, match="not made for a send"):
        recovery.finish_plan(ws, crashed.instrument, plain)
    recovery.dismiss(ws, plain.info.id)
    assert backups.get(ws, plain.info.id) == plain


def test_quitting_during_a_send_ends_it_between_slots_and_gives_the_panel_back(ws):
    studio = Studio(ws, "nord-lead-2x")
    slots, lit = [Slot("2", n) for n in range(4)], replace(studio.simulator.slots[0])
    half_way, quitting = threading.Event(), threading.Event()

    class Quitter(User):
        def progress(self, step: Progress):
            if "sending" in step.text and step.done == 2:
                half_way.set()
                quitting.wait(30)

        def cancelled(self):
            return quitting.is_set()

    backend = SimulatedBackend({studio.instrument.input: studio.cable}, speed=30)
    route = replace(studio.instrument.route, pacing=Pacing(extra_timeout=60))
    with closing(Worker(lambda: backend)) as worker:
        job = worker.run(route, send(ws, plan_for(studio, slots)), Quitter())
        assert half_way.wait(30)
        quitting.set()
    report = job.result(0)
    assert (report.cancelled, report.written, report.not_sent) == (True, slots[:2], slots[2:])
    assert studio.simulator.slots[0] == lit
    assert recovery.interrupted(ws) == []
