"""A bundle's patches into a library. What the library has already is completed, and never replaced."""

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import select

from librarian.devices.model import Dump
from librarian.errors import LibrarianError
from librarian.services.portable import bundle as b
from librarian.services.portable import gathering
from librarian.services.progress import OnProgress
from librarian.services.workspace import Workspace
from librarian.store import dumps
from librarian.store import tables as t
from librarian.store.change import Change, batches

_CHUNK = 5000
_FACTS = ("name", "named", "changed", "rating", "favourite", "notes", "author", "trashed")


@dataclass(slots=True)
class Merged:
    patch_ids: list[int]
    """The library's patch for each of the bundle's."""
    added: int
    bank_ids: list[int] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def merge_patches(ws: Workspace, change: Change, bundle: b.Bundle, progress: OnProgress) -> Merged:
    writer = _Writer(ws, change, bundle)
    twins = _twins(change, bundle.patches)
    merged = Merged([], len(bundle.patches) - len(twins))
    for places in batches(range(len(bundle.patches)), _CHUNK):
        progress("Importing patches", places[0], len(bundle.patches))
        new = iter(writer.add([bundle.patches[place] for place in places if place not in twins]))
        writer.complete([(*twins[place], bundle.patches[place]) for place in places if place in twins])
        merged.patch_ids += [twins[place][0] if place in twins else next(new) for place in places]
    return merged


def complete(ws: Workspace, change: Change, remarks: Sequence[tuple[int, b.Patch]]) -> None:
    """Give each patch, by id, what it lacks of another's name, tags, rating, notes and sources."""
    writer = _Writer(ws, change, b.Bundle())
    # A patch that is listed twice must have taken in the first before it is compared with the second.
    rounds: dict[int, dict[int, b.Patch]] = defaultdict(dict)
    seen: Counter[int] = Counter()
    for id_, other in remarks:
        rounds[seen[id_]][id_] = other
        seen[id_] += 1
    for others in rounds.values():
        own = gathering.patches_in(change.connection, list(others))
        writer.complete([(i, p, others[i]._replace(dump=p.dump, history=())) for i, p in own.items()])


def dump_ids(ws: Workspace, wanted: Iterable[Dump | None]) -> dict[Dump | None, int | None]:
    distinct = [dump for dump in dict.fromkeys(wanted) if dump]
    try:
        return {None: None, **dict(zip(distinct, ws.store_dumps(distinct), strict=True))}
    except (LookupError, ValueError) as error:
        raise LibrarianError(
            "It holds a dump that its device cannot read. Export it again. Nothing was imported."
        ) from error


def _twins(change: Change, patches: Sequence[b.Patch]) -> dict[int, tuple[int, b.Patch]]:
    """The library's patch for each place that has one. Patches with equal bytes pair off, closest first."""
    query = select(t.PatchRow.id).join(t.DumpRow, t.DumpRow.id == t.PatchRow.dump_id)
    ids = {
        id_
        for batch in batches(list({dumps.digest(patch.dump) for patch in patches}))
        for id_ in change.connection.scalars(query.where(t.DumpRow.digest.in_(batch)))
    }
    renamed = dumps.owners(change.connection, [patch.dump for patch in patches])
    free = gathering.patches_in(change.connection, sorted(ids.union(renamed.values())))
    twins: dict[int, tuple[int, b.Patch]] = {}
    keys: list[Callable[[b.Patch], Hashable]] = [
        lambda patch: (*patch._replace(sources=()), *map(_source_key, patch.sources)),
        lambda patch: (patch.dump, patch.name),
        lambda patch: dumps.content(patch.dump),
    ]
    for key in keys:
        waiting: dict[Hashable, deque[int]] = defaultdict(deque)
        for id_, patch in free.items():
            waiting[key(patch)].append(id_)
        for place, patch in enumerate(patches if free else ()):
            if place not in twins and (same := waiting.get(key(patch))):
                twins[place] = (same[0], free.pop(same.popleft()))
    for place, patch in enumerate(patches if free else ()):
        if place not in twins and (id_ := renamed.get(dumps.content(patch.dump), 0)) in free:
            twins[place] = (id_, free.pop(id_))
    return twins


def _source_key(source: b.Source) -> tuple[str, str, str]:
    return source.origin.title, source.slot, source.name


def _completed(own: b.Patch, other: b.Patch) -> tuple[Any, ...]:
    """The values of `_FACTS`."""
    return (
        *((other.name, True) if other.named and not own.named else (own.name, own.named)),
        own.changed,
        own.rating or other.rating,
        own.favourite or other.favourite,
        own.notes if other.notes in own.notes else f"{own.notes}\n\n{other.notes}".lstrip("\n"),
        own.author or other.author,
        own.trashed and other.trashed,
    )


class _Writer:
    def __init__(self, ws: Workspace, change: Change, bundle: b.Bundle) -> None:
        self._ws, self._change = ws, change
        self._tags: dict[str, tuple[int, str]] = {
            tag.name.casefold(): (id_, tag.colour)
            for id_, tag in gathering.records_in(change.connection, t.TagRow, b.Tag).items()
        }
        for tag in bundle.tags:
            id_, colour = self._tag(tag.name)
            change.update(t.TagRow, id_, colour=colour or tag.colour)
        row = t.OriginRow
        stored = change.connection.execute(select(row.id, row.title, row.path, row.at, row.digest)).all()
        self._files = {(each.title, each.digest): each.id for each in stored}
        self._events = {each[1:4]: (each.id, each.digest) for each in stored}
        self._origins: dict[b.Origin, int] = {}
        for origin in bundle.origins:
            self._origin(origin)

    def add(self, patches: Sequence[b.Patch]) -> range:
        stored = dump_ids(self._ws, (patch.dump for patch in patches))
        rows = [(*p.dump[:2], stored[p.dump], *(getattr(p, fact) for fact in _FACTS)) for p in patches]
        ids = self._change.add_many(t.PatchRow, ("device", "kind", "dump_id", *_FACTS), rows)
        self._attach(list(zip(ids, patches, strict=True)))
        return ids

    def complete(self, twins: Sequence[tuple[int, b.Patch, b.Patch]]) -> None:
        """Give each of the library's patches what only the other has."""
        facts = {id_: _completed(own, other) for id_, own, other in twins}
        self._change.update_each(t.PatchRow, _FACTS, facts)
        lacking = []
        for id_, own, other in twins:
            tags = {tag.name.casefold() for tag in own.tags}
            listed = set(map(_source_key, own.sources))
            sources = [source for source in other.sources if _source_key(source) not in listed]
            names = (facts[id_][0], *(source.name for source in (*own.sources, *sources)))
            if other.named and other.name not in names:
                sources.append(b.Source(b.Origin("Imported duplicate", "", other.changed), name=other.name))
            had = {own.dump, *(version.dump for version in own.history)}
            history = (*other.history, b.Version(other.dump, other.changed))
            rest = other._replace(
                tags=tuple(tag for tag in other.tags if tag.name.casefold() not in tags),
                sources=tuple(sources),
                history=tuple(version for version in history if version.dump not in had),
            )
            lacking.append((id_, rest))
        self._attach(lacking)

    def _attach(self, patches: Sequence[tuple[int, b.Patch]]) -> None:
        add = self._change.add_many
        tags = {(id_, self._tag(tag.name)[0]): tag.own for id_, patch in patches for tag in patch.tags}
        add(t.TaggingRow, ("patch_id", "tag_id", "own"), [(*pair, own) for pair, own in tags.items()])
        sources = [(id_, self._origin(s.origin), s.slot, s.name) for id_, p in patches for s in p.sources]
        add(t.SourceRow, ("patch_id", "origin_id", "slot", "name"), sources)
        stored = dump_ids(self._ws, (version.dump for _, patch in patches for version in patch.history))
        versions = [(id_, stored[v.dump], v.made) for id_, patch in patches for v in patch.history]
        add(t.VersionRow, ("patch_id", "dump_id", "made"), versions)

    def _tag(self, name: str) -> tuple[int, str]:
        if name.casefold() not in self._tags:
            self._tags[name.casefold()] = (self._change.add(t.TagRow, name=name), "")
        return self._tags[name.casefold()]

    def _origin(self, origin: b.Origin) -> int:
        if origin not in self._origins:
            self._origins[origin] = self._origin_row(origin)
        return self._origins[origin]

    def _origin_row(self, origin: b.Origin) -> int:
        title, path, at, data = origin
        digest = None if data is None else dumps.hashed(data)
        if data is not None and (title, digest) in self._files:
            return int(self._files[title, digest])
        id_, stored_digest = self._events.get((title, path, at), (0, None))
        if id_ and data is None:
            return int(id_)
        if id_ and stored_digest is None:  # A selection came first, without its files.
            self._change.update(t.OriginRow, id_, digest=digest, data=data)
            self._events[title, path, at] = (id_, digest)
            return int(id_)
        return self._change.add(t.OriginRow, title=title, path=path, at=at, digest=digest, data=data)
