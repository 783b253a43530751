"""The record inside a dump. Its packing, name and check word are known only from Yamaha's mixers."""

import re
import unicodedata

from librarian.devices.model import Dump
from librarian.devices.spx2000.codec import pieces
from librarian.schema import Field, FieldError, Schema
from librarian.sysex.packing import from_seven_in_eight, to_seven_in_eight

NAME_LENGTH = 16
DEMO_MARK = b"MADE-UP!"
"""Stands in the record of every dump that we invented, so that it is known again in any file."""

_NAME = re.compile(rb"[ -~]{%d}" % NAME_LENGTH)


class _NameOnly(Schema):
    def layout(self, block: bytes) -> dict[str, Field]:
        return super().layout(block) if _NAME.match(block) else {}


SCHEMA = _NameOnly([Field("name", "Name", "Program", 0, "text", NAME_LENGTH, minimum=32, maximum=126)])


def unpacked(dump: Dump) -> bytes:
    return b"".join([from_seven_in_eight(piece) for piece in pieces(dump)])


def check_word(content: bytes) -> bytes:
    total = (sum(content[0::2]) << 8) + sum(content[1::2])
    return (~total & 0xFFFF).to_bytes(2)


def has_check_word(record: bytes) -> bool:
    return len(record) % 2 == 0 and len(record) > NAME_LENGTH and check_word(record[:-2]) == record[-2:]


def content(dump: Dump) -> bytes:
    """The record without a check word that verifies, which would seem to move with every parameter."""
    record = unpacked(dump)
    return record[:-2] if has_check_word(record) else record


def with_content(dump: Dump, new: bytes) -> Dump:
    """Undo `content`. A demo mark stays, whatever was written over it."""
    old, record = content(dump), unpacked(dump)
    if len(new) != len(old):
        raise FieldError(f"This record holds {len(old)} bytes, not {len(new)}. Its length cannot change.")
    if new[:NAME_LENGTH] != old[:NAME_LENGTH] and _NAME.match(new) and not _renamable(record):
        raise FieldError(
            "This program is not laid out as expected, so a name cannot safely be written into it. "
            "Rename the patch in the library instead."
        )
    if (at := old.find(DEMO_MARK)) >= 0:
        new = new[:at] + DEMO_MARK + new[at + len(DEMO_MARK) :]
    return _repacked(dump, new + check_word(new) if has_check_word(record) else new)


def name_of(dump: Dump) -> str | None:
    match = _NAME.match(unpacked(dump))
    return (match.group().decode().rstrip() or None) if match else None


def renamed(dump: Dump, name: str) -> Dump:
    if not _renamable(unpacked(dump)):
        return dump
    letters = (c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    text = "".join(c if " " <= c <= "~" else "?" for c in letters)[:NAME_LENGTH]
    return with_content(dump, text.ljust(NAME_LENGTH).encode() + content(dump)[NAME_LENGTH:])


def is_demo(dump: Dump) -> bool:
    return DEMO_MARK in unpacked(dump)


def _renamable(record: bytes) -> bool:
    return _NAME.match(record) is not None and has_check_word(record)


def _repacked(dump: Dump, record: bytes) -> Dump:
    data = b""
    for piece in pieces(dump):
        old = from_seven_in_eight(piece)
        new, record = record[: len(old)], record[len(old) :]
        # Flipping only the bits that differ keeps those to which the packing gives no meaning.
        flips = to_seven_in_eight(bytes(a ^ b for a, b in zip(old, new, strict=True)))
        data += bytes(a ^ b for a, b in zip(piece, flips.ljust(len(piece), b"\0"), strict=True))
    return dump._replace(data=data)
