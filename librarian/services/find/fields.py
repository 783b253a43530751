"""Which schema fields a typed name means."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from sqlalchemy import Connection

from librarian.schema import Field, Schema
from librarian.services.find.terms import QueryError, some_of, squeezed
from librarian.services.schemas import schema_of
from librarian.services.workspace import Workspace

_NEXT = """
SELECT * FROM (SELECT device, kind FROM listing WHERE trashed = ?1 AND device = ?2 AND kind > ?3
    ORDER BY kind LIMIT 1)
UNION ALL SELECT * FROM (SELECT device, kind FROM listing WHERE trashed = ?1 AND device > ?2
    ORDER BY device, kind LIMIT 1)
"""


@dataclass(frozen=True, slots=True)
class Family:
    """The patches of one device and kind."""

    device: str
    kind: str
    schema: Schema


def kinds_in_library(connection: Connection) -> list[tuple[str, str]]:
    """Each device and kind that a patch has. It hops along the index, where DISTINCT would read it all."""
    found = set()
    for trashed in (False, True):
        pair = ("", "")
        while row := connection.exec_driver_sql(_NEXT, (trashed, *pair)).first():
            found.add(pair := (row[0], row[1]))
    return sorted(found)


def all_kinds(ws: Workspace) -> list[tuple[str, str]]:
    return [(device.id, kind) for device in ws.devices for kind in device.kinds]


def families(ws: Workspace, kinds: Iterable[tuple[str, str]]) -> list[Family]:
    return [Family(device, kind, schema) for device, kind in kinds if (schema := schema_of(ws, device, kind))]


@dataclass(frozen=True, slots=True)
class _Names:
    fields: dict[str, list[Field]]
    """By squeezed key."""
    labels: dict[str, set[str]]
    """The squeezed keys for each squeezed label, with and without its group."""


@lru_cache(maxsize=64)
def _names(schema: Schema) -> _Names:
    names = _Names({}, {})
    for field in schema.fields:
        if "hidden" not in field.flags:
            key = squeezed(field.key)
            names.fields.setdefault(key, []).append(field)
            for label in (field.label, f"{field.group} {field.label}"):
                names.labels.setdefault(squeezed(f"{field.part} {label}"), set()).add(key)
    return names


def keys_of(among: Sequence[Family]) -> dict[str, Field]:
    return {key: same[0] for family in among for key, same in _names(family.schema).fields.items()}


def resolve(name: str, among: Sequence[Family]) -> list[tuple[Family, Field]]:
    """The fields with this key, else this label, else this part of a key. Raises if it could mean several."""
    wanted = squeezed(name)
    known = keys_of(among)
    labelled = [_names(family.schema).labels.get(wanted, set()) for family in among]
    keys = {wanted} if wanted in known else set().union(*labelled)
    unclear = wanted not in known and any(len(same) > 1 for same in labelled)
    if not keys:
        keys = {key for key in known if wanted in key}
        keys = {key for key in keys if not known[key].part} or keys
        # `reson` means filter_resonance, though filter_resonance_morph has it too.
        keys = {key for key in keys if all(other.startswith(key) for other in keys)} or keys
        unclear = len(keys) > 1
    if unclear:
        choices = sorted((known[key].key for key in keys), key=lambda key: (len(key), key))
        raise QueryError(f"“{name}” could mean {some_of(choices)}. Type more of the one that you want.")
    return [
        (family, field)
        for family in among
        for key in sorted(keys)
        for field in _names(family.schema).fields.get(key, ())
    ]


def unknown(name: str, keys: Iterable[str]) -> QueryError:
    from difflib import get_close_matches

    close = get_close_matches(name[:60], list(keys), n=3, cutoff=0.7)
    advice = f"Did you mean {' or '.join(close)}?" if close else "Try device:, kind:, tag: or rating>=."
    return QueryError(
        f"There is no field “{name}”. {advice} To search for the text itself, put it in quotes."
    )
