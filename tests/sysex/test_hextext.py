import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from librarian.errors import LibrarianError
from librarian.sysex.forms import scan_file
from tests.support.files import BOTH, FIRST, SECOND, contents, read_clean, rows, spaced

ALL = FIRST + SECOND
ONE, TWO = spaced(FIRST), spaced(SECOND)


def each(pattern, gap, data=ALL):
    return gap.join(pattern.format(byte) for byte in data)


def lines(write, pieces):
    return "".join(write(index, piece) + "\n" for index, piece in enumerate(pieces))


def shown(row):
    return "".join(chr(byte) if 32 <= byte < 127 else "." for byte in row)


def midi_ox(index, message):
    head = f" 0000F0F{index + 6}   1  --     F0  Buffer:   {len(message)} Bytes   System Exclusive\n"
    body = lines(lambda _, row: f" SYSX: {spaced(row)}", rows(message, 18))
    return head + body + " 0000A0F7   1  --     90    3C    64    1  C  4 Note On"


PIECES = rows(FIRST) + rows(SECOND)
FORMS = {
    "a message a line": f"{ONE}\n{TWO}\n",
    "one line": spaced(ALL),
    "run together": ALL.hex(),
    "run together and wrapped": lines(lambda _, row: row.hex().upper(), rows(ALL, 30)),
    "wrapped": lines(lambda _, row: spaced(row), rows(ALL)),
    "old Mac line ends": "\r".join(map(spaced, rows(ALL))),
    "a byte a line": each("{:02X}", "\r\n"),
    "0x list": each("0x{:02X}", ", "),
    "0x list without zeros": f"[{each('{:#x}', ',')}]",
    "no leading zeros": lines(lambda _, message: each("{:X}", " ", message), BOTH),
    "dollars": each("${:02x}", " "),
    "h suffix": each("{:02X}H", " "),
    "assembler": each("0{:02X}h", ","),
    "escapes": 'b"' + each("\\x{:02x}", "") + '"',
    "colons": each("{:02x}", ":"),
    "dashes": lines(lambda _, message: each("{:02X}", "-", message), BOTH),
    "semicolons": each("{:02X}", ";"),
    "an empty first cell": f";Pad;{ONE}\n;;{TWO}",
    "quoted cells": each('"{:02X}"', ","),
    "tabs": each("{:02X}", "\t"),
    "no-break spaces": each("{:02X}", "\u00a0"),
    "source code": "byte[] dump = {\n"
    + lines(lambda i, row: f"  /* {i}0 */ {each('(byte)0x{:02X}', ', ', row)}, // row 0{i}", rows(ALL))
    + "};",
    "comments": f"# F0 7E 7F 06 01 F7 asks\n{ONE[:8]} ; 01 is the type\n\n{ONE[9:]}\n{TWO} # ends in 3D F7",
    "quoted mail": lines(lambda _, row: "> " + spaced(row), rows(ALL)),
    "title": f"Bank F0 to F7, DX7 face 12 02 1994\n=====\n{ONE}\nPatch 02: bad cafe\n{TWO}\nEnd of 2",
    "title that looks like hex": f"ACE 1994\nF0\n{ONE}\n01\n{TWO}",
    "JSON": json.dumps([{"t": 10, "hex": message.hex()} for message in BOTH]),
    "log": lines(lambda i, m: f"13:02:5{i}.10: In  UM-F0 1 (MIDI 8x8) #2 Sysex [{m.hex(' ')}]", BOTH),
    "log with hex times": lines(lambda i, m: f"00F012F{i + 6} 01 {spaced(m)}", BOTH),
    "log with columns": lines(lambda i, m: f"12:00:0{i}\tFrom A0\tSysEx\t{len(m)} bytes\t{spaced(m)}", BOTH),
    "log in pieces": lines(lambda i, row: f"{i * 7}.50 20:0 System exclusive {spaced(row)}", PIECES),
    "log in pieces with bare times": lines(lambda i, row: f"{9995 + i}  {spaced(row)}", PIECES),
    "numbered lines": lines(lambda i, row: f"{i + 8} {spaced(row)}", PIECES),
    "a column of port numbers": lines(lambda i, row: f"01\t{spaced(row)}", PIECES),
    "log with clock between pieces": lines(lambda i, row: f"In {spaced(row)}\n10 Timing Clock F8", PIECES),
    "MIDI-OX": " TIMESTAMP IN PORT STATUS DATA1 DATA2 CHAN NOTE EVENT\n" + lines(midi_ox, BOTH),
    "hexdump": lines(lambda i, row: f"{i * 16:08x}  {row.hex(' '):48}  |{shown(row)}|", rows(ALL)),
    "xxd": lines(lambda i, row: f"{i * 16:08x}: {row.hex(' ', -2):40} {shown(row)}", rows(ALL)),
    "od": lines(lambda i, row: f"{i * 16:07o} {row.hex(' ')}", [*rows(ALL)]) + f"{len(ALL):07o}",
    "rows for each message": lines(
        lambda _, m: lines(lambda i, row: f"{i * 16:02X}  {spaced(row):48} |{shown(row)}|", rows(m)), BOTH
    ),
    "rich text": "{\\rtf1\\ansi{\\fonttbl\\f0\\fswiss Helvetica;}\n\\f0\\fs24 \\cf0 "
    + "\\\n".join(map(spaced, rows(ALL)))
    + "}",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_messages(form):
    assert read_clean(FORMS[form].encode()) == BOTH


@pytest.mark.parametrize(
    ("encoding", "title"),
    [
        ("utf-8", "🎹 Flügel"),
        ("utf-8-sig", "音色"),
        ("utf-16", "音色 ð ÷ 🎹"),
        ("utf-16-le", "Flügel"),
        ("utf-16-be", "Орган"),
        ("utf-32", "音色"),
        ("cp1252", "Hljóð 1 ÷ 2"),
        ("cp1251", "Дрожь чаш"),
        ("shift_jis", "音色データ"),
    ],
)
def test_any_encoding_is_read_and_offsets_count_bytes(encoding, title):
    scan = scan_file(f"{title}\r\n{ONE} {TWO}\r\n".encode(encoding))
    assert (contents(scan), scan.problems) == (BOTH, [])
    starts = [f"{title}\r\n", f"{title}\r\n{ONE} "]
    assert [message.offset for message in scan.messages] == [len(text.encode(encoding)) for text in starts]


def test_rows_that_hexdump_left_out_are_put_back():
    text = f"00000000  f0 7d{' 01' * 14}\n00000010 {' 00' * 16}\n*\n00000040  02 f7  |..|\n00000042\n"
    assert read_clean(text.encode()) == [b"\xf0\x7d" + b"\x01" * 14 + bytes(48) + b"\x02\xf7"]


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        ("F0 7D 01 O2 03 F7", "'o2' stands inside"),
        ("F0 7D 01 2 03 F7", "'2' stands inside"),
        ("F0 7D 01 ... 03 F7", "'...' stands inside"),
        ("F0 7D 01\n(12 more bytes)\n03 F7", "stands inside"),
        ("F0 7D 01\n02 xx\n03 F7", "'xx' stands inside"),
        ("F07D01023F7", "stands inside"),
        ("F07D01O203F7", "stands inside"),
        ("F0 7D 01 02", "cut off after 4 bytes"),
        ("01 02 F7", "cut off at its start"),
        ("12:00 In 01 02 F7", "cut off at its start"),
        ("F0 7D F5 02 F7", "F5 at its byte 2"),
        (f"0000: F0 7D{' 01' * 14}\n0010:{' 02' * 16}\n0030: 03 F7", "cut off"),
    ],
)
def test_a_doubtful_message_is_reported_and_never_guessed(bad, cause):
    scan = scan_file(f"{ONE}\n{bad}\n{TWO}\n".encode())
    assert contents(scan) == BOTH
    [problem] = scan.problems
    assert cause in problem.text
    assert problem.text.startswith(("Line 2: ", "Line 3: "))
    assert len(ONE) < problem.offset <= len(ONE) + len(bad)


def test_prose_about_sysex_is_no_dump():
    with pytest.raises(LibrarianError, match="holds no SysEx"):
        scan_file(b"A message is F0 44 and so on, up to 00 F7.")


@given(
    st.lists(st.lists(st.integers(0, 127), min_size=2, max_size=40), min_size=1, max_size=4),
    st.sampled_from(["{:02X} ", "{:02x}", "0x{:02X}, ", "${:02x},", "{:02X}h\t"]),
    st.integers(1, 50),
    st.sampled_from(["ascii", "utf-8-sig", "utf-16", "utf-16-be"]),
)
def test_any_messages_survive_any_spelling_and_wrapping(bodies, pattern, width, encoding):
    messages = [bytes([0xF0, *body, 0xF7]) for body in bodies]
    text = lines(lambda _, row: each(pattern, "", row), rows(b"".join(messages), width))
    assert read_clean(text.encode(encoding)) == messages
