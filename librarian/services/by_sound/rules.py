"""The rules that give a sound one tag from its values, for many sounds at once."""

import re
from collections.abc import Collection, Iterator

import numpy as np
from numpy.typing import NDArray

from librarian.schema import Field, Schema
from librarian.services.blocks import Blocks, Layouts, Mask
from librarian.services.by_sound.tagging import table
from librarian.services.find.terms import COMPARISONS
from librarian.store.text_index import fold

_TEST = re.compile(r"([\w.]+)(<=|>=|<|>)([\d.]+)")


def sounding_like(tags: Collection[str], schema: Schema, blocks: Blocks) -> Mask:
    found = np.zeros(len(blocks), np.bool_)
    for tag, mask in matches(schema, blocks):
        if tag in tags:
            found |= mask
    return found


def matches(schema: Schema, blocks: Blocks) -> Iterator[tuple[str, Mask]]:
    """Each rule's tag, and the sounds for which it is the first that they meet. They need an amp envelope."""
    layouts = Layouts(schema, blocks)
    traits = {trait: _trait(schema, blocks, layouts, places) for trait, places in table("traits")}
    untagged = ~np.isnan(traits["attack"])
    shares = {trait: np.nan_to_num(values, copy=False) for trait, values in traits.items()}
    for tag, rule in table("rules"):
        met = untagged.copy()
        for trait, op, limit in _TEST.findall(rule):
            met &= COMPARISONS[op](shares[trait], float(limit))
        untagged &= ~met
        yield tag, met


def _trait(schema: Schema, blocks: Blocks, layouts: Layouts, places: str) -> NDArray[np.float64]:
    """From 0 to 1, whatever the device calls it. NaN for a sound that has none of these places."""
    values = np.full(len(blocks), np.nan)
    for place in reversed(places.split()):
        key, _, label = place.partition(":")
        for field in schema.fields:
            if key in (field.key, field.envelope) and not field.part:
                present = layouts.present(field)
                np.copyto(values, _share(field, blocks, label), where=True if present is None else present)
    return values


def _share(field: Field, blocks: Blocks, label: str) -> NDArray[np.float64]:
    numbers = blocks.number(field)
    if label:
        shown = [n for n in range(field.minimum, field.maximum + 1) if re.search(label, fold(field.show(n)))]
        return np.isin(numbers, shown).astype(np.float64)
    return (numbers - field.minimum) / np.float64(max(field.maximum - field.minimum, 1))
