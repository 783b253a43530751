"""From terms to SQL over the `listing` table. Typed text only ever travels as a parameter."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from sqlalchemy import Connection

from librarian.services import banks
from librarian.services.find import fields
from librarian.services.find.terms import COMPARISONS, QueryError, Term, named, some_of, span
from librarian.services.workspace import Workspace

if TYPE_CHECKING:
    from librarian.services.blocks import Mask

FEW = 3000
"""Up to so many candidates, looking each one up and sorting them beats walking the library in order."""

_LIST = "(SELECT value FROM json_each(?))"
_TEXTS = {
    "name": "SELECT 1 FROM patches p WHERE p.id = listing.id AND instr(fold(p.name), ?)",
    "notes": "SELECT 1 FROM patches p WHERE p.id = listing.id AND instr(fold(p.notes), ?)",
    "author": "SELECT 1 FROM patches p WHERE p.id = listing.id AND instr(fold(p.author), ?)",
    "source": "SELECT 1 FROM sources s JOIN origins o ON o.id = s.origin_id "
    "WHERE s.patch_id = listing.id AND instr(fold(o.title || char(10) || s.name), ?)",
}
_STATES = {
    "favourite": "favourite",
    "rated": "rating > 0",
    "tagged": "tags > ''",
    "named": "EXISTS (SELECT 1 FROM patches p WHERE p.id = listing.id AND named)",
    "edited": "EXISTS (SELECT 1 FROM versions WHERE patch_id = listing.id)",
}
CHOICE_KEYS = ("device", "kind", "tag", "bank", "sounds", "is")
KEYS = (*CHOICE_KEYS, "rating", *_TEXTS)
_CALLED = {"is": "state", "sounds": "kind of sound"}
_ALIASES = {"tags": "tag", "note": "notes", "stars": "rating", "sound": "sounds"}


@dataclass(frozen=True, slots=True)
class Sql:
    text: str
    parameters: tuple[Any, ...] = ()

    @classmethod
    def joined(cls, word: str, parts: Sequence["Sql"]) -> "Sql":
        text = f" {word} ".join(f"({part.text})" for part in parts)
        return cls(text, tuple(value for part in parts for value in part.parameters))


@dataclass(frozen=True, slots=True)
class Condition:
    test: Sql
    words: tuple[str, ...] = ()
    """Text that every match has."""
    candidates: Sql | None = None
    """Selects patch ids, among which are all the matches."""


class Compiler:
    def __init__(
        self, ws: Workspace, connection: Connection, check: Callable[[], None] = lambda: None
    ) -> None:
        self._ws = ws
        self._connection = connection
        self._check = check

    def conditions(self, terms: Sequence[Term]) -> list[Condition]:
        return [self._signed(term, terms) for term in terms if term.values or term.op]

    def choices(self, key: str) -> list[tuple[str, Any]]:
        """The names that may follow one of CHOICE_KEYS, each with what it stands for."""
        match key:
            case "device":
                ids = dict.fromkeys(device for device, _ in self._kinds + fields.all_kinds(self._ws))
                return [(id_, id_) for id_ in ids] + [(self._ws.devices[id_].name, id_) for id_ in ids]
            case "kind":
                kinds = (kind for _, kind in self._kinds + fields.all_kinds(self._ws))
                return [(kind, kind) for kind in dict.fromkeys([*kinds, "raw"])]
            case "tag":
                used = "SELECT name, id FROM tags t WHERE EXISTS (SELECT 1 FROM taggings WHERE tag_id = t.id)"
                return [(name, id_) for name, id_ in self._connection.exec_driver_sql(used)]
            case "bank":
                return [(info.title, info.id) for info in banks.all_banks(self._ws)]
            case "sounds":
                from librarian.services.by_sound.tagging import table

                return [(tag.lower(), tag) for tag, _ in table("rules")]
        return list(_STATES.items())

    def families(self, terms: Sequence[Term]) -> list[fields.Family]:
        """Those in the library that the query's `device:` and `kind:` leave."""
        kinds = self._kinds
        for term in terms:
            if term.key in ("device", "kind") and term.values:
                chosen, keep = self._chosen(term.key, term), term.negated == (term.op == "!=")
                kinds = [pair for pair in kinds if (pair[term.key == "kind"] in chosen) == keep]
        return fields.families(self._ws, kinds)

    @cached_property
    def _kinds(self) -> list[tuple[str, str]]:
        return fields.kinds_in_library(self._connection)

    def _signed(self, term: Term, terms: Sequence[Term]) -> Condition:
        key = _ALIASES.get(term.key, term.key)
        if not term.op:
            condition = Condition(Sql("instr(text, ?)", term.values), term.values)
        elif key in KEYS:
            condition = self._own(key, term, terms)
        else:
            condition = self._field(term, terms)
        if term.negated != (term.op == "!=" and key in KEYS):
            return Condition(Sql(f"NOT ({condition.test.text})", condition.test.parameters))
        return condition

    def _own(self, key: str, term: Term, terms: Sequence[Term]) -> Condition:
        if key == "rating":
            return _rating(term)
        if not term.values or term.op in COMPARISONS:
            names = some_of(name for name, _ in self.choices(key)) if key in CHOICE_KEYS else ""
            raise QueryError(f"Write {key}: and then {f'one of {names}' if names else 'a word'}.")
        if key in _TEXTS:
            tests = [Sql(f"instr(text, ?) AND EXISTS ({_TEXTS[key]})", (v, v)) for v in term.values]
            return Condition(Sql.joined("OR", tests), term.values if len(tests) == 1 else ())
        chosen = self._chosen(key, term)
        if key == "is":
            return Condition(Sql.joined("OR", [Sql(test) for test in chosen]))
        if key == "sounds":
            from librarian.services.find.values import dumps_sounding_like

            families = self.families(terms)
            return _flagged(dumps_sounding_like(self._ws, self._connection, chosen, families, self._check))
        listed = (json.dumps(chosen),)
        if key in ("device", "kind"):
            pairs = [pair for pair in self._kinds if pair[key == "kind"] in chosen]
            members = "SELECT id FROM listing WHERE trashed IN (0, 1) AND device IN {0} AND kind IN {0}"
            both = tuple(json.dumps([pair[side] for pair in pairs]) for side in (0, 1))
            return Condition(Sql(f"{key} IN {_LIST}", listed), candidates=Sql(members.format(_LIST), both))
        table = "taggings" if key == "tag" else "slots"
        members = f"SELECT patch_id FROM {table} WHERE {key}_id IN {_LIST} AND patch_id IS NOT NULL"
        return Condition(Sql(f"+id IN ({members})", listed), candidates=Sql(members, listed))

    def _chosen(self, key: str, term: Term) -> list[Any]:
        choices = self.choices(key)
        chosen = []
        for value in term.values:
            spelled = value.replace("favorite", "favourite") if key == "is" else value
            found = named(spelled, choices, whole=term.op != ":")
            # Leaving out a tag that no patch has is a plain wish, and a saved search may outlive the tag.
            if not found and not (key in ("tag", "bank") and (term.negated or term.op == "!=")):
                names = some_of(name for name, _ in choices)
                advice = f"Try {names}." if names else "The library has none yet."
                raise QueryError(f"There is no {_CALLED.get(key, key)} “{value}”. {advice}")
            chosen += found
        return list(dict.fromkeys(chosen))

    def _field(self, term: Term, terms: Sequence[Term]) -> Condition:
        found = fields.resolve(term.key, self.families(terms))
        if not found:
            everything = fields.families(self._ws, fields.all_kinds(self._ws))
            if not (found := fields.resolve(term.key, everything)):
                raise fields.unknown(term.key, [*KEYS, *(f.key for f in fields.keys_of(everything).values())])
        if not term.values:
            field = found[0][1]
            example = some_of(field.labels.values()) if field.type in ("enum", "bool") else ""
            raise QueryError(f"Write a value after {field.key}{term.op}{example and f', one of {example}'}.")
        # Only now, because it needs NumPy.
        from librarian.services.find.values import matching_dumps

        return _flagged(matching_dumps(self._ws, self._connection, term, found, self._check))


def _flagged(flags: "Mask") -> Condition:
    """The patches whose dumps, by id, have their flag set."""
    test = Sql("substr(?, dump_id + 1, 1) = x'01'", (flags.tobytes(),))
    if flags.sum() > FEW:
        return Condition(test)
    ids = json.dumps(flags.nonzero()[0].tolist())
    return Condition(test, candidates=Sql(f"SELECT id FROM patches WHERE dump_id IN {_LIST}", (ids,)))


def _rating(term: Term) -> Condition:
    spans = [ends for value in term.values if (ends := span(value)) and 0 <= ends[0] <= ends[1] <= 5]
    if not spans or len(spans) < len(term.values):
        raise QueryError("A rating is a number from 0 to 5, as in rating>=4.")
    compare = COMPARISONS.get(term.op)
    stars = [
        str(rating)
        for rating in range(6)
        if any(compare(rating, low) if compare else low <= rating <= high for low, high in spans)
    ]
    test = f"rating IN ({', '.join(stars)})"
    rated = Sql(f"SELECT id FROM listing WHERE trashed IN (0, 1) AND rating > 0 AND {test}")
    return Condition(Sql(test), candidates=None if "0" in stars else rated)
