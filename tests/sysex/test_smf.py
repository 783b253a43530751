import pytest
from hypothesis import given
from hypothesis import strategies as st

from librarian.errors import LibrarianError
from librarian.sysex.forms import scan_file
from tests.support.files import BOTH, FIRST, SECOND, contents, event, midi_file, read_clean, rows, sysex_event

ONE, TWO = sysex_event(FIRST), sysex_event(SECOND, delta=200)
NOTES = b"\x00\x90\x3c\x64\x10\x3c\x00\x00\xc0\x05"
TITLE = b"\x00\xff\x03\x08MTrk\xf0\x01\x41\xf7"
WHOLE = midi_file(ONE + TWO)

FORMS = {
    "type 0": midi_file(TITLE + ONE + NOTES + TWO, form=0),
    "type 1 in playing order": midi_file(TITLE, TWO, ONE),
    "type 2 in track order": midi_file(sysex_event(FIRST, delta=999), TWO, form=2),
    "continued": midi_file(sysex_event(FIRST[:9]) + NOTES + TITLE + event(0xF7, FIRST[9:], 300) + TWO),
    "only F7 continued": midi_file(sysex_event(FIRST[:-1]) + event(0xF7, b"\xf7") + TWO),
    "escaped": midi_file(event(0xF7, b"\xf8") + event(0xF7, FIRST) + TWO),
    "two in one event": midi_file(sysex_event(FIRST + SECOND)),
    "F0 stored twice": midi_file(event(0xF0, FIRST) + TWO),
    "clock inside": midi_file(sysex_event(FIRST[:9] + b"\xf8" + FIRST[9:]) + TWO),
    "length too short": midi_file(sysex_event(FIRST, length=20) + TWO),
    "length short by one": midi_file(sysex_event(FIRST, length=len(FIRST) - 2) + sysex_event(SECOND)),
    "length too long": midi_file(sysex_event(FIRST, length=60) + TWO),
    "wrong track length": WHOLE[:18] + bytes(4) + WHOLE[22:],
    "padded": WHOLE + b"\x1a" * 40,
    "foreign chunk": WHOLE[:14] + b"XFIH\0\0\0\2ab" + WHOLE[14:],
    "RIFF wrapper": b"RIFF\0\0\0\0RMIDdata" + len(WHOLE).to_bytes(4, "little") + WHOLE,
    "events after the end of track": midi_file(ONE + b"\x00\xff\x2f\x00" + TWO),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_messages(form):
    assert read_clean(FORMS[form]) == BOTH


def test_offsets_point_at_the_f0():
    assert [message.offset for message in scan_file(WHOLE).messages] == [23, 22 + len(ONE) + 2]


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (sysex_event(b"\xf0\x7d\x01\x90\x02\x03\xf7"), "90 at its byte 3"),
        (sysex_event(b"\xf0\x7d\x01\xf7\x02\x03\xf7"), "F7 at its byte 3"),
        (sysex_event(b"\xf0\x7d\x01\x02"), "cut off after 4 bytes"),
        (event(0xF7, b"\x01\x02\xf7"), "cut off at its start"),
        (b"\x00\x90\x3c\xc8", "event of the MIDI file is damaged"),
        (b"\x00\xf4\x01", "event of the MIDI file is damaged"),
        (b"\x00\xff\x01\xff\x7f", "event of the MIDI file is damaged"),
        (b"\xff" * 6, "event of the MIDI file is damaged"),
    ],
)
def test_one_bad_event_costs_only_itself(bad, cause):
    scan = scan_file(midi_file(ONE + bad + TWO))
    assert contents(scan) == BOTH
    [problem] = scan.problems
    assert problem.offset - (22 + len(ONE)) in (0, 1)
    assert cause in problem.text


def test_a_cut_off_file_keeps_its_whole_messages():
    scan = scan_file(midi_file(ONE + TWO, NOTES)[:100])
    assert contents(scan) == [FIRST]
    assert "cut off after" in scan.problems[0].text
    assert "only 1 of its 2 tracks" in scan.problems[1].text


def test_a_song_is_turned_down():
    with pytest.raises(LibrarianError, match="probably a song"):
        scan_file(midi_file(TITLE + NOTES))


@given(st.integers(1, 70), st.integers(0, 1 << 27))
def test_a_message_may_be_split_anywhere(size, delta):
    first, *rest = rows(SECOND, size)
    events = sysex_event(first) + b"".join(event(0xF7, piece, delta) for piece in rest)
    assert read_clean(midi_file(ONE + events)) == BOTH


@given(st.integers(22, 22 + len(ONE) - 1), st.integers(0, 255))
def test_a_changed_byte_in_one_event_never_loses_the_next_in_silence(position, value):
    scan = scan_file(WHOLE[:position] + bytes([value]) + WHOLE[position + 1 :])
    assert SECOND in contents(scan) or scan.problems
