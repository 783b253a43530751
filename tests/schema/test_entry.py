import pytest

from librarian.schema import Field, FieldError
from librarian.schema.entry import parse_value, steps
from tests.support.editable import DEVICES, SCHEMAS

TIME = Field("time", "Time", "", 0, maximum=200, add=-100, scale=0.5, unit="ms", labels={0: "Off"})
WAVE = Field("wave", "Wave", "", 0, "enum", labels={0: "Saw", 1: "Sine", 4: "Pulse"})


@pytest.mark.parametrize(("device_id", "kind"), SCHEMAS)
def test_what_a_field_shows_can_be_typed_back(device_id, kind):
    for field in DEVICES[device_id].schema(kind).fields:
        if field.type != "text":
            values = steps(field)
            for value in (values[0], values[len(values) // 3], values[-1]):
                assert field.show(parse_value(field, field.show(value))) == field.show(value), field.key


@pytest.mark.parametrize(
    ("field", "text", "value"),
    [(TIME, "10", 120), (TIME, " -2,5 MS", 95), (TIME, "off", 0), (WAVE, "p", 4), (WAVE, "SINE", 1)],
)
def test_short_forms(field, text, value):
    assert parse_value(field, text) == value


@pytest.mark.parametrize(
    ("field", "text"), [(TIME, "51"), (TIME, ""), (TIME, "3 Hz"), (TIME, "9" * 400), (WAVE, "s"), (WAVE, "1")]
)
def test_anything_else_is_refused_with_the_range(field, text):
    with pytest.raises(FieldError, match=r"Type a value from \w+ to"):
        parse_value(field, text)
