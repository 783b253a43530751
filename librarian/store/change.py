"""Writes that remember how to take themselves back, so that no operation needs an inverse of its own."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from operator import itemgetter
from typing import Any, TypeVar

from sqlalchemy import ColumnElement, Connection, Table, select, text

from librarian.errors import LibrarianError
from librarian.store.tables import Base

_T = TypeVar("_T")
_BATCH = 900
_ROWS_A_STATEMENT = 500


class UndoConflict(LibrarianError):
    def __init__(self) -> None:
        super().__init__(
            "That step cannot be taken back, because a transfer or another program has since used or "
            "changed what it touched. Nothing was changed."
        )


@dataclass(frozen=True, slots=True)
class Inserted:
    table: Table
    ids: Sequence[int]


@dataclass(frozen=True, slots=True)
class Deleted:
    table: Table
    rows: Sequence[tuple[Any, ...]]


@dataclass(frozen=True, slots=True)
class Updated:
    table: Table
    columns: tuple[str, ...]
    rows: Sequence[tuple[int, tuple[Any, ...], tuple[Any, ...]]]
    """Each row's id, values before and values after."""


Journal = list[Inserted | Deleted | Updated]


def batches(items: Sequence[_T], size: int = _BATCH) -> Iterator[Sequence[_T]]:
    """Runs that fit in one SQL statement."""
    return (items[start : start + size] for start in range(0, len(items), size))


def insert_rows(connection: Connection, into: str, rows: Sequence[tuple[Any, ...]]) -> None:
    """Straight to the driver and many rows a statement, which takes half the time of one a row."""
    for batch in batches(rows, _ROWS_A_STATEMENT):
        marks = ", ".join([f"({', '.join('?' * len(batch[0]))})"] * len(batch))
        # OR FAIL spares SQLite a journal for each statement. Any failure rolls the whole change back.
        connection.exec_driver_sql(
            f"INSERT OR FAIL INTO {into} VALUES {marks}", tuple(chain.from_iterable(batch))
        )


class Change:
    """One transaction. Every write to a table goes through it."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self.journal: Journal = []
        self.touched_patches: set[int] = set()
        """The patches whose searchable text may have changed."""

    def add(self, row: type[Base], **values: Any) -> int:
        return self.add_many(row, tuple(values), [tuple(values.values())])[0]

    def add_many(self, row: type[Base], columns: Sequence[str], rows: Sequence[tuple[Any, ...]]) -> range:
        """Insert rows and give back their ids."""
        table = row.__table__
        last = self.connection.scalar(
            text("SELECT seq FROM sqlite_sequence WHERE name = :n"), {"n": table.name}
        )
        ids = range((last or 0) + 1, (last or 0) + 1 + len(rows))
        # AUTOINCREMENT gives them just these ids.
        self._insert(table, columns, rows, ids)
        return ids

    def update(self, row: type[Base], ids: int | Iterable[int], **values: Any) -> None:
        after = tuple(values.values())
        self.update_each(row, tuple(values), dict.fromkeys([ids] if isinstance(ids, int) else ids, after))

    def update_each(
        self, row: type[Base], columns: Sequence[str], values: dict[int, tuple[Any, ...]]
    ) -> None:
        """Give each row, by id, its own values."""
        self._update(row.__table__, tuple(columns), values)

    def delete(self, row: type[Base], where: ColumnElement[bool]) -> None:
        self._delete(row.__table__, list(self.connection.scalars(select(row.id).where(where))))

    def revert(self, journal: Journal) -> None:
        """Take back earlier writes. This change's own journal then redoes them."""
        for entry in reversed(journal):
            match entry:
                case Inserted(table, ids):
                    self._delete(table, ids)
                case Deleted(table, rows):
                    self._insert(table, table.columns.keys(), rows, [row[0] for row in rows])
                case Updated(table, columns, rows):
                    now = self._select(table, columns, [id_ for id_, _, _ in rows])
                    if any(now.get(id_) not in (before, after) for id_, before, after in rows):
                        raise UndoConflict
                    self._update(table, columns, {id_: before for id_, before, _ in rows})

    def _insert(
        self, table: Table, columns: Sequence[str], rows: Sequence[tuple[Any, ...]], ids: Sequence[int]
    ) -> None:
        if not rows:
            return
        names = ", ".join(f'"{column}"' for column in columns)
        insert_rows(self.connection, f"{table.name} ({names})", rows)
        if _PATCH_COLUMN.get(table.name) == "id":
            self.touched_patches.update(ids)
        else:
            self._touch(table, columns, rows)
        self.journal.append(Inserted(table, ids))

    def _update(self, table: Table, columns: tuple[str, ...], values: dict[int, tuple[Any, ...]]) -> None:
        before = self._select(table, columns, list(values))
        rows = [(id_, old, values[id_]) for id_, old in before.items() if old != values[id_]]
        if not rows:
            return
        ids = [id_ for id_, _, _ in rows]
        self._touch_stored(table, ids)
        assignments = ", ".join(f'"{column}" = ?' for column in columns)
        self.connection.exec_driver_sql(
            f"UPDATE {table.name} SET {assignments} WHERE id = ?", [(*new, id_) for id_, _, new in rows]
        )
        self._touch_stored(table, ids)
        self.journal.append(Updated(table, columns, rows))

    def _delete(self, table: Table, ids: Sequence[int]) -> None:
        columns = table.columns.keys()
        rows = list(self._select(table, columns, ids).values())
        if not rows:
            return
        self.connection.exec_driver_sql(f"DELETE FROM {table.name} WHERE id = ?", [row[:1] for row in rows])
        self._touch(table, columns, rows)
        self.journal.append(Deleted(table, rows))

    def _select(self, table: Table, columns: Sequence[str], ids: Sequence[int]) -> dict[int, tuple[Any, ...]]:
        query = select(table.c.id.label("row_id"), *(table.c[column] for column in columns))
        return {
            row[0]: tuple(row[1:])
            for batch in batches(ids)
            for row in self.connection.execute(query.where(table.c.id.in_(batch)))
        }

    def _touch(self, table: Table, columns: Sequence[str], rows: Iterable[tuple[Any, ...]]) -> None:
        if column := _PATCH_COLUMN.get(table.name):
            at = list(columns).index(column)
            self.touched_patches.update(map(itemgetter(at), rows))

    def _touch_stored(self, table: Table, ids: Sequence[int]) -> None:
        if column := _PATCH_COLUMN.get(table.name):
            self._touch(table, [column], self._select(table, [column], ids).values())
        elif table.name == "tags":
            taggings = Base.metadata.tables["taggings"]
            query = select(taggings.c.patch_id).where(taggings.c.tag_id.in_(ids))
            self.touched_patches.update(self.connection.scalars(query))


_PATCH_COLUMN = {"patches": "id", "sources": "patch_id", "taggings": "patch_id"}
