import gzip
import random

import pytest

from librarian.errors import LibrarianError
from librarian.sysex import limits
from librarian.sysex.forms import NoDump, scan_file, unwrap
from tests.support.files import BOTH, FIRST, SECOND, contents, mac_binary, read_clean, zipped


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (b"", "empty"),
        (b"RIFF\0\0\0\0WAVEfmt " + FIRST, "sound recording"),
        (b"\x89PNG\r\n\x1a\n" + FIRST, "picture"),
        (b"%PDF-1.4", "document"),
        (b"SQLite format 3\0", "database"),
        (gzip.compress(FIRST, mtime=0), "Unpack it"),
        (zipped({"a.syx": FIRST}), "Unpack it"),
        (b"<!DOCTYPE html><title>404</title>", "web page"),
        (b"240, 125, 1, 2, 247", "decimal"),
        (b"Dear Sir", "text holds no SysEx"),
        (bytes(5000), "holds no SysEx"),
        (bytes(5000) + b"\xf0" + bytes(60) + b"\xf7\x00", "holds no SysEx"),
        (random.Random(1).randbytes(200_000), "holds no SysEx"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_files_are_turned_down_with_the_reason(data, reason):
    with pytest.raises(NoDump, match=reason):
        scan_file(data)


def test_a_dump_amid_random_bytes_is_found_without_chance_messages():
    noise = random.Random(2).randbytes(20_000)
    assert contents(scan_file(noise + FIRST + noise + SECOND)) == BOTH


def test_a_file_of_one_cut_off_message_is_called_damaged():
    [problem] = scan_file(FIRST[:-1]).problems
    assert "cut off after 43 bytes" in problem.text


def test_a_dump_of_printable_bytes_is_not_taken_for_text():
    message = b"\xf0\x41 F0 7E 7F 06 01 F7 \xf7"
    assert read_clean(message) == [message]


def test_a_dump_under_a_long_text_is_found():
    assert contents(scan_file(b"Sounds for the gig.\n" * 2000 + FIRST)) == [FIRST]


def test_only_a_true_macbinary_wrapper_is_taken_off():
    assert unwrap(mac_binary(FIRST, b"icon")) == (128, FIRST)
    for data in (FIRST * 9, mac_binary(FIRST) + SECOND, mac_binary(b"", FIRST), mac_binary(FIRST)[:150]):
        assert unwrap(data) == (0, data)


def test_a_message_may_reach_the_limit_but_not_pass_it():
    longest = b"\xf0" + bytes(limits.MESSAGE_BYTES - 2) + b"\xf7"
    assert scan_file(longest).size == limits.MESSAGE_BYTES
    with pytest.raises(LibrarianError, match="longer than the limit of 16 MB"):
        scan_file(b"\xf0\x00" + longest[1:])


def test_too_many_messages_are_refused():
    with pytest.raises(LibrarianError, match="more messages than the limit"):
        scan_file(b"\xf0\xf7" * (limits.MESSAGES + 1))


def test_a_short_text_cannot_stand_for_an_endless_message():
    with pytest.raises(LibrarianError, match="longer than the limit"):
        scan_file(b"0000: f0 7d\n0002: 00 00\n*\nffffffff: f7\n")
