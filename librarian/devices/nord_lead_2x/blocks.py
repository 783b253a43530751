"""What lies inside a program, a kit and a performance."""

from functools import cache

from librarian.devices.model import Part
from librarian.devices.nord_lead_2x.protocol import (
    KIT,
    LEAD_1_PERFORMANCE_SIZE,
    LETTERS,
    PERFORMANCE,
    PERFORMANCE_SIZE,
    PROGRAM,
    PROGRAM_SIZE,
)
from librarian.schema import Schema, load_table

_PART_NAMES = {
    KIT: [(f"sound{number}", f"Sound {number}") for number in range(1, 9)],
    PERFORMANCE: [(letter.lower(), f"Slot {letter}") for letter in LETTERS],
}
_INSTRUMENT_SETTINGS = slice(315, 324)
_NO_SPLIT = bytes((0, 60))


def parts(kind: str) -> tuple[Part, ...]:
    return tuple(
        Part(label, PROGRAM, index * PROGRAM_SIZE, PROGRAM_SIZE)
        for index, (_, label) in enumerate(_PART_NAMES.get(kind, ()))
    )


def program_in(block: bytes, index: int) -> bytes:
    return block[index * PROGRAM_SIZE : (index + 1) * PROGRAM_SIZE]


def performance_settings() -> Schema:
    return load_table("nord-lead-2x-performance.tsv")


@cache
def schema(kind: str) -> Schema:
    program = load_table("nord-lead-2x-program.tsv")
    if kind == PROGRAM:
        return program
    fields = list(performance_settings().fields) if kind == PERFORMANCE else []
    for index, (prefix, label) in enumerate(_PART_NAMES[kind]):
        fields += program.as_part(prefix, label, index * PROGRAM_SIZE)
    return Schema(fields)


def resized(performance: bytes, size: int) -> bytes:
    """A performance in the form that a model takes: a Lead 1 has no keyboard split."""
    return (performance + _NO_SPLIT)[:size]


def comparable(performance: bytes, size: int = PERFORMANCE_SIZE) -> bytes:
    """A performance without the unit's own settings, which it never takes and reports at random."""
    block = bytearray(resized(performance, size))
    block[_INSTRUMENT_SETTINGS] = bytes(len(block[_INSTRUMENT_SETTINGS]))
    return bytes(block)


def is_split(performance: bytes) -> bool:
    return any(performance[LEAD_1_PERFORMANCE_SIZE : LEAD_1_PERFORMANCE_SIZE + 1])
