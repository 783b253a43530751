"""Dumps, each stored once, and the patches that hold them."""

import json
from collections.abc import Callable, Iterable, Sequence
from hashlib import blake2b
from itertools import groupby
from operator import itemgetter
from zlib import crc32

from sqlalchemy import Connection, select
from sqlalchemy.orm import aliased

from librarian.devices.model import Dump
from librarian.store.change import Change, batches
from librarian.store.tables import DumpRow, PatchRow, VersionRow

DUMP_COLUMNS = (DumpRow.device, DumpRow.kind, DumpRow.data, DumpRow.extra)


def hashed(data: bytes, *context: str) -> int:
    """64 bits, as SQLite stores an integer."""
    return _hashed(_prefix(context) + data)


def _prefix(context: Sequence[str]) -> bytes:
    return "\0".join((*context, "")).encode()


def _hashed(data: bytes) -> int:
    return int.from_bytes(blake2b(data, digest_size=8).digest(), signed=True)


def digest(dump: Dump) -> int:
    return crc32(dump.data)


def content(dump: Dump) -> tuple[str, str, bytes]:
    """What two dumps share when they have equal bytes."""
    return dump[:3]


def store(
    change: Change, dumps: Sequence[Dump], traits: Callable[[Sequence[Dump]], Iterable[tuple[bytes, int]]]
) -> list[int]:
    """The id of each dump, adding those that the library lacks.

    `traits` gives the sound and the envelope's rank for each of a run of dumps of one device and kind.
    """
    ids = {
        Dump(*row[1:]): row[0]
        for batch in batches(_stored_digests(change.connection, dumps))
        for row in change.connection.execute(
            select(DumpRow.id, *DUMP_COLUMNS).where(DumpRow.digest.in_(batch))
        )
    }
    new = [dump for dump in dict.fromkeys(dumps) if dump not in ids]
    rows = []
    for context, run in groupby(new, key=itemgetter(0, 1)):
        alike, prefix = list(run), _prefix(context)
        rows += [
            (*dump, digest(dump), _hashed(prefix + sound), envelope)
            for dump, (sound, envelope) in zip(alike, traits(alike), strict=True)
        ]
    columns = ("device", "kind", "data", "extra", "digest", "sound", "envelope")
    ids.update(zip(new, change.add_many(DumpRow, columns, rows), strict=True))
    return [ids[dump] for dump in dumps]


def _stored_digests(connection: Connection, dumps: Sequence[Dump]) -> Sequence[int]:
    """Most dumps of a large import are new, and this finds that out from the index alone."""
    query = "SELECT DISTINCT digest FROM json_each(?) CROSS JOIN dumps ON digest = value"
    return connection.exec_driver_sql(query, (json.dumps(list(map(digest, dumps))),)).scalars().all()


def load(connection: Connection, ids: Iterable[int | None]) -> dict[int | None, Dump]:
    return {
        row[0]: Dump(*row[1:])
        for batch in batches([id_ for id_ in set(ids) if id_ is not None])
        for row in connection.execute(select(DumpRow.id, *DUMP_COLUMNS).where(DumpRow.id.in_(batch)))
    }


def is_stored(connection: Connection, dump: Dump) -> bool:
    query = select(DumpRow.id).where(DumpRow.digest == digest(dump), DumpRow.data == dump.data)
    return connection.scalar(query.limit(1)) is not None


def owners(
    connection: Connection, dumps: Sequence[Dump], *, any_version: bool = False
) -> dict[tuple[str, str, bytes], int]:
    """The patch that holds each of these bytes, by `content`.

    A patch's current dump wins over another's history. History counts where the patch has only been
    renamed since, or with `any_version` always.
    """
    current = aliased(DumpRow)
    columns = select(DumpRow.device, DumpRow.kind, DumpRow.data, PatchRow.id).select_from(DumpRow)
    now = columns.join(PatchRow, PatchRow.dump_id == DumpRow.id)
    earlier = (
        columns.join(VersionRow, VersionRow.dump_id == DumpRow.id)
        .join(PatchRow, PatchRow.id == VersionRow.patch_id)
        .join(current, current.id == PatchRow.dump_id)
    )
    if not any_version:
        earlier = earlier.where(current.sound == DumpRow.sound)
    found: dict[tuple[str, str, bytes], int] = {}
    for batch in batches(_stored_digests(connection, dumps)):
        for query in (now, earlier):
            ranked = query.where(DumpRow.digest.in_(batch)).order_by(PatchRow.trashed, PatchRow.id)
            for device, kind, data, patch_id in connection.execute(ranked):
                found.setdefault((device, kind, data), patch_id)
    return found
