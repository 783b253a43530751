import pytest

from librarian.devices.model import Unit
from librarian.midi.switchboard import Traffic
from librarian.services.instruments import Instrument
from librarian.ui.stage.pedal import Binding, Pedal


class Rack:
    def __init__(self, ws):
        self.now, self.heard = 0.0, []
        synth = Instrument("Synth", ws.devices["a-station"], "in", "out", Unit(1, 1))
        self.pedal = Pedal(lambda: [synth], lambda *heard: self.heard.append(heard), lambda: self.now)
        self.pedal.binding = Binding("in")

    def passes(self, port, text, after=0.0):
        self.now += after
        self.pedal.traffic(Traffic(self.now, port, "in" in port, bytes.fromhex(text)))


@pytest.fixture
def rack(ws):
    return Rack(ws)


def test_only_program_changes_on_the_chosen_input_and_channel_are_heard(rack):
    rack.pedal.binding = Binding("in", channel=3)
    for port, text in [("in", "C204"), ("in", "C004"), ("other in", "C204"), ("in", "D204"), ("out", "C209")]:
        rack.passes(port, text)
    assert rack.heard == [(5, False)]


def test_an_echo_is_ours_however_often_and_by_whatever_way_it_comes(rack):
    rack.passes("elsewhere", "C504")
    for text, after in [("C504", 0), ("C504", 1), ("C505", 0), ("C504", 5)]:
        rack.passes("in", text, after)
    assert rack.heard == [(5, True), (5, True), (6, False), (5, False)]


def test_an_instrument_that_announces_a_program_after_our_dump_is_not_the_player(rack):
    rack.passes("out", "F07DF7")
    for text, after in [("C001", 0.1), ("CF01", 0), ("C001", 1)]:
        rack.passes("in", text, after)
    assert rack.heard == [(2, True), (2, False), (2, False)]


def test_meanings():
    assert Binding().song(3, 0) == 2
    assert [Binding(stepping=True, previous=7, next=8).song(p, 4) for p in (7, 8, 9)] == [3, 5, None]
