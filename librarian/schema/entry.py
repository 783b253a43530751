"""From what a user types to a raw value: the reverse of `Field.show`."""

import re
from collections.abc import Sequence

from librarian.schema.field import Field, FieldError

_NUMBER = re.compile(r"([+-]?(?:\d{1,12}(?:[.,]\d*)?|[.,]\d+))\s*(.*)")


def steps(field: Field) -> Sequence[int]:
    """Every value that a numeric field can be given, in order."""
    if field.type == "enum" and field.labels:
        return sorted(field.labels)
    return range(field.minimum, field.maximum + 1)


def parse_value(field: Field, text: str) -> int:
    """The value that shows as `text`. The unit may be left out, and a choice may be cut short."""
    typed = " ".join(text.casefold().replace("\N{MINUS SIGN}", "-").split())
    named = steps(field) if field.type == "note" else [v for v in field.labels if field.in_range(v)]
    names = {value: " ".join(field.show(value).casefold().split()) for value in named}
    for value, name in names.items():
        if typed in (name, name.removeprefix("+")):
            return value
    number = _NUMBER.fullmatch(typed)
    if number and len(field.labels) < len(steps(field)) and number[2] in ("", field.unit.casefold()):
        value = round(float(number[1].replace(",", ".")) / (field.scale or 1)) - field.add
        if field.in_range(value):
            return value
    elif len(fitting := [value for value, name in names.items() if name.startswith(typed)]) == 1 and typed:
        return fitting[0]
    lowest, highest = (field.show(steps(field)[end]) for end in (0, -1))
    raise FieldError(f"{field.label} cannot be {text.strip()!r}. Type a value from {lowest} to {highest}.")
