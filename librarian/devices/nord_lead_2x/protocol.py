"""The frame `F0 33 dev 04 type spec <nibbles> F7`, and the numbers that go in it."""

from librarian.devices.model import Unit
from librarian.sysex.packing import to_nibbles

DEVICE_ID = "nord-lead-2x"
PROGRAM, KIT, PERFORMANCE = "program", "kit", "performance"
BUFFER_KINDS = (PROGRAM, KIT, PERFORMANCE)

PROGRAM_SIZE, KIT_SIZE, PERFORMANCE_SIZE, LEAD_1_PERFORMANCE_SIZE = 66, 528, 354, 352
SIZES = {
    PROGRAM: (PROGRAM_SIZE,),
    KIT: (KIT_SIZE,),
    PERFORMANCE: (PERFORMANCE_SIZE, LEAD_1_PERFORMANCE_SIZE),
}
HEADER_LENGTH = 6
REQUEST_LENGTH = 7

SLOT_DUMP = 0
BANK_DUMPS = range(1, 11)
PERFORMANCE_DUMP = 30
PERFORMANCE_BANK_DUMPS = range(31, 35)
PERFORMANCE_REQUEST = 40
PERFORMANCE_BANK_REQUESTS = range(41, 45)

LETTERS = "ABCD"
"""The panel's four slots. Here they are called by their letters, since a `Slot` is a place in memory."""
KIT_IN_SLOT = 16
"""Added to the spec of a slot dump that holds a kit."""
KIT_NUMBERS = range(99, 109)
"""Kits follow a bank's 99 programs, as specs and as program changes."""


def message(unit: Unit, message_type: int, spec: int, block: bytes = b"") -> bytes:
    return bytes((0xF0, 0x33, unit.number - 1, 0x04, message_type, spec)) + to_nibbles(block) + b"\xf7"


def slot_dump(unit: Unit, letter: int, block: bytes) -> bytes:
    """A program or kit for one of the four edit buffers."""
    return message(unit, SLOT_DUMP, letter + KIT_IN_SLOT * (len(block) == KIT_SIZE), block)


def is_ours(data: bytes) -> bool:
    return len(data) >= REQUEST_LENGTH and data[:2] == b"\xf0\x33" and data[3] == 0x04


def message_length(block_size: int) -> int:
    return REQUEST_LENGTH + 2 * block_size
