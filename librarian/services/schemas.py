"""The fields that can be searched and compared: a device's own, and those that its owner taught."""

from functools import lru_cache

from sqlalchemy import select

from librarian.schema import Schema, parse_table
from librarian.services.workspace import Workspace
from librarian.store.tables import LearnedRow


def schema_of(ws: Workspace, device_id: str, kind: str) -> Schema | None:
    device = ws.devices[device_id]
    if kind not in device.learnable_kinds:
        return device.schema(kind)
    query = select(LearnedRow.fields).where(LearnedRow.device == device_id, LearnedRow.kind == kind)
    with ws.database.read() as connection:
        learned = connection.scalar(query)
    return _extended(device.schema(kind), learned) if learned else device.schema(kind)


@lru_cache(maxsize=8)
def _extended(schema: Schema | None, learned: str) -> Schema:
    return Schema([*(schema.fields if schema else ()), *parse_table(learned).fields])
