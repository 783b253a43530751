"""Synthetic SPX2000 messages. No real one has been found."""

from librarian.devices import Unit
from librarian.devices.spx2000 import DEVICE
from librarian.sysex.framing import split
from librarian.sysex.packing import to_seven_in_eight

REAL = Unit(1)
SIMULATED = Unit(1, simulated=True)
MODEL = "4C 4D 20 20 38 44 31 31"

HALL_MESSAGE = bytes.fromhex("""
    F0 43 00 7E 00 72 4C 4D 20 20 38 44 31 31 45 00 7A 00 00
    00 52 65 76 65 72 62 20 00 48 61 6C 6C 20 20 20 00 20 20 00 00 01 68 00 00 1D 00 02 00 0D 00 08
    00 00 64 00 00 00 55 00 00 14 00 2C 00 00 00 04 20 00 2C 00 0C 00 00 00 00 00 00 00 00 00 00 00
    00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 64 00
    08 00 78 2E 76 69 F7""")
HALL_DATA = HALL_MESSAGE[19:-2]
EMPTY_MESSAGE = bytes.fromhex("F0 43 00 7E 00 0D 4C 4D 20 20 38 44 31 31 45 00 7A 00 00 0A F7")


def bulk(data, name=b"E\x00\x7a", last=0, index=0, n=0):
    """A block, built as page 91 of the manual lays it out."""
    body = b"LM  8D11" + name + bytes([last, index]) + data
    return bytes(
        [0xF0, 0x43, n, 0x7E, len(body) // 128, len(body) % 128, *body, (~sum(body) + 1) & 0x7F, 0xF7]
    )


def read(*messages):
    return DEVICE.read_messages(split(b"".join(messages)).messages)


def dump_in(*messages):
    (found,) = read(*messages).found
    return found.dump


def program(record):
    return dump_in(bulk(to_seven_in_eight(record)))


HALL = dump_in(HALL_MESSAGE)
