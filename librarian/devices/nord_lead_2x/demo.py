"""A named sound for every slot, drawn from the recipes. The draw is seeded, so it is always the same."""

import random
from collections.abc import Mapping
from functools import cache
from itertools import cycle, islice, product

from librarian.devices.model import Dump, Found
from librarian.devices.nord_lead_2x import blocks
from librarian.devices.nord_lead_2x.memory import LEAD_2X, Model, bank_number
from librarian.devices.nord_lead_2x.protocol import DEVICE_ID, KIT, PERFORMANCE, PROGRAM, SIZES
from librarian.devices.nord_lead_2x.recipes import DRUMS, MOODS, PERFORMANCES, PROGRAMS
from librarian.schema import Field

_UNPLAYED = ("Organ", "FM Bass", "Mallet")


@cache
def demo_sounds(model: Model) -> tuple[Found, ...]:
    sounds = []
    for found in _all_sounds():
        if found.slot and model.has(found.dump.kind, bank_number(found.slot.bank)):
            size = model.performance_size if found.dump.kind == PERFORMANCE else None
            sounds.append(found._replace(dump=found.dump._replace(data=found.dump.data[:size])))
    return tuple(sounds)


@cache
def _all_sounds() -> list[Found]:
    draw = random.Random(2)
    moods = [(word, change) for words, change in MOODS.items() for word in words.split()]
    draw.shuffle(moods)
    slots = {kind: [s for b in LEAD_2X.banks if b.kind == kind for s in b.slots] for kind in SIZES}
    drum_moods = {words.split()[0]: change for words, change in MOODS.items()}
    # The counts of words and recipes have no common factor, so no pair comes twice.
    pairs = list(islice(zip(cycle(moods), cycle(PROGRAMS)), len(slots[PROGRAM])))
    drums = list(product(drum_moods.items(), DRUMS))
    # The drums fill the last slots, in place of programs that no performance plays.
    spare = [pair for pair in pairs if pair[1] in _UNPLAYED][-len(drums) :]
    pairs = [pair for pair in pairs if pair not in spare] + drums
    recipes = PROGRAMS | DRUMS
    programs: dict[str, Found] = {}
    for slot, ((word, mood), family) in zip(slots[PROGRAM], pairs, strict=True):
        name = f"{word} {family}"
        programs[name] = Found(Dump(DEVICE_ID, PROGRAM, _program(recipes[family], mood, draw)), slot, name)
    sounds = list(programs.values())
    for slot, (word, _) in zip(slots[KIT], moods, strict=False):
        kit = b"".join(programs[f"{draw.choice(list(drum_moods))} {drum}"].dump.data for drum in DRUMS)
        sounds.append(Found(Dump(DEVICE_ID, KIT, kit), slot, f"{word} Kit"))
    for index, slot in enumerate(slots[PERFORMANCE]):
        lap, position = divmod(index, len(moods))
        word, style = moods[position][0], list(PERFORMANCES)[(lap + position) % len(PERFORMANCES)]
        first, second, split = PERFORMANCES[style]
        families = (first, second, "Sub Bass", "Flute") if split is None else (first, "Pad", second, "Pluck")
        block = _performance([programs[f"{word} {family}"] for family in families], split)
        sounds.append(Found(Dump(DEVICE_ID, PERFORMANCE, block), slot, f"{word} {style}"))
    return sounds


def _program(recipe: str, mood: Mapping[str, int], draw: random.Random) -> bytes:
    values = {}
    for setting in recipe.split():
        key, _, span = setting.partition("=")
        low, _, high = span.partition("-")
        values[key] = draw.randint(int(low), int(high)) if high else int(low)
    fields = _blank(PROGRAM)[1]
    for key, change in mood.items():
        values[key] = max(0, min(values.get(key, fields[key].default) + change, fields[key].maximum))
    return _block(PROGRAM, values)


def _performance(programs: list[Found], split: int | None) -> bytes:
    values = {"slot_active_b": 1} if split is None else {"slot_active_c": 1, "split": 1, "split_point": split}
    for letter, program in zip("abcd", programs, strict=True):
        if program.slot:
            values[f"source_bank_{letter}"] = bank_number(program.slot.bank)
            values[f"source_program_{letter}"] = program.slot.position
    parts = b"".join(program.dump.data for program in programs)
    return parts + _block(PERFORMANCE, values)[len(parts) :]


def _block(kind: str, values: Mapping[str, int]) -> bytes:
    block, fields = _blank(kind)
    for key, value in values.items():
        block = fields[key].write(block, value)
    return block


@cache
def _blank(kind: str) -> tuple[bytes, Mapping[str, Field]]:
    schema = blocks.schema(kind)
    block = schema.blank(SIZES[kind][0])
    return block, schema.layout(block)
