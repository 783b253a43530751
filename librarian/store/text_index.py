"""What searching and sorting read: one `listing` row for each patch, and a trigram index over its text.

Both are derived from the other tables at the end of each change, so undo never needs to know of them.
"""

import re
import sqlite3
import unicodedata
from collections.abc import Callable, Collection, Iterable
from functools import lru_cache
from typing import Any

from sqlalchemy import Connection, Select, column, select, table

from librarian.store.change import batches

ORDERS = {
    "name": ("name", "id"),
    "device": ("device", "kind", "name", "id"),
    "tags": ("tags", "name", "id"),
    "envelope": ("envelope", "id"),
    "rating": ("-rating", "name", "id"),
    "source": ("source", "id"),
    "changed": ("-changed", "id"),
    "sound": ("sound", "id"),
}
"""The columns of each index `listing_by_<order>`. A minus means descending."""
SPARSE = {"tags": "tags > ''", "rating": "rating > 0"}
"""The rows that these two indexes hold. The rest, which is all that an import adds, follow by name."""

_COLUMNS = (
    *("id", "trashed", "favourite", "rating", "changed", "device", "kind", "dump_id", "sound", "envelope"),
    *("name", "tags", "source", "text"),
)
# The usual order carries what searches test, so that a scan in that order never leaves its index.
_CARRIED = {"name": ("dump_id", "favourite", "rating", "tags", "text")}
_BATCH = 5000
# OFFSET keeps the inner query apart, so that each of its columns is worked out once.
_LIST = """
INSERT OR FAIL INTO listing
SELECT id, trashed, favourite, rating, changed, device, kind, dump_id, sound, envelope, sort_key(name),
    iif(tags IS NULL, '', shared_key(tags)),
    iif(sources IS NULL, char(1114111), shared_key(substr(sources, 1, instr(sources, char(10)) - 1))),
    fold(printf('%s\n%s\n%s\n%s\n%s', name, notes, author, tags, sources))
FROM (
    SELECT p.*, d.sound, d.envelope,
        iif(p.id IN (SELECT patch_id FROM taggings), (SELECT group_concat(name, char(10)) FROM (
            SELECT t.name FROM taggings g JOIN tags t ON t.id = g.tag_id WHERE g.patch_id = p.id
            ORDER BY g.own DESC, g.id)), NULL) tags,
        (SELECT group_concat(printf('%s\n%s', o.title, s.name), char(10))
            FROM sources s JOIN origins o ON o.id = s.origin_id WHERE s.patch_id = p.id) sources
    FROM patches p CROSS JOIN dumps d ON d.id = p.dump_id WHERE p.id {which} LIMIT -1 OFFSET 0
)
"""
_NUMBER = re.compile(r"0*([0-9]+)")
# Unicode gives these letters no accent to take off.
_STROKED = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ħ": "h", "\u0131": "i", "æ": "ae", "œ": "oe", "\u2019": "'"}
)


def create(connection: Connection) -> None:
    connection.exec_driver_sql(f"CREATE TABLE listing (id INTEGER PRIMARY KEY, {', '.join(_COLUMNS[1:])})")
    for order in ORDERS:
        _create_index(connection, order)
    # Without positions the index is a third of the size. It finds candidates, and `listing.text` decides.
    connection.exec_driver_sql(
        "CREATE VIRTUAL TABLE patch_text USING fts5(text, content = listing, content_rowid = id, "
        "detail = none, columnsize = 0, tokenize = 'trigram case_sensitive 1')"
    )


def _create_index(connection: Connection, order: str) -> None:
    listed = order_by([*ORDERS[order], *_CARRIED[order]] if order in _CARRIED else ORDERS[order][:-1])
    where = f"WHERE {SPARSE[order]}" if order in SPARSE else ""
    connection.exec_driver_sql(f"CREATE INDEX listing_by_{order} ON listing (trashed, {listed}) {where}")


def add_functions(connection: sqlite3.Connection) -> None:
    connection.create_function("fold", 1, fold, deterministic=True)
    connection.create_function("sort_key", 1, sort_key, deterministic=True)
    connection.create_function("shared_key", 1, lru_cache(maxsize=256)(sort_key), deterministic=True)


def order_by(columns: Iterable[str], reverse: bool = False) -> str:
    return ", ".join(c.lstrip("-") + (" DESC" if c.startswith("-") != reverse else "") for c in columns)


def fold(text: str) -> str:
    """Text without case or accents, as the index holds it."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", text).casefold())
    return "".join(c for c in letters if not unicodedata.combining(c)).translate(_STROKED)


def sort_key(text: str) -> str:
    """Orders text without case or accents, and with Pad 2 before Pad 10."""
    return " ".join(map(_word_key, text.split()))


@lru_cache(maxsize=4096)
def _word_key(word: str) -> str:
    parts = _NUMBER.split(fold(word))
    parts[1::2] = map(_counted, parts[1::2])
    return "".join(parts)


def _counted(digits: str) -> str:
    """A number led by its length, in a form that still sorts before the letters."""
    return f"0{chr(48 + min(len(digits), 70))}{digits}"


def trigram_query(words: Iterable[str]) -> str:
    """An FTS5 query that every text with all these folded words meets; empty if they are too short."""
    trigrams = dict.fromkeys(word[at : at + 3] for word in words for at in range(min(len(word), 40) - 2))
    return " ".join('"' + trigram.replace('"', '""') + '"' for trigram in trigrams)


def with_sounds(sounds: Iterable[int]) -> Select[Any]:
    """Selects the patches outside the trash whose `DumpRow.sound` is one of these."""
    listing = table("listing", column("id"), column("trashed"), column("sound"))
    return select(listing.c.id).where(listing.c.trashed == 0, listing.c.sound.in_(sounds))


def reindex(
    connection: Connection, patch_ids: Collection[int], progress: Callable[[int, int], None] | None = None
) -> None:
    run = connection.exec_driver_sql
    # Building an index anew takes a third of the time of adding the same rows to it one by one.
    anew = len(patch_ids) > _BATCH and len(patch_ids) * 2 > run("SELECT count(*) FROM listing").scalar_one()
    for order in ORDERS if anew else ():
        run(f"DROP INDEX listing_by_{order}")
    for number, batch in enumerate(batches(sorted(patch_ids), _BATCH)):
        if progress:
            progress(number * _BATCH, len(patch_ids))
        unbroken = batch[-1] - batch[0] < len(batch)
        which = f"BETWEEN {batch[0]} AND {batch[-1]}" if unbroken else f"IN ({', '.join(map(str, batch))})"
        listed = f"FROM listing WHERE id {which}"
        run(f"INSERT INTO patch_text (patch_text, rowid, text) SELECT 'delete', id, text {listed}")
        run(f"DELETE {listed}")
        run(_LIST.format(which=which))
        run(f"INSERT INTO patch_text (rowid, text) SELECT id, text {listed}")
    for order in ORDERS if anew else ():
        if progress:
            progress(len(patch_ids), len(patch_ids))
        _create_index(connection, order)
