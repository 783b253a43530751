"""start.py as a real process, in a checkout whose pip, pytest and program only report their calls."""

import json
import os
import shutil
import subprocess
import sys
import venv
from importlib import import_module
from pathlib import Path

import pytest

PIP = """import os, pathlib, sys
with pathlib.Path(sys.prefix, "pip.log").open("a") as log:
    print(pathlib.Path(sys.argv[-1]).name, file=log)
print("pip's own chatter")
sys.exit(int(os.environ.get("PIP_STATUS", 0)))
"""
PROGRAM = """import json, os, sys
print(json.dumps({"command": [__spec__.name, *sys.argv[1:]], "prefix": sys.prefix, "folder": os.getcwd()}))
sys.exit(int(os.environ.get("PROGRAM_STATUS", 0)))
"""


class Checkout:
    def __init__(self, root):
        self.root = root

    def start(self, *arguments, python=sys.executable, **variables):
        env = {"PATH": os.environ["PATH"], "HOME": str(Path.home()), **variables}
        command = [python, self.root / "packaging/start.py", *arguments]
        return subprocess.run(command, env=env, cwd=self.root.parent, capture_output=True, text=True)

    def installed(self):
        """What pip was asked for since the last look."""
        log = self.root / ".venv/pip.log"
        names = log.read_text().splitlines() if log.exists() else []
        log.unlink(missing_ok=True)
        return names


@pytest.fixture
def checkout(tmp_path, scripts, tools):
    if sys.version_info[:2] not in import_module("start").VERSIONS:
        pytest.skip("needs a Python that start.py accepts")
    root = tmp_path / "my checkout"
    shutil.copytree(scripts, root / "packaging")
    (root / "pyproject.toml").write_text("")
    venv.create(root / ".venv", symlinks=True)
    (root / ".venv/bin/pip").touch()
    (site,) = root.glob(".venv/lib/*/site-packages")
    for name, text in {"pip": PIP, "librarian": PROGRAM, "pytest": PROGRAM}.items():
        (site / f"{name}.py").write_text(text)
    return Checkout(root)


def old_python(number):
    pyenv = sorted(Path.home().glob(f".pyenv/versions/{number}.*/bin/python"))
    if not pyenv:
        pytest.skip(f"needs Python {number} from pyenv")
    return pyenv[-1]


def test_the_first_start_installs_and_the_second_installs_nothing(checkout):
    first = checkout.start("list", "--json")
    assert checkout.installed() == ["requirements.txt", "my checkout"]
    second = checkout.start("list", "--json")
    assert (checkout.installed(), second.stderr) == ([], "")
    assert json.loads(first.stdout) == {
        "command": ["librarian", "list", "--json"],
        "prefix": str(checkout.root / ".venv"),
        "folder": str(checkout.root.parent),
    }


def test_tests_add_their_own_pins_and_run_on_all_cores_from_the_root(checkout):
    checkout.start("devices")
    checkout.installed()
    ran = json.loads(checkout.start("--test", "-k", "names").stdout)
    assert checkout.installed() == ["requirements-dev.txt"]
    assert (ran["command"], ran["folder"]) == (["pytest", "-n", "auto", "-k", "names"], str(checkout.root))


def test_changed_pins_and_a_moved_checkout_are_installed_again(checkout):
    checkout.start("devices")
    checkout.installed()
    (checkout.root / "packaging/requirements.txt").write_text("mido==1.3.2\n")
    checkout.start("devices")
    assert checkout.installed() == ["requirements.txt"]
    moved = Checkout(checkout.root.rename(checkout.root.with_name("moved")))
    moved.start("devices")
    assert "moved" in moved.installed()


def test_a_failed_install_starts_nothing_and_is_tried_again(checkout):
    failed = checkout.start("devices", PIP_STATUS="1")
    assert (failed.returncode, failed.stdout) == (1, "")
    assert "pip could not install" in failed.stderr
    checkout.installed()
    assert checkout.start("devices").returncode == 0
    assert checkout.installed() == ["requirements.txt", "my checkout"]


def test_the_programs_exit_status_is_the_scripts(checkout):
    assert checkout.start("--test", PROGRAM_STATUS="5").returncode == 5


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_with_no_display_the_demo_says_so_and_runs_the_self_test(checkout):
    result = checkout.start("--demo")
    assert "There is no display" in result.stderr
    assert json.loads(result.stdout)["command"] == ["librarian", "selftest"]


def test_somebody_elses_folder_is_never_cleared(checkout):
    (checkout.root / ".venv/bin/python").unlink()
    result = checkout.start("devices")
    assert result.returncode == 1
    assert "Move it away" in result.stderr
    assert (checkout.root / ".venv/bin/pip").exists()


@pytest.mark.parametrize("number", ["2.7", "3.6", "3.13"])
def test_an_unsuitable_python_hands_over_to_an_installed_one(checkout, tools, number):
    tools("python3.12", "exit 127")
    tools("python3.11", f'exec "{sys.executable}" "$@"')
    result = checkout.start("devices", python=old_python(number), HOME=str(checkout.root))
    assert json.loads(result.stdout)["command"] == ["librarian", "devices"]


@pytest.mark.parametrize(
    ("version", "reason"), [((3, 8), "too old"), ((3, 14), "python-rtmidi has no wheel")]
)
def test_with_no_suitable_python_it_says_what_to_do(scripts, tools, monkeypatch, capsys, version, reason):
    start = import_module("start")
    tools("python3.12", "exit 127")
    monkeypatch.setattr(start, "_FOLDERS", ())
    with monkeypatch.context() as patch, pytest.raises(SystemExit, match="1"):
        patch.setattr(sys, "version_info", version)
        start.main(["--demo"])
    advice = capsys.readouterr().err
    assert reason in advice
    assert "Install Python 3.12" in advice


@pytest.mark.parametrize(
    ("arguments", "display", "expected"),
    [
        ("--demo", True, "--demo"),
        ("", True, ""),
        ("", False, "selftest"),
        ("--demo --screenshot a.png", False, "selftest --screenshot a.png"),
        ("--demo --help", False, "--demo --help"),
        ("--library x list", False, "--library x list"),
    ],
)
def test_only_a_start_that_would_open_the_window_becomes_the_self_test(scripts, arguments, display, expected):
    chosen = import_module("launch").module_arguments(arguments.split(), display=display)
    assert chosen == ["librarian", *expected.split()]


@pytest.mark.parametrize(
    ("variables", "platform", "expected"),
    [
        ({}, "linux", False),
        ({"DISPLAY": ""}, "linux", False),
        ({"DISPLAY": ":0"}, "linux", True),
        ({"WAYLAND_DISPLAY": "wayland-0"}, "linux", True),
        ({"DISPLAY": ":0", "QT_QPA_PLATFORM": "offscreen"}, "linux", False),
        ({}, "darwin", True),
        ({}, "win32", True),
    ],
)
def test_finding_a_display(scripts, variables, platform, expected):
    assert import_module("launch").has_display(variables, platform) is expected
