"""Which form a file has, told from its content, and the messages in it."""

import re
from collections.abc import Callable

from librarian.errors import LibrarianError
from librarian.sysex import limits
from librarian.sysex.framing import Scan, read_raw, split
from librarian.sysex.hextext import read_hex
from librarian.sysex.makers import has_listed_maker
from librarian.sysex.smf import HEADER, read_smf
from librarian.sysex.text import CONTROLS, as_text

_CHOOSE = "Choose a SysEx dump: a .syx file, a MIDI file or hex text."
_UNPACK = "Unpack it and import what is inside."
_FOREIGN = (
    (rb"RIFF....WAVE|FORM....AIF|fLaC|OggS|ID3[\x02-\x04]", "a sound recording", _CHOOSE),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*|RIFF....WEBP", "a picture", _CHOOSE),
    (rb"....ftyp|RIFF....AVI ", "a film or a sound recording", _CHOOSE),
    (rb"RIFF....sfbk", "a SoundFont", _CHOOSE),
    (rb"%PDF-|\xd0\xcf\x11\xe0", "a document", "If it shows a dump in hex, save that as plain text."),
    (rb"\x7fELF|MZ[\x90P]\x00|[\xce\xcf]\xfa\xed\xfe|\xca\xfe\xba\xbe", "a computer program", _CHOOSE),
    (rb"SQLite format 3\x00", "a database", "Export its sounds as SysEx from the program that made it."),
    (rb"PK\x03\x04|PK\x05\x06", "a zip archive or an office document", _UNPACK),
    (
        rb"\x1f\x8b\x08|BZh[1-9]1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|SIT!|StuffIt |..-lh[0-7]-|\x28\xb5\x2f\xfd"
        rb"|\(This file must be converted with BinHex",
        "an archive of another kind than zip",
        _UNPACK,
    ),
    (rb"\x00\x05\x16\x07", "macOS's notes on another file", 'Choose the file without "._" in its name.'),
    (rb"version https://git-lfs", "a Git LFS pointer", "Download the file that it stands for."),
)
_DECIMAL = re.compile(rb"\b240(?:[\s,;]++(?!24[07])[0-9]{1,3}+){2,}+[\s,;]++247\b")
_WEB_PAGE = re.compile(rb"\s*<(?:!doctype html|html)", re.IGNORECASE)
_CONTROL = re.compile(b"[%s]" % re.escape(CONTROLS))
_MAC_BLOCK = 128
_HEADER_WITHIN = 4096
_BEYOND_CHANCE = 32
"""Random bytes hardly ever form a message of this length."""


class NoDump(LibrarianError):
    """The file is something else, as opposed to a dump that is damaged."""


def scan_file(data: bytes, accepts: Callable[[bytes], bool] | None = None) -> Scan:
    """The messages in a file of any form. Raises LibrarianError if it is no dump or is over a limit."""
    limits.check_count(data.count(0xF0))
    scan = _scan(data, Scan(accepts=accepts))
    limits.check_count(len(scan.messages))
    limits.check_message(max((len(message.data) for message in scan.messages), default=0))
    return scan


def unwrap(data: bytes) -> tuple[int, bytes]:
    """The file inside a MacBinary wrapper and where it starts; otherwise 0 and `data`."""
    if len(data) <= _MAC_BLOCK or data[0] or data[74] or data[82] or not 0 < data[1] < 64:
        return 0, data
    size, resources = int.from_bytes(data[83:87]), int.from_bytes(data[87:91])
    end = _MAC_BLOCK + size
    # Some programs keep their dump in the resource fork, which only a scan of the whole file finds.
    if size and end <= len(data) <= end + resources + 2 * _MAC_BLOCK and 0xF0 not in data[end + resources :]:
        return _MAC_BLOCK, data[_MAC_BLOCK:end]
    return 0, data


def _scan(data: bytes, scan: Scan) -> Scan:
    if not data:
        raise NoDump("The file is empty. Copy or download it again.")
    for signature, what, advice in _FOREIGN:
        if re.match(signature, data, re.DOTALL):
            raise NoDump(f"This is {what}, not a dump. {advice}")
    header = data.find(HEADER, 0, _HEADER_WITHIN)
    if header >= 0 and not _is_mostly_sysex(data[:header]):
        read_smf(data, header, scan)
        if not scan.messages and not scan.problems:
            raise NoDump(f"This MIDI file holds no SysEx, so it is probably a song. {_CHOOSE}")
        return scan
    read_raw(data, scan)
    text = None if _is_binary(data, scan) else as_text(data)
    if text is None or (text.width == 1 and any(_CONTROL.search(message.data) for message in scan.messages)):
        return _without_noise(data, scan)
    scan = Scan(accepts=scan.accepts)
    read_hex(text, scan)
    if not scan.messages and not scan.problems:
        raise NoDump(_why_not(text.ascii))
    return scan


def _is_mostly_sysex(data: bytes) -> bool:
    return data.startswith(b"\xf0") or 2 * split(data).size > len(data)


def _is_binary(data: bytes, scan: Scan) -> bool:
    """A dump may hold nothing but printable bytes, and a text in a legacy code page may hold F0 and F7."""
    return data.startswith(b"\xf0") and 2 * scan.size > len(data)


def _without_noise(data: bytes, scan: Scan) -> Scan:
    """Any binary file may hold a few runs from F0 to F7 by chance. They are no messages."""
    if 2 * scan.size > len(data) or (scan.messages and not scan.problems) or _was_dump(data):
        return scan
    if data.count(0xF0) > 3 * len(scan.messages):
        likely = [message for message in scan.messages if len(message.data) >= _BEYOND_CHANCE]
        if len(likely) < len(scan.messages):
            scan.report(0, "Amid this much junk, very short messages were taken for chance and left out.")
        scan.messages = likely
    # Where nine tenths are junk, it takes one flawless message of a known maker to call the file a dump.
    if 10 * scan.size < len(data) and not any(
        has_listed_maker(message) and data.startswith(message, offset) for offset, message in scan.messages
    ):
        raise NoDump(f"The file holds no SysEx, and is in no form that a device here reads. {_CHOOSE}")
    return scan


def _was_dump(data: bytes) -> bool:
    """Whether a file looks like what is left of a dump: 7-bit data that starts or ends as a message does."""
    high = len(data.translate(None, bytes(range(0x80))))
    return (data.startswith(b"\xf0") or data.endswith(b"\xf7")) and high <= 2 + len(data) // 16


def _why_not(text: bytes) -> str:
    if _WEB_PAGE.match(text):
        return "This is a web page, not a dump. Download the file again from its direct link."
    if _DECIMAL.search(text):
        return "The text gives its bytes in decimal (240 to 247). Save them in hex (F0 to F7)."
    return f"This text holds no SysEx: no hex bytes run from F0 to F7. {_CHOOSE}"
