"""A made-up instrument and small dialogues, for testing the MIDI layer without a device."""

from librarian.devices.dialogue import Ask
from librarian.devices.model import Unit
from librarian.devices.simulator import Reply, Simulator


def request(number):
    return bytes([0xF0, 0x7D, 0, number, 0xF7])


def answer(number, size=20):
    return bytes([0xF0, 0x7D, 1, number, *bytes(size - 5), 0xF7])


def ask(number, **options):
    return Ask(request(number), lambda message: message[:4] == answer(number)[:4], **options)


def steps(*each):
    """A dialogue of these steps, which gives back their results."""
    results = []
    for step in each:
        results.append((yield step))
    return results


class Parrot(Simulator):
    """Answers `request(n)` with `answer(n)`, after ignoring the first `deaf_for` messages."""

    def __init__(self, delay=0.003, size=20, deaf_for=0):
        super().__init__(Unit(1))
        self.delay, self.size, self.deaf_for = delay, size, deaf_for
        self.heard = []

    def receive(self, message, now):
        self.heard.append((now, message))
        if len(self.heard) <= self.deaf_for or message[:3] != request(0)[:3]:
            return ()
        return [Reply(answer(message[3], self.size), self.delay)]

    def peek(self, slot):
        return None

    def poke(self, slot, dump): ...
