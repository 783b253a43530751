import random
from operator import attrgetter

import pytest

from librarian.devices.registry import built_in
from librarian.schema import Schema
from librarian.services.blocks import Blocks, Layouts

_KINDS = [(device, kind) for device in built_in() for kind in device.kinds if device.schema(kind)]
place = attrgetter("key", "offset", "when")


@pytest.mark.parametrize(("device", "kind"), _KINDS, ids=lambda each: getattr(each, "id", each))
def test_columns_read_as_the_schema_does(device, kind):
    schema, chance = device.schema(kind), random.Random(2)
    size = max((field.end for field in schema.fields), default=2)
    blocks = [device.block(found.dump) for found in device.demo_sounds() if found.dump.kind == kind][::17][
        :10
    ]
    if type(schema) is Schema or not blocks:
        schema = Schema(schema.fields)
        blocks += [chance.randbytes(size), chance.randbytes(size // 2)]
    stored = Blocks.joined([Blocks.of([0], blocks[:1]), Blocks.of(range(1, len(blocks)), blocks[1:])])
    layouts = Layouts(schema, stored)
    expected = [(set(map(place, schema.layout(block).values())), schema.inactive(block)) for block in blocks]
    for field in schema.fields:
        present, in_effect = layouts.present(field), layouts.in_effect(field)
        values = stored.texts(field) if field.type == "text" else stored.number(field).tolist()
        for at, (fields, inactive) in enumerate(expected):
            assert (present is None or present[at]) == (place(field) in fields), field.key
            if place(field) in fields:
                assert values[at] == field.read(blocks[at]), field.key
                assert (in_effect is None or in_effect[at]) == (field.key not in inactive), field.key
