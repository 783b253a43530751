"""Adaptations' descriptions on disk. Losing this file costs only time."""

import json
import logging
import os
from contextlib import suppress
from pathlib import Path
from typing import Any
from zlib import crc32

_FORMAT = 1
_log = logging.getLogger(__name__)


class Cache:
    def __init__(self, folder: Path) -> None:
        self._path = folder / "adaptations.json"
        self._entries: dict[str, Any] = {}
        self._changed = False
        with suppress(OSError, ValueError):
            check, _, body = self._path.read_bytes().partition(b"\n")
            if check == _check(body):
                self._entries = json.loads(body)

    def get(self, file: str, stamp: str) -> dict[str, Any] | None:
        entry: dict[str, Any] | None = self._entries.get(file)
        return entry if entry and entry["stamp"] == stamp else None

    def put(self, file: str, stamp: str, **values: object) -> dict[str, Any]:
        entry = self._entries[file] = {"stamp": stamp, **values}
        self._changed = True
        return entry

    def save(self) -> None:
        if not self._changed:
            return
        self._changed = False
        body = json.dumps({f: entry for f, entry in list(self._entries.items()) if Path(f).exists()}).encode()
        draft = self._path.with_suffix(f".{os.getpid()}.tmp")
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(_check(body) + b"\n" + body)
            draft.replace(self._path)
        except OSError as error:
            _log.warning("Adaptations will be read again at the next start: %s", error)


def stamp_of(files: list[Path]) -> str:
    """Changes whenever one of the files does."""
    facts = []
    for file in files:
        with suppress(OSError):
            status = file.stat()
            facts.append((str(file), status.st_mtime_ns, status.st_size))
    return f"{crc32(ascii(facts).encode()):08x}"


def _check(body: bytes) -> bytes:
    return b"%d %08x" % (_FORMAT, crc32(body))
