import pytest

from librarian.devices.dialogue import Ask, Cancelled, Heard, NoReply, Pause, Progress, Send, Trace, Wait
from librarian.midi.cable import Faults
from librarian.midi.runner import Pacing, PortError, Runner
from librarian.sysex.framing import wire_time
from tests.support import Bench, User
from tests.support.midi import Parrot, answer, ask, request, steps

LONG = b"\xf0" + bytes(998) + b"\xf7"


def test_a_lost_request_is_repeated_and_silence_ends_in_no_reply():
    assert Bench(Parrot(deaf_for=2)).run(steps(ask(1))) == [answer(1)]
    bench = Bench(Parrot(deaf_for=3))
    with pytest.raises(NoReply):
        bench.run(steps(ask(1)))
    assert bench.link.sent == [request(1)] * 3


def test_a_long_reply_gets_its_wire_time_on_top_of_the_timeout():
    assert Bench(Parrot(size=20_000)).run(steps(ask(1, size=20_000, retries=0))) == [answer(1, 20_000)]


def test_an_instrument_can_be_given_a_longer_timeout():
    with pytest.raises(NoReply):
        Bench(Parrot(delay=5)).run(steps(ask(1)))
    bench = Bench(Parrot(delay=5))
    assert Runner(bench.link, pacing=Pacing(extra_timeout=5)).run(steps(ask(1))) == [answer(1)]
    assert bench.link.sent == [request(1)]


@pytest.mark.parametrize("extra", [0, 0.5])
def test_messages_are_paced_by_wire_time_and_gaps_up_to_the_last(extra):
    bench = Bench(parrot := Parrot())
    Runner(bench.link, pacing=Pacing(extra_gap=extra)).run(steps(Send(LONG, 0.1), Send(LONG, 0.1)))
    each = wire_time(1000) + 0.1 + extra
    assert parrot.heard[1][0] - parrot.heard[0][0] == pytest.approx(each)
    assert bench.link.now() == pytest.approx(2 * each)


def test_what_came_before_a_request_is_not_its_answer():
    bench = Bench(Parrot(deaf_for=9))
    bench.cable.emit(answer(1), 0)
    with pytest.raises(NoReply):
        bench.run(steps(Pause(1), ask(1)))


def test_a_reply_that_came_during_a_pause_is_there_for_wait():
    waiting = Wait(lambda message: message == answer(1))
    assert Bench(Parrot()).run(steps(Send(request(1)), Pause(1), waiting, Heard()))[2:] == [answer(1), []]


def test_a_repeated_reply_is_not_taken_for_a_second_reading():
    class Counting(Parrot):
        def receive(self, message, now):
            self.size += 1
            return super().receive(message, now)

    first, second = Bench(Counting(), faults=Faults(repeat=1)).run(steps(ask(1), ask(1)))
    assert (len(first), len(second)) == (21, 22)


def test_nor_is_it_after_a_short_exchange_in_between():
    class Varying(Parrot):
        def receive(self, message, now):
            self.size = [900, 6, 901][len(self.heard)]
            return super().receive(message, now)

    replies = Bench(Varying(), faults=Faults(repeat=1)).run(steps(ask(1), ask(2), ask(1)))
    assert list(map(len, replies)) == [900, 6, 901]


def test_the_echo_of_a_write_is_not_taken_for_its_read_back():
    with pytest.raises(NoReply):
        Bench(faults=Faults(echo=True)).run(steps(Ask(answer(1), lambda message: message == answer(1))))


@pytest.mark.parametrize("echo", [False, True])
def test_a_read_back_that_equals_the_write_is_not_taken_for_an_echo(echo):
    bench = Bench(Parrot(), faults=Faults(echo=echo))
    assert bench.run(steps(Send(answer(1)), ask(1, retries=0)))[1] == answer(1)


def test_clock_and_notes_do_not_disturb_a_reply_in_pieces():
    bench = Bench(Parrot(size=3000), faults=Faults(flood=True, piece_size=1024))
    reply, _, heard = bench.run(steps(ask(1, size=3000), Pause(1), Heard()))
    assert reply == answer(1, 3000)
    assert [message[0] for message in heard] == [0x9F, 0x8F]


def test_endless_other_messages_do_not_hold_a_wait_open_for_ever():
    class Babbling:
        time = 0.0

        def now(self):
            return self.time

        def receive(self, until):
            self.time += 0.5
            assert self.time < 1000
            return answer(9)

    with pytest.raises(NoReply):
        Runner(Babbling()).run(steps(Wait(lambda message: False)))


@pytest.mark.parametrize(
    ("step", "error"), [(Progress("x"), Cancelled), (Ask(request(1), lambda _: 1 / 0), ZeroDivisionError)]
)
def test_a_dialogue_tidies_up_after_cancel_and_after_a_bug(step, error):
    def dialogue():
        try:
            yield step
        finally:
            yield Send(LONG)

    bench = Bench(Parrot(), user=User(cancel_after=0))
    with pytest.raises(error):
        bench.run(dialogue())
    assert bench.link.sent[-1] == LONG


def test_a_port_that_has_gone_is_an_error_and_no_timeout():
    with pytest.raises(PortError, match="Plug the interface in"):
        Bench(Parrot(), faults=Faults(port_gone=True)).run(steps(ask(1)))


def test_a_trace_has_both_directions_with_their_times():
    trace = Bench(Parrot(delay=0.25)).run(steps(ask(1), Trace(), ask(2)))[1]
    assert [(event.incoming, event.message) for event in trace] == [(False, request(2)), (True, answer(2))]
    assert trace[1].time - trace[0].time == pytest.approx(0.25 + wire_time(25))


def test_leftovers_hold_unasked_dumps_but_not_late_or_repeated_replies():
    bench = Bench(Parrot(delay=1.5), faults=Faults(repeat=1))
    runner = Runner(bench.link)
    runner.run(steps(ask(1), Pause(2)))
    bench.cable.faults = Faults()
    bench.cable.emit(answer(7), bench.link.now())
    runner.run(steps(Pause(1)))
    assert list(runner.leftovers.messages) == [answer(7)]
