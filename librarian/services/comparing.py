"""Two sounds field by field, and two banks slot by slot."""

from dataclasses import dataclass
from itertools import zip_longest

from librarian.devices.model import Dump
from librarian.schema import Field
from librarian.services.banks import Bank
from librarian.services.patches import Patch
from librarian.services.schemas import schema_of
from librarian.services.workspace import Workspace

_MOST_BYTES = 2000
_ABSENT = "none"


@dataclass(frozen=True, slots=True)
class Line:
    group: str
    label: str
    one: str
    other: str
    differs: bool


@dataclass(frozen=True, slots=True)
class Comparison:
    lines: list[Line]
    summary: str


@dataclass(frozen=True, slots=True)
class SlotPair:
    label: str
    one: Patch | None
    other: Patch | None
    verdict: str
    differs: bool


def sounds(ws: Workspace, one: Dump, other: Dump) -> Comparison:
    """Every field of either, then the bytes that no field explains."""
    blocks = [ws.devices[dump.device].block(dump) for dump in (one, other)]
    layouts = [_layout(ws, dump, block) for dump, block in zip((one, other), blocks, strict=True)]
    lines = []
    for key, field in (layouts[0] | layouts[1]).items():
        was, now = (_entry(layout.get(key), block) for layout, block in zip(layouts, blocks, strict=True))
        group = " · ".join(filter(None, (field.part, field.group)))
        lines.append(Line(group, field.label, was[1], now[1], was != now))
    groups = {group: place for place, group in enumerate(dict.fromkeys(line.group for line in lines))}
    lines.sort(key=lambda line: groups[line.group])
    fields = sum(line.differs for line in lines)
    if lines and one[:2] != other[:2]:
        kinds = " with ".join(f"{ws.devices[dump.device].name} {dump.kind}" for dump in (one, other))
        shared = len(layouts[0].keys() & layouts[1].keys())
        lines.sort(key=lambda line: _ABSENT in (line.one, line.other))
        return Comparison(lines, f"This compares {kinds}. Fields that both have come first: {shared:,}.")
    for field in {*layouts[0].values(), *layouts[1].values()}:
        blocks = [field.cleared(block) if field.end <= len(block) else block for block in blocks]
    byte_lines, stray = _bytes(blocks[0], blocks[1], whole=not lines)
    found = [f"{fields:,} of {len(lines):,} fields"] if fields else []
    if stray:
        found.append(f"{stray:,} of {max(map(len, blocks)):,} bytes{' outside any field' if lines else ''}")
    if found:
        return Comparison(lines + byte_lines, f"Different in {' and '.join(found)}.")
    same = "They have equal bytes." if one.data == other.data else "They differ only in how they are packed."
    return Comparison(lines + byte_lines, same)


def slots(ws: Workspace, one: Bank, other: Bank) -> list[SlotPair]:
    """By position, whatever the banks are numbered after."""
    places = {slot.patch.dump[:3]: slot.label for slot in reversed(one.slots) if slot.patch}
    pairs = []
    for left, right in zip_longest(one.slots, other.slots):
        label = " / ".join(dict.fromkeys(slot.label for slot in (left, right) if slot))
        first, second = (slot.patch if slot else None for slot in (left, right))
        verdict = _verdict(ws, first, second)
        differs = verdict not in ("Equal", "Both empty")
        if differs and second and (elsewhere := places.get(second.dump[:3])):
            verdict += f"; the left bank has it in {elsewhere}"
        pairs.append(SlotPair(label, first, second, verdict, differs))
    return pairs


def _verdict(ws: Workspace, one: Patch | None, other: Patch | None) -> str:
    if not (one and other):
        return "Only left" if one else "Only right" if other else "Both empty"
    if one.dump[:3] == other.dump[:3]:
        return "Equal"
    device = ws.devices[one.device]
    alike = one.dump[:2] == other.dump[:2] and device.sound(one.dump) == device.sound(other.dump)
    return "Same sound, other bytes" if alike else "Different"


def _layout(ws: Workspace, dump: Dump, block: bytes) -> dict[str, Field]:
    schema = schema_of(ws, dump.device, dump.kind)
    return {key: f for key, f in schema.layout(block).items() if "hidden" not in f.flags} if schema else {}


def _entry(field: Field | None, block: bytes) -> tuple[object, str]:
    return (None, _ABSENT) if field is None else (value := field.read(block), field.show(value))


def _bytes(one: bytes, other: bytes, *, whole: bool) -> tuple[list[Line], int]:
    """Lines for the bytes, and how many differ. `whole` means that no field has been taken out of them."""
    group = "Bytes" if whole else "Outside any field"
    sizes = len(one), len(other)
    lines = [Line(group, "Length in bytes", f"{sizes[0]:,}", f"{sizes[1]:,}", sizes[0] != sizes[1])]
    shared = min(sizes)
    changed = (int.from_bytes(one[:shared]) ^ int.from_bytes(other[:shared])).to_bytes(shared)
    count = max(sizes) - changed.count(0)
    show_equal = whole and max(sizes) <= _MOST_BYTES
    listed = 0
    for at, (was, now) in enumerate(zip_longest(one, other) if count or show_equal else ()):
        if was != now or show_equal:
            texts = [_ABSENT if value is None else f"{value:02X}h" for value in (was, now)]
            lines.append(Line(group, f"Byte {at}", texts[0], texts[1], was != now))
            listed += was != now
            if listed == _MOST_BYTES:
                break
    if count > listed:
        lines.append(Line(group, f"{count - listed:,} more bytes differ", "", "", True))
    return lines, count
