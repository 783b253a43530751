"""The servers that tests start for themselves."""

import subprocess
import sys

import pytest

from tests.support import system

SYSEX_LOOP = """
import queue, rtmidi
heard = queue.Queue()
port_in = rtmidi.MidiIn(rtmidi.API_UNIX_JACK, "listener")
port_in.ignore_types(sysex=False)
port_in.set_callback(lambda event, _: heard.put(event[0]))
port_in.open_virtual_port("in")
port_out = rtmidi.MidiOut(rtmidi.API_UNIX_JACK)
print(port_out.get_ports())
port_out.open_port(0)
for _ in range(300):
    port_out.send_message(bytes.fromhex("f07d01f7"))
    try:
        print(bytes(heard.get(timeout=0.1)).hex())
        break
    except queue.Empty:
        pass
port_in.delete()
port_out.delete()
"""
QT_SCREEN = """
from PySide6.QtGui import QCursor, QGuiApplication
app = QGuiApplication()
print(app.platformName(), QCursor.pos().toTuple())
"""


def output(command, env):
    return subprocess.run(command, env=env, capture_output=True, text=True, timeout=60, check=True).stdout


def test_sysex_crosses_a_private_jack_server(jack_env):
    assert output([sys.executable, "-c", SYSEX_LOOP], jack_env).split() == ["['listener:in']", "f07d01f7"]


def test_qt_sees_the_mouse_that_xdotool_moves(studio_env):
    output(["xdotool", "mousemove", "120", "45"], studio_env)
    assert output([sys.executable, "-c", QT_SCREEN], studio_env).strip() == "xcb (120, 45)"


@pytest.mark.parametrize("server", [system.jack_server, system.x_server])
@pytest.mark.parametrize(("ci", "outcome"), [("", pytest.skip.Exception), ("true", pytest.fail.Exception)])
def test_an_absent_server_skips_but_fails_in_ci(tools, monkeypatch, server, ci, outcome):
    monkeypatch.setenv("CI", ci)
    with pytest.raises((pytest.skip.Exception, pytest.fail.Exception), match="needs") as raised, server():
        pass
    assert raised.type is outcome


def test_a_server_that_cannot_start_fails_with_its_own_words(tools):
    tools("xdotool", "")
    tools("Xvfb", "echo no screens found >&2")
    with pytest.raises(pytest.fail.Exception, match="no screens found"), system.x_server():
        pass
