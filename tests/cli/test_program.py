import os
import pickle
import subprocess
import sys
import types
from pathlib import Path

import pytest

from librarian.cli.invocation import Invocation
from librarian.cli.program import program, run
from librarian.devices.adaptations.host import HOST_FLAG
from librarian.services import places


def python(*arguments, **options):
    return subprocess.run([sys.executable, *arguments], capture_output=True, timeout=120, **options)


@pytest.fixture
def opened(monkeypatch):
    calls = []
    app = types.SimpleNamespace(run=lambda *arguments: calls.append(arguments) or 0)
    monkeypatch.setitem(sys.modules, "librarian.ui.app", app)
    return calls


def test_no_command_or_files_open_the_window(cli, opened):
    Path("a.syx").touch()
    cli()
    cli("--demo")
    cli("--library", "x.db", "a.syx", "b.syx", "--midi-api", "jack", "--adaptations", "kk")
    assert opened == [
        (None, None, [], False, []),
        (None, None, [], True, []),
        (Path("x.db"), "jack", [Path("a.syx"), Path("b.syx")], False, [Path("kk")]),
    ]


def test_a_misspelled_command_opens_no_window(cli, opened):
    assert "Did you mean 'list'?" in cli("lsit", code=2).err
    assert not opened


@pytest.mark.parametrize("passed", [True, False])
def test_selftest_reports_what_the_window_says(cli, monkeypatch, passed):
    selftest = types.SimpleNamespace(run=lambda screenshot, say: say(f"Saved {screenshot}") or passed)
    monkeypatch.setitem(sys.modules, "librarian.ui.selftest", selftest)
    outcome = cli("selftest", "--screenshot", "a.png", "--json", code=0 if passed else 1)
    assert outcome.json == {"ok": passed, "lines": ["Saved a.png"]}


def test_the_later_option_wins_and_the_environment_comes_last(cli, monkeypatch):
    monkeypatch.setenv("PATCH_LIBRARIAN_LIBRARY", "variable.db")
    for arguments, made in [
        (["--library", "before.db", "list"], "before.db"),
        (["--library", "unused.db", "list", "--library", "after.db"], "after.db"),
        (["list"], "variable.db"),
    ]:
        there = set(cli.folder.iterdir())
        cli(*arguments)
        assert set(cli.folder.iterdir()) - there == {cli.folder / made}
    assert cli("--json", "list").json == cli("list", "--json").json == {"total": 0, "patches": []}


@pytest.mark.parametrize(
    "line",
    [
        "inspect",
        "list --limit -1",
        "list --nonsense",
        "ports --midi-api oss",
        "export -o x.syx",
        "export a --bank b -o x.syx",
        "set a.syx cutoff -o b.syx",
        "diff a.syx",
        "receive --bank 1",
        "receive --instrument A",
        "receive --instrument A --device a-station --all",
        "receive --device a-station --in a --all",
        "receive --device a-station --in a --out a --unit 17 --all",
        "send a.syx --instrument A --bank 1 --slot 100",
        "restore first --instrument A",
        "restore last",
        "backups 1 2 3",
        "play a.syx --out a --gap nan",
        "record --in a",
    ],
)
def test_wrong_usage_exits_2(cli, line):
    outcome = cli(*line.split(), code=2)
    assert not outcome.out
    assert "--help" in outcome.err


def test_a_failure_is_json_too(cli):
    outcome = cli("inspect", "a.syx", "--device", "moog", "--json", code=1)
    assert outcome.json == {"ok": False, "error": outcome.err.strip()}


def test_a_bug_is_logged_and_named(capsys):
    assert (
        run(["ports"], Invocation(backend=types.SimpleNamespace(wake=lambda: None, close=lambda: None))) == 1
    )
    assert str(places.log_file()) in capsys.readouterr().err
    assert "Traceback" in places.log_file().read_text()


def test_every_command_has_help_and_takes_json(cli):
    for name in program.list_commands(None):
        assert "--json" in cli(name, "--help").out


def test_commands_import_no_qt_and_the_start_imports_little(cli):
    cli.write("a.syx", [(None, cli.sounds("a-station")[0])])
    script = """if True:
        import sys
        from librarian.cli.program import run
        def loaded():
            return {"PySide6", "sqlalchemy", "rich", "numpy", "rtmidi"} & sys.modules.keys()
        assert run(["--help"]) == run(["inspect", "a.syx", "--json"]) == 0 and not loaded(), loaded()
        receive = "--demo receive --instrument A-Station --slot 100"
        for line in ("import a.syx", "list", "export a -o b.syx", receive):
            assert run(line.split()) == 0
        assert "PySide6" not in loaded()
    """
    done = python("-c", script)
    assert done.returncode == 0, done.stderr


def test_a_name_that_the_terminal_cannot_show_is_no_crash(cli):
    cli.write("ベース.syx", [(None, cli.sounds("a-station")[0])])
    cli("import", "ベース.syx")
    done = python("-m", "librarian", "list", env={**os.environ, "PYTHONIOENCODING": "latin-1"})
    assert (done.returncode, done.stderr) == (0, b"")
    assert rb"\u30d9" in done.stdout


def test_the_host_flag_serves_adaptations():
    command = [sys.executable, "-m", "librarian", HOST_FLAG]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        child.stdin.write(pickle.dumps([]))
        child.stdin.flush()
        assert pickle.load(child.stdout) == ("done", None)
    assert child.returncode == 0
