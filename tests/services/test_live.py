from itertools import pairwise
from random import Random

import pytest

from librarian.devices.dialogue import NoReply, Pause
from librarian.midi.cable import VirtualLink
from librarian.midi.switchboard import Traffic
from librarian.schema.entry import steps
from librarian.schema.vary import shapes_sound, vary
from librarian.services import find, patches
from librarian.services.live import MOST_QUEUED, LiveEdit
from librarian.services.transfer.plan import buffer_slot
from librarian.services.transfer.send import audition
from librarian.sysex.framing import wire_time
from tests.support.editable import LIVE, sounds
from tests.support.studio import Studio


class Tap(VirtualLink):
    """Tells listeners of all traffic, as the worker does, and records when each message left."""

    def __init__(self, cable, port):
        super().__init__(cable)
        self.port, self.listeners, self.times = port, [], []
        self.meanwhile = lambda: None

    def send(self, message):
        super().send(message)
        self.times.append(self.now())
        self._tell(False, message)

    def receive(self, until):
        message = super().receive(until)
        self.meanwhile()
        if message:
            self._tell(True, message)
        return message

    def _tell(self, incoming, message):
        for listener in self.listeners:
            listener.traffic(Traffic(self.now(), self.port, incoming, message))


class Editing(Studio):
    def __init__(self, ws, device_id, kind="program"):
        super().__init__(ws, device_id)
        self.link = Tap(self.cable, self.instrument.output)
        self.schema, self.leftovers = self.device.schema(kind), {}
        self.sounds = sounds(device_id, kind)
        self.dump = self.sounds[1]
        self.session = self.open(self.dump)

    def open(self, dump):
        session = LiveEdit(self.ws, self.instrument, dump, leftovers=self.leftovers, clock=self.link.now)
        self.link.listeners.append(session)
        session.want(dump)
        self.settle(session)
        return session

    def settle(self, session=None):
        session = session or self.session
        while session.behind:
            self.run(session.step())
        self.idle(0.05)

    def idle(self, seconds):
        self.run(_pause(seconds))

    def set(self, key, value):
        self.dump = self.device.with_block(
            self.dump, self.schema.edit(self.device.block(self.dump), key, value)
        )
        self.session.want(self.dump)

    def panel(self, messages):
        for message in messages:
            self.cable.emit(message, self.link.now())
        self.idle(0.1)

    def take_turns(self):
        for turn in self.session.take_turns():
            self.dump = turn.applied(self.dump)
        self.session.want(self.dump)

    def numbers(self):
        layout = self.schema.layout(self.device.block(self.dump))
        return [f for f in layout.values() if shapes_sound(f) and f.type == "int" and "volume" not in f.flags]

    def in_step(self):
        held = self.simulator.peek(buffer_slot(self.device, self.dump))
        return self.device.holds(self.dump, self.dump._replace(data=held)) and not self.simulator.violations


def _pause(seconds):
    yield Pause(seconds)


@pytest.mark.parametrize(("device_id", "kind"), LIVE)
def test_the_buffer_follows_any_edits(ws, device_id, kind):
    rig, random = Editing(ws, device_id, kind), Random(4)
    assert rig.in_step()
    for _ in range(40):
        for _ in range(random.choice((1, 1, 3))):
            layout = rig.schema.layout(rig.device.block(rig.dump))
            field = random.choice([f for f in layout.values() if shapes_sound(f) or f.type == "text"])
            rig.set(
                field.key, f"N{random.randrange(99)}" if field.type == "text" else random.choice(steps(field))
            )
        rig.settle()
        assert rig.in_step(), field.key


@pytest.mark.parametrize("whole_sound", [False, True])
@pytest.mark.parametrize(("device_id", "kind"), LIVE)
def test_a_fast_drag_queues_at_most_100_ms_or_one_message(ws, device_id, kind, whole_sound):
    rig, random = Editing(ws, device_id, kind), Random(2)
    link, start, first = rig.link, rig.link.now(), len(rig.link.sent)
    field, moves = next((f for f in reversed(rig.numbers()) if f.cc or "nord" not in device_id), None), []

    def drag():
        if link.now() < start + 2 and (
            not moves or link.now() >= moves[-1] + (0.02 if whole_sound else 0.002)
        ):
            moves.append(link.now())
            if field is None:
                rig.set("name", f"Take {len(moves)}")
            elif whole_sound:
                rig.dump = rig.dump._replace(data=vary(rig.schema, rig.dump.data, 0.1, random))
                rig.session.want(rig.dump)
            else:
                rig.set(field.key, random.choice(steps(field)))

    link.meanwhile = drag
    while link.now() < start + 2:
        rig.run(rig.session.step() if rig.session.behind else _pause(0.002))
    link.meanwhile = lambda: None
    rig.settle()
    assert rig.in_step()
    assert len(link.sent) - first > 2
    free = start
    for sent_at, message in zip(link.times[first:], link.sent[first:], strict=True):
        waiting = max(0, free - sent_at)
        assert waiting < 1e-9 or waiting + wire_time(len(message)) <= MOST_QUEUED
        free = sent_at + waiting + wire_time(len(message))
    if field and not whole_sound:
        assert free - moves[-1] <= MOST_QUEUED


def test_whole_dumps_are_throttled_and_only_the_newest_goes(ws):
    rig = Editing(ws, "spx2000")
    first = len(rig.link.sent)
    for number in range(100):
        rig.set("name", f"Take {number}")
        if number % 10 == 9:
            rig.settle()
    assert len(rig.link.sent) - first == 10
    assert min(b - a for a, b in pairwise(rig.link.times[first - 1 :])) >= 0.1 + wire_time(
        len(rig.link.sent[-1])
    )
    assert rig.in_step()


@pytest.mark.parametrize(("device_id", "kind"), [pair for pair in LIVE if pair[0] != "spx2000"])
def test_a_knob_on_the_panel_moves_ours_without_an_echo(ws, device_id, kind):
    rig = Editing(ws, device_id, kind)
    before, sent = rig.dump, len(rig.link.sent)
    rig.panel(rig.simulator.turn_knob(0.93))
    rig.session.want(before)  # The editor has not seen the turn yet.
    rig.settle()
    rig.take_turns()
    rig.settle()
    assert rig.dump != before
    assert rig.in_step()
    assert len(rig.link.sent) == sent


def test_our_own_messages_handed_back_late_move_nothing(ws):
    rig = Editing(ws, "a-station")
    field, sent = rig.numbers()[0], len(rig.link.sent)
    for value in steps(field)[:20]:
        rig.set(field.key, value)
        rig.run(rig.session.step())
    rig.panel(rig.link.sent[sent:])
    assert rig.session.take_turns() == []
    assert rig.in_step()


@pytest.mark.parametrize("device_id", ["nord-lead-2x", "a-station", "mpx-1"])
def test_after_another_audition_the_sound_goes_whole(ws, device_id):
    rig = Editing(ws, device_id)
    rig.run(audition(ws, rig.instrument, rig.sounds[7], keep_loaded=False))
    assert rig.session.place == ""
    assert not rig.session.behind
    rig.panel(rig.simulator.turn_knob(0.93))
    assert rig.session.take_turns() == []
    field = rig.numbers()[0]
    rig.set(field.key, field.maximum)
    rig.settle()
    assert rig.in_step()


def test_a_program_change_on_the_panel_ends_the_differences(ws):
    rig = Editing(ws, "nord-lead-2x")
    rig.panel([b"\xc0\x05"])
    assert rig.session.place == ""


def test_a_players_sound_is_kept_but_not_another_editors_draft(ws):
    rig = Editing(ws, "a-station")
    rig.set(rig.numbers()[0].key, rig.numbers()[0].maximum)
    rig.settle()
    count = find.count(ws, find.Search())
    second = rig.open(rig.sounds[5])
    assert find.count(ws, find.Search()) == count
    assert second.place and not rig.session.place
    rig.simulator.turn_knob(0.93)
    rig.session.want(rig.dump)
    rig.settle()
    assert find.count(ws, find.Search()) == count + 1
    assert rig.in_step()


def test_an_algorithm_is_edited_only_once_it_is_loaded(ws):
    rig = Editing(ws, "mpx-1")
    rig.set("chorus_algorithm", 3)
    rig.settle()
    field = next(field for field in rig.numbers() if field.group == "Chorus")
    sent = len(rig.link.sent)
    rig.set(field.key, field.minimum + 1)
    rig.settle()
    assert [len(message) < 40 for message in rig.link.sent[sent:]] == [True]
    rig.panel(rig.simulator.set_on_panel((0, 1), bytes([5])))
    rig.set(field.key, field.minimum + 2)  # A drag that began before the news came.
    rig.settle()
    rig.take_turns()
    rig.settle()
    assert rig.schema.values(rig.dump.data)["chorus_algorithm"] == 5
    assert rig.in_step()


def test_one_drag_asks_one_question(ws):
    rig = Editing(ws, "casio-px", "settings")
    asked = len(rig.user.questions)
    rig.session.dragging = True
    for value in (100, 90, 80):
        rig.set("master_volume", value)
        rig.settle()
    rig.session.dragging = False
    rig.settle()
    assert len(rig.user.questions) == asked + 1
    assert "to 80" in rig.user.questions[-1]
    assert rig.in_step()


def test_a_silent_instrument_is_an_error_and_not_live(ws):
    rig = Editing(ws, "a-station")
    rig.cable.faults.pulled = True
    rig.leftovers.clear()
    with pytest.raises(NoReply, match="A-Station did not answer"):
        rig.open(rig.sounds[3])
    assert rig.link.listeners[-1].place == ""


def test_notes_end_when_the_session_does_and_panic_ends_them_all(ws):
    rig = Editing(ws, "nord-lead-2x")
    sent = len(rig.link.sent)
    rig.run(rig.session.note(60, 100))
    rig.run(rig.session.finish())
    assert rig.link.sent[sent:] == [b"\x90\x3c\x64", b"\x80\x3c\x00"]
    rig.run(rig.session.panic())
    assert {bytes((0x80, note, 0)) for note in range(128)} | {b"\xbf\x7b\x00"} <= set(rig.link.sent)
    assert rig.session.place
    assert rig.in_step()


def test_opening_a_kit_keeps_the_program_that_the_player_had_edited(ws):
    rig = Editing(ws, "nord-lead-2x")
    rig.simulator.turn_knob(0.93)
    played = rig.dump._replace(data=rig.simulator.peek(buffer_slot(rig.device, rig.dump)))
    assert rig.open(sounds("nord-lead-2x", "kit")[1]).place
    assert played in [patch.dump for patch in patches.get_many(ws, find.page(ws, find.Search()))]


def test_the_gap_that_a_device_asks_for_after_an_edit_is_kept(ws):
    rig = Editing(ws, "nord-lead-2x")
    field, first = next(field for field in rig.numbers() if field.cc is None), len(rig.link.sent)
    for value in steps(field)[:5]:
        rig.set(field.key, value)
        while rig.session.behind:
            rig.run(rig.session.step())
    assert [message[0] for message in rig.link.sent[first:]] == [0xF0] * 5
    assert min(b - a for a, b in pairwise(rig.link.times[first:])) >= 0.1 - 1e-9
    rig.settle()
    assert rig.in_step()
