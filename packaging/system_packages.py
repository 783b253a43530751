"""What Qt, RtMidi and the tests need from a Linux system, by Debian's package names."""

import ctypes
import importlib.util
import os
import shutil
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path

from environment import SetUpError, say, succeeds

LIBRARIES = {
    "libasound.so.2": "libasound2",
    "libbrotlidec.so.1": "libbrotli1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libEGL.so.1": "libegl1",
    "libfontconfig.so.1": "libfontconfig1",
    "libfreetype.so.6": "libfreetype6",
    "libGL.so.1": "libgl1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libgssapi_krb5.so.2": "libgssapi-krb5-2",
    "libX11.so.6": "libx11-6",
    "libxkbcommon.so.0": "libxkbcommon0",
    "libzstd.so.1": "libzstd1",
}
X11_LIBRARIES = {
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-render.so.0": "libxcb-render0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-shm.so.0": "libxcb-shm0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-util.so.1": "libxcb-util1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}
TEST_TOOLS = {"jackd": "jackd2", "Xvfb": "xvfb", "xdotool": "xdotool"}
FONT_FOLDERS = ("/usr/share/fonts", "/usr/local/share/fonts", "~/.local/share/fonts", "~/.fonts")

# Debian 13 and Ubuntu 24.04 renamed these for the move to 64-bit time.
_RENAMED = ("libasound2", "libglib2.0-0")


def provide(*, display: bool, testing: bool, bundling: bool = False) -> None:
    """Install what is missing, as root with apt; otherwise say how. Only test tools can be done without."""
    needed, wanted = missing(display=display, testing=testing, bundling=bundling)
    apt = shutil.which("apt-get")
    if (needed or wanted) and apt and os.geteuid() == 0:
        _install(apt, needed + wanted)
        needed, wanted = missing(display=display, testing=testing, bundling=bundling)
    if needed:
        raise SetUpError(f"System libraries are missing. {_how_to_install(needed + wanted)}")
    if wanted:
        say(f"Tests with real MIDI ports or a real mouse cannot run yet. {_how_to_install(wanted)}")


def missing(*, display: bool, testing: bool, bundling: bool = False) -> tuple[list[str], list[str]]:
    """The absent packages that this start needs, and those that only some tests need."""
    # A bundle carries copies of some of these.
    on_x11 = bundling or (display and not os.environ.get("WAYLAND_DISPLAY"))
    needed = _unloadable(LIBRARIES | X11_LIBRARIES if on_x11 and not testing else LIBRARIES)
    if not any(any(Path(folder).expanduser().rglob("*.[ot]t[fc]")) for folder in FONT_FOLDERS):
        needed.append("fonts-dejavu-core")
    if importlib.util.find_spec("ensurepip") is None:
        needed.append(f"python3.{sys.version_info.minor}-venv")
    if bundling and not shutil.which("objdump"):
        needed.append("binutils")
    if not testing:
        return needed, []
    tools = [package for tool, package in TEST_TOOLS.items() if not shutil.which(tool)]
    return needed, _unloadable(X11_LIBRARIES) + tools


def _unloadable(libraries: Mapping[str, str]) -> list[str]:
    packages = []
    for library, package in libraries.items():
        try:
            ctypes.CDLL(library)
        except OSError:
            packages.append(package)
    return packages


def _install(apt: str, packages: list[str]) -> None:
    say(f"Installing system packages: {' '.join(packages)}")
    # One unreachable source fails the update, though the others may hold all that we need.
    succeeds([apt, "update", "-qq"])
    command = [apt, "install", "-y", "-qq", "--no-install-recommends", "--no-remove", *_local_names(packages)]
    if not succeeds(command, DEBIAN_FRONTEND="noninteractive"):
        say("apt could not install them. Its message above says why.")


def _how_to_install(packages: list[str]) -> str:
    if not shutil.which("apt-get"):
        return f"Install your system's equivalents of these Debian packages:\n  {' '.join(packages)}"
    sudo = "" if os.geteuid() == 0 else "sudo "
    names = " ".join(_local_names(packages))
    return f"Run this, then start again:\n  {sudo}apt-get update && {sudo}apt-get install -y {names}"


def _local_names(packages: list[str]) -> list[str]:
    return [f"{name}t64" if name in _RENAMED and _apt_has(f"{name}t64") else name for name in packages]


def _apt_has(package: str) -> bool:
    return bool(subprocess.run(["apt-cache", "show", package], capture_output=True).stdout.strip())
