"""Messages as the bytes of a file, and names for such files."""

import io
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

from librarian.sysex.framing import wire_time

_TICKS_PER_BEAT = 500
_MICROSECONDS_PER_BEAT = 500_000
_TICKS_PER_SECOND = _TICKS_PER_BEAT * 1_000_000 // _MICROSECONDS_PER_BEAT

# Besides what Windows forbids: controls, halves of characters, and marks that reverse the text after them.
_UNSAFE = re.compile('[<>:"/\\\\|?*\x00-\x1f\x7f-\x9f\ud800-\udfff\u202a-\u202e\u2066-\u2069\ufffe\uffff]')
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³])(?= *(\.|$))", re.I)
_STEM_BYTES = 120


def as_syx(messages: Sequence[bytes]) -> bytes:
    return b"".join(messages)


def as_hex(messages: Sequence[bytes]) -> bytes:
    """One message a line."""
    return "".join(f"{message.hex(' ').upper()}\n" for message in messages).encode()


def as_mid(messages: Sequence[bytes], gap: float = 0.1) -> bytes:
    """A type 0 MIDI file in which each message is followed by its wire time and `gap` seconds."""
    import mido

    track = mido.MidiTrack([mido.MetaMessage("set_tempo", tempo=_MICROSECONDS_PER_BEAT)])
    wait = 0
    for message in messages:
        track.append(mido.Message.from_bytes(message, time=wait))
        wait = math.ceil((wire_time(len(message)) + gap) * _TICKS_PER_SECOND)
    track.append(mido.MetaMessage("end_of_track", time=wait))
    file = io.BytesIO()
    mido.MidiFile(type=0, ticks_per_beat=_TICKS_PER_BEAT, tracks=[track]).save(file=file)
    return file.getvalue()


def safe_names(names: Iterable[str], suffix: str) -> list[str]:
    """A file name for each name, ending in `suffix` (".syx"), valid and distinct on every system."""
    taken: set[str] = set()
    counts: dict[str, int] = {}
    results = []
    for name in names:
        stem = candidate = _safe_stem(name)
        key = _folded(stem)
        while _folded(candidate) in taken:
            counts[key] = counts.get(key, 1) + 1
            candidate = f"{stem} ({counts[key]})"
        taken.add(_folded(candidate))
        results.append(candidate + suffix)
    return results


def _safe_stem(name: str) -> str:
    stem = " ".join(unicodedata.normalize("NFC", name).split())
    stem = _UNSAFE.sub("_", stem).lstrip(". -")
    stem = stem.encode()[:_STEM_BYTES].decode(errors="ignore").rstrip(". ") or "Untitled"
    return f"_{stem}" if _WINDOWS_DEVICE.match(stem) else stem


def _folded(name: str) -> str:
    """Equal for names that Windows or macOS would take for one file."""
    return unicodedata.normalize("NFD", name.upper().casefold())
