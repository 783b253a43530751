import pytest

from librarian.devices.generic import Generic
from librarian.devices.registry import Registry
from librarian.errors import LibrarianError
from librarian.midi.switchboard import Traffic
from librarian.services import monitor, raw
from librarian.services.contents import read_one
from librarian.services.exporting import dump_messages
from librarian.services.monitor import Entry, Filter

DEVICES = Registry()
ROLAND = bytes.fromhex("f0 41 10 42 12 40 00 7f 00 41 f7")
NOTE = bytes.fromhex("92 3c 40")


def dump_of(device_id):
    return dump_messages(DEVICES, [DEVICES[device_id].demo_sounds()[0].dump])[0]


@pytest.mark.parametrize(
    ("message", "line"),
    [
        (NOTE, "Note on: channel 3, note 60, velocity 64"),
        (bytes.fromhex("cf 05"), "Program change: channel 16, program 5"),
        (b"\xfa", "Start"),
        (b"\x90\x3c", "Not a whole MIDI message"),
        (b"\xf4", "Not a whole MIDI message"),
        (ROLAND, "Roland SysEx"),
        (b"\xf0\xf7", "Unknown maker SysEx"),
    ],
)
def test_any_message_gets_a_line(message, line):
    assert monitor.describe(DEVICES, message) == line


def test_a_device_describes_its_own_even_behind_a_broken_plug_in():
    class Broken(Generic):
        id = "broken"

        def describe(self, message):
            raise KeyError

    line = monitor.describe(Registry([Broken(), *DEVICES]), dump_of("a-station"))
    assert line == DEVICES["a-station"].describe(dump_of("a-station"))


@pytest.mark.parametrize(
    ("wanted", "passing"),
    [
        (Filter(), [0, 1]),
        (Filter(direction="Out"), [1]),
        (Filter(port="Keys"), [0]),
        (Filter(kind="SysEx"), [1]),
        (Filter(kind="Controllers"), []),
        (Filter(text="VELOCITY keys"), [0]),
        (Filter(text="f0 41"), [1]),
        (Filter(direction="In", text="roland"), []),
    ],
)
def test_filters(wanted, passing):
    entries = [Entry(0, "Keys", True, NOTE), Entry(0, "Rack", False, ROLAND)]
    assert [n for n, entry in enumerate(entries) if wanted.passes(DEVICES, entry)] == passing


def test_a_flood_keeps_only_the_latest_by_count_and_by_size():
    tap = monitor.Tap()
    for number in range(monitor.MOST_ENTRIES + 500):
        tap.traffic(Traffic(0, str(number), True, NOTE))
    taken = tap.take()
    assert (tap.seen, len(taken), taken[0].port) == (monitor.MOST_ENTRIES + 500, monitor.MOST_ENTRIES, "500")
    third = bytes(monitor.MOST_BYTES // 3)
    for _ in range(10):
        tap.traffic(Traffic(0, "", True, third))
    assert len(tap.take()) == 3


@pytest.mark.parametrize("name", ["log.txt", "log.syx", "log.mid"])
def test_what_is_saved_reads_back(tmp_path, name):
    sysex = [dump_of("nord-lead-2x"), ROLAND, dump_of("mpx-1")]
    messages = [NOTE, sysex[0], b"\xfa", sysex[1], NOTE, sysex[2], b"\xf2\x00\x01"]
    port = "F0 41 10 F7 Gerät\nF0 7D 01 02 F7"
    entries = [Entry(1e9 + n, port, bool(n % 2), message) for n, message in enumerate(messages)]
    monitor.save(DEVICES, tmp_path / name, entries)
    file = read_one(tmp_path / name, DEVICES)
    assert (raw.playable(file), file.problems) == (sysex, [])


def test_notes_alone_make_no_sysex_file(tmp_path):
    with pytest.raises(LibrarianError, match="text log"):
        monitor.save(DEVICES, tmp_path / "log.syx", [Entry(0, "Keys", True, NOTE)])
    assert not list(tmp_path.iterdir())
