"""The commands as separate processes, over real ports, against `simulate`."""

import json
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.support.system import PATIENCE, running

PROGRAM = [sys.executable, "-m", "librarian"]
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
SLOTS = {"nord-lead-2x": "1.05", "a-station": "237", "spx2000": "U2", "mpx-1": "202", "casio-px": None}


def command(env, *arguments, code=0):
    line = [*PROGRAM, *arguments, "--json"]
    done = subprocess.run(line, env=env, stdin=subprocess.DEVNULL, timeout=2 * PATIENCE, **PIPES)
    assert done.returncode == code, done.stderr
    return json.loads(done.stdout)


@contextmanager
def simulated(env, device, *options, stdin=subprocess.PIPE):
    with running([*PROGRAM, "simulate", device, *options], env, stdin=stdin, **PIPES) as process:
        assert process.stdout.readline().startswith("Ready"), process.stderr.read()
        yield process
        process.terminate()
        assert process.wait(PATIENCE) == 0
        assert "harm" not in process.stderr.read()


@contextmanager
def recording(env, *options):
    with running([*PROGRAM, "record", *options], env, **PIPES) as process:
        assert process.stderr.readline().startswith("Listening")
        yield process
        assert process.wait(PATIENCE) == 0, process.stderr.read()


@pytest.mark.parametrize("device", SLOTS)
def test_every_transfer(cli, jack_env, device):
    link = ["--device", device, "--in", device, "--out", device]
    where = ["--slot", SLOTS[device]] if SLOTS[device] else ["--edit-buffer"]
    cli.write("new.syx", [(None, cli.sounds(device)[7])])

    def holds(file, place):
        command(jack_env, "receive", *link, *place, "-o", "now.syx", "--library", "fresh.db")
        return cli("diff", file, "now.syx", "--json").json["same"]

    with simulated(jack_env, device) as simulator:
        [found] = command(jack_env, "detect")["instruments"]
        assert found["device"] == device
        command(jack_env, "receive", *link, *where, "-o", "old.syx")
        link += ["--unit", str(found["unit"])]
        assert command(jack_env, "send", "new.syx", *link, *where, "--yes")["written"]
        assert holds("new.syx", where)
        assert command(jack_env, "restore", "last", *link, "--yes")["written"]
        assert holds("old.syx", where)
        command(jack_env, "play", "new.syx", "--out", device, "--gap", "30", "--yes", "--dangerous")
        assert holds("new.syx", ["--edit-buffer"])
        with recording(jack_env, "--in", device, "-o", "panel.syx", "--silence", "1", "--timeout", "30"):
            if SLOTS[device]:
                print("dump edit", file=simulator.stdin, flush=True)
            else:
                # A piano dumps nothing from its panel, so its answers to another program are recorded.
                assert holds("new.syx", where)
        assert cli("diff", "new.syx", "panel.syx", "--json").json["same"]


def test_end_of_input_stops_no_simulator_and_ctrl_c_ends_a_recording(cli, jack_env):
    link = ["--device", "mpx-1", "--in", "rack", "--out", "rack"]
    options = ["--unit", "9", "--name", "rack", "--quirk", "v110"]
    with (
        simulated(jack_env, "mpx-1", *options, stdin=subprocess.DEVNULL),
        recording(jack_env, "--in", "rack", "-o", "heard.syx", "--silence", "0") as recorder,
    ):
        command(jack_env, "receive", *link, "--slot", "201", "-o", "asked.syx")
        recorder.send_signal(signal.SIGINT)
    [remembered] = cli("instruments", "--json").json["instruments"]
    assert (remembered["unit"], remembered["version"]) == (9, "V1.10")
    assert Path("asked.syx").read_bytes() in Path("heard.syx").read_bytes()


def test_a_message_that_jack_would_drop_is_a_failure(cli, jack_env):
    Path("long.syx").write_bytes(b"\xf0\x7d" + bytes(20000) + b"\xf7")
    with simulated(jack_env, "casio-px"):
        result = command(jack_env, "play", "long.syx", "--out", "casio", "--yes", code=1)
    assert result["sent"] == 0
    assert "JACK" in result["summary"]


def test_a_port_that_goes_ends_the_playing(cli, jack_env):
    Path("many.syx").write_bytes(b"\xf0\x7d\x01\xf7" * 1000)
    play = [*PROGRAM, "play", "many.syx", "--out", "casio", "--yes"]
    with simulated(jack_env, "casio-px") as simulator, running(play, jack_env, **PIPES) as player:
        assert "Playing\n" in iter(player.stderr.readline, "")
        print("quit", file=simulator.stdin, flush=True)
        assert (simulator.wait(PATIENCE), player.wait(PATIENCE)) == (0, 1)
        assert "has gone" in player.stderr.read()


def test_no_midi_system_is_one_sentence(jack_env):
    env = {**jack_env, "JACK_DEFAULT_SERVER": jack_env["JACK_DEFAULT_SERVER"] + "-absent"}
    done = subprocess.run([*PROGRAM, "ports"], env=env, timeout=PATIENCE, **PIPES)
    assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (1, "", 1)
    assert "no JACK server" in done.stderr
