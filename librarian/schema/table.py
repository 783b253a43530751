"""The one format of every field table: tab-separated text with a header. See docs/field-tables.md."""

import codecs
import math
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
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
_QUOTED = re.compile(r'"((?:[^"]|"")*)"')
_CONDITION = re.compile(r"\s*([\w.]+)\s*(!?=)\s*(-?\d+(?:\s*,\s*-?\d+)*)\s*")


@cache
def load_table(name: str) -> Schema:
    """A table that ships in `resources/tables`."""
    return parse_table((files("librarian.resources") / "tables" / name).read_bytes(), name)


def parse_table(text: str | bytes, name: str = "The field table") -> Schema:
    """The schema in a table's text, or in the bytes of its file. `name` is for error messages."""
    lines = _lines(text, name)
    header = [cell.lower() for cell in lines[0][1]] if lines else []
    if not {"key", "offset"} <= set(header):
        raise FieldError(f"{name} needs a first row of tab-separated column names, with key and offset.")
    if unknown := set(header) - {*COLUMNS, "note", ""}:
        raise FieldError(f"{name} has unknown columns: {', '.join(sorted(unknown))}. Rename or remove them.")
    if twice := [column for column in COLUMNS if header.count(column) > 1]:
        raise FieldError(f"{name} has two columns called {twice[0]}. Remove one.")
    lists: dict[str, Mapping[int, str]] = {}
    fields = []
    unconditional: set[str] = set()
    for number, cells in lines[1:]:
        row = {column: cell for column, cell in zip(header, cells, strict=False) if cell}
        try:
            if row.get("type") == "list":
                lists[row["key"]] = _labels(row["labels"], lists)
                continue
            if row["key"] in unconditional:
                raise ValueError(f"the key {row['key']!r} is taken by an earlier line")
            fields.append(_field(row, lists))
            if "when" not in row:
                unconditional.add(row["key"])
        except KeyError as error:
            raise FieldError(f"{name}, line {number}: {error} is missing. Add it.") from None
        except ValueError as error:
            raise FieldError(f"{name}, line {number}: {error}. Correct that line.") from None
    return Schema(fields)


def format_table(fields: Iterable[Field]) -> str:
    """Text that `parse_table` reads back as the same fields."""
    rows = [COLUMNS, *(_cells(field) for field in fields)]
    return "".join("\t".join(row) + "\n" for row in rows)


def _lines(text: str | bytes, name: str) -> list[tuple[int, list[str]]]:
    if isinstance(text, bytes):
        wide = text.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = text.decode("utf-16" if wide else "utf-8", "replace")
    lines: list[tuple[int, list[str]]] = []
    for number, line in enumerate(text.removeprefix("\ufeff").splitlines(), 1):
        if line.strip() and not line.startswith("#"):
            # Which code page it is cannot be told, and a guess would spoil labels and units in silence.
            if lines and "\ufffd" in line:
                raise FieldError(f"{name}, line {number}: the text is not UTF-8. Save the table as UTF-8.")
            cells = [cell.strip() for cell in line.split("\t")]
            lines.append((number, list(map(_unquoted, cells)) if '"' in line else cells))
    return lines


def _unquoted(cell: str) -> str:
    """A spreadsheet puts quotes around a cell that holds a comma or a quote."""
    match = _QUOTED.fullmatch(cell)
    return match[1].replace('""', '"').strip() if match else cell


def _quoted(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"' if _QUOTED.fullmatch(cell) else cell


def _whole(row: Mapping[str, str], column: str, default: int | None = None) -> int:
    """Without a default, an empty cell raises KeyError."""
    if column not in row and default is not None:
        return default
    try:
        return int(row[column].replace("\u2212", "-"))
    except ValueError:
        raise ValueError(f"{column} is {row[column]!r}, not a whole number in decimal") from None


def _scale(text: str) -> float:
    with suppress(ValueError):
        if math.isfinite(scale := float(text)):
            return scale
    raise ValueError(f"scale is {text!r}, not a number such as 0.5")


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
    offset, size, shift = _whole(row, "offset"), _whole(row, "size", 1), _whole(row, "shift", 0)
    bits = _whole(row, "bits", size * 8 - shift)
    if min(offset, shift) < 0 or bits < 1 or shift + bits > size * 8:
        raise ValueError(f"{bits} bits from bit {shift} do not fit in {size} bytes at offset {offset}")
    if kind == "text":
        lowest, highest = 32, 126
    elif kind in ("enum", "bool") and labels:
        lowest, highest = min(labels), max(labels)
    else:
        lowest, highest = 0, min(127, (1 << bits) - 1)
    lowest, highest = _whole(row, "min", lowest), _whole(row, "max", highest)
    if lowest > highest:
        raise ValueError(f"min {lowest} is above max {highest}")
    cc = _whole(row, "cc") if "cc" in row else None
    if cc is not None and not 0 <= cc <= 127:
        raise ValueError(f"cc is {row['cc']}, but controllers run from 0 to 127")
    return Field(
        key=row["key"],
        label=row.get("label", row["key"]),
        group=row.get("group", "General"),
        offset=offset,
        type=cast(FieldType, kind),
        size=size,
        shift=shift,
        bits=bits,
        signed=bool(_whole(row, "signed", 0)),
        minimum=lowest,
        maximum=highest,
        default=_whole(row, "default", min(max(0, lowest), highest)),
        labels=labels,
        add=_whole(row, "add", 0),
        scale=_scale(row["scale"]) if "scale" in row else 1.0,
        unit=row.get("unit", ""),
        flags=flags,
        envelope=row.get("envelope", ""),
        when=_conditions(row.get("when", "")),
        active=_conditions(row.get("active", "")),
        cc=cc,
        nrpn=_whole(row, "nrpn") if "nrpn" in row else None,
        address=row.get("address", ""),
    )


def _labels(text: str, lists: Mapping[str, Mapping[int, str]]) -> Mapping[int, str]:
    if text.startswith("@"):
        return lists[text[1:]]
    pairs = (pair.partition("=") for pair in text.split("|") if pair)
    try:
        return {int(value): label for value, _, label in pairs}
    except ValueError:
        raise ValueError(f"labels is {text!r}, not a list such as 0=Saw|1=Square") from None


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
    return tuple("" if cell is None else _quoted(" ".join(str(cell).split())) for cell in cells)
