"""KnobKraft Orm's patch interchange JSON, read and written."""

import json
from base64 import b64decode, b64encode
from collections.abc import Sequence
from typing import Any

from librarian.devices.model import Slot
from librarian.devices.registry import Registry
from librarian.errors import LibrarianError
from librarian.services.patches import clean_name
from librarian.services.portable import bundle as b
from librarian.services.portable.forms import INTERCHANGE_NAME
from librarian.services.portable.synths import Mover, decoded, number, source_in, synth_of, text
from librarian.services.progress import OnProgress

_VERSION = 1
_OLD_CATEGORIES = {"Bells": "Bell", "FX": "SFX"}
_KEYS = {
    *("Synth", "Name", "Sysex", "Favorite", "Bank", "Place", "Categories", "NonCategories", "SourceInfo"),
    *("Comment", "Author", "Info"),
}


def read(data: bytes, mover: Mover, progress: OnProgress) -> None:
    entries = _entries(data, mover)
    unknown: set[str] = set()
    for done, entry in enumerate(entries):
        if done % 200 == 0:
            progress("Reading KnobKraft's patches", done, len(entries))
        entry = entry if isinstance(entry, dict) else {}
        name = text(entry.get("Name"))
        if not (sysex := _sysex(entry.get("Sysex"))):
            mover.problems.append(
                f"Entry {done + 1} ({clean_name(name)!r}) was left out: it has no Sysex in base64."
            )
            continue
        unknown |= entry.keys() - _KEYS
        listed = entry.get("Categories")
        categories = [clean_name(text(each)) for each in (listed if isinstance(listed, list) else [listed])]
        mover.add(
            text(entry.get("Synth")),
            name,
            sysex,
            place=(number(entry.get("Bank")), number(entry.get("Place"))),
            source=source_in(entry.get("SourceInfo")),
            tags=[b.Tagging(_OLD_CATEGORIES.get(each, each), True) for each in categories if each],
            remarks=(entry.get("Comment"), entry.get("Info")),
            author=entry.get("Author"),
            favourite=number(entry.get("Favorite")) == 1,
        )
    if unknown:
        mover.notes.append(f"These keys are not known, and were left out: {sorted(unknown)!r:.200}.")


def write(
    registry: Registry, patches: Sequence[tuple[b.Patch, Slot | None]], progress: OnProgress
) -> tuple[bytes, list[str]]:
    """The file, and a warning for each kind of thing that it cannot hold."""
    entries, left_out, raw = [], 0, 0
    for done, (patch, slot) in enumerate(patches):
        if done % 1000 == 0:
            progress("Exporting", done, len(patches))
        device = registry[patch.dump.device]
        sysex = b"".join(device.encode(patch.dump, None, device.default_unit))
        if not sysex:
            left_out += 1
            continue
        synth = synth_of(s.origin.title for s in patch.sources) if device is registry.generic else None
        raw += not synth and device.id not in registry
        entry = {
            "Synth": synth or device.name,
            "Name": patch.name,
            "Sysex": b64encode(sysex).decode(),
            "Favorite": 1 if patch.favourite else None,
            "Categories": [tag.name for tag in patch.tags if tag.own],
            "Comment": patch.notes,
            "Author": patch.author,
        }
        if slot:
            ids = [spec.id for spec in device.banks if spec.kind == patch.dump.kind]
            entry |= {"Bank": ids.index(slot.bank) if slot.bank in ids else 0, "Place": slot.position}
        entries.append(entry)
    if not entries:
        raise LibrarianError("None of these patches holds SysEx. Export them in a .plib archive instead.")
    lost = {
        "Patches that hold no SysEx were left out": left_out,
        "KnobKraft will skip the patches whose synth is not known": raw,
        "This form has no place for ratings": sum(bool(patch.rating) for patch, _ in patches),
        "This form has no place for history": sum(bool(patch.history) for patch, _ in patches),
    }
    document = {"Header": {"FileFormat": INTERCHANGE_NAME, "Version": _VERSION}, "Library": entries}
    warnings = [f"{what} ({count:,}). A .plib archive keeps all." for what, count in lost.items() if count]
    return json.dumps(document, ensure_ascii=False, indent=2).encode(), warnings


def _entries(data: bytes, mover: Mover) -> list[Any]:
    try:
        try:
            content = data.decode(json.detect_encoding(data))
        except UnicodeDecodeError:
            content = decoded(data).removeprefix("\ufeff")
            mover.notes.append("What is not UTF-8 in it was read as Windows-1252. Check accents in names.")
        document = json.loads(content.rstrip("\0\x1a \t\r\n"), strict=False)
    except (ValueError, RecursionError) as error:
        raise LibrarianError(f"The JSON is damaged ({error}). Export it from KnobKraft again.") from None
    if isinstance(document, dict):
        header = document.get("Header")
        if isinstance(header, dict) and (version := number(header.get("Version")) or 0) > _VERSION:
            mover.notes.append(f"The file has version {version}, and was read as version {_VERSION}.")
        document = document.get("Library")
    if not isinstance(document, list) or not document:
        raise LibrarianError("The file has no patches under Library. Export it from KnobKraft again.")
    return document


def _sysex(value: Any) -> bytes:
    try:
        return b64decode("".join(value.split()), validate=True) if isinstance(value, str) else b""
    except ValueError:
        return b""
