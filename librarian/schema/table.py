"""The one format of every field table: tab-separated text with a header. See docs/field-tables.md."""

import re
from collections.abc import Iterable, Mapping
from functools import cache
from importlib.resources import files
from typing import cast, get_args

from librarian.schema.field import FLAGS, Condition, Field, FieldError, FieldType
from librarian.schema.layout import Schema

COLUMNS = (
    *("key", "label", "group", "type", "offset", "size", "shift", "bits", "signed", "min", "max"),
    *("default", "labels", "add", "scale", "unit", "flags", "envelope", "when", "active"),
    *("cc", "nrpn", "address"),
)
_SWITCH = {0: "Off", 1: "On"}
_CONDITION = re.compile(r"\s*([\w.]+)\s*(!?=)\s*(-?\d+(?:\s*,\s*-?\d+)*)\s*")


@cache
def load_table(name: str) -> Schema:
    """A table that ships in `resources/tables`."""
    return parse_table((files("librarian.resources") / "tables" / name).read_text("utf-8"), name)


def parse_table(text: str, name: str = "The field table") -> Schema:
    lines = [
        (number, [cell.strip() for cell in line.split("\t")])
        for number, line in enumerate(text.removeprefix("\ufeff").splitlines(), 1)
        if line.strip() and not line.startswith("#")
    ]
    header = [cell.lower() for cell in lines[0][1]] if lines else []
    if not {"key", "offset"} <= set(header):
        raise FieldError(f"{name} needs a first row of tab-separated column names, with key and offset.")
    if unknown := set(header) - {*COLUMNS, "note", ""}:
        raise FieldError(f"{name} has unknown columns: {', '.join(sorted(unknown))}. Rename or remove them.")
    lists: dict[str, Mapping[int, str]] = {}
    fields = []
    for number, cells in lines[1:]:
        row = {column: cell for column, cell in zip(header, cells, strict=False) if cell}
        try:
            if row.get("type") == "list":
                lists[row["key"]] = _labels(row["labels"], lists)
            else:
                fields.append(_field(row, lists))
        except KeyError as error:
            raise FieldError(f"{name}, line {number}: {error} is missing. Add it.") from None
        except ValueError as error:
            raise FieldError(f"{name}, line {number}: {error}. Correct that line.") from None
    return Schema(fields)


def format_table(fields: Iterable[Field]) -> str:
    """Text that `parse_table` reads back as the same fields."""
    rows = [COLUMNS, *(_cells(field) for field in fields)]
    return "".join("\t".join(row) + "\n" for row in rows)


def _field(row: Mapping[str, str], lists: Mapping[str, Mapping[int, str]]) -> Field:
    labels = _labels(row.get("labels", ""), lists)
    kind = row.get("type", "enum" if labels else "int")
    if kind not in get_args(FieldType):
        raise ValueError(f"the type {kind!r} is none of {', '.join(get_args(FieldType))}")
    flags = frozenset(row.get("flags", "").split())
    if unknown := flags - FLAGS.keys():
        raise ValueError(f"unknown flags: {', '.join(sorted(unknown))}")
    if kind == "bool" and not labels:
        labels = _SWITCH
    offset, size, shift = int(row["offset"]), int(row.get("size", 1)), int(row.get("shift", 0))
    bits = int(row.get("bits", size * 8 - shift))
    if min(offset, shift) < 0 or bits < 1 or shift + bits > size * 8:
        raise ValueError(f"{bits} bits from bit {shift} do not fit in {size} bytes at offset {offset}")
    if kind == "text":
        lowest, highest = 32, 126
    elif kind in ("enum", "bool") and labels:
        lowest, highest = min(labels), max(labels)
    else:
        lowest, highest = 0, min(127, (1 << bits) - 1)
    lowest, highest = int(row.get("min", lowest)), int(row.get("max", highest))
    if lowest > highest:
        raise ValueError(f"min {lowest} is above max {highest}")
    return Field(
        key=row["key"],
        label=row.get("label", row["key"]),
        group=row.get("group", "General"),
        offset=offset,
        type=cast(FieldType, kind),
        size=size,
        shift=shift,
        bits=bits,
        signed=bool(int(row.get("signed", 0))),
        minimum=lowest,
        maximum=highest,
        default=int(row.get("default", min(max(0, lowest), highest))),
        labels=labels,
        add=int(row.get("add", 0)),
        scale=float(row.get("scale", 1)),
        unit=row.get("unit", ""),
        flags=flags,
        envelope=row.get("envelope", ""),
        when=_conditions(row.get("when", "")),
        active=_conditions(row.get("active", "")),
        cc=int(row["cc"]) if "cc" in row else None,
        nrpn=int(row["nrpn"]) if "nrpn" in row else None,
        address=row.get("address", ""),
    )


def _labels(text: str, lists: Mapping[str, Mapping[int, str]]) -> Mapping[int, str]:
    if text.startswith("@"):
        return lists[text[1:]]
    pairs = (pair.partition("=") for pair in text.split("|") if pair)
    return {int(value): label for value, _, label in pairs}


def _conditions(text: str) -> tuple[Condition, ...]:
    conditions = []
    for term in filter(None, text.split("&")):
        match = _CONDITION.fullmatch(term)
        if not match:
            raise ValueError(f"{term!r} is not a condition such as mode=1,2 or sync!=0")
        values = frozenset(int(value) for value in match[3].split(","))
        conditions.append(Condition(match[1], values, negated=match[2] == "!="))
    return tuple(conditions)


def _cells(field: Field) -> tuple[str, ...]:
    def terms(conditions: tuple[Condition, ...]) -> str:
        return "&".join(
            f"{c.key}{'!=' if c.negated else '='}{','.join(map(str, sorted(c.values)))}" for c in conditions
        )

    cells = (
        *(field.key, field.label, field.group, field.type, field.offset, field.size, field.shift),
        *(field.bits, int(field.signed), field.minimum, field.maximum, field.default),
        "|".join(f"{value}={label}" for value, label in field.labels.items()),
        *(field.add, field.scale, field.unit, " ".join(sorted(field.flags)), field.envelope),
        *(terms(field.when), terms(field.active), field.cc, field.nrpn, field.address),
    )
    return tuple("" if cell is None else " ".join(str(cell).split()) for cell in cells)
