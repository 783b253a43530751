"""Tags that may fit a patch. They are worked out when asked for, and never stored."""

import re
from collections.abc import Iterable, Mapping
from functools import cache
from importlib.resources import files

from librarian.devices.device import Device
from librarian.devices.model import Dump
from librarian.services import patches
from librarian.services.find.terms import COMPARISONS
from librarian.services.patches import Patch
from librarian.services.workspace import Workspace
from librarian.store.text_index import fold

_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
_TEST = re.compile(r"([\w.]+)(<=|>=|<|>)([\d.]+)")


def suggested_tags(ws: Workspace, patch: Patch) -> list[str]:
    """From its names, then its device's categories, then its values; without the tags that it has."""
    device = ws.devices[patch.device]
    names = [patch.name, *(source.name for source in patches.sources(ws, patch.id))]
    # A default name holds the instrument's, and that may be a word such as Lead.
    own_name = re.compile(r"[\W_]*".join(map(re.escape, device.name.split()[:2])), re.IGNORECASE)
    names = [own_name.sub(" ", name) for name in names]
    found = [*tags_from_names(names), *device.categories(patch.dump), *tags_from_values(device, patch.dump)]
    had = {tag.name.casefold() for tag in patch.tags}
    return list({tag.casefold(): tag for tag in found if tag.casefold() not in had}.values())


def tags_from_names(names: Iterable[str]) -> list[str]:
    words: set[str] = set()
    for name in names:
        words.update(re.findall(r"[a-z]+", fold(name)), map(str.lower, _WORD.findall(name)))
    return [tag for tag, pattern in _table("words") if any(re.fullmatch(pattern, word) for word in words)]


def tags_from_values(device: Device, dump: Dump) -> list[str]:
    """The tag of the first rule that the sound meets."""
    traits = traits_of(device, dump)
    return [tag for tag, rule in _table("rules") if _meets(traits, rule)][:1]


def traits_of(device: Device, dump: Dump) -> dict[str, float]:
    """What rules can ask about, each from 0 to 1, whatever the device calls it. Empty without an amp."""
    schema = device.schema(dump.kind)
    if schema is None or device.parts(dump.kind):
        return {}
    block = device.block(dump)
    layout = schema.layout(block)
    fields = layout | {field.envelope: field for field in layout.values() if field.envelope}
    if "amp.attack" not in fields:
        return {}
    traits = {}
    for trait, places in _table("traits"):
        for place in places.split():
            key, _, label = place.partition(":")
            if field := fields.get(key):
                value = field.number(block)
                share = (value - field.minimum) / max(field.maximum - field.minimum, 1)
                traits[trait] = float(bool(re.search(label, fold(field.show(value))))) if label else share
                break
    return traits


def _meets(traits: Mapping[str, float], rule: str) -> bool:
    return bool(traits) and all(
        COMPARISONS[op](traits.get(trait, 0.0), float(limit)) for trait, op, limit in _TEST.findall(rule)
    )


@cache
def _table(name: str) -> list[tuple[str, str]]:
    lines = (files("librarian.resources") / "tagging" / f"{name}.tsv").read_text("utf-8").splitlines()
    return [line.partition("\t")[::2] for line in lines if line and not line.startswith("#")]
