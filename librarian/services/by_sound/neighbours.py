"""The patches that sound most like a given one."""

import json
from dataclasses import dataclass

from librarian.schema import Difference, Schema
from librarian.services import patches
from librarian.services.schemas import schema_of
from librarian.services.workspace import Workspace

_HOLDERS = """
SELECT ranked.key, p.id FROM json_each(?) ranked CROSS JOIN patches p ON p.dump_id = ranked.value
WHERE NOT p.trashed AND p.id != ? ORDER BY ranked.key, p.id LIMIT ?
"""


@dataclass(frozen=True, slots=True)
class Similar:
    patch_id: int
    distance: float
    """From 0, for a sound that differs in nothing that can be heard but loudness, to 1."""
    differences: list[Difference]
    """`old` is the given patch's value. Fields with no effect in either sound are left out."""


def similar(ws: Workspace, patch_id: int, limit: int = 10) -> list[Similar]:
    """Of the same device and kind, nearest first. Empty where no field of the sound is known."""
    # Only now, because they need NumPy.
    from librarian.services import blocks
    from librarian.services.by_sound.distance import distances, sound_fields

    with ws.database.read() as connection:
        patch = patches.get(ws, patch_id)
        device, schema = ws.devices[patch.device], schema_of(ws, patch.device, patch.kind)
        if limit < 1 or not schema or not sound_fields(schema):
            return []
        if not (stored := blocks.stored(ws, connection, patch.device, patch.kind)):
            return []
        block = device.block(patch.dump)
        apart = distances(schema, block, stored)
        reach = limit
        # Some of the nearest dumps may be history, backups or trash, so widen until enough are patches.
        while True:
            reach = min(reach * 8, len(stored))
            nearest = apart.argpartition(reach - 1)[:reach]
            nearest.sort()
            nearest = nearest[apart[nearest].argsort(kind="stable")]
            ranked = json.dumps(stored.ids[nearest].tolist())
            rows = connection.exec_driver_sql(_HOLDERS, (ranked, patch_id, limit)).all()
            if len(rows) == limit or reach == len(stored):
                break
    distance = {id_: float(apart[nearest[rank]]) for rank, id_ in rows}
    idle = schema.inactive(block)
    return [
        Similar(other.id, distance[other.id], _differences(schema, block, idle, device.block(other.dump)))
        for other in patches.get_many(ws, list(distance))
    ]


def _differences(schema: Schema, block: bytes, idle: set[str], other: bytes) -> list[Difference]:
    other_idle = schema.inactive(other)
    return [
        each
        for each in schema.compare(block, other)
        if "panel" not in each.field.flags
        and (
            (each.old is not None and each.field.key not in idle)
            or (each.new is not None and each.field.key not in other_idle)
        )
    ]
