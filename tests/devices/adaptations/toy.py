"""The instrument that the sample adaptations describe."""

from pathlib import Path

from librarian.devices import Dump, Reply, Simulator, Unit
from librarian.sysex.framing import split
from tests.devices.adaptations.samples import toykit as kit

SAMPLES = Path(__file__).parent / "samples" / "adaptations"
UNIT = Unit(3, 3)


def sound(number):
    return f"S{number:03}".encode() + bytes([number] * 4)


def message(model, command, slot=0, data=b"", channel=2):
    return bytes([0xF0, 0x7D, model, command, channel, slot, *data, 0xF7])


def program(device, model, number):
    """A dump from another slot and channel than any that the tests write to."""
    return Dump(device.id, "program", message(model, kit.PROGRAM, 7, sound(number), channel=9))


def bank(model, sounds, first=0):
    return [message(model, kit.BANK, first + n, sounds[n] + sounds[n + 1]) for n in (0, 2)]


def parts(count=300):
    return [message(3, kit.PART, 0, bytes(divmod(n, 128))) for n in range(count)]


def read(device, *messages):
    return device.read_messages(split(b"".join(messages)).messages)


class Toy(Simulator):
    def __init__(self, model):
        super().__init__(UNIT)
        self.model, self.memory, self.buffer = model, [sound(n) for n in range(12)], sound(99)
        self.writes, self.queue, self.bank, self.protected = [], [], 0, False

    def receive(self, data, now):
        if data[:2] == b"\xb2\x20":
            self.bank = data[2]
        if data[0] == 0xC2:
            self.buffer = self.memory[4 * self.bank + data[1]]
        if data[:3] != bytes([0xF0, 0x7D, self.model]) or (data[4] not in (2, 127) and data[3] != kit.NEXT):
            return []
        return [Reply(reply) for reply in self.answer(data[3], data[5], data[6:-1])]

    def answer(self, command, slot, body):
        if command == kit.HELLO:
            yield message(self.model, kit.HERE)
        elif command == kit.ASK_BUFFER:
            yield message(self.model, kit.BUFFER, 0, self.buffer)
        elif command == kit.ASK_PROGRAM and self.model == 3:
            self.queue = parts()
            yield message(3, kit.WAIT)
        elif command == kit.NEXT and self.queue:
            yield self.queue.pop(0)
        elif command == kit.ASK_PROGRAM:
            yield message(self.model, kit.PROGRAM, slot, self.memory[slot])
        elif command == kit.ASK_BANK:
            yield from bank(self.model, self.memory[4 * slot :], 4 * slot)
        elif command == kit.BUFFER:
            self.buffer = body
        elif command in (kit.PROGRAM, kit.BANK) and not self.protected:
            self.writes.append(slot)
            self.memory[slot : slot + len(body) // 8] = [body[at : at + 8] for at in range(0, len(body), 8)]

    def peek(self, slot):
        raise NotImplementedError

    def poke(self, slot, dump):
        raise NotImplementedError
