import pytest

from librarian.devices.dialogue import NoReply, Wait
from librarian.midi.cable import Cable
from librarian.midi.runner import PortError, Runner
from librarian.midi.simulated import VirtualBackend
from librarian.midi.switchboard import Route, Switchboard
from tests.support.midi import Parrot, answer, ask, request, steps

LONG = answer(1, 20_000)
ANYTHING = Wait(lambda message: True, timeout=1)


def trickle(cable, data):
    """As Windows delivers it: each 1,024 bytes when they have come."""
    for start in range(0, len(data), 1024):
        cable.emit(data[start : start + 1024], 0)


def board_with(**cables):
    events = []
    return Switchboard(VirtualBackend(cables), events.append), events


def test_a_fixed_timeout_does_not_cut_off_a_long_dump():
    board, _ = board_with(a=(cable := Cable([])))
    link = board.link(Route("a", "a"))
    trickle(cable, LONG)
    assert Runner(link).run(steps(ANYTHING)) == [LONG]
    assert link.now() > 6


def test_a_dump_that_stalls_times_out_and_is_counted():
    board, _ = board_with(a=(cable := Cable([])))
    link = board.link(Route("a", "a"))
    trickle(cable, LONG[:8192])
    with pytest.raises(NoReply):
        Runner(link).run(steps(ANYTHING))
    assert link.now() < 4
    assert board.broken_count("a") == 1


def test_pieces_on_two_inputs_stay_apart_and_a_dialogue_hears_only_its_own():
    board, events = board_with(a=(a := Cable([])), b=(b := Cable([])))
    board.open_input("b")
    link = board.link(Route("a", "a"))
    trickle(b, answer(2, 3000))
    trickle(a, answer(1, 4000))
    assert Runner(link).run(steps(ANYTHING)) == [answer(1, 4000)]
    assert [(e.port, e.message, e.in_dialogue) for e in events] == [
        ("b", answer(2, 3000), False),
        ("a", answer(1, 4000), True),
    ]


def test_an_input_is_not_closed_in_the_middle_of_a_sysex():
    board, _ = board_with(a=(cable := Cable([])))
    board.open_input("a")
    trickle(cable, answer(1, 3000))
    board.receive(0.5)
    board.keep_only(set(), set())
    assert board.open_ports[0] == {"a"}
    assert board.receive(5) == ("a", answer(1, 3000))
    board.keep_only(set(), set())
    assert board.open_ports[0] == set()


def test_listeners_see_both_directions():
    board, events = board_with(a=Cable([Parrot()]))
    Runner(board.link(Route("a", "a"))).run(steps(ask(1)))
    assert [(event.incoming, event.message) for event in events] == [(False, request(1)), (True, answer(1))]


def test_a_missing_port_is_named():
    board, _ = board_with(a=Cable([]))
    with pytest.raises(PortError, match="output UM-ONE is not there"):
        board.link(Route("a", "UM-ONE"))
