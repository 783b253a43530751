"""On every schema: bytes are kept, and a field changes its own bits alone."""

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from librarian.schema import FieldError
from librarian.schema.entry import steps
from librarian.services import patches
from librarian.sysex.framing import split
from librarian.ui.editor.draft import Draft
from librarian.ui.editor.sheet import Sheet
from tests.support import real_file
from tests.support.editable import DEVICES, SCHEMAS, bits_of, sounds

shared_fixtures = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


@st.composite
def odd_sounds(draw, device_id, kind):
    """A sound with some bytes at random, so that values are out of range and unknown bits are set."""
    device, dump = DEVICES[device_id], draw(st.sampled_from(sounds(device_id, kind)))
    block = bytearray(device.block(dump))
    for at, byte in draw(
        st.lists(st.tuples(st.integers(0, len(block) - 1), st.integers(0, 255)), max_size=30)
    ):
        block[at] = byte
    try:
        return device.with_block(dump, bytes(block))
    except FieldError:
        return dump


@pytest.mark.parametrize(("device_id", "kind"), SCHEMAS)
@settings(shared_fixtures, max_examples=4)
@given(data=st.data())
def test_showing_and_saving_gives_the_same_bytes(ws, device_id, kind, data):
    device, dump = DEVICES[device_id], data.draw(odd_sounds(device_id, kind))
    draft = Draft(device, device.schema(kind), dump)
    sheet = Sheet(draft)
    sheet.fold_all(False)
    patch_id = patches.create(ws, sounds(device_id, kind)[0], "Kept", "Test")
    patches.save_version(ws, patch_id, draft.dump)
    assert patches.get(ws, patch_id).dump == dump
    assert draft.undo.count() == 0
    assert device.with_block(dump, draft.block) == dump


@pytest.mark.parametrize(("device_id", "kind"), SCHEMAS)
@settings(shared_fixtures, max_examples=60)
@given(data=st.data())
def test_a_field_changes_its_bits_alone(device_id, kind, data):
    device, dump = DEVICES[device_id], data.draw(odd_sounds(device_id, kind))
    draft = Draft(device, device.schema(kind), dump)
    before, layout = draft.block, draft.layout
    if not (editable := [field for field in layout.values() if field.editable]):
        return
    field = data.draw(st.sampled_from(editable))
    if field.type == "text":
        letters = st.characters(min_codepoint=field.minimum, max_codepoint=field.maximum)
        value = data.draw(st.text(letters, max_size=field.size)).rstrip(" ")
    else:
        value = data.draw(st.sampled_from(steps(field)))
    draft.set(field, value)
    assert field.read(draft.block) == value
    allowed = bits_of(field, len(before))
    # Only a field that the change has brought into being may be put in range.
    for new in set(draft.layout.values()) - set(layout.values()):
        allowed |= bits_of(new, len(before))
    assert (int.from_bytes(before) ^ int.from_bytes(draft.block)) & ~allowed == 0
    draft.undo.undo()
    assert draft.dump == dump


@pytest.mark.parametrize("device_id", ["mpx-1", "nord-lead-2x"])
def test_real_programs_are_shown_one_after_another_and_stay_as_they_are(device_id):
    device, files = DEVICES[device_id], sorted(real_file(f"dumps/{device_id}").glob("*.syx"))
    found = [f for file in files for f in device.read_messages(split(file.read_bytes()).messages).found]
    dumps = [f.dump for f in found if f.dump.kind == "program"][:20]
    draft = Draft(device, device.schema("program"), dumps[0])
    sheet = Sheet(draft)
    sheet.fold_all(False)
    for dump in dumps:
        draft.jump(dump)
        shown = {key for card in sheet.page.cards.values() for key in card.controls}
        assert shown == set(draft.schema.values(draft.block))
        assert draft.dump == dump
