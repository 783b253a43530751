"""Comparing the patches of two files, field by field."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from librarian.devices.model import Dump, Found
from librarian.devices.registry import Registry
from librarian.errors import LibrarianError
from librarian.services.contents import label_of

_MOST_BYTES = 32


@dataclass(frozen=True, slots=True)
class FileDifference:
    slot: str | None
    """The slot's label, or "#3" for the third patch of files that are compared in order."""
    key: str
    label: str
    old: int | str | None
    new: int | str | None
    old_text: str
    new_text: str


def compare(registry: Registry, one: Sequence[Found], other: Sequence[Found]) -> list[FileDifference]:
    """Patches are paired by slot where the files share slots, and otherwise in their order."""
    kinds = [{(found.dump.device, found.dump.kind) for found in side} for side in (one, other)]
    if not kinds[0] & kinds[1]:
        first, second = (f"a {kind} dump of {registry[device].name}" for device, kind in map(min, kinds))
        raise LibrarianError(f"One file holds {first}, the other {second}. Compare two of one kind.")
    return [
        FileDifference(place, *cells)
        for place, old, new in _pairs(registry, one, other)
        for cells in _differences(registry, old, new)
    ]


_Cells = tuple[str, str, int | str | None, int | str | None, str, str]


def _pairs(
    registry: Registry, one: Sequence[Found], other: Sequence[Found]
) -> list[tuple[str | None, Found | None, Found | None]]:
    if len(one) == len(other) == 1:
        return [(None, one[0], other[0])]
    # A bank of another number is paired by position, so that a gap does not shift the rest.
    one_bank_each = all(len({f.slot and f.slot.bank for f in side}) == 1 for side in (one, other))
    old, new = (
        {(f.dump.device, f.slot.position if one_bank_each else f.slot): f for f in side if f.slot}
        for side in (one, other)
    )
    if (len(old), len(new)) == (len(one), len(other)) and old.keys() & new.keys():
        return [(label_of(registry, f), old.get(at), new.get(at)) for at, f in (old | new | old).items()]
    return [(f"#{number}", *pair) for number, pair in enumerate(zip_longest(one, other), 1)]


def _differences(registry: Registry, old: Found | None, new: Found | None) -> Iterator[_Cells]:
    if not (old and new and old.dump[:2] == new.dump[:2]):
        was, now = (f and f"{f.dump.device} {f.dump.kind}" for f in (old, new))
        yield "patch", "Patch", was, now, was or "none", now or "none"
        return
    if old.name and new.name and old.name != new.name:
        yield "name", "Name in the file", old.name, new.name, old.name, new.name
    if old.dump.data != new.dump.data:
        yield from _in_dumps(registry, old.dump, new.dump)


def _in_dumps(registry: Registry, old: Dump, new: Dump) -> Iterator[_Cells]:
    device = registry[old.device]
    blocks = [device.block(old), device.block(new)]
    if schema := device.schema(old.kind):
        for d in schema.compare(*blocks):
            yield d.field.key, d.title, d.old, d.new, d.old_text, d.new_text
        shown = {f for block in blocks for f in schema.layout(block).values() if "hidden" not in f.flags}
        for field in shown:
            blocks = [field.cleared(block) if field.end <= len(block) else block for block in blocks]
    sizes = len(blocks[0]), len(blocks[1])
    if sizes[0] != sizes[1]:
        yield "length", "Length in bytes", *sizes, str(sizes[0]), str(sizes[1])
    offsets = [at for at, (a, b) in enumerate(zip(*blocks, strict=False)) if a != b]
    for at in offsets[:_MOST_BYTES]:
        was, now = blocks[0][at], blocks[1][at]
        yield f"byte_{at}", f"Bits of byte {at} in no field", was, now, f"{was:02X}h", f"{now:02X}h"
    if (more := len(offsets) - _MOST_BYTES) > 0:
        yield "more_bytes", f"{more:,} more bytes differ", None, None, "", ""
