"""The frame, packing and check word against real bytes from Yamaha 01V96 mixers."""

import pytest

from librarian.devices.spx2000 import DEVICE, bulk, codec, record
from librarian.devices.spx2000.memory import Address
from librarian.sysex.framing import split
from librarian.sysex.packing import from_seven_in_eight, to_seven_in_eight
from tests.support import real_file

MIXER = b"LM  8C93"
FULL, EARLIER, DOUBLED = "full-dump", "full-dump-earlier", "full-dump-doubled"
REPLIES, REQUESTS = "editor-sync-replies", "editor-sync-requests"
WITH_DUMPS = (FULL, EARLIER, DOUBLED, REPLIES)


def messages_in(name):
    return split(real_file(f"dumps/spx2000/01v96-{name}.syx").read_bytes()).messages


def dumps_in(name):
    return [message.data for message in messages_in(name) if message.data[6:14] == MIXER]


def records_in(name):
    """Each set of blocks, as its messages and its unpacked record."""
    for message in dumps_in(name):
        block = bulk.parse(message)
        if block.position == 0:
            blocks, messages = codec.BlockSet(block), []
        blocks.add(block)
        messages.append(message)
        if blocks.complete:
            dump = codec.join(blocks.blocks)
            yield block.address, messages, record.unpacked(dump) if dump else b""


def test_all_967_bulk_messages_check_out_and_are_rebuilt_from_their_unpacked_bytes():
    messages = [message for name in WITH_DUMPS for message in dumps_in(name)]
    assert len(messages) == 967
    for message in messages:
        block = bulk.parse(message)
        repacked = to_seven_in_eight(from_seven_in_eight(block.data))
        assert bulk.frame(block._replace(data=repacked), MIXER) == message


def test_all_868_requests_are_rebuilt():
    requests = [message.data for message in messages_in(REQUESTS)]
    assert len(requests) == 868
    for message in requests:
        assert bulk.request(Address(message[12:13], message[13] * 128 + message[14]), 1, MIXER) == message


@pytest.mark.parametrize(
    ("name", "letter", "number", "sizes", "checksums", "length", "title", "word"),
    [
        (FULL, b"Q", 40, [69], "1a", 42, b"tiff sub", "8326"),
        (FULL, b"Q", 42, [69], "", 42, b"flashstore", "e5c4"),
        (FULL, b"Q", 44, [69], "", 42, b"test", "b4b1"),
        (FULL, b"m", 256, [1125], "0f", 966, b"Initial Data", "905f"),
        (FULL, b"P", 256, [193], "50", 150, b"", "e5c3"),
        (FULL, b"C", 256, [4053, 2268], "4a7b", 3528 + 1966, b"", "8f57"),
        (FULL, b"S", 256, [2392], "76", 2074, b"", "aa8c"),
        (EARLIER, b"m", 256, [840], "1e", 716, b"Initial Data", "8671"),
        (DOUBLED, b"m", 256, [1029], "72", 882, b"Initial Data", "601b"),
        (REPLIES, b"m", 1, [787], "71", 670, b"testee", "f85d"),
        (REPLIES, b"E", 127, [21], "7c", 0, b"", None),
        (REPLIES, b"N", 0, [27], "", 5, b"", None),
    ],
)
def test_listed_values(name, letter, number, sizes, checksums, length, title, word):
    messages, data = next(rest for address, *rest in records_in(name) if address == (letter, number))
    assert [len(message) for message in messages] == sizes
    assert bytes(message[-2] for message in messages).hex().startswith(checksums)
    assert (len(data), data[:16].rstrip(b" \0")) == (length, title)
    assert (record.check_word(data[:-2]).hex() if record.has_check_word(data) else None) == word


def test_38_of_the_39_distinct_records_have_a_check_word():
    records = {(address, data) for name in WITH_DUMPS for address, _, data in records_in(name) if data}
    assert len(records) == 39
    assert [data for _, data in records if not record.has_check_word(data)] == [bytes(5)]


def test_counts_of_records_and_empty_replies():
    empty = [address.letter for address, _, data in records_in(REPLIES) if not data]
    assert (len(empty), empty.count(b"E")) == (840, 73)
    assert [len(list(records_in(name))) for name in (FULL, REPLIES)] == [25, 868]


@pytest.mark.parametrize(
    ("name", "count"), [(FULL, 26), (EARLIER, 24), (DOUBLED, 48), (REPLIES, 890), (REQUESTS, 868)]
)
def test_the_mixers_files_are_left_unclaimed(name, count):
    messages = messages_in(name)
    reading = DEVICE.read_messages(messages)
    assert (reading.found, reading.problems, reading.unclaimed, len(messages)) == ([], [], messages, count)
    assert not any(
        DEVICE.identify(m.data) or DEVICE.describe(m.data) or DEVICE.danger(m.data) for m in messages
    )
