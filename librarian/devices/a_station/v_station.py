"""The files of the V-Station plug-in, which hold A-Station programs with names."""

import re
from collections.abc import Callable, Sequence

from librarian.devices.a_station import codec
from librarian.devices.a_station.codec import BLOCK_SIZE, NAME_SIZE
from librarian.devices.model import Dump, Found, Reading, Slot
from librarian.errors import LibrarianError
from librarian.sysex.forms import NoDump, scan_file
from librarian.sysex.framing import Message, Problem

_PROGRAMS = 400
_NAMES_AT = 1 + _PROGRAMS * BLOCK_SIZE
_NAMES_END = _NAMES_AT + _PROGRAMS * NAME_SIZE
_CHUNK_SIZE = _NAMES_END + 7
_PCHK_PREFIX = b"\1\0\0\0tffp\0\0\1\0"
_FXP_CHUNK_AT = 60
_FXB_CHUNK_AT = 160
_UNREADABLE = (
    "This begins like a V-Station file, but is cut short or laid out in an unknown way. Save it again from "
    "the plug-in as a bank, a program or SysEx."
)

_SIGNATURE = codec.K_STATION[1:]
_TRUE_LENGTH = b"\x81\x22"
# In a MIDI file two length bytes follow F0, and they may leave the name out. A plain dump is told from a
# named one by its F7, which would fall inside the name's text.
_NAMED = re.compile(
    rb"\xf0(?P<length>\x81[\x0d\x22])?"
    rb"(?P<body>" + re.escape(_SIGNATURE) + rb"[\x00-\x7f][\x00\x01][\x00-\x7f]{133}"
    rb"(?![\x01-\xef]{0,20}[\xf0-\xff]).{21}\xf7)",
    re.DOTALL,
)


def read_plugin_file(data: bytes) -> Reading | None:
    """A bank chunk, bare or in a .pchk or .fxb file, or the one program of an .fxp file."""
    if data.startswith(b"CcnK") and data[16:20] == b"NvS0":
        return _read_vst(data)
    start = len(data) - _CHUNK_SIZE
    if start in (0, len(_PCHK_PREFIX)) and _is_chunk(data[start:]):
        return _read_bank(data, start)
    if data.startswith(_PCHK_PREFIX):
        raise LibrarianError(_UNREADABLE)
    return None


def read_named_sysex(data: bytes, read: Callable[[Sequence[Message]], Reading]) -> Reading | None:
    """A .syx or MIDI file with named dumps, which break the rules of both forms."""
    matches = list(_NAMED.finditer(data)) if _SIGNATURE in data else []
    if not matches:
        return None
    # A lawful copy of the same size lets the ordinary readers find the other messages at their true offsets.
    lawful = bytearray(data)
    for match in matches:
        lawful[match.end() - 1 - NAME_SIZE : match.end() - 1] = bytes(NAME_SIZE)
        if match["length"]:
            lawful[match.start("length") : match.end("length")] = _TRUE_LENGTH
    try:
        scan = scan_file(bytes(lawful))
    except NoDump:
        return None
    named = {match.start(): Message(match.start(), b"\xf0" + match["body"]) for match in matches}
    reading = read([named.get(message.offset, message) for message in scan.messages])
    reading.problems += scan.problems
    return reading


def _is_chunk(chunk: bytes) -> bool:
    """The chunk has no signature, so go by its shape, allowing for a few damaged blocks."""
    blocks = (chunk[at : at + BLOCK_SIZE] for at in range(1, _NAMES_AT, BLOCK_SIZE))
    names = (chunk[at : at + NAME_SIZE] for at in range(_NAMES_AT, _NAMES_END, NAME_SIZE))
    most = _PROGRAMS * 3 // 4
    return (
        chunk[0] == 1
        and sum(block.isascii() for block in blocks) > most
        and sum(b"\0" in name for name in names) > most
    )


def _read_vst(data: bytes) -> Reading:
    form = data[8:12]
    if form == b"FBCh" and _holds_chunk(data, _FXB_CHUNK_AT, _CHUNK_SIZE):
        return _read_bank(data, _FXB_CHUNK_AT)
    if form == b"FPCh" and _holds_chunk(data, _FXP_CHUNK_AT, BLOCK_SIZE + NAME_SIZE):
        reading = Reading()
        _add_program(reading, data, _FXP_CHUNK_AT, _FXP_CHUNK_AT + BLOCK_SIZE, None)
        return reading
    raise LibrarianError(_UNREADABLE)


def _holds_chunk(data: bytes, start: int, size: int) -> bool:
    return int.from_bytes(data[start - 4 : start]) == size and len(data) >= start + size


def _read_bank(data: bytes, start: int) -> Reading:
    reading = Reading()
    for index in range(_PROGRAMS):
        block_at, name_at = start + 1 + index * BLOCK_SIZE, start + _NAMES_AT + index * NAME_SIZE
        _add_program(reading, data, block_at, name_at, codec.nth_slot(index))
    return reading


def _add_program(reading: Reading, data: bytes, block_at: int, name_at: int, slot: Slot | None) -> None:
    block = data[block_at : block_at + BLOCK_SIZE]
    if block.isascii():
        dump = Dump(codec.DEVICE_ID, "program", block, codec.USUAL_VERSION)
        reading.found.append(
            Found(dump, slot, codec.read_name(data[name_at : name_at + NAME_SIZE]), block_at)
        )
        return
    which = f"V-Station program {codec.slot_label(slot)}" if slot else "The V-Station program"
    text = f"{which} holds a byte above 7F, so it is damaged. Save it again from the plug-in."
    reading.problems.append(Problem(block_at, text))
