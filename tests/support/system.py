"""Private JACK and X servers, for tests of real MIDI ports and a real mouse.

Each fixture gives a whole environment for child processes. The test's own process is left as it is.
"""

import os
import select
import shutil
import subprocess
import sys
import tempfile
import time
import uuid
from contextlib import contextmanager

import pytest

PATIENCE = 60
"""Seconds that a server may take to start on a busy machine."""

_JACK_CLIENT = "import rtmidi; m = rtmidi.MidiOut(rtmidi.API_UNIX_JACK); m.open_virtual_port(); m.delete()"


def need(*tools):
    """Skip the test where one of these programs is absent. In CI, fail it."""
    if missing := [tool for tool in tools if not shutil.which(tool)]:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up(f"needs {' and '.join(missing)}; see docs/set-up.md")


@contextmanager
def running(command, env=None, **options):
    """A child process that is ended on leaving the block."""
    with subprocess.Popen(command, env=env, **{"stdin": subprocess.DEVNULL, **options}) as process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(10)
            except subprocess.TimeoutExpired:
                process.kill()


@contextmanager
def jack_server(base=None):
    """Run a JACK server with no sound card, and give `base` plus the variables that lead to it."""
    need("jackd")
    name = f"librarian-{uuid.uuid4().hex[:8]}"
    env = {
        **(os.environ if base is None else base),
        "JACK_DEFAULT_SERVER": name,
        "JACK_NO_START_SERVER": "1",
        "JACK_NO_AUDIO_RESERVATION": "1",
        "PATCH_LIBRARIAN_MIDI_API": "jack",
    }
    # With --sync the server waits for a client that a busy machine has held up, instead of skipping its
    # cycle. It also waits for a killed one, for ten times the timeout, so that is kept short.
    waiting = ["--no-realtime", "--sync", "--timeout", "50"]
    command = ["jackd", "-n", name, *waiting, "-d", "dummy", "-r", "48000", "-p", "256"]
    with tempfile.TemporaryFile() as log, running(command, env, stdout=log, stderr=log) as server:
        deadline = time.monotonic() + PATIENCE
        client = [sys.executable, "-c", _JACK_CLIENT]
        while (probe := subprocess.run(client, env=env, capture_output=True, timeout=PATIENCE)).returncode:
            if server.poll() is not None or time.monotonic() > deadline:
                _did_not_start("jackd", log, probe.stderr)
            time.sleep(0.05)
        yield env


@contextmanager
def x_server(base=None, size="1600x1000"):
    """Run an X server with no screen, and give `base` plus the variables that lead Qt and xdotool to it."""
    need("Xvfb", "xdotool")
    # The server picks a free display and prints its number once it is ready, so parallel tests cannot clash.
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", f"{size}x24", "-nolisten", "tcp", "-noreset"]
    with tempfile.TemporaryFile() as log, running(command, stdout=subprocess.PIPE, stderr=log) as server:
        ready, _, _ = select.select([server.stdout], [], [], PATIENCE)
        number = server.stdout.readline().decode().strip() if ready else ""
        if not number:
            _did_not_start("Xvfb", log)
        env = {**(os.environ if base is None else base), "DISPLAY": f":{number}", "QT_QPA_PLATFORM": "xcb"}
        env.pop("WAYLAND_DISPLAY", None)
        yield env


def _did_not_start(server, log, more=b""):
    log.seek(0)
    pytest.fail(f"{server} did not start:\n{(log.read() + more).decode(errors='replace')}")


@pytest.fixture
def jack_env():
    with jack_server() as env:
        yield env


@pytest.fixture
def xvfb_env():
    with x_server() as env:
        yield env


@pytest.fixture
def studio_env(jack_env):
    """Both servers."""
    with x_server(jack_env) as env:
        yield env
