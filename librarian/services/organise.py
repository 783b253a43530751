"""What the user says about patches: ratings, tags, notes, sources, the trash, and saved searches."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from sqlalchemy import ColumnElement, exists, select

from librarian.errors import LibrarianError
from librarian.services.intake import tag_id
from librarian.services.patches import Source, Tag, clean_name, required_name
from librarian.services.workspace import Workspace
from librarian.store.change import Change, batches
from librarian.store.tables import (
    PatchRow,
    RigPartRow,
    SearchRow,
    SlotRow,
    SourceRow,
    TaggingRow,
    TagRow,
    VersionRow,
)
from librarian.store.text_index import sort_key


@dataclass(frozen=True, slots=True)
class SavedSearch:
    id: int
    name: str
    query: str


def set_rating(ws: Workspace, ids: Iterable[int], value: int) -> None:
    if value not in range(6):
        raise LibrarianError(f"A rating is 0 to 5 stars, not {value}.")
    _set(ws, ids, rating=value)


def set_favourite(ws: Workspace, ids: Iterable[int], value: bool) -> None:
    _set(ws, ids, favourite=bool(value))


def set_notes(ws: Workspace, ids: Iterable[int], value: str) -> None:
    _set(ws, ids, notes=value.encode(errors="replace").decode().replace("\0", " "))


def set_author(ws: Workspace, ids: Iterable[int], value: str) -> None:
    _set(ws, ids, author=clean_name(value))


def trash(ws: Workspace, ids: Iterable[int]) -> None:
    """Banks and rigs keep the patches that they hold."""
    _set(ws, ids, trashed=True)


def restore(ws: Workspace, ids: Iterable[int]) -> None:
    _set(ws, ids, trashed=False)


def empty_trash(ws: Workspace) -> tuple[int, int]:
    """How many patches were deleted, and how many stay because a bank or rig holds them."""
    in_use = exists().where(SlotRow.patch_id == PatchRow.id) | exists().where(
        RigPartRow.patch_id == PatchRow.id
    )
    with ws.database.change() as change:
        rows = change.connection.execute(select(PatchRow.id, in_use).where(PatchRow.trashed)).all()
        unused = [id_ for id_, used in rows if not used]
        delete_patches(change, unused)
    return len(unused), len(rows) - len(unused)


def delete_patches(change: Change, ids: Sequence[int]) -> None:
    """For patches that no bank or rig holds. Their dumps stay, since backups and undo may need them."""
    for batch in batches(ids):
        for row in (TaggingRow, SourceRow, VersionRow):
            change.delete(row, row.patch_id.in_(batch))
        change.delete(PatchRow, PatchRow.id.in_(batch))


def add_tag(ws: Workspace, ids: Iterable[int], name: str) -> None:
    """Where the device gave the same tag, it becomes the user's own."""
    name = required_name(name)
    with ws.database.change() as change:
        tag = tag_id(change, name)
        for batch in batches(sorted(set(ids))):
            had = select(TaggingRow.id).where(TaggingRow.tag_id == tag, TaggingRow.patch_id.in_(batch))
            change.update(TaggingRow, change.connection.scalars(had).all(), own=True)
            has = exists().where(TaggingRow.tag_id == tag, TaggingRow.patch_id == PatchRow.id)
            lacking = change.connection.scalars(select(PatchRow.id).where(PatchRow.id.in_(batch), ~has))
            change.add_many(TaggingRow, ("patch_id", "tag_id", "own"), [(id_, tag, True) for id_ in lacking])


def remove_tag(ws: Workspace, ids: Iterable[int], name: str) -> None:
    with ws.database.change() as change:
        tags = _tags_named(change, name)
        for batch in batches(list(ids)):
            change.delete(TaggingRow, TaggingRow.tag_id.in_(tags) & TaggingRow.patch_id.in_(batch))


def rename_tag(ws: Workspace, old: str, new: str) -> None:
    """On every patch. It joins a tag that has the new name already, which keeps its colour."""
    new = required_name(new)
    with ws.database.change() as change:
        if clean_name(old).casefold() == new.casefold():
            change.update(TagRow, _tags_named(change, old), name=new)
            return
        colours = {tag.name.casefold(): tag.colour for tag in all_tags(ws)}
        holders = _holders(change, old)
        add_tag(ws, holders, new)
        remove_tag(ws, holders, old)
        if new.casefold() not in colours:
            colour = colours.get(clean_name(old).casefold(), "")
            change.update(TagRow, _tags_named(change, new), name=new, colour=colour)


def delete_tag(ws: Workspace, name: str) -> None:
    with ws.database.change() as change:
        remove_tag(ws, _holders(change, name), name)


def all_tags(ws: Workspace) -> list[Tag]:
    """The tags that some patch has, by name. One is `own` if the user has set it anywhere."""
    used = exists().where(TaggingRow.tag_id == TagRow.id)
    query = select(TagRow.name, TagRow.colour, used.where(TaggingRow.own)).where(used)
    with ws.database.read() as connection:
        return sorted((Tag(*row) for row in connection.execute(query)), key=lambda tag: sort_key(tag.name))


def set_tag_colour(ws: Workspace, name: str, colour: str) -> None:
    """An empty colour goes back to the one picked from the name."""
    if not re.fullmatch(r"(#[0-9a-fA-F]{6})?", colour):
        raise LibrarianError(f"{colour!r} is no colour. Write it as #rrggbb, such as #3a7bd5.")
    with ws.database.change() as change:
        change.update(TagRow, tag_id(change, required_name(name)), colour=colour.lower())


def edit_source(ws: Workspace, patch_id: int, source: Source, name: str) -> None:
    """Correct the name that the sound had there."""
    with ws.database.change() as change:
        change.update(SourceRow, _source_ids(change, patch_id, source), name=clean_name(name))


def remove_source(ws: Workspace, patch_id: int, source: Source) -> None:
    with ws.database.change() as change:
        change.delete(SourceRow, SourceRow.id.in_(_source_ids(change, patch_id, source)))


def saved_searches(ws: Workspace) -> list[SavedSearch]:
    with ws.database.read() as connection:
        rows = connection.execute(select(SearchRow.id, SearchRow.name, SearchRow.query))
        return sorted((SavedSearch(*row) for row in rows), key=lambda search: sort_key(search.name))


def save_search(ws: Workspace, name: str, query: str) -> int:
    """It replaces a saved search of the same name."""
    name, query = required_name(name), clean_name(query)
    with ws.database.change() as change:
        for search in saved_searches(ws):
            if search.name.casefold() == name.casefold():
                change.update(SearchRow, search.id, name=name, query=query)
                return search.id
        return change.add(SearchRow, name=name, query=query)


def delete_search(ws: Workspace, search_id: int) -> None:
    with ws.database.change() as change:
        change.delete(SearchRow, SearchRow.id == search_id)


def _set(ws: Workspace, ids: Iterable[int], **values: object) -> None:
    with ws.database.change() as change:
        change.update(PatchRow, ids, **values)


def _tags_named(change: Change, name: str) -> list[int]:
    rows = change.connection.execute(select(TagRow.id, TagRow.name))
    return [id_ for id_, existing in rows if existing.casefold() == clean_name(name).casefold()]


def _holders(change: Change, name: str) -> Sequence[int]:
    query = select(TaggingRow.patch_id).where(TaggingRow.tag_id.in_(_tags_named(change, name)))
    return change.connection.scalars(query).all()


def _source_ids(change: Change, patch_id: int, source: Source) -> Sequence[int]:
    same: list[ColumnElement[bool]] = [
        SourceRow.patch_id == patch_id,
        SourceRow.origin_id == source.origin_id,
        SourceRow.slot == source.slot,
        SourceRow.name == source.name,
    ]
    if ids := change.connection.scalars(select(SourceRow.id).where(*same)).all():
        return ids
    raise LibrarianError("That source has since been changed or removed. Select the patch again.")
