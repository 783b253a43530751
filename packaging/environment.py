"""A private environment, which holds the pinned packages and the project."""

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

from start import is_suitable

_PIP_ADVICE = (
    "Check the network, pip's settings and the free disk space, and run the command again. If pip found no "
    "matching version, this system is too old for the pinned packages: see docs/set-up.md."
)


class SetUpError(Exception):
    """Its text names the cause and the next step."""


def say(text: str) -> None:
    """Standard output belongs to the program, whose JSON a script may be reading."""
    print(text, file=sys.stderr, flush=True)


def succeeds(command: list[str], **variables: str) -> bool:
    """Run one step of the set-up, with its output on standard error."""
    return subprocess.call(command, stdin=subprocess.DEVNULL, stdout=2, env=os.environ | variables) == 0


class Environment:
    def __init__(self, root: Path, folder: str = ".venv") -> None:
        self._root = root
        self._folder = root / folder
        self._stamp = self._folder / "created.stamp"
        self.python = self._folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")

    def prepare(self, *more_pins: str, editable: bool = True) -> None:
        """Install what is new since the last start, which is usually nothing."""
        try:
            if not self._stamp.exists() or not is_suitable([str(self.python)]):
                self._create()
            for name in ("requirements.txt", *more_pins):
                self._install_pins(self._root / "packaging" / name)
            alone = ["--no-deps", "--no-build-isolation"]
            if editable:
                arguments = [*alone, "--editable", str(self._root)]
                self._install("the project", self._root / "pyproject.toml", arguments)
            else:
                # setuptools would ship what an earlier build left here, even if its source has gone.
                shutil.rmtree(self._root / "build/lib", ignore_errors=True)
                self._pip("the project", [*alone, "--force-reinstall", str(self._root)])
        except OSError as error:
            raise SetUpError(
                f"Cannot set up {self._folder}: {error}. Copy the project to a folder that you can write to."
            ) from None

    def _create(self) -> None:
        """Make the environment, or take over a suitable one that is there."""
        if is_suitable([str(self.python)]):
            has_pip = any(self.python.parent.glob("pip*"))
            made = has_pip or succeeds([str(self.python), "-m", "ensurepip"])
        elif self._stamp.exists() or not any(self._folder.glob("*")):
            say(f"Making a private environment in {self._folder} with {sys.executable}.")
            self._folder.mkdir(parents=True, exist_ok=True)
            made = succeeds([sys.executable, "-m", "venv", "--clear", str(self._folder)])
        else:
            raise SetUpError(f"{self._folder} holds no suitable environment. Move it away and start again.")
        if not made:
            raise SetUpError(f"Python could not set up {self._folder}. Its message above says why.")
        self._stamp.touch()

    def _install_pins(self, pins: Path) -> None:
        self._install(f"the packages in {pins.name}", pins, ["--only-binary=:all:", "-r", str(pins)])

    def _install(self, what: str, source: Path, arguments: list[str]) -> None:
        # An editable install points at the checkout, so a checkout that has moved counts as changed.
        digest = hashlib.sha256(os.fsencode(self._root) + source.read_bytes()).hexdigest()
        stamp = self._folder / f"{source.name}.stamp"
        if stamp.exists() and stamp.read_text() == digest:
            return
        say(f"Installing {what}. This is needed only once.")
        stamp.unlink(missing_ok=True)
        self._pip(what, arguments)
        stamp.write_text(digest)

    def _pip(self, what: str, arguments: list[str]) -> None:
        pip = [str(self.python), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
        if not succeeds(pip + arguments):
            raise SetUpError(f"pip could not install {what}. {_PIP_ADVICE}")
