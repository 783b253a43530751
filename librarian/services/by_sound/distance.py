"""How far apart sounds of one device and kind are. docs/search.md gives the rules."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from librarian.schema import Field, Schema
from librarian.services.blocks import Blocks, Layouts, Numbers

_NOT_SOUND = {"system", "panel", "hidden", "volume"}
_ONE_SIDED = 0.5
"""The cost of a field that has an effect in only one sound. Two knobs set at random differ by a third."""
_NEAR_FIELDS = 3
_NEAR_TRAVEL = 0.25
_OUT_OF_EFFECT = -(2**14)


def sound_fields(schema: Schema) -> list[Field]:
    return [field for field in schema.fields if field.type != "text" and not field.flags & _NOT_SOUND]


def _travel(field: Field) -> int:
    """The difference that counts as complete. Any two choices are that far apart."""
    return 1 if field.type in ("enum", "bool") else max(field.maximum - field.minimum, 1)


def distances(schema: Schema, block: bytes, stored: Blocks) -> NDArray[np.float32]:
    """From `block` to each stored one: the mean over the fields with an effect in either, 0 to 1."""
    layouts, own, fields = (
        Layouts(schema, stored),
        Layouts(schema, Blocks.of([0], [block])),
        sound_fields(schema),
    )
    ours = {field for field in fields if (effect := own.in_effect(field)) is None or effect[0]}
    total, counted = np.zeros(len(stored), np.float32), np.zeros(len(stored), np.float32)
    for field in fields:
        theirs = layouts.in_effect(field)
        if field in ours:
            steps = np.abs(stored.number(field) - field.number(block))
            cost = steps.clip(0, _travel(field)).astype(np.float32) * np.float32(1 / _travel(field))
            total += cost if theirs is None else cost * theirs + np.float32(_ONE_SIDED) * ~theirs
        else:
            counted += 1 if theirs is None else theirs
    total += counted * _ONE_SIDED
    total /= np.maximum(counted + len(ours), 1)
    return total


def near_groups(
    schema: Schema, stored: Blocks, rows: Numbers, progress: Callable[[int, int], None]
) -> Iterator[list[int]]:
    """Places in `rows`, grouped so that each is a nudge of a few knobs away from the first of its group."""
    fields = sound_fields(schema)
    layouts = Layouts(schema, stored)
    narrow = all(field.size == 1 for field in fields)
    values = np.empty((len(fields), len(rows)), np.int16 if narrow else np.int64)
    for column, field in zip(values, fields, strict=True):
        effect = layouts.in_effect(field)
        numbers = stored.number(field)
        column[:] = (numbers if effect is None else np.where(effect, numbers, _OUT_OF_EFFECT))[rows]
    travels = np.array([_travel(field) for field in fields])
    bands = list(_bands(values))
    sounds = np.ascontiguousarray(values.T)
    free = np.any([end - start > 1 for _, start, end in bands], axis=0)
    leaders = free.nonzero()[0].tolist()
    for done, leader in enumerate(leaders):
        if done % 500 == 0:
            progress(done, len(leaders))
        if not free[leader]:
            continue
        others = np.concatenate([order[start[leader] : end[leader]] for order, start, end in bands])
        others = others[free[others]]
        others = others[(sounds[others] != sounds[leader]).sum(axis=1) <= _NEAR_FIELDS]
        moved = (np.abs(sounds[others] - sounds[leader]) / travels).sum(axis=1)
        group = sorted(set(others[moved <= _NEAR_TRAVEL].tolist()))
        free[group] = False
        yield group


def _bands(values: Numbers) -> Iterator[tuple[Numbers, Numbers, Numbers]]:
    """Split the fields in one more band than may differ, so that near sounds agree on a whole band.

    For each band: the sounds in an order that puts equal ones together, and each sound's run in it.
    """
    step = max(values.shape[1] // 1000, 1)
    # Dealt out by how much they vary, or one band would get only fields that are alike in every sound.
    ranked = sorted(values, key=lambda column: np.unique(column[::step], return_counts=True)[1].max())
    for band in range(_NEAR_FIELDS + 1):
        hashes = np.zeros(values.shape[1], np.int64)
        for column in ranked[band :: _NEAR_FIELDS + 1]:
            hashes = hashes * 1_000_003 + column
        order = hashes.argsort(kind="stable")
        yield order, hashes[order].searchsorted(hashes), hashes[order].searchsorted(hashes, "right")
