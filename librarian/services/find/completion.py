"""What the last word of a query could become."""

from collections.abc import Iterable, Sequence

from librarian.services.find import fields
from librarian.services.find.conditions import CHOICE_KEYS, KEYS, Compiler
from librarian.services.find.terms import QueryError, Term, parse, quoted, squeezed
from librarian.services.workspace import Workspace

_MOST = 20


def completions(ws: Workspace, text: str) -> list[str]:
    """Replacements for the last word of `text`, best first. Never raises QueryError."""
    try:
        terms = parse(text)
        if not terms or terms[-1].end < len(text):
            return []
        with ws.database.read() as connection:
            whole = _replacements(Compiler(ws, connection), text, terms)
    except QueryError:
        return []
    # A term can have spaces in it, and what stands before its last one is not replaced.
    kept = max(0, len(text) - len(text.split()[-1]) - terms[-1].start) if not text[-1].isspace() else None
    typed = text[terms[-1].start :]
    kept = len(typed) if kept is None else kept
    fitting = (each for each in whole if each != typed and each[:kept].lower() == typed[:kept].lower())
    return [each[kept:] for each in fitting][:_MOST]


def _replacements(compiler: Compiler, text: str, terms: Sequence[Term]) -> list[str]:
    term = terms[-1]
    if not term.op:
        return [("-" if term.negated else "") + each for each in _keys(compiler, terms)]
    if term.key in CHOICE_KEYS:
        choices = compiler.choices(term.key)
        names = [id_ if term.key == "device" else name for name, id_ in choices]
    else:
        found = [] if term.key in KEYS else fields.resolve(term.key, compiler.families(terms[:-1]))
        names = [label for _, field in found for label in field.labels.values()]
    before, comma, typed = text[term.value_start :].rpartition(",")
    lead = text[term.start : term.value_start] + before + comma
    return [lead + quoted(name) for name in _ranked(typed.replace('"', ""), ((n, n) for n in names))]


def _keys(compiler: Compiler, terms: Sequence[Term]) -> list[str]:
    if not terms[-1].values:
        return []
    word = terms[-1].values[0]
    own = [f"{key}{'>=' if key == 'rating' else ':'}" for key in KEYS if key.startswith(word)]
    if len(word) < 2:
        return own
    tags = [(name, f"tag:{quoted(name)}") for name, _ in compiler.choices("tag")]
    tags += [(name, f"sounds:{name}") for name, _ in compiler.choices("sounds")]
    known = fields.keys_of(compiler.families(terms[:-1])).values()
    keys = [(f.key, f"{f.key}:") for f in known if not f.part or "." in word]
    labels = [(f.label, f"{f.key}:") for f in known if not f.part]
    return list(dict.fromkeys([*own, *_ranked(word, tags), *_ranked(word, keys), *_ranked(word, labels)]))


def _ranked(typed: str, choices: Iterable[tuple[str, str]]) -> list[str]:
    """Those whose names begin with `typed`, then those that have it further on."""
    wanted = squeezed(typed)
    places = [(at > 0, choice) for name, choice in choices if (at := squeezed(name).find(wanted)) >= 0]
    return list(dict.fromkeys(choice for _, choice in sorted(places, key=lambda place: place[0])))
