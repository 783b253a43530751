import sys
from pathlib import Path

import pytest

PACKAGING = Path(__file__).resolve().parents[2] / "packaging"


@pytest.fixture
def scripts(monkeypatch):
    """The scripts' folder, importable as it is when they run."""
    monkeypatch.syspath_prepend(PACKAGING)
    yield PACKAGING
    for script in PACKAGING.glob("*.py"):
        sys.modules.pop(script.stem, None)


@pytest.fixture
def tools(tmp_path, monkeypatch):
    """An empty PATH, so that no test reaches the real apt, and a way to put shell scripts on it."""
    if sys.platform == "win32":
        pytest.skip("needs a POSIX shell")
    folder = tmp_path / "tools"
    folder.mkdir()
    monkeypatch.setenv("PATH", str(folder))

    def add(name, script):
        (folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / name).chmod(0o755)
        return folder / name

    return add
