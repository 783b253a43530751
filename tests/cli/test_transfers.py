import signal
import threading
from contextlib import closing
from pathlib import Path

import pytest

from librarian.cli.watching import Watcher
from librarian.devices.model import EDIT, Slot, Unit
from librarian.midi.simulated import port_name
from librarian.services import backups, places
from librarian.services.workspace import Workspace
from tests.support.files import BOTH, FIRST

SLOTS = {"nord-lead-2x": "1.05", "a-station": "237", "spx2000": "U2", "mpx-1": "202", "casio-px": None}


class Patient:
    """A simulator, one of its slots, and a file with another sound for that slot."""

    def __init__(self, cli, device_id, **plugging):
        self.simulator, self.link = cli.plug(device_id, **plugging)
        self.label = SLOTS[device_id]
        self.slot = cli.devices[device_id].slot(self.label) if self.label else Slot(EDIT, 0)
        self.where = ["--slot", self.label] if self.label else ["--edit-buffer"]
        self.before = self.held
        self.sound = next(dump for dump in cli.sounds(device_id)[1:] if dump.data != self.before)
        self.send = ["send", cli.write("new.syx", [(None, self.sound)]), *self.link, *self.where]

    @property
    def held(self):
        return self.simulator.peek(self.slot)


@pytest.fixture
def interrupt(monkeypatch):
    """Presses Ctrl-C from the worker's thread, and returns once the command has heard it."""
    heard, watching = threading.Event(), threading.Event()
    interrupted, draw = Watcher._interrupted, Watcher._draw
    monkeypatch.setattr(Watcher, "_interrupted", lambda self: (interrupted(self), heard.set()))
    monkeypatch.setattr(Watcher, "_draw", lambda self, step: (draw(self, step), watching.set()))

    def press():
        if not heard.is_set() and watching.wait(30):
            signal.raise_signal(signal.SIGINT)
            heard.wait(30)

    return press


@pytest.mark.parametrize("device", SLOTS)
def test_send_receive_and_restore(cli, device):
    patient = Patient(cli, device)
    result = cli(*patient.send, "--yes", "--json").json
    assert (result["ok"], len(result["written"]), result["backup"]) == (True, 1, 1)
    assert patient.held != patient.before
    cli("receive", *patient.link, *patient.where, "-o", "back.syx", "--library", "fresh.db")
    assert cli("diff", "new.syx", "back.syx", "--json").json["same"]
    cli("restore", "last", *patient.link, "--yes")
    assert patient.held == patient.before
    assert [backup["title"] for backup in cli("backups", "--json").json["backups"]] == [
        "Before restore",
        "Before send",
    ]
    assert len(cli("instruments", "--json").json["instruments"]) == 1
    assert not patient.simulator.violations


def test_a_dry_run_sends_nothing_and_stores_nothing(cli):
    patient = Patient(cli, "a-station")
    plan = cli(*patient.send, "--dry-run", "--yes", "--json").json["plan"]
    assert plan == [{"slot": "237", "new": "new", "old": "not read yet", "changes": True}]
    assert not places.default_library().exists()
    cli("list")
    before = places.default_library().read_bytes()
    assert "237" in cli(*patient.send, "--dry-run").out
    assert places.default_library().read_bytes() == before
    assert not cli.backend.sent


def test_a_send_needs_a_yes(cli):
    patient = Patient(cli, "a-station")
    refused = cli(*patient.send, code=1).err
    assert "237" in refused
    assert "--yes" in refused
    assert not cli.backend.sent
    for typed in ("n\n", "\n", ""):
        cli(*patient.send, typed=typed, code=1)
    assert patient.held == patient.before
    assert cli("instruments", "--json").json == {"instruments": []}
    assert cli(*patient.send, "--json", typed="y\n").json["written"] == ["237"]
    assert "new" in [patch["name"] for patch in cli("list", "--json").json["patches"]]


@pytest.mark.parametrize(
    ("source", "where", "hint"),
    [
        ("a-station", ["--slot", "1.01"], "It is for A-Station"),
        ("nord-lead-2x", ["--slot", "5.01"], "read-only"),
        ("nord-lead-2x", ["--slot", "1.99"], "past the end"),
        ("nord-lead-2x", ["--bank", "perf1"], "not a program"),
        ("nord-lead-2x", ["--bank", "12"], "no bank"),
        ("nord-lead-2x", ["--edit-buffer"], "--from"),
    ],
)
def test_a_wrong_send_is_refused_before_any_byte(cli, source, where, hint):
    _, link = cli.plug("nord-lead-2x")
    cli.write("a.syx", [(None, sound) for sound in cli.sounds(source)[:2]])
    assert hint in cli("send", "a.syx", *link, *where, "--yes", code=1).err
    assert not cli.backend.sent


def test_bank_keeps_positions_and_slot_fills_in_order(cli):
    simulator, link = cli.plug("a-station")
    one, two = cli.sounds("a-station")[:2]
    cli.write("a.syx", [("103", one), ("109", two)])
    assert cli("send", "a.syx", *link, "--bank", "3", "-y", "--json").json["written"] == ["303", "309"]
    assert cli("send", "a.syx", *link, "--slot", "420", "-y", "--json").json["written"] == ["420", "421"]
    assert cli("send", "a.syx", *link, "--bank", "3", "-y", "--json").json["unchanged"] == ["303", "309"]
    cli("send", "a.syx", *link, "--from", "109", "--edit-buffer", "-y")
    assert [simulator.peek(slot) for slot in (Slot("3", 9), Slot("4", 21), Slot(EDIT, 0))] == [two.data] * 3


def test_damage_makes_a_send_incomplete_and_junk_does_not(cli):
    patient = Patient(cli, "a-station")
    whole = Path("new.syx").read_bytes()
    Path("new.syx").write_bytes(whole + whole[:50])
    assert cli(*patient.send, "--yes", "--json", code=1).json["written"] == ["237"]
    Path("new.syx").write_bytes(b"junk" + whole)
    assert "junk" in cli(*patient.send, "--yes").err


def test_memory_protect_fails_with_the_cause(cli):
    patient = Patient(cli, "a-station", quirks=["memory_protect"])
    outcome = cli(*patient.send, "--yes", "--json", code=1)
    assert outcome.json["failed"] == ["237"]
    assert "protect" in outcome.err


def test_yes_never_means_no_backup(cli):
    patient = Patient(cli, "a-station")
    cli("detect", "--add")
    cli.backend.cables[port_name("a-station")].faults.drop = 1
    cli(*patient.send, "--unit", "1", "--yes", "--dangerous", code=1)
    assert patient.held == patient.before
    assert cli(*patient.send, "--unit", "1", "--yes", "--no-backup", "--json").json["unverified"] == ["237"]
    assert patient.held == patient.sound.data


def test_yes_changes_a_pianos_volume_but_does_not_mute_it(cli):
    patient = Patient(cli, "casio-px")

    def volume_after(raw, *flags, code):
        cli("set", "new.syx", f"master_volume={raw}", "-o", "new.syx")
        cli(*patient.send, "--yes", *flags, code=code)
        return cli.devices["casio-px"].schema("settings").values(patient.held)["master_volume"]

    assert volume_after(90, code=0) == 90
    assert volume_after(0, code=1) == 90
    assert volume_after(0, "--dangerous", code=0) == 0


def test_the_unit_is_detected_and_twins_must_be_told_apart(cli):
    _, link = cli.plug("mpx-1", unit=Unit(9))
    cli("receive", *link, "--slot", "201")
    assert "SysEx ID 3" in cli("receive", *link, "--slot", "201", "--unit", "3", code=1).err
    assert [found["unit"] for found in cli("instruments", "--json").json["instruments"]] == [9]
    cli.plug("mpx-1", unit=Unit(3))
    assert "--unit" in cli("receive", *link, "--slot", "201", code=1).err
    assert "MPX 1 (2)" in cli("receive", *link, "--slot", "201", "--unit", "3").out


@pytest.mark.parametrize(
    ("device", "quirks", "model"), [("spx2000", ["omni"], ""), ("nord-lead-2x", [], "lead-2")]
)
def test_the_unit_is_detected_on_unusual_instruments(cli, device, quirks, model):
    cli.devices = {device: cli.devices[device].for_model(model)}
    _, link = cli.plug(device, quirks=quirks)
    cli("receive", *link, "--model", model, "--edit-buffer")
    assert [found["model"] for found in cli("instruments", "--json").json["instruments"]] == [model]


def test_detect_remembers_only_when_asked(cli):
    for device in SLOTS:
        cli.plug(device, port="shared" if device in ("mpx-1", "spx2000") else None)
    assert {found["device"] for found in cli("detect", "--json").json["instruments"]} == set(SLOTS)
    assert not places.default_library().exists()
    cli("detect", "--add", "--in", "shared")
    cli("instruments", "mpx 1", "--rename", "Rack", "--gap", "20")
    cli("instruments", "spx2000", "--remove")
    assert [(i["name"], i["gap"]) for i in cli("instruments", "--json").json["instruments"]] == [("Rack", 20)]
    assert len(cli("ports", "--json").json["inputs"]) == 4
    assert "fits several" in cli("detect", "--out", "simulator", code=1).err


def test_detect_sends_a_risky_probe_only_when_allowed(cli, monkeypatch):
    cli.plug("mpx-1")
    monkeypatch.setattr(cli.devices["mpx-1"], "risky_probes", lambda: [FIRST])
    assert "--dangerous" in cli("detect").err
    assert FIRST not in cli.backend.sent
    cli("detect", "--dangerous")
    assert FIRST in cli.backend.sent


def test_gap_slows_the_run_and_is_not_remembered(cli):
    _, link = cli.plug("mpx-1")
    times = []
    cli.backend.on_send = lambda _: times.append(cli.backend.now())
    cli("receive", *link, "--slot", "201", "--slot", "202", "--gap", "2000")
    assert times[-1] - times[-2] > 2
    assert cli("instruments", "--json").json["instruments"][0]["gap"] == 0


def test_all_backs_up_every_connected_instrument(cli):
    patient = Patient(cli, "a-station")
    cli.plug("casio-px")
    reports = cli("receive", "--all", "--json").json["instruments"]
    assert [(len(report["received"]), report["backup"]) for report in reports] == [(401, 1), (1, 2)]
    cli(*patient.send, "--yes")
    assert [d["slot"] for d in cli("backups", "1", *patient.link, "--json").json["differences"]] == ["237"]
    assert cli("backups", "last", "--json").json["title"] == "Before send"
    assert cli("backups", "1", "3", "--json").json == {"ok": True, "compared": 1, "differences": []}
    assert len(cli("backups", "1", "--json").json["held"]) == 401
    cli("backups", "1", "-o", "all.syx")
    assert cli("import", "all.syx", "--json").json["known"] >= 400
    cli("restore", "1", *patient.link, "--bank", "1", "--yes")
    assert patient.held != patient.before
    assert (
        "nothing to write to 238"
        in cli("restore", "3", *patient.link, "--slot=237", "--slot=238", code=1).err
    )
    cli("restore", "2", *patient.link, "--yes", code=1)
    cli("restore", "1", *patient.link, "--slot", "237", "--yes")
    assert patient.held == patient.before


@pytest.mark.parametrize("way_out", ["restore", "finish", "dismiss"])
def test_a_send_that_a_crash_cut_off_is_mentioned_until_settled(cli, way_out):
    patient = Patient(cli, "a-station")
    cli(*patient.send, "--yes")
    with closing(Workspace.open(places.default_library())) as ws:
        backups.set_state(ws, 1, "sending")
    half_written = cli.sounds("a-station")[50]
    patient.simulator.poke(patient.slot, half_written)
    assert cli("receive", *patient.link, "--slot", "100").err.count("cut off") == 1
    arguments, expected = {
        "restore": (["restore", "1", *patient.link, "-y"], patient.before),
        "finish": (["restore", "1", *patient.link, "-y", "--finish"], patient.sound.data),
        "dismiss": (["backups", "1", "--dismiss"], half_written.data),
    }[way_out]
    cli(*arguments)
    assert patient.held == expected
    assert not cli("ports").err


def test_check_saves_a_trace_even_of_silence(cli):
    _, link = cli.plug("mpx-1")
    assert cli("check", *link, "-o", "good.txt", "--json").json["trace"] == "good.trace.jsonl"
    assert "passed" in Path("good.txt").read_text()
    cli.backend.cables[port_name("mpx-1")].faults.pulled = True
    trace = Path(cli("check", *link, "--json", code=1).json["trace"]).read_text()
    assert '"out"' in trace
    assert '"in"' not in trace


def test_a_backup_of_nothing_is_a_failure(cli):
    _, link = cli.plug("mpx-1")
    assert "`record`" in cli("receive", *link, "--device", "generic", "--all", code=1).err


def test_the_quick_list_of_names(cli):
    _, link = cli.plug("mpx-1")
    names = cli("receive", *link, "--bank", "preset", "--names", "--json").json["names"]
    assert (len(names), names[0]) == (200, {"slot": "1", "name": cli.devices["mpx-1"].demo_sounds()[0].name})


def test_ctrl_c_keeps_what_has_arrived_and_the_earlier_file(cli, interrupt):
    _, link = cli.plug("a-station")
    Path("bank.syx").write_bytes(FIRST)
    cli.backend.on_send = lambda _: len(cli.backend.sent) > 20 and interrupt()
    result = cli("receive", *link, "--bank", "1", "-o", "bank.syx", "--json", code=1).json
    count = len(result["instruments"][0]["received"])
    assert 0 < count < 100
    assert cli("list", "--json").json["total"] == count
    assert Path("bank.syx").read_bytes() == FIRST
    assert cli("inspect", "bank.partial.syx", "--json").json["files"][0]["messages"] == count


def test_record_keeps_sysex_and_counts_what_was_cut(cli):
    cli.plug("a-station")
    record = ["record", "--in", "a-station", "-o", "a.syx"]
    assert "No SysEx" in cli(*record, "--timeout", "5", code=1).err
    assert not Path("a.syx").exists()
    cli.backend.on_listen = lambda port: cli.backend.emit(port, [BOTH[0], b"\x90\x3c\x40", BOTH[1]])
    cli(*record)
    assert Path("a.syx").read_bytes() == b"".join(BOTH)
    cli.backend.on_listen = lambda port: cli.backend.emit(port, [FIRST[:9], FIRST, FIRST[:9]])
    assert cli(*record, "--json", code=1).json["broken"] == 2
    assert (Path("a.syx").read_bytes(), Path("a.partial.syx").read_bytes()) == (b"".join(BOTH), FIRST)


def test_a_recording_that_cannot_be_written_is_kept_elsewhere(cli):
    cli.plug("a-station")
    cli.backend.on_listen = lambda port: cli.backend.emit(port, BOTH)
    failure = cli("record", "--in", "a-station", "-o", "a.csv", code=1).err
    [rescued] = places.home().glob("*.syx")
    assert str(rescued) in failure
    assert rescued.read_bytes() == b"".join(BOTH)


def test_play_paces_and_says_that_there_is_no_backup(cli):
    cli.plug("a-station")
    Path("a.syx").write_bytes(b"".join(BOTH) + b"\xf0\x7d" + bytes(5000) + b"\xf7")
    times = []
    cli.backend.on_send = lambda _: times.append(cli.backend.now())
    play = ["play", "a.syx", "--out", "a-station", "--gap", "500"]
    assert "--yes" in cli(*play, "--dangerous", code=1).err
    warnings = cli(*play, "--yes").err
    assert "backed up or verified" in warnings
    assert "5,003 bytes" in warnings
    assert b"".join(cli.backend.sent) == Path("a.syx").read_bytes()
    assert times[1] - times[0] == pytest.approx(0.5 + len(FIRST) / 3125)


def test_play_asks_again_for_dangerous_messages(cli):
    cli.plug("a-station")
    stores = cli.write("a.syx", [(str(100 + n), cli.sounds("a-station")[0]) for n in range(30)]).read_bytes()
    Path("a.syx").write_bytes(stores + bytes.fromhex("f0 00 20 29 01 40 7f 7e 00 f7"))
    play = ["play", "a.syx", "--out", "a-station"]
    refused = cli(*play, "--yes", code=1).err
    assert all(part in refused for part in ("--dangerous", "29 like it", "firmware"))
    cli(*play, typed="y\nn\n", code=1)
    assert not cli.backend.sent
    cli(*play, typed="y\ny\n")
    cli(*play, "--yes", "--dangerous")
    assert len(cli.backend.sent) == 62
