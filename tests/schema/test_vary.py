from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from librarian.schema import parse_table
from librarian.schema.vary import morph, shapes_sound, vary
from tests.support.editable import DEVICES, LIVE, bits_of, sounds

SMALL = parse_table(
    "key\tgroup\toffset\tlabels\tflags\twhen\n"
    "cutoff\tFilter\t0\n"
    "wave\tOsc\t1\t0=Saw|1=Pulse|5=Sine\n"
    "gain\tAmp\t2\t\tvolume\n"
    "channel\tMIDI\t3\t\tsystem\n"
    "mode\tFx\t4\t0=Echo|1=Hall\n"
    "time\tFx\t5\t\t\tmode=0\n"
    "size\tFx\t5\t\t\tmode=1\n"
)


def blocks(device_id, kind):
    return st.sampled_from([DEVICES[device_id].block(dump) for dump in sounds(device_id, kind)])


@pytest.mark.parametrize(("device_id", "kind"), LIVE)
@given(data=st.data(), amount=st.floats(0, 1), seed=st.integers())
def test_vary_moves_only_free_sound_fields_and_keeps_them_in_range(device_id, kind, data, amount, seed):
    schema, block = DEVICES[device_id].schema(kind), data.draw(blocks(device_id, kind))
    layout = schema.layout(block)
    locked = data.draw(st.sets(st.sampled_from(sorted({field.group for field in layout.values()}))))
    varied = vary(schema, block, amount, Random(seed), lambda field: field.group in locked)
    allowed = 0
    for field in layout.values():
        if field.flags & {"volume", "system"} and field.editable:
            assert field.read(varied) == field.read(block)
        elif shapes_sound(field) and field.group not in locked and field.read(varied) != field.read(block):
            assert field.in_range(field.read(varied))
            allowed |= bits_of(field, len(block))
    assert (int.from_bytes(block) ^ int.from_bytes(varied)) & ~allowed == 0


def test_the_amount_sets_how_far_a_number_moves():
    block = bytes([64, 0, 90, 3, 0, 64])
    for amount, least, most in ((0, 0, 0), (0.1, 8, 13), (0.4, 35, 51)):
        reach = max(abs(vary(SMALL, block, amount, Random(seed))[0] - 64) for seed in range(200))
        assert least <= reach <= most
    assert {vary(SMALL, block, 1, Random(seed))[1] for seed in range(100)} == {0, 1, 5}


def test_vary_keeps_a_value_that_is_out_of_range():
    assert vary(SMALL, bytes([200, 9, 0, 0, 0, 0]), 1, Random(1))[:2] == bytes([200, 9])


def test_morph_glides_numbers_and_switches_choices_and_layouts_half_way():
    start, end = bytes([0, 0, 100, 1, 0, 10]), bytes([100, 5, 0, 9, 1, 90])
    assert morph(SMALL, start, end, 0.25) == bytes([25, 0, 75, 1, 0, 10])
    assert morph(SMALL, start, end, 0.75) == bytes([75, 5, 25, 1, 1, 90])
    assert morph(SMALL, start, end, 1, lambda field: field.group != "Osc") == bytes([0, 5, 100, 1, 0, 10])


@pytest.mark.parametrize(("device_id", "kind"), LIVE)
@given(data=st.data())
def test_morph_runs_from_one_sound_to_the_other(device_id, kind, data):
    schema = DEVICES[device_id].schema(kind)
    start, end = data.draw(blocks(device_id, kind)), data.draw(blocks(device_id, kind))
    assert morph(schema, start, end, 0) == start
    arrived = morph(schema, start, end, 1)
    assert not [
        d for d in schema.compare(arrived, end) if shapes_sound(d.field) and None not in (d.old, d.new)
    ]
