"""Set up Patch Librarian in a private environment, .venv, and start it.

  python3 packaging/start.py                open your library
  python3 packaging/start.py --demo         open a throw-away library with simulated instruments
  python3 packaging/start.py COMMAND ...    run a command; --help lists them
  python3 packaging/start.py --test ...     run the tests; further arguments go to pytest
  python3 packaging/start.py --bundle       build a stand-alone bundle in dist/

This file only finds a Python that can run the program. It keeps to what Python 2.7 understands,
so that any Python can give the advice.
"""

# ruff: noqa: PTH100, PTH111, PTH118, PTH120, PTH123, PTH207, RUF005, UP032

import glob
import os
import subprocess
import sys

# python-rtmidi has no wheel for a newer Python, and building it takes a compiler and headers.
VERSIONS = ((3, 12), (3, 11))

_FOLDERS = (
    "/opt/homebrew/bin",
    "/usr/local/bin",
    "/Library/Frameworks/Python.framework/Versions/*/bin",
    "~/.pyenv/versions/*/bin",
    "~/.local/share/uv/python/*/bin",
)
_ADVICE = """\
Patch Librarian needs Python 3.11 or 3.12, and found neither. This is Python {0}.{1}, {2}.
Install Python 3.12 beside it, in one of these ways, and run this command again:
  from python.org, or with your system's package manager
  uv python install 3.12
  pyenv install 3.12
"""


def candidates():
    # type: () -> list[list[str]]
    """Commands that may start a suitable Python, the best first."""
    folders = [folder for folder in os.environ.get("PATH", "").split(os.pathsep) if folder]
    for pattern in _FOLDERS:
        folders += sorted(glob.glob(os.path.expanduser(pattern)), reverse=True)
    commands = []
    for version in VERSIONS:
        number = "{}.{}".format(*version)
        if os.name == "nt":
            commands.append(["py", "-" + number])
        commands += [[os.path.join(folder, "python" + number)] for folder in folders]
    return commands


def is_suitable(command):
    # type: (list[str]) -> bool
    """Asks the program itself: a version manager's shim exists even where it cannot run."""
    question = "import sys; sys.exit(sys.version_info[:2] not in {!r})".format(VERSIONS)
    with open(os.devnull, "w") as nowhere:
        try:
            return subprocess.call(command + ["-c", question], stdout=nowhere, stderr=nowhere) == 0
        except OSError:
            return False


def advice(version):
    # type: (tuple[int, int]) -> str
    reason = "which is too old" if version < min(VERSIONS) else "for which python-rtmidi has no wheel"
    return _ADVICE.format(version[0], version[1], reason)


def hand_over(command):
    # type: (list[str]) -> None
    """Become `command`, so that its signals and exit status are this script's."""
    if os.name == "nt":
        # There, exec would give the prompt back while the program still runs.
        sys.exit(subprocess.call(command))
    sys.stderr.flush()
    os.execv(command[0], command)


def main(arguments):
    # type: (list[str]) -> None
    version = sys.version_info[:2]
    python = (
        [sys.executable] if version in VERSIONS else next((c for c in candidates() if is_suitable(c)), None)
    )
    if python is None:
        sys.stderr.write(advice(version))
        sys.exit(1)
    python.append(os.path.join(os.path.dirname(os.path.abspath(__file__)), "launch.py"))
    hand_over(python + arguments)


if __name__ == "__main__":
    main(sys.argv[1:])
