import pytest
from hypothesis import given
from hypothesis import strategies as st

from librarian.schema import FieldError, format_table, parse_table

TABLE = "\n".join(
    "\t".join(row.split(";"))
    for row in (
        "key;type;offset;size;shift;bits;signed;min;max;default;labels;add;unit;flags;when;active",
        "waves;list;;;;;;;;;0=Saw|1=Square",
        "wave;enum;0;;0;2;;;;;@waves",
        "sync;bool;0;;4;1",
        "tune;int;1;;;;;52;76;64;;-64;st;bipolar;;sync=0",
        "depth;int;2;;;;1;-100;100",
        "width;int;3;;;;;10;90;50;;;%;;wave=1",
        "colour;int;3;;;;;0;5;2;;;;;wave=0",
        "time;int;4;2;;;;0;1000;;;;;big",
        "name;text;6;4",
    )
)
SCHEMA = parse_table(TABLE)
BLOCK = bytes([0b1110_0001, 66, 0xF4, 60, 0x01, 0x02]) + b"Ab  "


def test_values_are_read_as_stored():
    assert SCHEMA.values(BLOCK) == {
        "wave": 1, "sync": 0, "tune": 66, "depth": -12, "width": 60, "time": 258, "name": "Ab",
    }  # fmt: skip


@pytest.mark.parametrize(
    ("key", "value", "shown"),
    [("wave", 1, "Square"), ("wave", 3, "3 (out of range)"), ("tune", 66, "+2 st"), ("tune", 64, "0 st")],
)
def test_values_are_shown_as_the_device_shows_them(key, value, shown):
    assert SCHEMA.field(BLOCK, key).show(value) == shown


def test_an_edit_keeps_the_bits_beside_it():
    assert SCHEMA.edit(BLOCK, "sync", 1) == bytes([0b1111_0001]) + BLOCK[1:]


def test_a_field_that_an_edit_brings_into_being_is_put_in_range():
    values = SCHEMA.values(SCHEMA.edit(BLOCK, "wave", 0))
    assert values["colour"] == 2
    assert "width" not in values


def test_a_field_is_inactive_while_its_condition_fails():
    assert SCHEMA.inactive(BLOCK) == set()
    assert SCHEMA.inactive(SCHEMA.edit(BLOCK, "sync", 1)) == {"tune"}


@pytest.mark.parametrize(("key", "value"), [("sync", 2), ("depth", 128), ("name", "Longer"), ("name", "é")])
def test_a_value_that_does_not_fit_is_refused(key, value):
    with pytest.raises(FieldError, match="cannot hold"):
        SCHEMA.edit(BLOCK, key, value)


def test_comparing_names_what_differs():
    changes = SCHEMA.compare(BLOCK, SCHEMA.edit(BLOCK, "wave", 0))
    assert [(d.field.key, d.old_text, d.new_text) for d in changes] == [
        ("wave", "Square", "Saw"),
        ("width", "60 %", "none"),
        ("colour", "none", "2"),
    ]


@given(st.binary(min_size=10, max_size=10))
def test_writing_back_what_was_read_changes_nothing(block):
    for field in SCHEMA.layout(block).values():
        assert field.write(block, field.read(block)) == block


@given(st.binary(min_size=10, max_size=10))
def test_a_table_reads_back_as_it_was_written(block):
    again = parse_table(format_table(SCHEMA.fields))
    assert (again.values(block), again.inactive(block)) == (SCHEMA.values(block), SCHEMA.inactive(block))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("key\tlabel\na\tb", "with key and offset"),
        ("key\toffset\tcolour\na\t0\tred", "unknown columns: colour"),
        ("key\toffset\tbits\na\t0\t9", "line 2: 9 bits"),
        ("key\toffset\twhen\na\t0\tmode>1", "line 2: 'mode>1' is not a condition"),
        ("key\toffset\n\t0", "line 2: 'key' is missing"),
        ("key\toffset\na\t", "line 2: 'offset' is missing"),
        ("key\toffset\na\t1,000", "line 2: offset is '1,000', not a whole number"),
        ("key\toffset\tscale\na\t0\t0,5", "line 2: scale is '0,5'"),
        ("key\toffset\tscale\na\t0\tNaN", "line 2: scale is 'NaN'"),
        ("key\toffset\tcc\na\t0\t200", "line 2: cc is 200"),
        ("key\toffset\tlabels\na\t0\tSaw|Square", "line 2: labels is"),
        ("key\toffset\na\t0\na\t1", "line 3: the key 'a' is taken"),
        ("key\toffset\toffset\na\t0\t1", "two columns called offset"),
        ("key\toffset\tunit\na\t0\tµs".encode("cp1252"), "line 2: the text is not UTF-8"),
    ],
)
def test_a_bad_table_is_refused_with_its_line(text, cause):
    with pytest.raises(FieldError, match=cause):
        parse_table(text)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_table_is_read_as_a_spreadsheet_saves_it(encoding):
    text = '"Key"\t"offset"\tlabel\tunit\tadd\r\n\t\t\r\na\t"3"\t"""Big, warm"""\tµs\t\u221264\r\n'
    fields = parse_table(text.encode(encoding)).fields
    for field in (*fields, *parse_table(format_table(fields)).fields):
        assert (field.offset, field.label, field.unit, field.add) == (3, '"Big, warm"', "µs", -64)
    assert len(fields) == 1


def test_a_difference_names_its_group_only_where_the_label_is_shared():
    rows = ["key\toffset\tlabel\tgroup", "a\t0\tDecay\tAmp", "b\t1\tDecay\tMod", "c\t2\tCutoff\tFilter"]
    differences = parse_table("\n".join(rows)).compare(bytes(3), b"\1\1\1")
    assert [each.title for each in differences] == ["Amp Decay", "Mod Decay", "Cutoff"]
