"""New sounds from old ones: a random variation, and a blend of two."""

from collections.abc import Callable
from random import Random

from librarian.schema.field import Field
from librarian.schema.layout import Schema

Locked = Callable[[Field], bool]

_NOT_SOUND = frozenset({"system", "panel"})


def vary(
    schema: Schema, block: bytes, amount: float, random: Random, locked: Locked = lambda _: False
) -> bytes:
    """Move each number by up to `amount` (0 to 1) of its range, and now and then change a choice.

    Fields that decide the layout stay, because changing one gives other bits, a volume's among them, a
    new meaning.
    """
    still = schema.inactive(block) | schema.steering_keys
    for key, field in schema.layout(block).items():
        if key in still or not shapes_sound(field) or "volume" in field.flags or locked(field):
            continue
        value = field.number(block)
        if not field.in_range(value):
            continue
        if _is_choice(field):
            if random.random() < amount / 2:
                block = field.write(block, random.choice(list(field.labels)))
        else:
            reach = amount * (field.maximum - field.minimum)
            moved = round(value + random.triangular(-reach, reach))
            block = field.write(block, min(max(moved, field.minimum), field.maximum))
    return block


def morph(
    schema: Schema, start: bytes, end: bytes, position: float, locked: Locked = lambda _: False
) -> bytes:
    """`start`, moved `position` (0 to 1) of the way to `end`. Numbers glide; choices switch half-way."""
    starts, ends = schema.layout(start), schema.layout(end)
    free = {key: field for key, field in ends.items() if shapes_sound(field) and not locked(field)}
    past_half = position >= 0.5
    block = start
    if past_half:
        for key in free:
            if key in schema.steering_keys and schema.layout(block).get(key) is free[key]:
                block = schema.edit(block, key, free[key].number(end))
    for key, field in schema.layout(block).items():
        if free.get(key) is not field or key in schema.steering_keys:
            continue
        here, there = field.number(start), field.number(end)
        shared = starts.get(key) is field
        if shared and not _is_choice(field) and field.in_range(here) and field.in_range(there):
            block = field.write(block, round(here + (there - here) * position))
        elif past_half:
            block = field.write(block, there)
    return block


def shapes_sound(field: Field) -> bool:
    """Whether Vary or Morph could move this field."""
    return field.editable and field.type != "text" and not field.flags & _NOT_SOUND


def _is_choice(field: Field) -> bool:
    return field.type in ("enum", "bool") and bool(field.labels)
