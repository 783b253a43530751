"""KnobKraft's patches, which name their synth, as dumps of our devices."""

import json
import re
import time
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

from librarian.devices.device import Device
from librarian.devices.model import Dump
from librarian.devices.registry import Registry
from librarian.services.patches import clean_name
from librarian.services.portable import bundle as b
from librarian.services.reading import decode
from librarian.sysex.framing import Message, split

_ESCAPED = re.compile(r"[\udc80-\udcff]+")
_SYNTH = "KnobKraft: "
"""Starts the title of the source in which a raw patch remembers its synth."""


def synth_of(source_titles: Iterable[str]) -> str | None:
    return next((title.removeprefix(_SYNTH) for title in source_titles if title.startswith(_SYNTH)), None)


def devices_for(registry: Registry, synth: str) -> Registry:
    """Our own devices, then the plug-in of this name. Others are not asked, as many claim too much."""
    return Registry([device for device in registry if not device.file or _is_named(device, synth)])


def decoded(data: bytes) -> str:
    """UTF-8, in which each byte that does not fit is taken for Windows-1252."""
    escaped = data.decode(errors="surrogateescape")
    return _ESCAPED.sub(
        lambda run: run[0].encode(errors="surrogateescape").decode("cp1252", "replace"), escaped
    )


def text(value: Any) -> str:
    """Whatever a column or key holds, as text that can be stored."""
    if isinstance(value, bytes):
        value = decoded(value)
    return "" if value is None else str(value).encode(errors="replace").decode().replace("\0", " ")


def number(value: Any) -> int | None:
    with suppress(TypeError, ValueError, OverflowError):
        return int(value)
    return None


def source_in(info: Any) -> tuple[str, str]:
    """The file name and path in a `sourceInfo`; empty if it names none."""
    for _ in range(4):
        with suppress(ValueError, RecursionError):
            info = json.loads(text(info)) if isinstance(info, str | bytes) else info
        if not isinstance(info, dict):
            break
        if info.get("filename"):
            return clean_name(text(info["filename"])), clean_name(text(info.get("fullpath")))
        info = info.get("fileInBulk")
    return "", ""


class Mover:
    """Builds the bundle for one KnobKraft file, and counts what does not map."""

    def __init__(self, registry: Registry, title: str, path: str, data: bytes) -> None:
        self._registry = registry
        self._origin = b.Origin(title, path, int(time.time()), data)
        self._places: dict[Dump, b.PatchAt] = {}
        self._devices: dict[str, Registry] = {}
        self._raw: Counter[str] = Counter()
        self._unframed: Counter[str] = Counter()
        self.bundle = b.Bundle(origins=[self._origin])
        self.problems: list[str] = []
        self.notes: list[str] = []

    def add(
        self,
        synth: str,
        name: str,
        data: bytes,
        *,
        place: tuple[int | None, int | None],
        source: tuple[str, str],
        tags: Sequence[b.Tagging],
        remarks: Sequence[Any],
        author: Any,
        favourite: bool,
        hidden: bool = False,
    ) -> b.PatchAt:
        """`place` is the bank and the program, from 0."""
        synth, name, now = clean_name(synth) or "Unknown synth", clean_name(name), self._origin.at
        dump = self._dump(synth, data)
        device = self._registry[dump.device]
        sources = [b.Source(self._origin, _label(device, dump, *place), name)]
        if source[0]:
            sources.insert(0, b.Source(b.Origin(*source, now)))
        if device is self._registry.generic:
            sources.insert(0, b.Source(b.Origin(_SYNTH + synth, "", now)))
        given = name or clean_name(device.name_of(dump) or "")
        patch = b.Patch(
            dump,
            given or f"{synth} {len(self._places) + 1}",
            named=bool(given),
            changed=now,
            favourite=favourite,
            notes=_paragraphs(map(text, remarks)),
            author=clean_name(text(author)),
            trashed=hidden,
            tags=(*(b.Tagging(category, False) for category in device.categories(dump)), *tags),
            sources=tuple(sources),
        )
        at = self._places.setdefault(dump, b.PatchAt(len(self._places)))
        if at == len(self.bundle.patches):
            self.bundle.patches.append(patch)
        else:
            self.bundle.patches[at] = _joined(self.bundle.patches[at], patch)
        return at

    def finish(self) -> None:
        self.notes += [
            f"{synth}: {count:,} kept as raw SysEx, because no loaded device reads them. "
            "Load its adaptation, then use Read Raw SysEx Again or the reread command."
            for synth, count in self._raw.items()
        ]
        self.notes += [
            f"{synth}: {count:,} kept but cannot be sent, because KnobKraft stored them without SysEx "
            "framing. Export them from KnobKraft as interchange JSON, and import that."
            for synth, count in self._unframed.items()
        ]

    def _dump(self, synth: str, data: bytes) -> Dump:
        messages: Sequence[Message] = split(data).messages
        if not messages or data[0] != 0xF0:
            self._unframed[synth] += 1
            # Parameter bytes can look like a message by chance, and must never reach a port.
            return Dump("generic", "raw", data.hex().encode() if messages else data)
        if synth not in self._devices:
            self._devices[synth] = devices_for(self._registry, synth)
        devices = self._devices[synth]
        reading = decode(messages, devices)
        if len(reading.found) == 1 and not reading.problems and reading.found[0].dump.kind != "raw":
            return reading.found[0].dump
        self._raw[synth] += 1
        return Dump("generic", "raw", b"".join(message.data for message in messages))


def _is_named(device: Device, synth: str) -> bool:
    return device.name.strip().casefold() == synth.casefold()


def _paragraphs(texts: Iterable[str]) -> str:
    return "\n\n".join(dict.fromkeys(each for each in texts if each.strip()))


def _joined(first: b.Patch, second: b.Patch) -> b.Patch:
    return first._replace(
        favourite=first.favourite or second.favourite,
        notes=_paragraphs([first.notes, second.notes]),
        author=first.author or second.author,
        trashed=first.trashed and second.trashed,
        tags=first.tags + second.tags,
        sources=tuple(dict.fromkeys(first.sources + second.sources)),
    )


def _label(device: Device, dump: Dump, bank: int | None, program: int | None) -> str:
    if program is None or program < 0:
        return ""
    banks = [spec.labels for spec in device.banks if spec.kind == dump.kind and spec.labels]
    if bank is None or bank < 0:
        labels = [label for each in banks for label in each]
        return labels[program] if program < len(labels) else str(program + 1)
    return banks[bank][program % len(banks[bank])] if bank < len(banks) else f"{bank + 1}-{program + 1}"
