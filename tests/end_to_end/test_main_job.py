"""The main job: the real window, a real mouse, and simulators in other processes on real JACK ports."""

import json
import subprocess
import sys
from contextlib import contextmanager

import pytest

from librarian.devices.registry import Registry
from librarian.services.reading import read_paths
from tests.end_to_end.mouse import window
from tests.support import SHARED
from tests.support.bank_files import bank_file, programs
from tests.support.system import running

DEVICES = Registry()


@pytest.fixture
def env(studio_env, tmp_path):
    return studio_env | {"PATCH_LIBRARIAN_HOME": str(tmp_path / "home"), "PATCH_LIBRARIAN_MIDI_API": "jack"}


@pytest.fixture
def files(tmp_path):
    """The real files where they are present, and our own sounds, a little altered, where they are not."""
    real = [
        SHARED / "dumps/a-station/vstation-factory-bank.pchk",
        SHARED / "dumps/nord-lead-2x/program-slot-a.syx",
    ]
    if all(path.exists() for path in real):
        return real
    station, nord = DEVICES["a-station"], DEVICES["nord-lead-2x"]
    sounds = [
        dump._replace(data=dump.data[:2] + b"\x63" + dump.data[3:]) for dump in programs(station, 100, 200)
    ]
    single = programs(nord, 1)[0]
    single = single._replace(data=b"\x01" + single.data[1:])
    (tmp_path / "program-slot-a.syx").write_bytes(b"".join(nord.encode(single, None, nord.default_unit)))
    return [bank_file(tmp_path / "ours.syx", station, "1", sounds), tmp_path / "program-slot-a.syx"]


@contextmanager
def simulated(device_id, env):
    command = [sys.executable, "-m", "librarian", "simulate", device_id]
    with running(command, env, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as process:
        assert process.stdout.readline()
        yield


def read_into_fresh_library(folder, env, device_id, slot_options):
    folder.mkdir()
    link = ["--device", device_id, "--in", device_id, "--out", device_id]
    command = [
        "receive",
        *link,
        *slot_options,
        "-o",
        folder / "got.syx",
        "--library",
        folder / "fresh.sqlite",
    ]
    subprocess.run([sys.executable, "-m", "librarian", *command], env=env, check=True, capture_output=True)
    return sounds_in(folder / "got.syx")


def sounds_in(path):
    return [found.dump.data for reading in read_paths([path], DEVICES) for found in reading.found]


def test_import_drag_send_receive_restore_and_restart(tmp_path, env, files):
    bank_sounds, (nord_sound,) = map(sounds_in, files)
    factory = DEVICES["a-station"].simulator()
    was = [factory.peek(slot) for slot in DEVICES["a-station"].bank("1").slots]

    with simulated("a-station", env), simulated("nord-lead-2x", env):
        with window(tmp_path, env, *files) as screen:
            imported = screen.notice("Import:")["slots"][0]
            screen.click("sidebar Add instrument…")
            screen.until(lambda state: "button Search Again" in state["places"])
            screen.picture("detected")
            screen.click("button Add")

            screen.click("sidebar A-Station")
            screen.until(lambda state: state["titles"][1] == "A-Station · Bank 1")
            screen.click("button Receive")
            screen.notice("Received 100")
            screen.click("search")
            screen.type("slot-a")
            screen.until(lambda state: state["listed"] == 1)
            screen.drag("row 0", "right 4", "Wrong device", picture="refused")
            screen.click("left 0")
            screen.click("left 2", "ctrl")
            screen.drag("left 0", "right 4", "Replace 104 to 105", picture="dragging")
            screen.drag("right 0", "right 1", "Swap with 101")
            screen.drag("left 3", "left 0", "Insert at 100", "shift")
            screen.click("button Send 4")
            screen.until(lambda state: "button Send" in state["places"])
            screen.picture("plan")
            screen.click("button Send")
            screen.notice("verified")
            screen.picture("sent")
            got = read_into_fresh_library(tmp_path / "1", env, "a-station", ["--bank", "1"])
            assert got == [was[1], was[0], *was[2:4], bank_sounds[0], bank_sounds[2], *was[6:]]

            screen.click("sidebar Before send")
            screen.click("button Restore…")
            screen.click("button Restore")
            screen.until(lambda state: "sidebar Before restore" in state["places"] and not state["busy"])
            assert read_into_fresh_library(tmp_path / "2", env, "a-station", ["--bank", "1"]) == was

            screen.click("sidebar Nord Lead 2X")
            screen.click("sidebar Bank 2")
            screen.until(lambda state: state["titles"][1] == "Nord Lead 2X · Bank 2")
            screen.drag("row 0", "right 6", "Copy to 2.07")
            screen.click("button Send 1")
            screen.click("button Send")
            before_restart = screen.notice("Sent 2.07")
        assert read_into_fresh_library(tmp_path / "3", env, "nord-lead-2x", ["--slot", "2.07"]) == [
            nord_sound
        ]

        with window(tmp_path, env) as screen:
            state = screen.until(lambda state: state["titles"] == before_restart["titles"])
            screen.picture("restarted")
    assert state["slots"] == before_restart["slots"]
    assert state["slots"][0][:5] == [imported[3], *imported[:3], imported[4]]
    assert state["slots"][1][6] == "program-slot-a"
    listed = subprocess.run(
        [sys.executable, "-m", "librarian", "backups", "--json"], env=env, capture_output=True
    )
    assert len(json.loads(listed.stdout)["backups"]) == 3
