import io
import json
import sys
from typing import NamedTuple

import pytest

from librarian.cli import terminal
from librarian.cli.invocation import Invocation
from librarian.cli.program import run
from librarian.devices.registry import Registry
from librarian.midi.cable import Cable
from librarian.midi.simulated import SimulatedBackend, port_name


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


class SkippingBackend(SimulatedBackend):
    """Jumps over every wait, so that a busy machine cannot cause a timeout."""

    def __init__(self):
        super().__init__({})
        self.sent = []
        self.on_send = lambda message: None
        self.on_listen = lambda port: None
        self._time = 0.0

    def now(self):
        return self._time

    def open_input(self, port):
        super().open_input(port)
        self.on_listen(port)

    def send(self, port, message):
        self.sent.append(message)
        self.on_send(message)
        super().send(port, message)

    def next_piece(self, until):
        arrivals = [at for cable in self.cables.values() if (at := cable.next_arrival()) is not None]
        self._time = max(self._time, min([until, *arrivals]))
        return super().next_piece(self._time)


class Shell:
    """Runs commands in this process, in an empty folder, with simulators on the ports."""

    def __init__(self, folder, capsys, monkeypatch):
        self.folder = folder
        self.backend = SkippingBackend()
        self.devices = Registry()
        self._capsys, self._monkeypatch = capsys, monkeypatch
        monkeypatch.chdir(folder)

    def __call__(self, *arguments, code=0, typed=None):
        with self._monkeypatch.context() as patch:
            patch.setattr(terminal, "can_ask", lambda: typed is not None)
            patch.setattr(sys, "stdin", io.StringIO(typed or ""))
            outcome = Outcome(
                run([str(word) for word in arguments], Invocation(backend=self.backend)),
                *self._capsys.readouterr(),
            )
        assert "Unexpected error" not in outcome.err
        assert outcome.code == code, outcome.err
        return outcome

    def plug(self, device_id, *, port=None, unit=None, quirks=()):
        """Connect a simulator, and give it back with the LINK that leads to it."""
        simulator = self.devices[device_id].simulator(unit)
        simulator.quirks.update(quirks)
        port = port or device_id
        self.backend.cables.setdefault(port_name(port), Cable([])).simulators.append(simulator)
        return simulator, ["--device", device_id, "--in", port, "--out", port]

    def sounds(self, device_id, kind=None):
        """The device's demo sounds of one kind, each once."""
        device = self.devices[device_id]
        dumps = dict.fromkeys(found.dump for found in device.demo_sounds())
        return [dump for dump in dumps if dump.kind == (kind or device.kinds[0])]

    def write(self, name, placed, unit=None):
        """A file of (slot label or None, dump) pairs."""
        messages = []
        for label, dump in placed:
            device = self.devices[dump.device]
            messages += device.encode(dump, label and device.slot(label), unit or device.default_unit)
        (self.folder / name).write_bytes(b"".join(messages))
        return self.folder / name


@pytest.fixture
def cli(tmp_path, capsys, monkeypatch):
    return Shell(tmp_path, capsys, monkeypatch)
