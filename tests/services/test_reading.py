import pytest

from librarian.devices.device import Device
from librarian.devices.model import DamagedDump, Dump, Found, Reading
from librarian.devices.registry import Registry
from librarian.errors import LibrarianError
from librarian.services.reading import decode, read_bytes, read_paths
from librarian.sysex.framing import split
from tests.support.files import FIRST, SECOND, mac_binary, midi_file, spaced, sysex_event, zipped

ROLAND, KORG, ROLAND_2 = b"\xf0\x41\x01\xf7", b"\xf0\x42\x02\xf7", b"\xf0\x41\x03\xf7"


class Toy(Device):
    """Claims the messages that start as its example does."""

    def __init__(self, device_id, example):
        self.id = self.name = device_id
        self.example = example

    def decode(self, message):
        if message[:3] != self.example[:3]:
            return None
        if len(message) != len(self.example):
            raise DamagedDump("Program 1 has the wrong length.")
        return [Found(Dump(self.id, "program", message[3:-1]))]

    def read_container(self, data):
        if data.startswith(b"SONG"):
            raise LibrarianError("This is a song.")
        if data.startswith(b"BANK") or b"toy.bin" in data:
            return Reading([Found(Dump(self.id, "program", data[4:]), offset=4)])
        return None

    def encode(self, dump, slot, unit):
        return [self.example[:3] + dump.data + b"\xf7"]


class Broken(Toy):
    def decode(self, message):
        raise IndexError("oops")

    read_container = decode


@pytest.fixture
def registry():
    return Registry([Toy("two", SECOND), Toy("one", FIRST), Toy("rival", FIRST)])


def devices_of(reading):
    return [found.dump.device for found in reading.found]


def test_several_devices_and_makers_come_in_file_order(registry):
    data = ROLAND + FIRST + KORG + SECOND + ROLAND_2
    file = read_bytes("old/Gig 1.syx", data, registry)
    assert (file.path, file.name, file.data) == ("old/Gig 1.syx", "Gig 1.syx", data)
    assert (file.messages, file.sysex_bytes, file.problems) == (5, len(data), [])
    assert devices_of(file) == ["generic", "one", "generic", "two"]
    assert file.found[0] == Found(Dump("generic", "raw", ROLAND + ROLAND_2), None, "Roland Gig 1", 0)
    assert file.found[2] == Found(Dump("generic", "raw", KORG), None, "Korg Gig 1", 4 + len(FIRST))


def test_the_maker_is_not_named_twice(registry):
    assert read_bytes("korg M1.syx", KORG, registry).found[0].name == "korg M1"


@pytest.mark.parametrize(
    ("device", "expected"),
    [(None, ["one", "two"]), ("rival", ["rival", "generic"]), ("generic", ["generic"])],
)
def test_a_chosen_device_is_the_only_one_asked(registry, device, expected):
    assert devices_of(read_bytes("a", FIRST + SECOND, registry, device)) == expected
    assert devices_of(decode(split(FIRST + SECOND).messages, registry, device)) == expected


def test_an_unknown_device_is_refused_at_once(registry):
    with pytest.raises(LibrarianError, match="no device 'three'"):
        read_paths([], registry, "three")


def test_messages_from_a_port_are_named_by_maker(registry):
    reading = decode(split(KORG).messages, registry)
    assert ([found.name for found in reading.found], reading.unclaimed) == (["Korg"], [])


@pytest.mark.parametrize("wrap", [bytes, mac_binary])
@pytest.mark.parametrize(
    "data",
    [
        FIRST + SECOND,
        midi_file(sysex_event(FIRST) + sysex_event(SECOND)),
        f"Gig\n{spaced(FIRST + SECOND)}".encode("utf-16"),
    ],
    ids=["syx", "midi", "text"],
)
def test_every_form_gives_the_same_dumps_whatever_its_name(registry, data, wrap):
    file = read_bytes("a.jpg", wrap(data), registry)
    assert [found.dump.data for found in file.found] == [FIRST[3:-1], SECOND[3:-1]]
    assert (file.messages, file.problems, file.data) == (2, [], wrap(data))


def test_offsets_count_from_the_start_of_a_wrapper(registry):
    file = read_bytes("a", mac_binary(FIRST[:9] + b"\xf7" + SECOND + b"\xf0\x01"), registry)
    assert [found.offset for found in file.found] == [138]
    assert [problem.offset for problem in file.problems] == [128, 138 + len(SECOND)]
    assert file.problems[0].text == "Program 1 has the wrong length."


def test_a_device_reads_or_turns_down_its_own_files(registry):
    assert read_bytes("a", b"BANKxy", registry).found == [Found(Dump("two", "program", b"xy"), offset=4)]
    song = read_bytes("a", b"SONG" + FIRST, registry)
    assert (song.found, [problem.text for problem in song.problems]) == ([], ["This is a song."])


def test_a_zip_file_that_a_device_claims_is_not_opened(registry, tmp_path):
    (tmp_path / "a.pack").write_bytes(zipped({"toy.bin": KORG}))
    [file] = read_paths([tmp_path], registry)
    assert (file.name, devices_of(file)) == ("a.pack", ["two"])


def test_a_broken_device_is_reported_and_stops_no_other():
    file = read_bytes("a", FIRST, Registry([Broken("bad", FIRST), Toy("one", FIRST)]))
    assert devices_of(file) == ["one"]
    assert "bad failed on this data (IndexError: oops)" in file.problems[0].text


def test_paperwork_is_skipped_but_no_dump_and_no_damage(registry, tmp_path):
    skipped = {
        "README": b"To ask for a dump, send F0 41 10 11 F7.",
        "notes.txt": b"Made in 1994",
        "manual.pdf": b"%PDF-1.4",
        "notes.md": b"Send `F0 43 2n 09 F7`, or F0 7E 7F 06 01 F7. Every dump ends in F7.",
        "protocol.rst": (b"Then the unit waits a while. " * 10 + b"Ask with F0 41 10 11 F7.\n") * 40,
        "names.csv": b"1,Bass",
        "CHANGELOG": b"First version",
    }
    kept = {
        "readme.txt": spaced(FIRST).encode(),
        "Read Me.syx": KORG,
        "README bank.txt": spaced(KORG * 30).encode(),
        "Licence to Kill.txt": spaced(KORG).encode(),
        "forum post.md": b"Words. " * 1000 + spaced(b"\xf0\x42" + bytes(100) + b"\xf7").encode(),
        "korg.txt": spaced(KORG).encode(),
        "cut.txt": spaced(FIRST[:-1]).encode(),
        "failed.syx": b"<html>",
    }
    (tmp_path / "old.zip").write_bytes(zipped(skipped | kept))
    files = list(read_paths([tmp_path / "old.zip"], registry))
    assert [file.path for file in files] == [f"{tmp_path / 'old.zip'}/{name}" for name in kept]
    assert [(len(file.found), len(file.problems)) for file in files] == [(1, 0)] * 6 + [(0, 1)] * 2


def test_each_chosen_path_gets_an_answer(registry, tmp_path):
    (tmp_path / "README").write_text("Hello")
    files = list(read_paths([tmp_path / "README", tmp_path, tmp_path / "gone"], registry))
    for file, reason in zip(files, ["holds no SysEx", "holds no files", "could not be read"], strict=True):
        [problem] = file.problems
        assert (file.found, reason in problem.text) == ([], True)


def named_program(name):
    """A synthetic V-Station dump, whose name is padded with bytes that SysEx forbids."""
    return (
        bytes.fromhex("F0 00 20 29 01 41 7F 00 00 11 02 00 00")
        + bytes(128)
        + name.ljust(21, b"\xf6")
        + b"\xf7"
    )


@pytest.mark.parametrize(
    "write",
    [
        lambda named: named + KORG,
        lambda named: spaced(named + KORG).encode(),
        lambda named: midi_file(sysex_event(named) + sysex_event(KORG)),
        lambda named: midi_file(sysex_event(named, length=141) + sysex_event(KORG)),
    ],
    ids=["syx", "text", "midi", "midi with a short length"],
)
@pytest.mark.parametrize("name", ["Pad", "P", "Pd"])
def test_a_device_may_allow_bytes_above_7f_in_any_form(write, name):
    file = read_bytes("a", write(named_program(name.encode() + b"\0")), Registry())
    assert [found.name for found in file.found] == [name, "Korg a"]
    assert (file.found[1].dump.data, file.messages, file.problems) == (KORG, 2, [])
