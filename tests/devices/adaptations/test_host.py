"""Adaptations that misbehave, the cache, and the child process."""

import logging
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from librarian.devices import Dump, Slot, Unit
from librarian.devices.adaptations import Adaptations, host
from librarian.devices.registry import Registry
from tests.devices.adaptations.toy import SAMPLES, program, read

MESSAGE = b"\xf0\x7d\x01\xf7"
MISDEEDS = {
    "hangs": ("time.sleep(600)", "no answer in 1 seconds"),
    "exits": ("os._exit(3)", "ended the process"),
    "raises": ("1 / 0", "ZeroDivisionError"),
    "quits": ("sys.exit()", "SystemExit"),
    "reads the keyboard": ("input()", "EOFError"),
}


def write(folder, name, body="", title=None):
    folder.mkdir(exist_ok=True)
    head = f"import os, sys, time\ndef name(): return {title or name!r}\n"
    (folder / f"{name}.py").write_text(head + "def isEditBufferDump(data): return data[1] == 125\n" + body)


@pytest.mark.parametrize("misdeed", MISDEEDS)
def test_failing_on_import_is_reported_and_stops_nothing(start, tmp_path, misdeed):
    code, cause = MISDEEDS[misdeed]
    write(tmp_path, "bad", code)
    write(tmp_path, "good")
    registry = start(tmp_path, timeout=1)
    (problem,) = registry.problems
    assert "bad.py" in problem and cause in problem
    assert [device.id for device in registry] == ["kk-good"]
    assert len(read(registry["kk-good"], MESSAGE).found) == 1


@pytest.mark.parametrize("misdeed", MISDEEDS)
def test_failing_in_a_call_refuses_the_write_and_the_next_call_works(start, tmp_path, misdeed):
    code, cause = MISDEEDS[misdeed]
    write(tmp_path, "bad", f"def convertToEditBuffer(channel, data): {code}")
    device = start(tmp_path, timeout=1)["kk-bad"]
    assert cause in device.refusal(Dump(device.id, "program", MESSAGE), Slot("edit", 0), Unit(1))
    assert len(read(device, MESSAGE).found) == 1


@pytest.mark.parametrize("result", ["7", "None", "[240, 300, 247]", "[240, 1]", "'text'"])
def test_what_is_not_midi_is_never_sent(start, tmp_path, result):
    write(tmp_path, "bad", f"def convertToEditBuffer(channel, data): return {result}")
    device = start(tmp_path)["kk-bad"]
    dump = Dump(device.id, "program", MESSAGE)
    assert "convertToEditBuffer()" in device.refusal(dump, Slot("edit", 0), Unit(1))
    assert device.encode(dump, None, Unit(1)) == [MESSAGE]


def test_one_that_keeps_dying_on_files_is_set_aside(start, tmp_path):
    trace = tmp_path / "trace"
    mark = f"print(end='x', file=open({str(trace)!r}, 'a'), flush=True)"
    write(tmp_path, "bad", f"def isPartOfEditBufferDump(message): {mark}; os._exit(1)")
    registry = start(tmp_path)
    for _ in range(4):
        reading = read(registry["kk-bad"], MESSAGE)
        assert len(reading.unclaimed) == 1 and "bad.py" in reading.problems[0].text
    assert trace.read_text() == "xx" and registry.problems


def test_the_timeout_is_on_each_call_and_not_on_the_file(start, tmp_path):
    write(tmp_path, "slow", "def isPartOfEditBufferDump(message): time.sleep(0.01); return True")
    assert len(read(start(tmp_path, timeout=1)["kk-slow"], *[MESSAGE] * 130).found) == 130


def test_prints_go_to_the_log_only(tmp_path, capfd, caplog):
    write(tmp_path, "noisy", "print('hello 音')\nos.write(1, b'\\x80raw\\n' * 100_000)")
    adaptations, registry = Adaptations([tmp_path], tmp_path / "cache"), Registry([])
    with caplog.at_level(logging.INFO):
        adaptations.install(registry)
        adaptations.close()
    assert "kk-noisy" in registry and "hello 音" in caplog.text and len(caplog.records) <= 500
    assert capfd.readouterr() == ("", "")
    assert not (tmp_path / "__pycache__").exists()


def test_threads_get_their_own_answers(toys):
    device = toys["kk-toy-plain"]
    with ThreadPoolExecutor(8) as pool:
        names = list(pool.map(lambda n: device.name_of(program(device, 1, n)), range(120)))
    assert names == [f"S{n:03}" for n in range(120)]


def test_a_later_start_needs_no_child_even_for_a_broken_file(start, tmp_path, monkeypatch):
    write(tmp_path, "bad", "1 / 0")
    first = start(SAMPLES, tmp_path)
    monkeypatch.delattr(subprocess, "Popen")
    later = start(SAMPLES, tmp_path)
    assert [(d.id, d.banks, d.probes()) for d in later] == [(d.id, d.banks, d.probes()) for d in first]
    assert later.problems == first.problems != []


def test_a_changed_file_or_a_damaged_cache_is_read_again(start, tmp_path):
    write(tmp_path, "a", title="Old")
    start(tmp_path)
    write(tmp_path, "a", title="Newer")
    assert "kk-newer" in start(tmp_path)
    (cache,) = (tmp_path / "cache").iterdir()
    cache.write_bytes(cache.read_bytes().replace(b"Newer", b"Wrong"))
    assert "kk-newer" in start(tmp_path)


def test_the_earlier_folder_wins_and_tests_are_left_out(start, tmp_path):
    mine, bundled = tmp_path / "mine", tmp_path / "adaptations"
    for folder in (mine, bundled):
        write(folder, "json", title="Same")
    write(bundled, "test_it")
    registry = start(mine, tmp_path, tmp_path / "gone")
    assert [device.file for device in registry] == [str(mine / "json.py")]
    assert len(registry.problems) == 1 and "gone" in registry.problems[0]


def test_a_frozen_program_starts_itself(start, tmp_path, monkeypatch):
    popen, commands = subprocess.Popen, []

    def frozen_program(command, **options):
        commands.append(command)
        main = "from librarian.devices.adaptations.child import main; main()"
        return popen([sys.executable, "-c", f"import sys; sys.stdin = sys.stdout = None; {main}"], **options)

    monkeypatch.setattr(sys, "frozen", True, raising=False)
    monkeypatch.setattr(subprocess, "Popen", frozen_program)
    write(tmp_path, "a", "print('no console')")
    assert "kk-a" in start(tmp_path)
    assert commands == [[sys.executable, host.HOST_FLAG]]
