"""Write docs/parameters/ from the schemas of the built-in devices. Run it with .venv's Python."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from pathlib import Path

from librarian.devices.device import Device
from librarian.devices.registry import built_in
from librarian.schema.field import Condition, Field

FOLDER = Path(__file__).resolve().parents[1] / "docs/parameters"

_MOST_CHOICES_IN_A_CELL = 12
_FLAGS = {"readonly": "read-only", "system": "setting", "panel": "panel state"}
_INDEX = """\
# Parameters

Every field that the editor, search, `inspect`, `set` and `diff` know, a page for each device.
`packaging/parameter_pages.py` writes these pages from the [field tables](../field-tables.md).

{links}

| Column | Meaning |
|---|---|
| Key | Its name in searches and commands. A key whose meaning depends on another field has several rows |
| Values | The stored numbers, each followed by how it is shown if that differs |
| Conditions | *Exists if*: otherwise its bits mean something else. *Acts if*: otherwise it has no effect |
| MIDI | Its controller, its NRPN, and its address in the device's own notation |
| Notes | Vary, Morph and similarity leave a *setting* alone. "Same sound" ignores *panel state* |
"""


def pages() -> dict[str, str]:
    """Each page's text, by file name."""
    devices = built_in()
    links = "\n".join(f"- [{device.name}]({device.id}.md)" for device in devices)
    texts = {f"{device.id}.md": "\n\n".join(_page(device)) + "\n" for device in devices}
    return {"README.md": _INDEX.format(links=links), **texts}


def _page(device: Device) -> Iterator[str]:
    yield f"# {device.name}: parameters"
    yield (
        f"Generated from the schemas. See [how to read the tables](README.md), and "
        f"[the device's page](../devices/{device.id}.md) for what they rest on."
    )
    lists: dict[str, int] = {}
    for kind in device.kinds:
        yield f"## {kind.capitalize()}"
        schema = device.schema(kind)
        yield from _kind(device, kind, schema.fields if schema else (), lists)
    if lists:
        yield "## Lists of choices"
    for choices, number in lists.items():
        yield f"### List {number}"
        yield choices


def _kind(device: Device, kind: str, fields: Sequence[Field], lists: dict[str, int]) -> Iterator[str]:
    if not fields:
        yield "It has no fields: it is kept as received."
    if kind in device.learnable_kinds:
        yield "The rest of its layout is not published. [Learn](../editor.md) adds fields of your own."
    for inner, parts in groupby(device.parts(kind), lambda part: part.kind):
        prefixes = {field.part: field.key.partition(".")[0] for field in fields}
        named = ", ".join(f"{part.label} (`{prefixes[part.label]}.`)" for part in parts)
        yield f"Each part has the fields of a [{inner}](#{inner}), with a prefix to their keys: {named}."
    hidden = {field.key for field in fields if "hidden" in field.flags}
    if hidden:
        yield "A key in *italics* is no field of its own: the librarian works it out from the dump."
    columns: Mapping[str, Callable[[Field], str]] = {
        "Key": lambda field: f"`{field.key}`",
        "Label": lambda field: _plain(field.label),
        "Values": lambda field: _values(field, lists),
        "Conditions": lambda field: _conditions(field, hidden),
        "MIDI": _midi,
        "Notes": lambda field: ", ".join(word for flag, word in _FLAGS.items() if flag in field.flags),
    }
    groups: dict[str, list[Field]] = {}
    for field in fields:
        if not field.part and "hidden" not in field.flags:
            groups.setdefault(field.group, []).append(field)
    for group, members in groups.items():
        yield f"### {_plain(group)}"
        yield _table({head: [cell(field) for field in members] for head, cell in columns.items()})


def _table(columns: Mapping[str, Sequence[str]]) -> str:
    used = [[head, "---", *cells] for head, cells in columns.items() if any(cells)]
    return "\n".join(f"| {' | '.join(row)} |" for row in zip(*used, strict=True))


def _values(field: Field, lists: dict[str, int]) -> str:
    """A long list of choices is added to `lists`, to be printed once."""
    if field.type == "text":
        return f"Up to {field.size} characters"
    choices = "; ".join(f"{raw}: {_plain(label)}" for raw, label in field.labels.items())
    if len(field.labels) > _MOST_CHOICES_IN_A_CELL:
        number = lists.setdefault(choices, len(lists) + 1)
        choices = f"[list {number}](#list-{number})"
    numbers = range(field.minimum, field.maximum + 1)
    if field.labels and (field.type == "enum" or all(raw in field.labels for raw in numbers)):
        return choices
    low = next(raw for raw in numbers if raw not in field.labels)
    high = next(raw for raw in reversed(numbers) if raw not in field.labels)
    stored, shown = f"{low} to {high}", _plain(f"{field.show(low)} to {field.show(high)}")
    span = stored if shown.replace("+", "") == stored else f"{stored}: {shown}"
    return f"{span}; {choices}" if choices else span


def _conditions(field: Field, hidden: set[str]) -> str:
    def phrase(condition: Condition) -> str:
        key = f"*{condition.key}*" if condition.key in hidden else f"`{condition.key}`"
        return f"{key} is {'not ' if condition.negated else ''}{_runs(condition.values)}"

    sorts = (("Exists if", field.when), ("Acts if", field.active))
    return ". ".join(f"{verb} {' and '.join(map(phrase, all_of))}" for verb, all_of in sorts if all_of)


def _runs(values: Iterable[int]) -> str:
    """Such as `1, 4 to 9 or 12`."""
    words: list[str] = []
    for _, pairs in groupby(enumerate(sorted(values)), lambda pair: pair[1] - pair[0]):
        run = [str(value) for _, value in pairs]
        words += [f"{run[0]} to {run[-1]}"] if len(run) > 2 else run
    return " or ".join(filter(None, (", ".join(words[:-1]), words[-1])))


def _midi(field: Field) -> str:
    numbers = (("CC", field.cc), ("NRPN", field.nrpn), ("address", field.address or None))
    return ", ".join(f"{name} {number}" for name, number in numbers if number is not None)


def _plain(text: str) -> str:
    return re.sub(r"[\\|*_<>\[\]`~]", r"\\\g<0>", text)


def main() -> None:
    texts = pages()
    FOLDER.mkdir(exist_ok=True)
    for old in FOLDER.glob("*.md"):
        old.unlink()
    for name, text in texts.items():
        (FOLDER / name).write_text(text, "utf-8", newline="\n")


if __name__ == "__main__":
    main()
