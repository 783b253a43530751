"""What a drag does to a row of slots. Nothing here touches the library, and nothing falls off the end."""

from collections.abc import Sequence

from librarian.errors import LibrarianError

Slots = list[int | None]


class Refused(LibrarianError):
    """A drag that cannot be done. The text is short enough to show beside the pointer."""


def replace(slots: Sequence[int | None], items: Sequence[int | None], at: int) -> Slots:
    """`items` over consecutive slots."""
    if at + len(items) > len(slots):
        raise Refused(f"No room: {len(items)} patches, and only {len(slots) - at} slots from here on")
    return [*slots[:at], *items, *slots[at + len(items) :]]


def insert(slots: Sequence[int | None], items: Sequence[int | None], at: int) -> Slots:
    """`items` at `at`, with what was there shifted along into the next gaps."""
    gaps = [position for position in range(at, len(slots)) if slots[position] is None]
    if len(gaps) < len(items):
        raise Refused(f"No room to insert: needs {len(items)} empty from here on, has {len(gaps)}")
    used = set(gaps[: len(items)])
    return [*slots[:at], *items, *(slots[p] for p in range(at, len(slots)) if p not in used)]


def swap(slots: Sequence[int | None], sources: Sequence[int], at: int) -> Slots:
    """The patches at `sources` over consecutive slots; those they displace take their places."""
    result = replace(slots, [slots[position] for position in sources], at)
    targets = range(at, at + len(sources))
    vacated = [position for position in sources if position not in targets]
    displaced = [slots[position] for position in targets if position not in sources]
    for position, item in zip(vacated, displaced, strict=True):
        result[position] = item
    return result


def reorder(slots: Sequence[int | None], sources: Sequence[int], at: int) -> Slots:
    """Lift the patches at `sources` and insert them at `at`.

    Where the bank has too few gaps further on, the patches before `at` close up into those just made.
    """
    items = [slots[position] for position in sources]
    lifted = [None if position in sources else item for position, item in enumerate(slots)]
    shortfall = len(items) - lifted[at:].count(None)
    if shortfall <= 0:
        return insert(lifted, items, at)
    closing = set(sorted(position for position in sources if position < at)[-shortfall:])
    before = [item for position, item in enumerate(lifted[: at + 1]) if position not in closing]
    if before[-1] is None and at not in closing:
        before.pop()
    after = [item for item in lifted[at + 1 :] if item is not None]
    return [*before, *items, *after]
