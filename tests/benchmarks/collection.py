"""A collector's library, made from a seed: variations on our own Nord Lead sounds."""

import random
from itertools import cycle

from librarian.devices.registry import Registry
from librarian.services import find, organise
from librarian.store.tables import PatchRow

DEVICE = "nord-lead-2x"
_TAGS = ("Bass", "Lead", "Pad", "Live", "Studio", "Dark", "Bright", "To sort")


def write_file(path, size):
    """`size` different programs without names, bank after bank, as the instrument dumps them."""
    device, chance = Registry()[DEVICE], random.Random(5)
    knobs = [field for field in device.schema("program").fields if field.type == "int" and not field.signed]
    sounds = [found.dump for found in device.demo_sounds() if found.dump.kind == "program"]
    slots = cycle(slot for bank in device.banks if bank.kind == "program" for slot in bank.slots)
    with path.open("wb") as file:
        for _ in range(size):
            dump = chance.choice(sounds)
            block = bytearray(dump.data)
            for knob in chance.sample(knobs, 8):
                block[knob.offset] = chance.randint(knob.minimum, knob.maximum)
            file.writelines(device.encode(dump._replace(data=bytes(block)), next(slots), device.default_unit))


def annotate(ws):
    """Name half of the patches, tag a third and rate a fifth, so that every order has work to do."""
    chance = random.Random(6)
    ids = find.page(ws, find.Search())
    names = [found.name for found in ws.devices[DEVICE].demo_sounds() if found.name]
    named = {id_: (f"{chance.choice(names)} {id_ % 100}", True) for id_ in chance.sample(ids, len(ids) // 2)}
    with ws.database.change() as change:
        change.update_each(PatchRow, ("name", "named"), named)
        for tag in _TAGS:
            organise.add_tag(ws, chance.sample(ids, len(ids) // 24), tag)
        for stars in range(1, 6):
            organise.set_rating(ws, chance.sample(ids, len(ids) // 25), stars)
        organise.set_notes(ws, chance.sample(ids, 20), "Für die Zugabe")
