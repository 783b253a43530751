import pytest
from hypothesis import given
from hypothesis import strategies as st

from librarian.sysex import limits
from librarian.sysex.framing import Message, split
from tests.support.files import BOTH, FIRST, SECOND, contents

NOTE = b"\x90\x3c\x64"


def test_clean_messages_keep_their_offsets():
    scan = split(FIRST + SECOND)
    assert scan.messages == [Message(0, FIRST), Message(len(FIRST), SECOND)]
    assert scan.problems == []


@pytest.mark.parametrize(
    "between", [b"\xf8\xfe", NOTE, NOTE + b"\x3c\x00", b"\x90\x3c\xf8\x64", b"\xc0\x05", b"\xf2\x00\x01\xfa"]
)
def test_playing_between_messages_is_no_problem(between):
    scan = split(between + FIRST + between + SECOND + between)
    assert (contents(scan), scan.problems) == (BOTH, [])


def test_clock_inside_a_message_is_no_problem():
    scan = split(b"\xf8".join(bytes([byte]) for byte in FIRST))
    assert (contents(scan), scan.problems) == ([FIRST], [])


@pytest.mark.parametrize("intruder", [NOTE, b"\x90\xf8\x3c\x64", b"\xc1\x05", b"\xff"])
def test_a_note_inside_a_message_is_taken_out_but_not_in_silence(intruder):
    scan = split(FIRST + SECOND[:9] + intruder + SECOND[9:])
    assert contents(scan) == BOTH
    [problem] = scan.problems
    assert problem.offset == len(FIRST)
    assert "taken out" in problem.text


@pytest.mark.parametrize(
    ("data", "offset", "cause"),
    [
        (b"junk\xff" + FIRST + SECOND, 0, "5 bytes of junk"),
        (FIRST + b"\r\n" + SECOND, len(FIRST), "2 bytes of junk"),
        (FIRST[5:] + FIRST + SECOND, 0, "cut off at its start"),
        (FIRST + SECOND[:20] + SECOND, len(FIRST), "cut off after 20 bytes"),
        (FIRST + SECOND + FIRST[:-1], len(FIRST + SECOND), "cut off after 43 bytes"),
        (FIRST + b"\xf0\x7d\xf4\x01\xf7" + SECOND, len(FIRST), "F4 at its byte 2"),
        (FIRST + b"\xf0\x7d\x90\x01\xf7" + SECOND, len(FIRST), "90 at its byte 2"),
    ],
)
def test_a_fault_is_reported_and_costs_no_other_message(data, offset, cause):
    scan = split(data)
    assert contents(scan) == BOTH
    [problem] = scan.problems
    assert problem.offset == offset
    assert cause in problem.text


def test_endless_faults_are_summed_up():
    scan = split(b"\xf0" * 100_000 + FIRST)
    assert contents(scan) == [FIRST]
    assert len(scan.problems) == limits.PROBLEMS + 1
    assert "too many to list" in scan.problems[-1].text


@given(st.binary(max_size=60), st.binary(max_size=60), st.binary(max_size=60))
def test_no_junk_hides_a_whole_message(before, between, after):
    scan = split(before + FIRST + between + SECOND + after)
    assert Message(len(before), FIRST) in scan.messages
    assert Message(len(before + FIRST + between), SECOND) in scan.messages
    assert all(message[1:-1].isascii() for message in contents(scan))
