"""Telling a collection from a file of dumps, by its content."""

from enum import Enum

from librarian.sysex.text import as_text

MANIFEST = "patch-librarian.json"
COMMENT = b"Patch Librarian archive"
INTERCHANGE_NAME = "PatchInterchangeFormat"

_ZIP_NAME_AT = 30


class Form(Enum):
    ARCHIVE = "a Patch Librarian archive"
    DATABASE = "a database"
    INTERCHANGE = "a KnobKraft interchange file"


def form_of(data: bytes) -> Form | None:
    # Either end will do, so that a damaged archive is refused whole and not searched for SysEx.
    if data.startswith(MANIFEST.encode(), _ZIP_NAME_AT) or data.endswith(COMMENT):
        return Form.ARCHIVE
    if data.startswith(b"SQLite format 3\0"):
        return Form.DATABASE
    head = data[:1024].translate(None, b"\0\t\n\r \xef\xbb\xbf\xfe\xff")
    if head.startswith((b"{", b"[")) and (text := as_text(data)):
        named = INTERCHANGE_NAME.encode() in text.ascii
        if named or (b'"Synth"' in text.ascii and b'"Sysex"' in text.ascii):
            return Form.INTERCHANGE
    return None
