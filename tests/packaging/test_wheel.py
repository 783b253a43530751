"""The wheel, installed away from the checkout. It borrows the dependencies of the tests' environment."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest

from tests.support.system import PATIENCE, running

ROOT = Path(__file__).resolve().parents[2]
PACKAGES = {"librarian": "librarian", "resources": "librarian/resources"}


def output(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=10 * PATIENCE, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    # As in requirements.txt, so CI always has it.
    pytest.importorskip("setuptools", minversion="77")
    source = tmp_path_factory.mktemp("source")
    for folder in PACKAGES:
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__", ".*"))
    for file in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / file, source)
    output(sys.executable, "-m", "build", "--wheel", "--no-isolation", cwd=source)
    (built,) = source.glob("dist/*.whl")
    return built


@pytest.fixture(scope="module")
def programs(wheel, tmp_path_factory):
    """The folder of an environment's programs, with the wheel installed."""
    folder = tmp_path_factory.mktemp("environment")
    venv.create(folder, symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", {"base": folder})
    output(sys.executable, "-m", "pip", "--python", folder, "install", "--no-deps", "--no-index", wheel)
    # Python reads no .pth file in a folder that is added so, which keeps the editable install out.
    Path(paths["purelib"], "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    return Path(paths["scripts"])


def away(folder, env):
    return {"cwd": folder, "env": {**env, "PYTHONPATH": "", "PATCH_LIBRARIAN_HOME": str(folder)}}


def test_the_wheel_holds_every_module_and_resource_and_nothing_else(wheel):
    source = wheel.parents[1]
    wanted = {
        f"{package}/{path.relative_to(source / folder).as_posix()}"
        for folder, package in PACKAGES.items()
        for path in (source / folder).rglob("*")
        if path.is_file()
    }
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == wanted


def test_the_self_test_passes_and_exits_cleanly(programs, tmp_path):
    options = away(tmp_path, os.environ)
    origin = output(programs / "python", "-c", "import librarian; print(librarian.__file__)", **options)
    assert Path(origin).is_relative_to(programs.parent)
    assert "Self-test passed" in output(programs / "patch-librarian", "selftest", **options)


def test_the_window_opens_and_exits_cleanly(programs, xvfb_env, tmp_path):
    with running([programs / "patch-librarian-window"], **away(tmp_path, xvfb_env)) as process:
        search = ["xdotool", "search", "--sync", "--onlyvisible", "--name", "Patch Librarian"]
        subprocess.run(search, env=xvfb_env, check=True, capture_output=True, timeout=PATIENCE)
        # A second start ends only when the first has answered, and so is running its event loop.
        output(programs / "patch-librarian-window", **away(tmp_path, xvfb_env))
    assert process.returncode == 0
