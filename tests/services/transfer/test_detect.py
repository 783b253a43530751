import sys

import pytest

from librarian.devices.dialogue import Cancelled
from librarian.devices.dx7 import DX7
from librarian.devices.model import Unit
from librarian.devices.registry import Registry
from librarian.midi.cable import Cable, Faults
from librarian.midi.runner import PortError
from librarian.midi.simulated import VirtualBackend
from librarian.midi.switchboard import Switchboard
from librarian.services import instruments
from librarian.services.transfer.detect import detect
from tests.support import User

DEVICES = Registry()
IDS = [device.id for device in DEVICES]


def found(backend, devices=DEVICES, user=None):
    result = detect(Switchboard(backend), devices, user)
    return sorted((i.device.id, i.input, i.output, i.unit.number) for i in result.instruments)


class Crossed(VirtualBackend):
    """Each cable's output is named after the next cable's input."""

    def send(self, port, message):
        ports = list(self.cables)
        super().send(ports[ports.index(port) - 1], message)


@pytest.mark.parametrize("faults", [{}, {"echo": True}, {"flood": True, "piece_size": 1024, "repeat": 1}])
def test_every_device_is_found_on_any_pair_of_ports(faults):
    cables = {device.id: Cable([device.simulator()], Faults(**faults)) for device in DEVICES}
    assert found(Crossed(cables)) == sorted(
        (id_, id_, IDS[(n + 1) % len(IDS)], DEVICES[id_].default_unit.number) for n, id_ in enumerate(IDS)
    )
    assert not any(cable.simulators[0].violations for cable in cables.values())


def test_all_devices_can_share_one_port():
    backend = VirtualBackend({"a": Cable([device.simulator() for device in DEVICES])})
    assert [row[0] for row in found(backend)] == sorted(IDS)


@pytest.mark.parametrize("device_id", ["nord-lead-2x", "spx2000", "mpx-1", "dx7"])
def test_two_of_one_model_on_one_port_are_told_apart(device_id):
    cable = Cable([DEVICES[device_id].simulator(Unit(number)) for number in (3, 9)])
    assert found(VirtualBackend({"a": cable})) == [(device_id, "a", "a", 3), (device_id, "a", "a", 9)]


@pytest.mark.skipif(sys.platform == "win32", reason="These are ALSA's names.")
def test_twin_interfaces_give_two_instruments_and_a_replugged_one_gives_the_same(ws):
    ports = ["UM-ONE:UM-ONE MIDI 1 20:0", "UM-ONE:UM-ONE MIDI 1 24:0"]

    def remembered(*ports):
        backend = VirtualBackend({port: Cable([DEVICES["a-station"].simulator()]) for port in ports})
        return [instruments.remember(ws, i) for i in detect(Switchboard(backend), DEVICES).instruments]

    (first,) = remembered(ports[0])
    assert [i.id for i in remembered(ports[0].replace("20:", "28:"))] == [first.id]
    assert [(i.name, i.output) for i in remembered(*ports)] == [
        ("A-Station", ports[0]),
        ("A-Station (2)", ports[1]),
    ]


@pytest.mark.parametrize("device_id", IDS)
@pytest.mark.parametrize("delay", [1.2, 1.8, 2.6])
def test_a_late_reply_is_never_credited_to_the_next_port(device_id, delay):
    device = DEVICES[device_id]
    simulator = device.simulator()
    answer = simulator.receive
    simulator.receive = lambda *given: [reply._replace(delay=delay) for reply in answer(*given)]
    cables = {"a": Cable([simulator], Faults(repeat=1)), **{port: Cable([]) for port in "bcd"}}
    assert found(VirtualBackend(cables)) == [(device_id, "a", "a", device.default_unit.number)]


def test_a_late_reply_on_the_last_port_is_waited_for():
    simulator = DEVICES["a-station"].simulator()
    answer = simulator.receive
    simulator.receive = lambda *given: [reply._replace(delay=1.8) for reply in answer(*given)]
    assert found(VirtualBackend({"a": Cable([simulator])})) == [("a-station", "a", "a", 1)]


def test_an_echo_alone_is_no_instrument():
    class Gullible(DX7):
        def identify(self, message):
            return Unit(1)

    assert found(VirtualBackend({"loop": Cable([], Faults(echo=True))}), [*DEVICES, Gullible()]) == []


@pytest.mark.parametrize("agrees", [False, True])
def test_probes_that_could_change_a_sound_need_the_users_yes(agrees):
    class Risky(DX7):
        def probes(self):
            return ()

        def risky_probes(self):
            return super().probes()

    user, backend = User(agrees), VirtualBackend({"a": Cable([DEVICES["dx7"].simulator()])})
    assert bool(found(backend, [Risky()], user)) == agrees
    assert len(user.questions) == 1 and "Yamaha DX7" in user.questions[0]
    found(backend, DEVICES, user)
    assert len(user.questions) == 1


def test_a_busy_port_and_a_broken_plug_in_hide_nothing_else():
    class Busy(VirtualBackend):
        def open_output(self, port):
            if port == "held":
                raise PortError("Another program holds it.")

    class Broken(DX7):
        def identify(self, message):
            raise KeyError

    backend = Busy({"held": Cable([]), "a": Cable([DEVICES["mpx-1"].simulator()])})
    result = detect(Switchboard(backend), [Broken(), *DEVICES])
    assert [instrument.device.id for instrument in result.instruments] == ["mpx-1"]
    assert result.problems == ["Another program holds it."]


def test_an_early_nord_is_reported_with_what_to_do():
    early = DEVICES["nord-lead-2x"].for_model("lead-2").simulator()
    result = detect(Switchboard(VirtualBackend({"a": Cable([early])})), DEVICES)
    assert not result.instruments and "choose that model" in result.problems[0]


def test_detection_can_be_cancelled():
    with pytest.raises(Cancelled):
        found(VirtualBackend({"a": Cable([]), "b": Cable([])}), user=User(cancel_after=1))
