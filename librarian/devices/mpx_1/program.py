"""What can be read from a program's 417 bytes without walking its schema."""

import unicodedata
from functools import cache

from librarian.devices.editing import Stage
from librarian.devices.mpx_1.frame import text_of
from librarian.devices.mpx_1.layout import ALGORITHMS, EFFECTS, NONE, block_parameters, program_schema
from librarian.schema import Field

SIZE = 417
NAME = slice(241, 253)
EMPTY_NAME = "available"

_AREA = 32
_FLAGS = slice(192, 195)
_ROUTES = range(195, 235, 5)
_ON = 253
_SOFT_ROW = range(254, 274, 2)
_METER = slice(281, 282)
_PATCHES = range(284, 344, 12)
_KNOB_NAME = slice(347, 356)
_UPPER, _LOWER, _PARALLEL, _MERGE, _SPLIT = range(5)
_HEAVY_PITCH = frozenset(range(1, 7))
_HEAVY_CHORUS = frozenset({1, 2, 3, 5, 7, 8, 9, 10, 11})


def is_empty(data: bytes) -> bool:
    return data[ALGORITHMS.start] == NONE


def name_of(data: bytes) -> str:
    return text_of(data[NAME])


def renamed(data: bytes, name: str) -> bytes:
    if name == name_of(data):
        return data
    letters = (c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    shown = "".join(c if " " <= c <= "~" else "?" for c in letters)
    size = NAME.stop - NAME.start
    return data[: NAME.start] + shown[:size].ljust(size).encode() + data[NAME.stop :]


def categories(data: bytes) -> list[str]:
    return [flag.label for flag in _category_flags() if data[flag.offset] >> flag.shift & 1]


def sound(data: bytes) -> bytes:
    masked = bytearray(data)
    for block, algorithm in enumerate(data[ALGORITHMS]):
        start, end = _junk_start(block, algorithm), (block + 1) * _AREA
        masked[start:end] = bytes(end - start)
    for span in (_FLAGS, NAME, _METER, _KNOB_NAME):
        masked[span] = bytes(span.stop - span.start)
    for at in _SOFT_ROW:
        if data[at + 1] == NONE:
            masked[at] = NONE
    for at in _PATCHES:
        if data[at] == NONE:
            masked[at + 1 : at + _PATCHES.step] = bytes(_PATCHES.step - 1)
    return bytes(masked)


def cautions(data: bytes) -> list[str]:
    texts = []
    pitch, chorus = data[ALGORITHMS][:2]
    if pitch in _HEAVY_PITCH and chorus in _HEAVY_CHORUS:
        texts.append(f"The MPX 1 cannot run the pitch and chorus algorithms of {name_of(data)} together.")
    if sum(data[at + 3] in (_PARALLEL, _MERGE) for at in _ROUTES) > 2:
        texts.append(f"Firmware V1.10 removes the third merge in the routing of {name_of(data)}.")
    return texts


def signal_path(data: bytes) -> list[Stage]:
    """The eight places of the routing, in signal order."""
    columns: list[int] = []
    feeds: list[list[int]] = [[] for _ in _ROUTES]
    lanes = []
    # The last stage on each path. There is one path until a split, and again after a merge.
    tails: list[int] = []
    for place, at in enumerate(_ROUTES):
        routing = data[at + 3]
        lane = int(routing == _LOWER and len(tails) == 2)
        joins = routing in (_PARALLEL, _MERGE, _SPLIT) or at == _ROUTES[-1]
        sources = set(tails if joins else tails[lane : lane + 1])
        for source in sources:
            feeds[source].append(place)
        columns.append(max((columns[source] + 1 for source in sources), default=0))
        lanes.append(0 if joins else lane)
        if routing in (_SPLIT, _PARALLEL):
            tails = [place, place]
        elif joins:
            tails = [place]
        else:
            tails[lane : lane + 1] = [place]
    layout = program_schema().layout(data)
    stages = []
    for place, at in enumerate(_ROUTES):
        block = data[at]
        label, on, group = layout[f"route{place}_block"].show(block), True, ""
        if block < len(EFFECTS):
            choice = layout[f"{EFFECTS[block]}_algorithm"]
            algorithm = choice.number(data)
            on, group = bool(algorithm and data[_ON] >> block & 1), choice.group
            label = f"{label}: {choice.show(algorithm)}" if algorithm else label
        stages.append(Stage(label, columns[place], lanes[place], tuple(feeds[place]), on, group))
    return stages


@cache
def _category_flags() -> tuple[Field, ...]:
    return tuple(field for field in program_schema().fields if field.key.startswith("category_"))


@cache
def _junk_start(block: int, algorithm: int) -> int:
    """Where a block's unused bytes begin. An algorithm that we do not know may use them all."""
    if algorithm == 0:
        return block * _AREA
    return max((p.end for p in block_parameters(block, algorithm)), default=(block + 1) * _AREA)
