"""Port names, which change with replugging on Windows and ALSA."""

import re
import sys
from collections.abc import Sequence

from librarian.midi.runner import PortError

CLIENT = "PatchLibrarian"
SIMULATOR_CLIENT = "Patch Librarian simulator"

_ALSA_CLIENT_NUMBER = re.compile(r" \d+(:\d+)$")
_WINDOWS_INDEX = re.compile(r" \d+$")


def stable(name: str, platform: str = sys.platform) -> str:
    """The name without the numbers that change. ALSA's port number stays, because it tells twins apart."""
    return _WINDOWS_INDEX.sub("", name) if platform == "win32" else _ALSA_CLIENT_NUMBER.sub(r" \1", name)


def same_port(one: str, other: str) -> bool:
    return stable(one) == stable(other)


def is_simulator(name: str) -> bool:
    return name.startswith(SIMULATOR_CLIENT)


def present(saved: str, available: Sequence[str], platform: str = sys.platform) -> str | None:
    """What a remembered port is called today; None if it is missing, or cannot be told from a twin."""
    if saved in available:
        return saved
    matches = [name for name in available if stable(name, platform) == stable(saved, platform)]
    return matches[0] if len(matches) == 1 else None


def choose(part: str, available: Sequence[str], direction: str) -> str:
    """The one port whose name holds `part`."""
    matches = [name for name in available if part.casefold() in name.casefold()]
    if part in matches or len(matches) == 1:
        return part if part in matches else matches[0]
    if matches:
        raise PortError(
            f"{part!r} fits several MIDI {direction}s: {'; '.join(matches)}. Give more of the name."
        )
    advice = f"There are: {'; '.join(available)}." if available else "There are none: plug an interface in."
    raise PortError(f"No MIDI {direction} has {part!r} in its name. {advice}")
