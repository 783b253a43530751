"""Tags that may fit a patch. They are worked out when asked for, and never stored."""

import re
from collections.abc import Iterable

from librarian.devices.device import Device
from librarian.devices.model import Dump
from librarian.services import patches
from librarian.services.by_sound.tagging import table
from librarian.services.patches import Patch
from librarian.services.workspace import Workspace
from librarian.store.text_index import fold

_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")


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
    return [tag for tag, pattern in table("words") if any(re.fullmatch(pattern, word) for word in words)]


def tags_from_values(device: Device, dump: Dump) -> list[str]:
    """The tag of the first rule that the sound meets."""
    # Only now, because they need NumPy.
    from librarian.services.blocks import Blocks
    from librarian.services.by_sound.rules import matches

    schema = device.schema(dump.kind)
    return (
        [tag for tag, met in matches(schema, Blocks.of([0], [device.block(dump)])) if met[0]]
        if schema
        else []
    )
