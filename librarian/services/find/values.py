"""Finding the dumps in which a field has a value."""

from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np
from sqlalchemy import Connection

from librarian.schema import Field
from librarian.services import blocks
from librarian.services.blocks import Blocks, Layouts, Mask, Numbers
from librarian.services.by_sound.rules import sounding_like
from librarian.services.find.fields import Family
from librarian.services.find.terms import COMPARISONS, QueryError, Term, named, some_of, span
from librarian.services.workspace import Workspace
from librarian.store.text_index import fold

_Test = Callable[[Blocks], Mask]


def matching_dumps(
    ws: Workspace,
    connection: Connection,
    term: Term,
    fields: Sequence[tuple[Family, Field]],
    check: Callable[[], None],
) -> Mask:
    """Indexed by dump id, and no longer than it need be."""
    tests = [[_test(field, term.op, value) for value in term.values] for _, field in fields]
    for value, column in zip(term.values, zip(*tests, strict=True), strict=True):
        if not any(column):
            raise _misfit(value, term.op, [field for _, field in fields])
    found = []
    for (family, field), row in zip(fields, tests, strict=True):
        if stored := blocks.stored(ws, connection, family.device, family.kind, check):
            mask = reduce(np.logical_or, (test(stored) for test in row if test), np.zeros(len(stored), bool))
            mask = ~mask if term.op == "!=" else mask
            present = Layouts(family.schema, stored).present(field)
            found.append(stored.ids[mask if present is None else mask & present])
    return _flags(found)


def dumps_sounding_like(
    ws: Workspace,
    connection: Connection,
    tags: Sequence[str],
    families: Sequence[Family],
    check: Callable[[], None],
) -> Mask:
    """As `matching_dumps`, for those whose values suggest one of these tags."""
    return _flags(
        [
            stored.ids[sounding_like(tags, family.schema, stored)]
            for family in families
            if (stored := blocks.stored(ws, connection, family.device, family.kind, check))
        ]
    )


def _flags(found: Sequence[Numbers]) -> Mask:
    ids = np.concatenate([np.zeros(0, np.int64), *found])
    flags = np.zeros(ids.max(initial=0) + 1, np.bool_)
    flags[ids] = True
    return flags


def _test(field: Field, op: str, value: str) -> _Test | None:
    """None if the value means nothing for this field."""
    if field.type == "text":
        if op in COMPARISONS:
            return None
        fits = str.__contains__ if op == ":" else str.__eq__
        return lambda stored: np.array([fits(fold(text), value) for text in stored.texts(field)], np.bool_)
    if raw := value.startswith("#") and span(value[1:]):
        return _numeric(field, op, raw, lambda numbers: numbers)
    ends = span(value.removesuffix(fold(field.unit)).strip())
    labels = [(label, number) for number, label in _labels(field).items()]
    # A choice such as "+1" or "24 dB" is asked for by the number that it shows, not the one that it stores.
    by_number = {span(label.partition(" ")[0]): number for label, number in reversed(labels)}
    chosen = named(value, labels, whole=op != ":" or ends is not None)
    if chosen and op not in COMPARISONS:
        return lambda stored: np.isin(stored.number(field), chosen)
    if chosen:
        return _numeric(field, op, (chosen[0], chosen[0]), lambda numbers: numbers)
    if ends and all((end, end) in by_number for end in ends):
        low, high = sorted(by_number[end, end] for end in ends)
        return _numeric(field, op, (low, high), lambda numbers: numbers)
    if ends is None:
        return None
    lowest, highest = _shown_range(field)
    if op not in COMPARISONS and (ends[1] < lowest or ends[0] > highest):
        return None
    return _numeric(field, op, ends, lambda numbers: np.round((numbers + float(field.add)) * field.scale, 2))


def _numeric(
    field: Field, op: str, ends: tuple[float, float], shown: Callable[[Numbers], np.ndarray]
) -> _Test | None:
    low, high = ends
    if op in COMPARISONS and low != high:
        return None

    def test(stored: Blocks) -> Mask:
        numbers = shown(stored.number(field))
        mask: Mask = (
            COMPARISONS[op](numbers, low) if op in COMPARISONS else (low <= numbers) & (numbers <= high)
        )
        return mask

    return test


def _labels(field: Field) -> dict[int, str]:
    if field.type == "note":
        return {note: field.show(note) for note in range(field.minimum, min(field.maximum, 127) + 1)}
    return dict(field.labels)


def _shown_range(field: Field) -> list[float]:
    return sorted(round((end + field.add) * field.scale, 2) for end in (field.minimum, field.maximum))


def _misfit(value: str, op: str, fields: Sequence[Field]) -> QueryError:
    field = fields[0]
    if field.type == "text":
        return QueryError(f"{field.key} is text. Write {field.key}:{value}.")
    if field.type in ("enum", "bool"):
        takes = f"one of {some_of((label for each in fields for label in each.labels.values()), 12)}"
    else:
        takes = "a number from {:g} to {:g}".format(*_shown_range(field))
    return QueryError(f"{field.key}{op}{value} cannot be understood: {field.key} takes {takes}.")
