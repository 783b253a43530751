"""Every `*.jsonl` in this folder, as `check` saves it, is played back to today's dialogues.

A trace whose unit really is faulty, so that the check must fail, has `.faulty.` in its name.
"""

import json
from collections import defaultdict, deque
from pathlib import Path

import pytest

from librarian.devices.model import Unit
from librarian.devices.registry import Registry
from librarian.devices.simulator import Reply
from librarian.services.check import check
from librarian.services.instruments import Instrument
from librarian.sysex.framing import wire_time
from tests.support import Bench
from tests.support.studio import Studio

TRACES = sorted(Path(__file__).parent.glob("*.jsonl"))


class Recording:
    """Answers each request with what followed it in the trace, after the same delay."""

    def __init__(self, lines):
        self.unrecorded = []
        self._answers = defaultdict(deque)
        replies, asked = [], 0
        for line in lines:
            message = bytes.fromhex(line["hex"])
            if line["dir"] == "out":
                replies, asked = [], line["t"] + wire_time(len(message))
                self._answers[message].append(replies)
            else:
                replies.append(Reply(message, max(0, line["t"] - asked - wire_time(len(message)))))

    def receive(self, message, now):
        answers = self._answers[message]
        if not answers:
            self.unrecorded.append(message.hex(" "))
            return ()
        return answers.popleft() if len(answers) > 1 else answers[0]


def replay(ws, path):
    """What today's check makes of a trace, and a sentence for each way in which that differs from then."""
    lines = [json.loads(line) for line in path.read_text().splitlines() if line.strip()]
    then, recording = lines[0]["check"], Recording(lines)
    device = ws.devices.named(then["device"]).for_model(then["model"])
    instrument = Instrument(device.name, device, "in", "out", Unit(then["unit"], then["channel"]))
    report = Bench(recording).run(check(ws, instrument))
    now = {finding.what: finding.digest for finding in report.findings if finding.outcome == "ok"}
    differences = [f"{what} reads otherwise" for what, read in then["read"].items() if now.get(what) != read]
    return report, differences + [f"{request} was never asked" for request in recording.unrecorded]


@pytest.mark.parametrize("path", TRACES, ids=lambda path: path.name)
def test_a_saved_trace_replays(ws, path):
    report, differences = replay(ws, path)
    assert differences == []
    assert report.ok != (".faulty." in path.name), report.text()


def test_traces_of_simulators_say_so_in_their_names():
    assert TRACES
    for path in TRACES:
        simulated = json.loads(path.read_text().partition("\n")[0])["check"]["simulated"]
        assert simulated == path.name.startswith("simulated-")


@pytest.mark.parametrize("device", list(Registry()), ids=lambda device: device.id)
def test_a_fresh_trace_of_each_device_replays_and_a_tampered_one_does_not(ws, tmp_path, device):
    studio = Studio(ws, device.id)
    path = studio.run(check(ws, studio.instrument)).save(tmp_path / "report.txt")
    report, differences = replay(ws, path)
    assert report.ok and differences == []
    lines = [json.loads(line) for line in path.read_text().splitlines()]
    for line in [line for line in lines if line["dir"] == "in"][2:]:
        line["hex"] = line["hex"][:-6] + " 01 01 F7"
    path.write_text("\n".join(map(json.dumps, lines)))
    assert replay(ws, path)[1]
