from hypothesis import given
from hypothesis import strategies as st

from librarian.midi.reassembly import Assembler
from librarian.sysex import limits

KIT = b"\xf0" + bytes(n % 128 for n in range(1061)) + b"\xf7"

data = st.integers(0, 127)
messages = st.one_of(
    st.lists(data, max_size=40).map(lambda body: bytes([0xF0, *body, 0xF7])),
    st.tuples(st.sampled_from([0x80, 0x93, 0xBF, 0xE0, 0xF2]), data, data).map(bytes),
    st.tuples(st.sampled_from([0xC0, 0xD5, 0xF1, 0xF3]), data).map(bytes),
)


def test_a_dump_in_the_pieces_of_windows_is_joined():
    assembler = Assembler()
    assert assembler.feed(KIT[:1024]) == []
    assert assembler.in_sysex
    assert assembler.feed(KIT[1024:]) == [KIT]
    assert (assembler.in_sysex, assembler.broken) == (False, 0)


@given(st.lists(messages, max_size=10), st.integers(1, 50), st.randoms(use_true_random=False))
def test_any_pieces_with_clock_anywhere_give_the_same_messages(sent, size, random):
    stream = bytearray(b"".join(sent))
    for _ in range(10):
        stream.insert(random.randint(0, len(stream)), random.choice([0xF8, 0xFA, 0xFE]))
    assembler = Assembler()
    pieces = (bytes(stream[at : at + size]) for at in range(0, len(stream), size))
    assert [message for piece in pieces for message in assembler.feed(piece)] == sent
    assert assembler.broken == 0


def test_running_status_is_expanded_until_a_sysex_ends_it():
    assert Assembler().feed(bytes.fromhex("90 3C 40 3E 41 F0 01 F7 3F 42")) == [
        bytes.fromhex(text) for text in ("90 3C 40", "90 3E 41", "F0 01 F7")
    ]


def test_a_cut_message_is_counted_and_never_joined_to_the_next():
    assembler = Assembler()
    assert assembler.feed(KIT[:500] + KIT) == [KIT]
    assert assembler.feed(KIT[:500] + b"\xc0\x01" + KIT[500:]).count(KIT) == 0
    assert assembler.broken == 2


def test_a_message_without_end_does_not_fill_the_memory(monkeypatch):
    monkeypatch.setattr(limits, "MESSAGE_BYTES", 2000)
    assembler = Assembler()
    assert assembler.feed(b"\xf0" + bytes(3000)) == []
    assert assembler.feed(bytes(10) + b"\xf7" + KIT) == [KIT]
    assert assembler.broken == 1
