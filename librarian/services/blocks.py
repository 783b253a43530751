"""Every dump's block as NumPy columns, so that one field of 100,000 sounds is read in one step."""

import json
import threading
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from librarian.devices.device import Device
from librarian.devices.model import Dump
from librarian.schema import Condition, Field, Schema
from librarian.services.workspace import Workspace

Mask = NDArray[np.bool_]
Numbers = NDArray[np.integer[Any]]

_BATCH = 10_000
_NO_END = 2**62
_UNREAD = """
SELECT d.id, d.device, d.kind, iif(d.kind = 'raw', x'', d.data), d.extra FROM json_each(?) span
JOIN dumps d ON d.id BETWEEN json_extract(span.value, '$[0]') AND json_extract(span.value, '$[1]')
"""


class Blocks:
    """Blocks of one device and kind. `columns[offset]` holds that byte of each."""

    def __init__(self, ids: Numbers, sizes: Numbers, columns: NDArray[np.uint8]) -> None:
        self.ids = ids
        self.sizes = sizes
        self.columns = columns
        self._shortest = int(sizes.min())

    @classmethod
    def of(cls, ids: Sequence[int], blocks: Sequence[bytes]) -> "Blocks":
        sizes = np.fromiter(map(len, blocks), np.int32, len(blocks))
        width = int(sizes.max())
        even = blocks if sizes.min() == width else [block.ljust(width, b"\0") for block in blocks]
        rows = np.frombuffer(b"".join(even), np.uint8).reshape(len(blocks), width)
        return cls(np.array(ids, np.int64), sizes, np.ascontiguousarray(rows.T))

    @classmethod
    def joined(cls, parts: Sequence["Blocks"]) -> "Blocks":
        ids = np.concatenate([part.ids for part in parts])
        columns = np.zeros((max(len(part.columns) for part in parts), len(ids)), np.uint8)
        start = 0
        for part in parts:
            columns[: len(part.columns), start : start + len(part)] = part.columns
            start += len(part)
        return cls(ids, np.concatenate([part.sizes for part in parts]), columns)

    def __len__(self) -> int:
        return len(self.ids)

    def number(self, field: Field) -> Numbers:
        """`Field.number` of every block. It means nothing where the block lacks the field."""
        if field.end > len(self.columns):
            return np.zeros(len(self), np.int16)
        lanes = self.columns[field.offset : field.end]
        lanes = lanes[::-1] if "big" in field.flags else lanes
        raw: Numbers = lanes[0].astype(np.int16 if field.size == 1 else np.int64)
        for place in range(1, min(field.size, 8)):
            raw |= lanes[place].astype(np.int64) << 8 * place
        bits = min(field.bits, 62)
        if bits < 8 * field.size:
            raw = raw >> field.shift & (1 << bits) - 1
        return raw - (raw >> (bits - 1) << bits) if field.signed else raw

    def texts(self, field: Field) -> list[str]:
        cells = self.columns[field.offset : field.end].T
        return [cell.tobytes().decode("latin-1").rstrip(" \0") for cell in cells]

    def reaches(self, field: Field) -> Mask | None:
        return None if field.end <= self._shortest else self.sizes >= field.end


class Layouts:
    """`Schema.layout` and `Schema.inactive` for many blocks at once. A mask of None means all of them.

    It follows the table's conditions, and not a rule that a device adds by overriding `layout`.
    """

    def __init__(self, schema: Schema, blocks: Blocks) -> None:
        self._blocks = blocks
        self._by_key: dict[str, list[Field]] = defaultdict(list)
        for field in schema.fields:
            self._by_key[field.key].append(field)
        self._met: dict[Condition, Mask] = {}

    def present(self, field: Field) -> Mask | None:
        return self._narrowed(self._blocks.reaches(field), field.when)

    def in_effect(self, field: Field) -> Mask | None:
        return self._narrowed(self.present(field), field.active)

    def _narrowed(self, mask: Mask | None, conditions: Iterable[Condition]) -> Mask | None:
        for condition in conditions:
            mask = self._meets(condition) if mask is None else mask & self._meets(condition)
        return mask

    def _meets(self, condition: Condition) -> Mask:
        if condition not in self._met:
            # Stored before it is filled, so that a table whose conditions form a ring still ends.
            met = self._met[condition] = np.zeros(len(self._blocks), np.bool_)
            for field in self._by_key.get(condition.key, ()):
                values = self._blocks.number(field)
                holds = np.isin(values, list(condition.values), invert=condition.negated, kind="sort")
                present = self.present(field)
                met |= holds if present is None else holds & present
        return self._met[condition]


class _Shelf:
    """The blocks read so far. A dump never changes and its id is never reused, so none goes stale."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self._parts: dict[tuple[str, str], list[Blocks]] = defaultdict(list)
        self._unread = [(1, _NO_END)]
        """Spans of ids. Gaps stay in it, because redo brings dumps back under their old ids."""

    def blocks(self, device_id: str, kind: str) -> Blocks | None:
        parts = self._parts[device_id, kind]
        if len(parts) > 1:
            parts[:] = [Blocks.joined(parts)]
        return parts[0] if parts else None

    def catch_up(self, ws: Workspace, connection: Connection, check: Callable[[], None]) -> None:
        cursor = connection.connection.cursor()
        try:
            cursor.execute(_UNREAD, (json.dumps(self._unread),))
            while rows := cursor.fetchmany(_BATCH):
                self._add(ws, rows)
                check()
        finally:
            cursor.close()

    def _add(self, ws: Workspace, rows: Sequence[Any]) -> None:
        kinds = defaultdict(list)
        for row in rows:
            kinds[row[1:3]].append(row)
        for (device_id, kind), same in kinds.items():
            device = ws.devices[device_id]
            if not device.schema(kind) and kind not in device.learnable_kinds:
                continue
            plain = type(device).block is Device.block
            blocks = [row[3] if plain else device.block(Dump(*row[1:])) for row in same]
            self._parts[device_id, kind].append(Blocks.of([row[0] for row in same], blocks))
        read = np.sort([row[0] for row in rows])
        starts = np.sort(np.concatenate([[start for start, _ in self._unread], read + 1]))
        ends = np.sort(np.concatenate([[end for _, end in self._unread], read - 1]))
        self._unread = list(zip(starts[starts <= ends].tolist(), ends[starts <= ends].tolist(), strict=True))


def stored(
    ws: Workspace, connection: Connection, device_id: str, kind: str, check: Callable[[], None] = lambda: None
) -> Blocks | None:
    """The blocks of this device and kind, by dump id, among them some that no patch holds now."""
    # What an open change has added may yet be rolled back, and its ids used again.
    shelf = _Shelf() if ws.database.changing else ws.caches.setdefault(__name__, _Shelf())
    with shelf.lock:
        shelf.catch_up(ws, connection, check)
        return shelf.blocks(device_id, kind)
