"""The fields that can be searched and compared: a device's own, and those that its owner taught."""

from functools import lru_cache

from sqlalchemy import select

from librarian.schema import Field, Schema, parse_table
from librarian.services.workspace import Workspace
from librarian.store.tables import LearnedRow


def schema_of(ws: Workspace, device_id: str, kind: str) -> Schema | None:
    device = ws.devices[device_id]
    if kind not in device.learnable_kinds:
        return device.schema(kind)
    learned = learned_table(ws, device_id, kind)
    return _extended(device.schema(kind), learned) if learned else device.schema(kind)


def learned_table(ws: Workspace, device_id: str, kind: str) -> str:
    query = select(LearnedRow.fields).where(LearnedRow.device == device_id, LearnedRow.kind == kind)
    with ws.database.read() as connection:
        return connection.scalar(query) or ""


class _Taught(Schema):
    """Keeps the device's own rule for which of its fields a block has."""

    def __init__(self, known: Schema, learned: Schema) -> None:
        super().__init__((*known.fields, *learned.fields))
        self._known, self._learned = known, learned

    def layout(self, block: bytes) -> dict[str, Field]:
        return self._known.layout(block) | self._learned.layout(block)


@lru_cache(maxsize=8)
def _extended(schema: Schema | None, learned: str) -> Schema:
    return _Taught(schema or Schema(()), parse_table(learned))
