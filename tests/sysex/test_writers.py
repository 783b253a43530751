import io
import unicodedata
from pathlib import PureWindowsPath

import mido
import pytest
from hypothesis import given
from hypothesis import strategies as st

from librarian.sysex.writers import as_hex, as_mid, as_syx, safe_names
from tests.support.files import BOTH, FIRST, read_clean


@pytest.mark.parametrize("write", [as_syx, as_mid, as_hex])
def test_what_is_written_reads_back(write):
    messages = [*BOTH, b"\xf0\x40" + bytes(104_000) + b"\xf7", b"\xf0\x7d\xf7"]
    assert read_clean(write(messages)) == messages


def test_hex_has_a_line_for_each_message():
    assert as_hex([b"\xf0\x7d\x0a\xf7", b"\xf0\x41\xf7"]) == b"F0 7D 0A F7\nF0 41 F7\n"


def test_a_midi_file_waits_for_the_wire_and_the_gap():
    one_second = b"\xf0" + bytes(3123) + b"\xf7"
    played = list(mido.MidiFile(file=io.BytesIO(as_mid([one_second, FIRST], gap=0.25))))[1:]
    assert [message.type for message in played] == ["sysex", "sysex", "end_of_track"]
    assert [message.time for message in played] == pytest.approx([0, 1.25, 0.265])


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("Bass 1  ", "Bass 1"),
        ("../x", "_x"),
        ("<b>x</b>", "_b_x__b_"),
        ("C:\\a\tb\0", "C__a b_"),
        ("nul", "_nul"),
        ("COM1 .old", "_COM1 .old"),
        ("Console", "Console"),
        ("-rf", "rf"),
        (" .. ", "Untitled"),
        ("ピアノ Орган", "ピアノ Орган"),
        ("a\u202eb\udc80", "a_b_"),
        ("音" * 200, "音" * 40),
    ],
    ids=ascii,
)
def test_names_are_made_safe(name, expected):
    assert safe_names([name], ".syx") == [expected + ".syx"]


def test_names_that_a_disk_would_confuse_are_numbered():
    names = safe_names(["Pad", "pad", "Pad (2)", "PAD.", "é", "e\u0301"], "")
    assert names == ["Pad", "pad (2)", "Pad (2) (2)", "PAD (3)", "é", "é (2)"]


@given(st.lists(st.text() | st.sampled_from(["a", "A", "a (2)", "aux"])))
def test_any_names_become_distinct_plain_file_names(names):
    files = safe_names(names, ".syx")
    assert len({unicodedata.normalize("NFD", file).lower() for file in files}) == len(names)
    for file in files:
        assert PureWindowsPath(file).name == file
        assert len(file.encode()) < 255
