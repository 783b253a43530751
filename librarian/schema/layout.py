"""All the fields of one kind of block."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from librarian.schema.field import Condition, Field, FieldError, Value


@dataclass(frozen=True, slots=True)
class Difference:
    """A field whose value differs between two blocks. None means that the block lacks it."""

    field: Field
    old: Value | None
    new: Value | None
    old_text: str
    new_text: str
    title: str
    """The field's label, with as much of its part and group as tells it from the others."""


class Schema:
    """An ordered set of fields.

    A key may stand on several fields whose `when` conditions exclude each other. A `when` condition
    refers to a field earlier in the order.
    """

    def __init__(self, fields: Iterable[Field]) -> None:
        self.fields = tuple(fields)

    def layout(self, block: bytes) -> dict[str, Field]:
        """The fields that this block has, by key."""
        present: dict[str, Field] = {}
        steering: dict[str, Value] = {}
        for field in self.fields:
            if field.end <= len(block) and all(condition.holds(steering) for condition in field.when):
                present[field.key] = field
                if field.key in self.steering_keys:
                    steering[field.key] = field.read(block)
        return present

    @cached_property
    def steering_keys(self) -> frozenset[str]:
        """Keys of the fields whose values decide which other fields exist."""
        return frozenset(condition.key for field in self.fields for condition in field.when)

    def values(self, block: bytes) -> dict[str, Value]:
        """Raw values by key, without the hidden fields."""
        return {key: f.read(block) for key, f in self.layout(block).items() if "hidden" not in f.flags}

    def inactive(self, block: bytes) -> set[str]:
        """Keys of the fields that have no effect in this block."""
        layout = self.layout(block)
        values = {key: field.read(block) for key, field in layout.items()}
        return {key for key, f in layout.items() if not all(c.holds(values) for c in f.active)}

    def field(self, block: bytes, key: str) -> Field:
        try:
            return self.layout(block)[key]
        except KeyError:
            raise FieldError(f"This sound has no field {key!r}. The inspect command lists them.") from None

    def edit(self, block: bytes, key: str, value: Value) -> bytes:
        """Set one field. Fields that the change brings into being are put in range; no other bit moves."""
        before = set(self.layout(block).values())
        block = self.field(block, key).write(block, value)
        if key not in self.steering_keys:
            return block
        # A repaired field may itself steer others, so look again after each repair.
        while stray := next(
            (f for f in self.layout(block).values() if f not in before and not f.in_range(f.read(block))),
            None,
        ):
            before.add(stray)
            block = stray.write(block, "" if stray.type == "text" else stray.default)
        return block

    def blank(self, size: int) -> bytes:
        """A block of `size` bytes with every field at its default."""
        block = bytes(size)
        steering: dict[str, Value] = {}
        for field in self.fields:
            if field.end <= size and all(condition.holds(steering) for condition in field.when):
                if field.type == "text":
                    block = block[: field.offset] + b" " * field.size + block[field.end :]
                else:
                    block = field.write(block, field.default)
                steering[field.key] = field.default
        return block

    def compare(self, old: bytes, new: bytes) -> list[Difference]:
        old_layout, new_layout = self.layout(old), self.layout(new)
        differences = []
        for key, field in (old_layout | new_layout).items():
            was, was_text = _entry(old_layout.get(key), old)
            now, now_text = _entry(new_layout.get(key), new)
            if (was, was_text) != (now, now_text) and "hidden" not in field.flags:
                differences.append(Difference(field, was, now, was_text, now_text, self._title(field)))
        return differences

    @cached_property
    def _groups_by_label(self) -> dict[tuple[str, str], set[str]]:
        groups = defaultdict(set)
        for field in self.fields:
            groups[field.part, field.label].add(field.group)
        return groups

    def _title(self, field: Field) -> str:
        shared = len(self._groups_by_label[field.part, field.label]) > 1
        group = field.group if shared else ""
        return " ".join(filter(None, (field.part, group, field.label)))

    def as_part(self, prefix: str, label: str, offset: int) -> list[Field]:
        """These fields as they stand in a larger block, with keys such as `a.filter_cutoff`."""

        def moved(conditions: tuple[Condition, ...]) -> tuple[Condition, ...]:
            return tuple(replace(c, key=f"{prefix}.{c.key}") for c in conditions)

        return [
            replace(
                field,
                key=f"{prefix}.{field.key}",
                offset=offset + field.offset,
                part=label,
                when=moved(field.when),
                active=moved(field.active),
            )
            for field in self.fields
        ]


def _entry(field: Field | None, block: bytes) -> tuple[Value | None, str]:
    if field is None:
        return None, "none"
    value = field.read(block)
    return value, field.show(value)
