import random

from librarian.devices.mpx_1 import DEVICE, layout
from tests.devices.mpx_1.rig import SCHEMA, demo, edited, reference

BLANK = DEVICE.blank("program")


def strays(data):
    fields = SCHEMA.layout(data).values()
    return [f.key for f in fields if not f.in_range(f.read(data))]


def test_every_parameter_of_the_reference_has_its_place_and_range():
    rows = reference("algorithms")
    assert len({(r["block"], r["algorithm"]) for r in rows if r["algorithm"] not in ("", "0")}) == 60
    for row in rows:
        parameter = layout.parameters()[tuple(map(int, row["address"].split(".")))]
        dump = BLANK
        if row["algorithm"]:
            dump = edited(BLANK, **{f"{row['block_key']}_algorithm": int(row["algorithm"])})
        field = SCHEMA.field(dump.data, parameter.value.key)
        found = [field.offset, field.size, field.signed, field.minimum, field.maximum]
        assert found == [int(row[column]) for column in ("offset", "size", "signed", "min", "max")]
        assert parameter.end - parameter.start == int(row["size"]) + int(row["option_size"] or 0)
        if row["option_enum"] == "time_units":
            for unit, span in enumerate(row["ranges_by_unit"].split(";")):
                timed = SCHEMA.layout(edited(dump, **{f"{field.key}_units": unit}).data).get(field.key)
                assert (f"{timed.minimum}..{timed.maximum}" if timed else "ratio") == span


def test_every_other_key_of_the_reference_reads_the_stored_number():
    data = demo("Slow Sweep").data
    values = SCHEMA.values(data)
    for row in reference("program"):
        if not row["key"].endswith("_data") and row["key"] != "name":
            stored = data[int(row["offset"]) :][: int(row["size"])]
            assert values[row["key"]] == int.from_bytes(stored, "little", signed=row["signed"] == "1")


def test_choosing_any_algorithm_over_junk_gives_values_in_range_and_no_key_twice():
    junk = random.Random(1)
    for block, name in enumerate(layout.EFFECTS):
        for algorithm in list(SCHEMA.field(BLANK.data, f"{name}_algorithm").labels)[1:]:
            area = slice(32 * block, 32 * block + 32)
            before = BLANK.data[: area.start] + junk.randbytes(32) + BLANK.data[area.stop :]
            after = SCHEMA.edit(before, f"{name}_algorithm", algorithm)
            assert strays(after) == []
            moved = {at for at in range(417) if before[at] != after[at]}
            assert moved <= {235 + block, *range(area.start, area.stop)}
            values = SCHEMA.values(after)
            keys = [f.key for f in SCHEMA.fields if all(c.holds(values) for c in f.when)]
            assert len(keys) == len(set(keys))


def test_a_rate_ratio_sets_bit_15_and_a_delay_ratio_clears_it():
    rate = edited(BLANK, lfo1_rate_units=1, lfo1_rate_cycles=1, lfo1_rate_beats=2)
    assert rate.data[357:359] == b"\x02\x81"
    assert "lfo1_rate" not in SCHEMA.values(rate.data)
    junk = BLANK._replace(data=BLANK.data[:162] + b"\x04\x84\x01" + BLANK.data[165:])
    assert edited(junk, delay_algorithm=1).data[162:165] == b"\x04\x04\x01"


def test_a_patch_follows_its_target():
    dump = edited(demo("Warm Hall"), patch1_source=24, patch1_dst_block=4, patch1_dst_index=2)
    assert SCHEMA.field(dump.data, "patch1_dst_index").show(2) == "Size"
    limit = SCHEMA.field(dump.data, "patch1_dst_max")
    assert (limit.minimum, limit.maximum, limit.show(144)) == (32, 144, "76 m")
    assert strays(edited(dump, patch1_src_mid=64).data) == []
    assert SCHEMA.field(edited(dump, reverb_algorithm=4).data, "patch1_dst_index").show(2) == "Time"
    assert SCHEMA.field(edited(dump, patch1_dst_block=17).data, "patch1_dst_index").show(1) == "Level"


def test_random_bytes_can_be_shown_and_drawn():
    junk = random.Random(2)
    for _ in range(100):
        dump = BLANK._replace(data=bytes(junk.choice([0, 1, 2, 3, 4, 17, 200, 255]) for _ in range(417)))
        assert all(
            field.show(field.read(dump.data)) is not None for field in SCHEMA.layout(dump.data).values()
        )
        assert len(DEVICE.sound(dump)) == 417
        stages = DEVICE.signal_path(dump)
        assert all(stages[fed].column > stage.column for stage in stages for fed in stage.feeds)
        assert all(stage.feeds for stage in stages[:-1])


def test_defaults_and_demo_sounds_are_in_range_and_distinct():
    assert all(field.in_range(field.default) for field in SCHEMA.fields if field.type != "text")
    assert not any(field.editable for field in SCHEMA.fields if field.group == "Routing")
    dumps = [BLANK, *(found.dump for found in DEVICE.demo_sounds())]
    assert len({DEVICE.name_of(d) for d in dumps}) == len({DEVICE.sound(d) for d in dumps}) == 241
    for dump in dumps:
        assert strays(dump.data) == []
        assert not DEVICE.cautions(dump, DEVICE.slot("201"))
