"""Everything that a command prints or asks. Names, paths and notes stay text on the way out."""

import json
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime

import click

from librarian.errors import LibrarianError

# Control codes, line breaks, halves of characters, and marks that reverse the text after them.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_WIDEST_COLUMN = 48


def plain(text: object) -> str:
    """One line that a terminal can only show."""
    return _UNSAFE.sub(lambda match: ascii(match[0])[1:-1], str(text))


def say(text: object) -> None:
    click.echo(plain(text))


def warn(text: object) -> None:
    click.echo(plain(text), err=True)


def say_json(value: object) -> None:
    click.echo(json.dumps(value))


def counted(number: int, noun: str) -> str:
    plural = "es" if noun.endswith("ch") else "s"
    return f"{number:,} {noun}{'' if number == 1 else plural}"


def moment(seconds: float) -> str:
    """Local time in ISO 8601, with its offset."""
    return datetime.fromtimestamp(seconds).astimezone().isoformat(timespec="seconds")


def table(heads: Sequence[str], rows: Iterable[Sequence[object]]) -> list[str]:
    """Lines in columns. No cell is cut or wrapped, so that a line can be searched and copied."""
    from rich.cells import cell_len

    cells = [["" if cell is None else plain(cell) for cell in row] for row in (heads, *rows)]
    widths = [min(max(map(cell_len, column)), _WIDEST_COLUMN) for column in zip(*cells, strict=True)]
    return [
        "  ".join(
            text + " " * (width - cell_len(text)) for text, width in zip(row, widths, strict=True)
        ).rstrip()
        for row in cells
    ]


def records(rows: Sequence[Mapping[str, object]], summary: str) -> Iterator[str]:
    """For people, the rows that scripts get as JSON. A column with nothing in it is left out."""
    keys = [key for key in (rows[0] if rows else ()) if any(_cell(row[key]) for row in rows)]
    if keys:
        yield from table([key.capitalize() for key in keys], ([_cell(row[k]) for k in keys] for row in rows))
    yield summary


def _cell(value: object) -> str:
    if value is None or isinstance(value, bool):
        return "yes" if value else ""
    return ", ".join(value) if isinstance(value, list) else str(value)


def can_ask() -> bool:
    return bool(sys.stdin and sys.stdin.isatty())


def ask(question: str) -> bool:
    return _typed(f"{question} [y/N] ").lower() in ("y", "yes")


def choose(question: str, choices: Sequence[str]) -> int:
    """The index of the user's choice. Enter takes the first."""
    warn(question)
    for number, choice in enumerate(choices, 1):
        warn(f"  {number}  {choice}")
    answers = {"": 0} | {str(index + 1): index for index in range(len(choices))}
    while (answer := _typed("Which? [1] ")) not in answers:
        warn(f"Type a number from 1 to {len(choices)}.")
    return answers[answer]


def _typed(prompt: str) -> str:
    # Not click.prompt, which puts part of the prompt on standard output, where it would spoil JSON.
    click.echo(plain(prompt), nl=False, err=True)
    return sys.stdin.readline().strip()


def require_consent(question: str, flag: str) -> None:
    """Go on only if the user agrees. `flag` is how a script agrees."""
    if not can_ask():
        raise LibrarianError(
            f"Nothing was sent, because there is no terminal to ask in. Add {flag} to go ahead."
        )
    if not ask(question):
        raise LibrarianError("Nothing was sent.")
