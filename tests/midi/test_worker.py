import queue
import sys
import threading
from contextlib import closing

import pytest

from librarian.devices.dialogue import NoReply, Send
from librarian.midi.backend import NoMidiSystem
from librarian.midi.cable import Cable
from librarian.midi.runner import Pacing, PortError
from librarian.midi.simulated import SimulatedBackend
from librarian.midi.switchboard import Route
from librarian.midi.worker import Listener, Worker
from tests.support.midi import Parrot, answer, ask, request, steps

PORT, REPLUGGED = ("Hub 1", "Hub 3") if sys.platform == "win32" else ("Hub 20:0", "Hub 28:0")
ROUTE = Route(PORT, PORT, Pacing(extra_timeout=5))
PATIENCE = 20


class Watching(Listener):
    def __init__(self):
        self.ports, self.messages = queue.Queue(), queue.Queue()

    def ports_changed(self, ports):
        self.ports.put(ports)

    def traffic(self, event):
        self.messages.put(event.message)

    def wait_for(self, inputs):
        while self.ports.get(timeout=PATIENCE).inputs != inputs:
            pass


@pytest.fixture
def backend():
    return SimulatedBackend({PORT: Cable([Parrot()])}, speed=50)


@pytest.fixture
def worker(backend):
    with closing(Worker(lambda: backend)) as worker:
        worker.call(lambda board: None).result(PATIENCE)
        yield worker


def test_jobs_run_in_order_off_the_callers_thread(worker):
    gate, order = threading.Event(), []
    held = worker.call(lambda _: gate.wait(PATIENCE) and threading.current_thread())
    later = [worker.call(lambda _, n=n: order.append(n)) for n in range(3)]
    assert not held.done()
    assert later[1].cancel()
    gate.set()
    later[2].result(PATIENCE)
    assert order == [0, 2]
    assert held.result() is not threading.current_thread()


@pytest.mark.parametrize("job", [lambda _: 1 / 0, lambda _: sys.exit(3)])
def test_a_failing_job_reaches_its_caller_and_stops_nothing(worker, job):
    assert isinstance(worker.call(job).exception(PATIENCE), ZeroDivisionError | SystemExit)
    assert worker.run(ROUTE, steps(ask(1))).result(PATIENCE) == [answer(1)]


def test_a_failing_listener_stops_nothing(worker, backend, caplog):
    class Failing(Listener):
        def traffic(self, *_):
            raise RuntimeError("listener")

        ports_changed = idle = dialogue_ended = traffic

    worker.add_listener(Failing())
    worker.add_listener(watching := Watching())
    assert worker.run(ROUTE, steps(ask(1))).result(PATIENCE) == [answer(1)]
    assert [watching.messages.get_nowait() for _ in range(2)] == [request(1), answer(1)]
    backend.cables[PORT].faults.port_gone = True
    watching.wait_for(())
    assert "Unexpected error on the MIDI thread" in caplog.text


def test_a_removed_port_leaves_the_list_and_is_found_again_under_another_number(worker, backend):
    worker.add_listener(watching := Watching())
    worker.watch("test", [PORT])
    assert worker.run(ROUTE, steps(ask(1))).result(PATIENCE) == [answer(1)]
    cable = worker.call(lambda _: backend.cables.pop(PORT)).result(PATIENCE)
    watching.wait_for(())
    assert not worker.ports.reach(ROUTE)
    with pytest.raises(PortError, match="is not there"):
        worker.run(ROUTE, steps(ask(2))).result(PATIENCE)
    worker.call(lambda _: backend.cables.update({REPLUGGED: cable}))
    watching.wait_for((REPLUGGED,))
    assert worker.ports.reach(ROUTE)
    assert worker.call(lambda board: board.open_ports[0]).result(PATIENCE) == {REPLUGGED}
    assert worker.run(ROUTE, steps(ask(3))).result(PATIENCE) == [answer(3)]


def test_ports_that_stayed_silent_are_opened_afresh(worker, backend):
    opened = []
    backend.open_output = opened.append
    backend.cables[PORT].faults.pulled = True
    assert isinstance(worker.run(Route(PORT, PORT), steps(ask(1))).exception(PATIENCE), NoReply)
    backend.cables[PORT].faults.pulled = False
    for _ in range(2):
        worker.run(ROUTE, steps(ask(1))).result(PATIENCE)
    assert opened == [PORT, PORT]


@pytest.mark.parametrize("cause", [NoMidiSystem("no sequencer"), OSError("no sequencer")])
def test_no_midi_system_is_not_mistaken_for_no_ports_and_is_tried_again(backend, cause):
    broken = [True]

    def open_backend():
        if broken:
            raise cause
        return backend

    with closing(Worker(open_backend)) as worker:
        with pytest.raises(PortError, match="no sequencer"):
            worker.run(ROUTE, steps(ask(1))).result(PATIENCE)
        assert "no sequencer" in worker.ports.error
        broken.clear()
        assert worker.run(ROUTE, steps(ask(1))).result(PATIENCE) == [answer(1)]
        assert (worker.ports.error, worker.ports.inputs) == ("", (PORT,))


def test_the_routes_pacing_is_used(worker, backend):
    worker.run(Route(PORT, PORT, Pacing(extra_gap=2)), steps(Send(answer(1)), Send(answer(2)))).result(
        PATIENCE
    )
    (first, _), (second, _) = backend.cables[PORT].simulators[0].heard
    assert second - first >= 2


def test_closing_finishes_the_jobs_and_refuses_later_ones(worker):
    job = worker.run(ROUTE, steps(*map(ask, range(5))))
    worker.close()
    assert len(job.result(0)) == 5
    with pytest.raises(PortError, match="closed"):
        worker.call(lambda _: None).result(0)
