"""What searching and sorting read: one `listing` row for each patch, and a trigram index over its text.

Both are derived from the other tables at the end of each change, so undo never needs to know of them.
"""

import json
import re
import unicodedata
from collections.abc import Collection, Iterable
from functools import lru_cache

from sqlalchemy import Connection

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

_COLUMNS = (
    *("id", "trashed", "favourite", "rating", "changed", "device", "kind", "dump_id", "sound", "envelope"),
    *("name", "tags", "source", "text"),
)
# The usual order carries what searches test, so that a scan in that order never leaves its index.
_CARRIED = {"name": ("dump_id", "favourite", "text")}
_LAST = "\U0010ffff"
_BATCH = 5000
_IDS = "(SELECT value FROM json_each(?))"
_FACTS = f"""
SELECT p.id, p.trashed, p.favourite, p.rating, p.changed, p.device, p.kind, p.dump_id, d.sound, d.envelope,
    p.name, p.notes, p.author,
    (SELECT group_concat(name, char(10)) FROM (SELECT t.name FROM taggings g JOIN tags t ON t.id = g.tag_id
        WHERE g.patch_id = p.id ORDER BY g.own DESC, g.id)),
    (SELECT group_concat(o.title || char(10) || s.name, char(10))
        FROM sources s JOIN origins o ON o.id = s.origin_id WHERE s.patch_id = p.id)
FROM patches p JOIN dumps d ON d.id = p.dump_id WHERE p.id IN {_IDS}
"""
_NUMBER = re.compile(r"0*([0-9]+)")
# Unicode gives these letters no accent to take off.
_STROKED = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ħ": "h", "\u0131": "i", "æ": "ae", "œ": "oe", "\u2019": "'", "\0": " "}
)


def create(connection: Connection) -> None:
    connection.exec_driver_sql(f"CREATE TABLE listing (id INTEGER PRIMARY KEY, {', '.join(_COLUMNS[1:])})")
    for order, columns in ORDERS.items():
        listed = order_by([*columns, *_CARRIED[order]] if order in _CARRIED else columns[:-1])
        connection.exec_driver_sql(f"CREATE INDEX listing_by_{order} ON listing (trashed, {listed})")
    # Without positions the index is a third of the size. It finds candidates, and `listing.text` decides.
    connection.exec_driver_sql(
        "CREATE VIRTUAL TABLE patch_text USING fts5(text, content = listing, content_rowid = id, "
        "detail = none, columnsize = 0, tokenize = 'trigram case_sensitive 1')"
    )


def order_by(columns: Iterable[str], reverse: bool = False) -> str:
    return ", ".join(c.lstrip("-") + (" DESC" if c.startswith("-") != reverse else "") for c in columns)


def fold(text: str) -> str:
    """Text without case or accents, as the index holds it."""
    if text.isascii():
        return text.lower().replace("\0", " ")
    letters = unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", text).casefold())
    return "".join(c for c in letters if not unicodedata.combining(c)).translate(_STROKED)


def sort_key(text: str) -> str:
    """Orders text without case or accents, and with Pad 2 before Pad 10."""
    parts = _NUMBER.split(fold(text))
    parts[1::2] = map(_counted, parts[1::2])
    return "".join(parts)


def _counted(digits: str) -> str:
    """A number led by its length, in a form that still sorts before the letters."""
    return f"0{chr(48 + min(len(digits), 70))}{digits}"


def trigram_query(words: Iterable[str]) -> str:
    """An FTS5 query that every text with all these folded words meets; empty if they are too short."""
    trigrams = dict.fromkeys(word[at : at + 3] for word in words for at in range(min(len(word), 40) - 2))
    return " ".join('"' + trigram.replace('"', '""') + '"' for trigram in trigrams)


def reindex(connection: Connection, patch_ids: Collection[int]) -> None:
    run = connection.exec_driver_sql
    shared_key = lru_cache(maxsize=256)(lambda text: sort_key(text) if text else _LAST)
    for batch in batches(sorted(patch_ids), _BATCH):
        ids = (json.dumps(batch),)
        old: dict[int, str] = dict(run(f"SELECT id, text FROM listing WHERE id IN {_IDS}", ids).all())
        rows = []
        for row in run(_FACTS, ids).all():
            name, notes, author, tags, sources = row[10:]
            text = fold("\n".join(filter(None, (name, notes, author, tags, sources))))
            source = sources and sources.partition("\n")[0]
            rows.append((*row[:10], sort_key(name), shared_key(tags), shared_key(source), text))
        new = {row[0]: row[-1] for row in rows}
        if stale := [(id_, text) for id_, text in old.items() if new.get(id_) != text]:
            run("INSERT INTO patch_text (patch_text, rowid, text) VALUES ('delete', ?, ?)", stale)
        if old:
            run(f"DELETE FROM listing WHERE id IN {_IDS}", ids)
        if rows:
            run(f"INSERT INTO listing VALUES ({', '.join('?' * len(_COLUMNS))})", rows)
        if fresh := [(id_, text) for id_, text in new.items() if old.get(id_) != text]:
            run("INSERT INTO patch_text (rowid, text) VALUES (?, ?)", fresh)
