"""Programs of our own making: each recipe in ten strengths, from subtle to strong."""

from functools import cache

from librarian.devices.model import Dump, Found
from librarian.devices.mpx_1 import memory, program
from librarian.devices.mpx_1.layout import EFFECTS, program_schema
from librarian.schema.field import Value

_SPACES = ("Tiny", "Tight", "Small", "Warm", "Clear", "Wide", "Large", "Deep", "Grand", "Vast")
_MOTIONS = ("Still", "Lazy", "Slow", "Soft", "Easy", "Lush", "Brisk", "Fast", "Wild", "Dizzy")
_COLOURS = ("Faint", "Mild", "Silk", "Amber", "Brass", "Bold", "Neon", "Hot", "Raw", "Acid")

_SPLIT = "route0_routing=4 " + " ".join(f"route{place}_path=1" for place in range(1, 8))
_SIDE_BY_SIDE = f"{_SPLIT} route5_routing=1 route7_routing=3"

# A word of a recipe is a category, a field's value, or its values at the two ends of the ten strengths.
# A block's name leads the keys after it, and gives its algorithm.
_RECIPES = (
    ("Hall", _SPACES, "hall vocal reverb:2 mix=20..45 size=40..144 decay=24..56 p_dly=10..70 rt_hc=40..28"),
    ("Plate", _SPACES, "plate vocal drums reverb:3 mix=20..40 size=20..120 decay=22..50 diff=40..50"),
    ("Room", _SPACES, "ambient acoustic reverb:5 mix=25..50 size=6..100 dtime=12..44 d_lvl=8..22"),
    ("Vault", _SPACES, "chamber keyboard reverb:1 mix=22..48 size=12..62 decay=26..54 bass=4..7"),
    ("Gate", _SPACES, "gate drums eq:5 gain=2..6 fc=3000 reverb:4 mix=40..70 time=2..70 diff=45"),
    ("Echo", _SPACES, "delay guitar delay:4 mix=22..40 time=80..900 fbk=12..55 damp=20..60"),
    ("Bounce", _MOTIONS, "delay tempo delay:3 time1_units=1 time1_echoes=1..6 time1_beats=2 time2=700..120 "
     "pan_1=-50 pan_2=50 xfbk1=15..40"),
    ("Ducker", _SPACES, "delay vocal live_pa delay:8 time=150..750 fbk=15..45 sense=40..80 reverb:3 mix=12"),
    ("Chorus", _MOTIONS, "chorus guitar chorus:1 mix=50 rate1=15..260 rate2=22..330 dpth1=60..25 dpth2=40"),
    ("Flange", _MOTIONS, "chorus guitar chorus:3 mix=50 rate=5..180 depth=80..45 res=20..75 phase=1"),
    ("Phaser", _MOTIONS, "chorus keyboard chorus:4 rate=10..420 depth=90..55 res=25..70 reverb:5 mix=15"),
    ("Rotor", _MOTIONS, "chorus mod keyboard chorus:5 rate1=50..590 rate2=70..690 mod:5 drive=5..40"),
    ("Orbit", _MOTIONS, "chorus sound_fx chorus:7 rate1=8..200 rate2=11..310 sync1=90 sync2=-90 reverb:2"),
    ("Trem", _MOTIONS, "mod guitar mod:4 rate=120..1100 depth=35..95 reverb:3 mix=14 size=24"),
    ("Panner", _MOTIONS, "mod tempo mod:2 rate_units=1 rate_cycles=1..10 rate_beats=4 depth=60..100 phase=2"),
    ("Double", _COLOURS, "pitch vocal pitch:3 mix=45 tune1=3..24 tune2=5..32 p_dly=8..45"),
    ("Octave", _COLOURS, "pitch guitar pitch:6 mix=12..70 tune1=1200 tune2=-1200 reverb:1 mix=10..25"),
    ("Fifth", _COLOURS, "pitch sound_fx pitch:4 mix=15..60 tune=700 delay:2 fbk=20..60 fbk_insert=0"),
    ("Drive", _COLOURS, "mod guitar eq:2 gain1=-4 fc_1=150 gain2=1..8 fc_2=1800 mod:5 drive=8..95"),
    ("Wah", _COLOURS, "eq guitar patch1_source=24 patch1_dst_block=2 patch1_dst_index=2 patch1_dst_max=100 "
     "eq:10 bass=60..5 resp=40..95"),
    ("Sweep", _MOTIONS, "eq sound_fx lfo1_mode=1 lfo1_rate=6..300 patch1_source=5 patch1_dst_block=2 "
     "patch1_dst_index=2 patch1_dst_min=300 patch1_dst_max=5000 eq:9 fres=15..60"),
    ("Tone", _COLOURS, "eq live_pa eq:6 gain1=1..7 fc_1=110 mode1=0 gain2=-2..9 fc_2=7000 mode2=2"),
    ("Cloud", _SPACES, f"hall delay dual keyboard {_SIDE_BY_SIDE} chorus:6 mix=40 reverb:2 mix=45 "
     "size=60..144 decay=36..60 delay:5 time=220..880 fbk=25..55"),
    ("Lead", _COLOURS, f"plate delay guitar {_SIDE_BY_SIDE} mod:5 drive=20..90 reverb:3 mix=18 "
     "delay:6 time1=300..480 time2=450..720"),
)  # fmt: skip


@cache
def sounds() -> tuple[Found, ...]:
    """Enough for the presets and the first 40 user slots. The last ten stay empty."""
    found: list[Found] = []
    # Recipes take turns, so that any run of slots is varied.
    for turn in range(10):
        for place, (noun, adjectives, recipe) in enumerate(_RECIPES):
            strength = (3 * turn + 7 * place + 4) % 10
            name = f"{adjectives[strength]} {noun}"
            data = _build({"name": name, "knob_name": "Knob", **_values(recipe, strength / 9)})
            found.append(Found(Dump(memory.DEVICE_ID, "program", data), memory.slot_of(len(found)), name))
    return tuple(found)


def _values(recipe: str, strength: float) -> dict[str, Value]:
    values: dict[str, Value] = {}
    prefix, soft = "", 0
    for word in recipe.split():
        if ":" in word:
            block, algorithm = word.split(":")
            prefix, soft = f"{block}_", soft + 1
            values |= {f"{block}_algorithm": int(algorithm), f"{block}_on": 1}
            values |= {f"soft{soft}_block": EFFECTS.index(block), f"soft{soft}_index": 2}
        elif "=" in word:
            key, span = word.split("=")
            ends = [int(end) for end in span.split("..")]
            values[prefix + key] = round(ends[0] + (ends[-1] - ends[0]) * strength)
        else:
            values[f"category_{word}"] = 1
    return values


def _build(values: dict[str, Value]) -> bytes:
    data = bytes(program.SIZE)
    written: dict[str, Value] = {}
    for field in program_schema().fields:
        if all(condition.holds(written) for condition in field.when):
            written[field.key] = values.get(field.key, field.default)
            # Zero is there already, and a bit mask must not wipe the switches that it overlaps.
            if written[field.key]:
                data = field.write(data, written[field.key])
    if unknown := values.keys() - written.keys():
        raise KeyError(f"{values['name']} has no {sorted(unknown)}")
    return data
