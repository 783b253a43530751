"""Putting a whole bank in order. Read-only slots stay as they are."""

import re
from collections.abc import Callable, Sequence

from librarian.errors import LibrarianError
from librarian.services import banks, patches
from librarian.services.arrange import Refused
from librarian.services.patches import Patch, clean_name
from librarian.services.workspace import Workspace
from librarian.store.text_index import sort_key

_LABELLED = re.compile(r"(\S+?)(?:[:.)]?\s+(?:[-\u2013:]\s+)?(.*)|[:.)]?)")


def sort_bank(ws: Workspace, bank_id: int) -> None:
    """By name, with the gaps at the end."""
    _rearrange(ws, bank_id, lambda held: sorted(filter(None, held), key=lambda patch: sort_key(patch.name)))


def close_gaps(ws: Workspace, bank_id: int) -> None:
    _rearrange(ws, bank_id, lambda held: list(filter(None, held)))


def remove_duplicates(ws: Workspace, bank_id: int) -> int:
    """Empty each slot whose sound an earlier one has, and say how many. The patches stay in the library."""

    def firsts(held: Sequence[Patch | None]) -> list[Patch | None]:
        first: dict[bytes, int] = {}
        return [
            patch
            if patch and first.setdefault(ws.devices[patch.device].sound(patch.dump), at) == at
            else None
            for at, patch in enumerate(held)
        ]

    with ws.database.change():
        before = banks.filled_count(ws, bank_id)
        _rearrange(ws, bank_id, firsts)
        return before - banks.filled_count(ws, bank_id)


def paste_names(ws: Workspace, bank_id: int, text: str, start: int = 0) -> int:
    """Name the patches from the slot `start` on, a line a slot, and say how many were named.

    A blank line leaves its slot alone, and the line of an empty slot is dropped. If every line begins
    with one of the bank's slot labels, the labels say where the names go.
    """
    lines = [clean_name(line) for line in re.split(r"\r\n|\r|\n", text.rstrip())]
    with ws.database.change():
        bank = banks.get(ws, bank_id)
        names = _by_label(lines, bank.spec.labels[: len(bank.slots)]) or dict(enumerate(lines, start))
        if any(name and position >= len(bank.slots) for position, name in names.items()):
            raise LibrarianError(
                f"The list has {len(lines)} lines, and the bank has {len(bank.slots) - start} slots from "
                "here on. Shorten the list, or start at an earlier slot. Nothing was renamed."
            )
        chosen: dict[int, str] = {}
        for position, name in names.items():
            # One patch can fill several slots, and the first of its names wins.
            if name and (patch := bank.slots[position].patch):
                chosen.setdefault(patch.id, name)
        for patch_id, name in chosen.items():
            patches.rename(ws, patch_id, name)
    return len(chosen)


def _by_label(lines: Sequence[str], labels: Sequence[str]) -> dict[int, str]:
    """Names by position; empty unless each line that is not blank begins with a label of its own."""
    positions = {label.casefold(): position for position, label in enumerate(labels)}
    names: dict[int, str] = {}
    for line in filter(None, lines):
        match = _LABELLED.fullmatch(line)
        position = positions.get(match[1].casefold()) if match else None
        if not match or position is None or position in names:
            return {}
        names[position] = match[2] or ""
    return names if any(names.values()) else {}


def _rearrange(
    ws: Workspace, bank_id: int, change: Callable[[Sequence[Patch | None]], Sequence[Patch | None]]
) -> None:
    with ws.database.change():
        bank = banks.get(ws, bank_id)
        if bank.info.kind == "settings":
            raise Refused(f"{bank.info.title} holds settings, and each has its own slot")
        positions = [position for position in bank.editable if position < len(bank.slots)]
        arranged = iter(change([bank.slots[position].patch for position in positions]))
        ids = bank.patch_ids
        for position in positions:
            patch = next(arranged, None)
            ids[position] = patch.id if patch else None
        banks.set_slots(ws, bank_id, ids)
