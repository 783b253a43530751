"""Whether this installation can run adaptations, which in a bundle takes a second copy of the program."""

import tempfile
from contextlib import closing
from pathlib import Path

from librarian.devices.adaptations import Adaptations
from librarian.devices.registry import Registry
from librarian.errors import LibrarianError
from librarian.services.reading import read_bytes

# 7D is the maker id for private use. The librarian itself never imports sched, so a bundle has that
# module only if it carries the whole standard library, as adaptations expect.
_ADAPTATION = """
import sched

def name():
    return "Self-test synth"

def isEditBufferDump(message):
    return message[:3] == [0xF0, 0x7D, 0x01]

def convertToEditBuffer(channel, message):
    return message

def nameFromDump(message):
    return bytes(message[3:-1]).decode()[::-1]
"""
_DUMP = b"\xf0\x7d\x01daP\xf7"


def try_an_adaptation() -> str:
    """What happened. Raises LibrarianError if it did not work."""
    with tempfile.TemporaryDirectory(prefix="patch-librarian-", ignore_cleanup_errors=True) as folder:
        Path(folder, "synth.py").write_text(_ADAPTATION, "utf-8")
        registry = Registry([])
        with closing(Adaptations([Path(folder)], Path(folder, "cache"), timeout=60)) as adaptations:
            adaptations.install(registry)
            found = read_bytes("dump.syx", _DUMP, registry).found
            names = [registry[each.dump.device].name_of(each.dump) for each in found]
    if names != ["Pad"]:
        raise LibrarianError(" ".join(["An adaptation did not read its dump.", *registry.problems]))
    return "An adaptation ran in a child process, and read a dump and its name."
