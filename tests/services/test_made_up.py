"""Demo data of our own invention never reaches a real port."""

import pytest

from librarian.cli.invocation import Invocation
from librarian.cli.program import run
from librarian.devices.registry import Registry
from librarian.devices.spx2000 import bulk
from librarian.errors import LibrarianError
from librarian.midi.cable import Cable
from librarian.midi.runner import Runner
from librarian.midi.simulated import SimulatedBackend, VirtualBackend, port_name
from librarian.midi.switchboard import Route, Switchboard
from librarian.services import raw
from librarian.services.exporting import dump_messages

DEVICES = Registry()
SPX = DEVICES["spx2000"]
DEMO = dump_messages(DEVICES, [SPX.demo_sounds()[0].dump])
HARMLESS = b"\xf0\x7d\x01\xf7"


def play(port, messages, sent):
    board = Switchboard(VirtualBackend({port: Cable([])}), lambda event: sent.append(event.message))
    return Runner(board.link(Route("", port))).run(raw.play(DEVICES, port, messages))


def test_not_even_the_messages_before_it_are_played():
    sent = []
    with pytest.raises(LibrarianError, match="only to a simulator"):
        play("USB MIDI", [HARMLESS, *DEMO], sent)
    assert not sent
    assert play(port_name("SPX2000"), DEMO, sent).ok
    assert sent == DEMO


def test_every_demo_dump_is_known_and_no_other_device_is_held_back():
    for device in DEVICES:
        for found in device.demo_sounds()[:: 1 if device is SPX else 20]:
            messages = device.encode(found.dump, found.slot, device.default_unit)
            assert bool(raw.made_up(DEVICES, messages)) == (device is SPX)


def test_it_is_known_with_a_bad_checksum_and_cut_into_blocks_anywhere():
    assert raw.made_up(DEVICES, [DEMO[0][:-2] + bytes([DEMO[0][-2] ^ 1, 0xF7])])
    whole = bulk.parse(DEMO[0])
    for at in range(1, len(whole.data)):
        halves = enumerate((whole.data[:at], whole.data[at:]))
        blocks = [bulk.frame(whole._replace(last=1, position=n, data=data)) for n, data in halves]
        assert raw.made_up(DEVICES, blocks), at
    assert not raw.made_up(DEVICES, [bulk.frame(whole._replace(data=bytes(len(whole.data))))])


def test_no_option_of_the_command_overrides_it(tmp_path, capsys):
    class Real(SimulatedBackend):
        def send(self, port, message):
            sent.append(message)

    sent = []
    (tmp_path / "demo.syx").write_bytes(b"".join(DEMO))
    words = ["play", str(tmp_path / "demo.syx"), "--out", "USB", "--yes", "--dangerous"]
    assert run(words, Invocation(backend=Real({"USB MIDI": Cable([])}))) == 1
    assert "only to a simulator" in capsys.readouterr().err
    assert not sent
