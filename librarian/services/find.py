"""Searching the library."""

from dataclasses import dataclass
from typing import Literal

from sqlalchemy import column, func, select, table

from librarian.errors import LibrarianError
from librarian.services.workspace import Workspace
from librarian.store.tables import PatchRow
from librarian.store.text_index import fold

View = Literal["all", "favourites", "recent", "duplicates", "trash"]
Sort = Literal["name", "device", "tags", "envelope", "rating", "source", "changed"]


class QueryError(LibrarianError):
    """A query that cannot be understood. The text is a hint."""


@dataclass(frozen=True, slots=True)
class Search:
    query: str = ""
    view: View = "all"
    sort: Sort | None = None
    """None is the view's own order."""
    descending: bool = False


def _select(search: Search):  # type: ignore[no-untyped-def]
    index = table("patch_text", column("rowid"), column("text"))
    query = select(PatchRow.id).where(PatchRow.trashed == (search.view == "trash"))
    if search.view == "favourites":
        query = query.where(PatchRow.favourite)
    for word in fold(search.query).split():
        query = query.where(PatchRow.id.in_(select(index.c.rowid).where(func.instr(index.c.text, word))))
    return query


def page(ws: Workspace, search: Search, start: int = 0, limit: int | None = None) -> list[int]:
    """The ids of the matching patches, in order."""
    order = PatchRow.name.desc() if search.descending else PatchRow.name
    with ws.database.read() as connection:
        return list(connection.scalars(_select(search).order_by(order).offset(start).limit(limit)))


def count(ws: Workspace, search: Search) -> int:
    with ws.database.read() as connection:
        return connection.scalar(select(func.count()).select_from(_select(search).subquery())) or 0
