"""The rows for receiving and sending, on the simulators in real time."""

import tempfile
from contextlib import closing
from pathlib import Path

from librarian.devices.registry import Registry
from librarian.midi.cable import Cable
from librarian.midi.simulated import SimulatedBackend, port_name
from librarian.midi.worker import Worker
from librarian.services import instruments
from librarian.services.intake import Arrival, Origin, take_in
from librarian.services.transfer.plan import make_plan
from librarian.services.transfer.receive import receive
from librarian.services.transfer.send import send
from librarian.services.workspace import Workspace
from librarian.sysex.framing import wire_time
from tests.benchmarks.figures import Figure, finish, seconds, start
from tests.support import Bench, User

_REST_AFTER_A_WRITE = {
    "nord-lead-2x": 0.1 - wire_time(139),
    "a-station": 0.1,
    "spx2000": 0.1,
    "mpx-1": 0,
    "dx7": 0.1,
}
"""What docs/devices gives for each. The Nord's writes are 100 ms apart; the MPX 1 says when it is ready."""
_WIRE = "Wire time and delays"


def figures():
    # All at once, because each spends its time waiting for its own cable.
    running = [start("transfers.timed", device.id) for device in Registry() if _bank_of(device)]
    return [Figure(*figure) for process in running for figure in finish(process)]


def _bank_of(device):
    return next((bank for bank in device.banks if bank.writable and bank.kind == "program"), None)


def connect(ws, device_id):
    """A remembered instrument whose sounds the library knows, its bank, and the ports that reach it."""
    device = ws.devices[device_id]
    simulator, port = device.simulator(), port_name(device.name)
    take_in(
        ws, [Arrival(found.dump, "Demo", name=found.name) for found in device.demo_sounds()], Origin("Demo")
    )
    instrument = instruments.remember(
        ws, instruments.Instrument(device.name, device, port, port, simulator.unit)
    )
    return instrument, _bank_of(device), SimulatedBackend({port: Cable([simulator])})


def timed(device_id):
    with tempfile.TemporaryDirectory() as folder, closing(Workspace.open(Path(folder) / "l.sqlite")) as ws:
        instrument, bank, backend = connect(ws, device_id)
        device, reports = instrument.device, []
        with closing(Worker(lambda: backend)) as worker:

            def run(dialogue):
                took = seconds(
                    lambda: reports.append(worker.run(instrument.route, dialogue, User()).result())
                )
                assert reports[-1].ok, reports[-1].summary()
                return took

            receiving = run(receive(ws, instrument, bank.slots))
            held = reports[-1].held
            sounds = [found.dump for found in device.demo_sounds() if found.dump.kind == bank.kind]
            wanted = {slot: _another(device, held[slot], sounds[slot.position :]) for slot in bank.slots}
            sending = run(send(ws, make_plan(ws, instrument, wanted)))
            assert len(reports[-1].written) == len(wanted)
            two = {slot: _another(device, wanted[slot], sounds) for slot in bank.slots[10:12]}
            sending_two = run(send(ws, make_plan(ws, instrument, two)))
            assert len(reports[-1].written) == 2
    reading, writing = _least_times(device, bank, wanted)
    name = device.name
    return [
        Figure(f"{name}: receiving {len(held)}", receiving, _WIRE, reading, "s", 1.1),
        Figure(f"{name}: sending {len(wanted)}", sending, _WIRE, writing, "s", 1.1),
        Figure(f"{name}: sending 2", sending_two, "Sending the bank", sending, "s", 0.15),
    ]


def _another(device, dump, sounds):
    return next(
        s for s in [*sounds, *(f.dump for f in device.demo_sounds())] if not (dump and device.holds(s, dump))
    )


class _Meter:
    """A simulator that adds up the time of each message and of its answers, and nothing in between."""

    def __init__(self, simulator):
        self.simulator = simulator
        self.seconds = 0.0

    def receive(self, message, now):
        replies = self.simulator.receive(message, now)
        answered = 0.0
        for reply in replies:
            answered = max(answered, reply.delay) + wire_time(len(reply.message))
        self.seconds += wire_time(len(message)) + answered
        return replies


def _least_times(device, bank, wanted):
    """For receiving, one reading of each slot. For sending, the backup, the writes and a reading back."""
    unit = device.simulator().unit

    def reading(slots, filled=()):
        meter = _Meter(device.simulator())
        for slot in filled:
            meter.simulator.poke(slot, wanted[slot])
        bench = Bench(meter)
        for dialogue in (
            [device.read_bank(unit, bank)] if bank.whole else (device.read(unit, s) for s in slots)
        ):
            bench.run(dialogue)
        return meter.seconds

    writes = _Meter(device.simulator())
    for second, message in enumerate(device.encode_bank(bank, list(wanted.values()), unit)):
        writes.receive(message, second)
    rest = _REST_AFTER_A_WRITE[device.id] * (1 if bank.whole else len(wanted))
    backup = reading(dict.fromkeys(near for slot in wanted for near in device.at_risk(slot)))
    return reading(bank.slots), backup + writes.seconds + rest + reading(wanted, wanted)
