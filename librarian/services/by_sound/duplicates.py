"""Patches that are the same sound or nearly so, and merging them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

from sqlalchemy import Connection, select

from librarian.errors import LibrarianError
from librarian.services import organise, patches
from librarian.services.intake import Origin
from librarian.services.patches import Patch
from librarian.services.progress import OnProgress, unwatched
from librarian.services.workspace import Workspace
from librarian.store.change import Change, batches
from librarian.store.tables import PatchRow, RigPartRow, SlotRow, SourceRow, TaggingRow, VersionRow

_SAME = """
SELECT group_concat(id) FROM listing INDEXED BY listing_by_sound WHERE trashed = 0
GROUP BY sound HAVING count(*) > 1
"""
_SOUNDS = "SELECT device, kind, min(id), dump_id FROM listing NOT INDEXED WHERE trashed = 0 GROUP BY sound"


def duplicate_groups(ws: Workspace, near: bool = False, progress: OnProgress = unwatched) -> list[list[int]]:
    """Groups of patch ids, oldest first, without the trash."""
    report = partial(progress, "Looking for duplicates")
    report(0, 1)
    with ws.database.read() as connection:
        same = [sorted(map(int, ids.split(","))) for ids in connection.exec_driver_sql(_SAME).scalars()]
        groups = {group[0]: group for group in same}
        for firsts in _near(ws, connection, report) if near else ():
            groups[firsts[0]] = sorted(id_ for first in firsts for id_ in groups.pop(first, [first]))
    return sorted(groups.values())


def _near(ws: Workspace, connection: Connection, report: Callable[[int, int], None]) -> Iterator[list[int]]:
    """Groups of different sounds, each sound given by its oldest patch."""
    # Only now, because they need NumPy.
    from librarian.services import blocks
    from librarian.services.by_sound.distance import near_groups, sound_fields

    kinds = defaultdict(list)
    for device_id, kind, patch_id, dump_id in connection.exec_driver_sql(_SOUNDS):
        kinds[device_id, kind].append((patch_id, dump_id))
    for (device_id, kind), sounds in kinds.items():
        schema = ws.devices[device_id].schema(kind)
        # Where only some fields are known, sounds that agree on those may differ in all the rest.
        if not schema or not sound_fields(schema) or kind in ws.devices[device_id].learnable_kinds:
            continue
        if stored := blocks.stored(ws, connection, device_id, kind):
            sounds.sort()
            order = stored.ids.argsort()
            rows = order[stored.ids.searchsorted([dump_id for _, dump_id in sounds], sorter=order)]
            for group in near_groups(schema, stored, rows, report):
                if len(group) > 1:
                    yield [sounds[place][0] for place in group]


def merge(ws: Workspace, keep_id: int, other_ids: Iterable[int]) -> None:
    """Fold the others into one patch, which keeps its own sound.

    Their names become sources and their dumps history. Their tags, notes, bank slots and rig parts
    move over, with the best rating.
    """
    ids = [id_ for id_ in dict.fromkeys(other_ids) if id_ != keep_id]
    with ws.database.change() as change:
        keep, others = patches.get(ws, keep_id), patches.get_many(ws, ids)
        if len(others) < len(ids):
            raise LibrarianError(
                "One of those patches is no longer in the library. Look for duplicates again."
            )
        for other in others:
            if (other.device, other.kind) != (keep.device, keep.kind):
                raise LibrarianError(
                    f"{other.name} and {keep.name} are not of one device and kind, so they cannot be merged."
                )
        for batch in batches(ids):
            for row in (SlotRow, RigPartRow, SourceRow, VersionRow):
                held = change.connection.scalars(select(row.id).where(row.patch_id.in_(batch))).all()
                change.update(row, held, patch_id=keep_id)
        _keep_sounds(ws, change, keep, others)
        _keep_names(ws, change, keep, others)
        _keep_tags(change, keep_id, ids)
        _keep_remarks(change, [keep, *others])
        organise.delete_patches(change, ids)


def _keep_sounds(ws: Workspace, change: Change, keep: Patch, others: Sequence[Patch]) -> None:
    had = {version.dump for version in patches.versions(ws, keep.id)}
    made = {other.dump: other.changed for other in others if other.dump not in had}
    rows = [(keep.id, id_, at) for id_, at in zip(ws.store_dumps(list(made)), made.values(), strict=True)]
    change.add_many(VersionRow, ("patch_id", "dump_id", "made"), rows)


def _keep_names(ws: Workspace, change: Change, keep: Patch, others: Sequence[Patch]) -> None:
    def is_named(patch: Patch) -> bool:
        return bool(change.connection.scalar(select(PatchRow.named).where(PatchRow.id == patch.id)))

    shown = next(filter(is_named, [keep, *others]), keep)
    if shown is not keep:
        change.update(PatchRow, keep.id, name=shown.name, named=True)
    listed = {shown.name, *(source.name for source in patches.sources(ws, keep.id))}
    origin = Origin("Merged duplicate")
    for name in dict.fromkeys(patch.name for patch in [keep, *others] if patch.name not in listed):
        change.add(SourceRow, patch_id=keep.id, origin_id=origin.row_id(change), slot="", name=name)


def _keep_tags(change: Change, keep_id: int, ids: Sequence[int]) -> None:
    query = select(TaggingRow.id, TaggingRow.tag_id, TaggingRow.own).order_by(TaggingRow.id)
    kept: dict[int, int] = {}
    for batch in [[keep_id], *batches(ids)]:
        for id_, tag, own in change.connection.execute(query.where(TaggingRow.patch_id.in_(batch))).all():
            change.update(TaggingRow, kept.setdefault(tag, id_), patch_id=keep_id)
            if own:
                change.update(TaggingRow, kept[tag], own=True)


def _keep_remarks(change: Change, group: Sequence[Patch]) -> None:
    change.update(
        PatchRow,
        group[0].id,
        rating=max(patch.rating for patch in group),
        favourite=any(patch.favourite for patch in group),
        trashed=all(patch.trashed for patch in group),
        notes="\n\n".join(dict.fromkeys(patch.notes for patch in group if patch.notes)),
        author=", ".join(dict.fromkeys(patch.author for patch in group if patch.author)),
    )
