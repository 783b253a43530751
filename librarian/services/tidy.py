"""Putting a whole bank in order. Read-only slots stay as they are."""

import re
from collections.abc import Callable, Sequence

from librarian.devices.model import Slot
from librarian.errors import LibrarianError
from librarian.services import banks, patches
from librarian.services.arrange import Refused
from librarian.services.banks import Bank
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
    with a slot label, the labels say where the names go.
    """
    lines = [clean_name(line) for line in re.split(r"\r\n|\r|\n", text.rstrip())]
    with ws.database.change():
        bank = banks.get(ws, bank_id)
        names = _by_label(lines, bank) or _in_order(lines, bank, start)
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


def _by_label(lines: Sequence[str], bank: Bank) -> dict[int, str]:
    """Names by position; empty unless each line that is not blank begins with a slot label of its own."""
    slots = {
        label.casefold(): slot
        for spec in (*bank.device.banks, bank.spec)
        for label, slot in zip(spec.labels, spec.slots, strict=True)
    }
    names: dict[Slot, str] = {}
    for line in filter(None, lines):
        match = _LABELLED.fullmatch(line)
        slot = slots.get(match[1].casefold()) if match else None
        if not match or slot is None or slot in names:
            return {}
        names[slot] = match[2] or ""
    listed = {slot.bank for slot, name in names.items() if name}
    # A list of one bank fits any bank, since one of the user's own may be numbered after another.
    which = listed.pop() if len(listed) == 1 and len(names) > 1 else bank.spec.id
    return {slot.position: name for slot, name in names.items() if slot.bank == which and name}


def _in_order(lines: Sequence[str], bank: Bank, start: int) -> dict[int, str]:
    names = dict(enumerate(lines, start))
    for position, slot in enumerate(bank.slots):
        match = _LABELLED.fullmatch(names.get(position, ""))
        if match and match[1].casefold() == slot.label.casefold():
            names[position] = match[2] or ""
    return names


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
