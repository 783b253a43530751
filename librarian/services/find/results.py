"""Running a search: one page of its results, or their number."""

import json
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal, cast

from sqlalchemy import Connection
from sqlalchemy.exc import OperationalError

from librarian.devices.dialogue import Cancelled
from librarian.services.find.conditions import FEW, Compiler, Condition, Sql
from librarian.services.find.terms import parse
from librarian.services.workspace import Workspace
from librarian.store.text_index import ORDERS, SPARSE, order_by, trigram_query

View = Literal["all", "favourites", "recent", "duplicates", "trash"]
Sort = Literal["name", "device", "tags", "envelope", "rating", "source", "changed"]

_NO_END = 2**62
_RECENT_SECONDS = 7 * 24 * 3600
_STEPS_BETWEEN_CHECKS = 100_000
_OWN_ORDER = {"recent": "changed", "duplicates": "sound"}
_HAS_TWIN = (
    "SELECT id FROM listing INDEXED BY listing_by_sound WHERE trashed = 0 AND sound IN "
    "(SELECT sound FROM listing WHERE trashed = 0 GROUP BY sound HAVING count(*) > 1)"
)


@dataclass(frozen=True, slots=True)
class Search:
    query: str = ""
    view: View = "all"
    sort: Sort | None = None
    """None is the view's own order."""
    descending: bool = False


def page(
    ws: Workspace,
    search: Search,
    start: int = 0,
    limit: int | None = None,
    cancelled: Callable[[], bool] | None = None,
) -> list[int]:
    """The ids of the matching patches, in order. Raises QueryError, or Cancelled once `cancelled()`."""
    order = search.sort or _OWN_ORDER.get(search.view, "name")
    # Ratings and dates are indexed highest first, so that ties read forwards in the useful direction.
    reverse = search.descending != (search.sort is not None and ORDERS[order][0].startswith("-"))
    with _reading(ws, cancelled) as (connection, check):
        where, few = _filter(ws, connection, search, check)
        runs = [(order, "1")]
        if order in SPARSE:
            runs = [(order, SPARSE[order]), ("name", f"NOT {SPARSE[order]}")][:: -1 if reverse else 1]
        query = " UNION ALL ".join(
            f"SELECT * FROM (SELECT id FROM listing {'NOT INDEXED' if few else f'INDEXED BY listing_by_{by}'}"
            f" WHERE {test} AND {where.text} ORDER BY {order_by(ORDERS[by], reverse)} LIMIT ?)"
            for by, test in runs
        )
        end = _NO_END if limit is None else min(start + limit, _NO_END)
        parameters = (*(*where.parameters, end) * len(runs), end - start, start)
        # As one value, because a Python row for each of 100,000 ids would take several times as long.
        listed = f"SELECT json_group_array(id) FROM ({query} LIMIT ? OFFSET ?)"
        ids: list[int] = json.loads(connection.exec_driver_sql(listed, parameters).scalar_one())
        return ids


def count(ws: Workspace, search: Search, cancelled: Callable[[], bool] | None = None) -> int:
    with _reading(ws, cancelled) as (connection, check):
        where, few = _filter(ws, connection, search, check)
        query = f"SELECT count(*) FROM listing {'NOT INDEXED' if few else ''} WHERE {where.text}"
        return int(connection.exec_driver_sql(query, where.parameters).scalar_one())


def _filter(
    ws: Workspace, connection: Connection, search: Search, check: Callable[[], None]
) -> tuple[Sql, bool]:
    """The WHERE clause, and whether some index could narrow it to a few ids."""
    conditions = Compiler(ws, connection, check).conditions(parse(search.query))
    conditions += _view(connection, search.view)
    tests = [Sql(f"trashed = {int(search.view == 'trash')}"), *(each.test for each in conditions)]
    sources = [each.candidates for each in conditions if each.candidates]
    if trigrams := trigram_query(word for each in conditions for word in each.words):
        sources.append(Sql("SELECT rowid FROM patch_text WHERE patch_text MATCH ?", (trigrams,)))
    for source in sources:
        probe = f"WITH c(id) AS ({source.text} LIMIT {FEW + 1}) SELECT count(*), json_group_array(id) FROM c"
        size, ids = connection.exec_driver_sql(probe, source.parameters).one()
        if size <= FEW:
            tests.append(Sql("id IN (SELECT value FROM json_each(?))", (ids,)))
            return Sql.joined("AND", tests), True
    return Sql.joined("AND", tests), False


def _view(connection: Connection, view: View) -> list[Condition]:
    if view == "favourites":
        return [Condition(Sql("favourite"))]
    if view == "recent":
        # Counted back from the newest patch, so that the view is not empty after a holiday.
        newest = connection.exec_driver_sql("SELECT max(changed) FROM listing WHERE trashed = 0").scalar()
        since = (min(newest or 0, int(time.time())) - _RECENT_SECONDS,)
        recent = Sql("SELECT id FROM listing WHERE trashed = 0 AND changed >= ?", since)
        return [Condition(Sql("changed >= ?", since), candidates=recent)]
    if view == "duplicates":
        ids = (json.dumps(connection.exec_driver_sql(_HAS_TWIN).scalars().all()),)
        twins = "SELECT value FROM json_each(?)"
        return [Condition(Sql(f"+id IN ({twins})", ids), candidates=Sql(twins, ids))]
    return []


@contextmanager
def _reading(
    ws: Workspace, cancelled: Callable[[], bool] | None
) -> Iterator[tuple[Connection, Callable[[], None]]]:
    def check() -> None:
        if cancelled and cancelled():
            raise Cancelled

    check()
    with ws.database.read() as connection:
        driver = cast(sqlite3.Connection, connection.connection.driver_connection)
        driver.set_progress_handler(cancelled, _STEPS_BETWEEN_CHECKS)
        try:
            yield connection, check
        except (OperationalError, sqlite3.OperationalError) as error:
            if getattr(getattr(error, "orig", error), "sqlite_errorcode", 0) == sqlite3.SQLITE_INTERRUPT:
                raise Cancelled from None
            raise
        finally:
            driver.set_progress_handler(None, 0)
