"""Score the tags suggested from values against the categories in the V-Station's factory names."""

import sys
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from librarian.devices.registry import Registry
from librarian.services.by_sound.suggestions import tags_from_values
from librarian.services.reading import read_paths

_TAGS = {
    **{tag: tag for tag in ("Bass", "Pad", "Strings", "Organ", "Brass")},
    **{"Arpeggio": "Arp", "Keyboard": "Keys", "Hard Lead": "Lead", "Soft Lead": "Lead"},
}
"""The other categories (Trance, Dance, Motion, Retro, FM, SFX) have no rule, and are not scored."""


class Score(NamedTuple):
    sounds: int
    suggested: int
    right: int
    majority: int
    """How many would be right if every sound got the commonest tag of this half."""


def score(path, parity):
    devices = Registry()
    pairs = [
        (tag, tags_from_values(devices[found.dump.device], found.dump))
        for found in next(read_paths([path], devices)).found
        if found.slot.position % 2 == parity and (tag := _TAGS.get(found.name.rstrip("0123456789 ")))
    ]
    right = sum(tag in tags for tag, tags in pairs)
    majority = max(Counter(tag for tag, _ in pairs).values())
    return Score(len(pairs), sum(bool(tags) for _, tags in pairs), right, majority)


if __name__ == "__main__":
    for parity, half in enumerate(("even", "odd")):
        print(half, score(Path(sys.argv[1]), parity))
