"""Made-up programs for the simulator. Their layout is invented too, so each carries the demo mark."""

import random
import struct
from functools import cache
from itertools import product
from typing import NamedTuple

from librarian.devices.model import Dump, Found
from librarian.devices.spx2000.memory import CLASSIC, ID, PRESET, SETTINGS, SETUP, TABLE, USER
from librarian.devices.spx2000.record import DEMO_MARK, NAME_LENGTH, check_word
from librarian.sysex.packing import to_seven_in_eight


class _Effect(NamedTuple):
    name: str
    times: range
    """Of the first parameter, in milliseconds."""
    mix: int


_EFFECTS = (
    _Effect("Hall", range(1800, 6000, 100), 35),
    _Effect("Room", range(300, 1200, 50), 25),
    _Effect("Plate", range(900, 3200, 100), 30),
    _Effect("Echo", range(90, 750, 5), 28),
    _Effect("Chorus", range(12, 35), 50),
    _Effect("Flange", range(1, 9), 50),
    _Effect("Gate", range(80, 400, 10), 45),
    _Effect("Swirl", range(400, 4000, 50), 100),
)
_COLOURS = (
    *("Amber", "Birch", "Copper", "Dusk", "Ember", "Frost", "Granite", "Harbour"),
    *("Indigo", "Juniper", "Kelp", "Linen", "Marble", "Nickel", "Opal", "Pewter"),
)
# In the order of the effects, three times over.
_USER_NAMES = (
    *("Ballad Vocal", "Drum Booth", "Snare Sheen", "Dotted Eighth"),
    *("Wide Keys", "Jet Intro", "Big Toms", "Slow Organ"),
    *("String Bloom", "Tiled Kitchen", "Backing Voices", "Slapback Guitar"),
    *("Fretless Glow", "Hi-Hat Sweep", "Clap Cutoff", "Seasick Piano"),
    *("Last Chord", "Spoken Word", "Brass Polish", "Dub Throw"),
    *("Twelve String", "Metal Comb", "Kick Cannon", "Encore Spin"),
)


@cache
def demo_sounds() -> tuple[Found, ...]:
    factory_names = (f"{colour} {effect.name}" for colour, effect in product(_COLOURS, _EFFECTS))
    programs = [
        Found(_program(name, number % len(_EFFECTS)), slot, name)
        for slots, names in ((USER.slots, _USER_NAMES), (PRESET.slots + CLASSIC.slots, factory_names))
        for number, (slot, name) in enumerate(zip(slots, names, strict=False))
    ]
    table, setup = SETTINGS.slots
    return (
        *programs,
        Found(_settings(TABLE, bytes(n % 221 for n in range(3 * 128))), table, "Demo program changes"),
        Found(_settings(SETUP, bytes(range(64))), setup, "Demo system setup"),
    )


def _program(name: str, effect_number: int) -> Dump:
    effect, dice = _EFFECTS[effect_number], random.Random(name)
    values = [dice.choice(effect.times), *(dice.randrange(101) for _ in range(11))]
    title = name.ljust(NAME_LENGTH).encode()
    body = struct.pack(">2x12H32x8sBBH", *values, DEMO_MARK, effect.mix, effect_number, 120)
    return Dump(ID, "program", _sealed(title + body))


def _settings(letter: bytes, body: bytes) -> Dump:
    return Dump(ID, "settings", _sealed(b" " * NAME_LENGTH + DEMO_MARK + body), letter)


def _sealed(content: bytes) -> bytes:
    return to_seven_in_eight(content + check_word(content))
