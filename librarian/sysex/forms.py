"""Which form a file has, told from its content, and the messages in it."""

from librarian.errors import LibrarianError
from librarian.sysex.framing import Scan, split
from librarian.sysex.smf import HEADER, read_smf


def scan_file(data: bytes) -> Scan:
    """The messages in a file of any form. Raises LibrarianError with the reason if there are none."""
    scan = read_smf(data) if data.startswith(HEADER) else split(data)
    if not scan.messages:
        raise LibrarianError("The file holds no SysEx. Choose a dump.")
    return scan
