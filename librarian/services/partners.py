"""The patches that a sound can be morphed with."""

from sqlalchemy import select

from librarian.devices.model import Dump
from librarian.services.workspace import Workspace
from librarian.store.tables import PatchRow


def partners(ws: Workspace, dump: Dump, text: str = "", limit: int = 300) -> list[tuple[int, str]]:
    """Ids and names of the patches of this device and kind whose names hold every word of `text`."""
    query = select(PatchRow.id, PatchRow.name).where(
        PatchRow.device == dump.device,
        PatchRow.kind == dump.kind,
        ~PatchRow.trashed,
        *(PatchRow.name.icontains(word, autoescape=True) for word in text.split()),
    )
    with ws.database.read() as connection:
        return [(row.id, row.name) for row in connection.execute(query.order_by(PatchRow.name).limit(limit))]
