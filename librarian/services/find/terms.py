"""From typed text to terms. Nothing here knows the library."""

import operator
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from librarian.errors import LibrarianError
from librarian.store.text_index import fold

_T = TypeVar("_T")

COMPARISONS: Mapping[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_MOST_TERMS = 40
_MOST_CHARACTERS = 2000
_QUOTES = str.maketrans("“”„\0", '""" ')
_TERM = re.compile(
    r"""(?P<minus>-(?=\S))?
    (?: (?P<key>"[^"]+"|[^\W\d][\w.]*) (?P<op>:?(?:<=|>=|!=|<|>|=)\s*|:|\s+(?:<=|>=|!=|<|>|=)\s*) )?
    (?P<value>(?:"[^"]*"?|[^\s"])*)""",
    re.VERBOSE,
)
_CHOICE = re.compile(r'(?:"[^"]*"?|[^,"])+')
_NUMBER = r"[-+]?[0-9]{1,15}(?:\.[0-9]{1,15})?"
_SPAN = re.compile(rf"({_NUMBER})(?:\.\.({_NUMBER}))?")


class QueryError(LibrarianError):
    """A query that cannot be understood. The text is a hint."""


@dataclass(frozen=True, slots=True)
class Term:
    """A word if it has no key, otherwise a test such as `rating>=4`."""

    key: str
    op: str
    values: tuple[str, ...]
    """Folded. Any one of them will do."""
    negated: bool
    start: int
    value_start: int
    end: int


def parse(query: str) -> list[Term]:
    if len(query) > _MOST_CHARACTERS:
        raise QueryError(f"A search can be {_MOST_CHARACTERS:,} characters long. Shorten it.")
    # A command line that is not UTF-8 gives lone surrogates, which SQLite cannot take.
    text = query.encode(errors="replace").decode().translate(_QUOTES)
    terms = [_term(match) for match in _TERM.finditer(text) if match[0]]
    if len(terms) + sum(len(term.values[1:]) for term in terms) > _MOST_TERMS:
        raise QueryError(f"A search can have {_MOST_TERMS} words and values. Leave some out.")
    return terms


def _term(match: re.Match[str]) -> Term:
    key, op = fold(match["key"] or "").strip('"'), (match["op"] or "").strip()
    pieces = _CHOICE.findall(match["value"]) if op else [match["value"]]
    values = tuple(filter(None, (fold(piece.replace('"', "")) for piece in pieces)))
    op = op.removeprefix(":") or op
    return Term(key, op, values, bool(match["minus"]), match.start(), match.start("value"), match.end())


def squeezed(text: str) -> str:
    """Folded, and without the spaces and underscores that people leave out or swap."""
    return re.sub(r"[\s_]+|(?<=\w)-", "", fold(text))


def named(value: str, choices: Iterable[tuple[str, _T]], *, whole: bool = False) -> list[_T]:
    """The choices with this name; if there are none, those with it in their name."""
    wanted = squeezed(value) or value
    names = [(squeezed(name) or name, choice) for name, choice in choices]
    exact = [choice for name, choice in names if name == wanted]
    return exact if exact or whole else [choice for name, choice in names if wanted in name]


def span(value: str) -> tuple[float, float] | None:
    """The ends of `20..40`, or one number twice."""
    match = _SPAN.fullmatch(value)
    if not match:
        return None
    low, high = sorted((float(match[1]), float(match[2] or match[1])))
    return low, high


def quoted(value: str) -> str:
    """`value` as it must be typed after a key."""
    value = value.replace('"', "")
    return f'"{value}"' if re.search(r"[\s,]|^[<>=!]", value) else value


def some_of(names: Iterable[str], most: int = 8) -> str:
    listed = list(dict.fromkeys(names))
    return ", ".join(listed[:most]) + (f" and {len(listed) - most} more" if len(listed) > most else "")
