"""The trigram index over each patch's name, tags, notes and sources."""

import unicodedata
from collections.abc import Collection

from sqlalchemy import Connection

from librarian.store.change import batches

CREATE = "CREATE VIRTUAL TABLE patch_text USING fts5(text, tokenize = 'trigram case_sensitive 1')"

_TEXT = """
SELECT p.id, p.name || char(10) || p.notes || char(10) || p.author
    || coalesce((SELECT group_concat(char(10) || t.name, '') FROM taggings g JOIN tags t ON t.id = g.tag_id
                 WHERE g.patch_id = p.id), '')
    || coalesce((SELECT group_concat(char(10) || s.name || char(10) || o.title, '')
                 FROM sources s JOIN origins o ON o.id = s.origin_id WHERE s.patch_id = p.id), '')
FROM patches p WHERE p.id IN ({marks})
"""


def fold(text: str) -> str:
    """Text without case or accents, as the index holds it."""
    if text.isascii():
        return text.lower()
    return "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))


def reindex(connection: Connection, patch_ids: Collection[int]) -> None:
    for batch in batches(sorted(patch_ids)):
        marks = ", ".join("?" * len(batch))
        connection.exec_driver_sql(f"DELETE FROM patch_text WHERE rowid IN ({marks})", tuple(batch))
        rows = connection.exec_driver_sql(_TEXT.format(marks=marks), tuple(batch)).all()
        if rows:
            connection.exec_driver_sql(
                "INSERT INTO patch_text (rowid, text) VALUES (?, ?)",
                [(id_, fold(text)) for id_, text in rows],
            )
