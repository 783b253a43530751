"""What a single message means, and whether it is safe to play."""

from collections.abc import Sequence

from librarian.devices.model import DamagedDump
from librarian.devices.spx2000 import bulk, codec, parameters, record
from librarian.devices.spx2000.memory import PROGRAM, SETTINGS, SYSTEM_SETUP, place
from librarian.sysex.packing import from_seven_in_eight

MADE_UP = "This is made-up demo data, and nobody knows what a real SPX2000 would do with it."
EMPTY = "This SPX2000 dump holds no data, and might erase the slot."


def describe(message: bytes) -> str | None:
    if address := bulk.requested(message):
        text: str | None = f"request for {place(address)}"
    elif bulk.is_dump(message):
        try:
            text = _describe_block(bulk.parse(message))
        except DamagedDump as error:
            return str(error)
    else:
        text = parameters.describe(message)
    return text and f"SPX2000 channel {bulk.channel_of(message)}: {text}"


def danger(message: bytes) -> str | None:
    if not bulk.is_dump(message):
        return parameters.danger(message)
    try:
        block = bulk.parse(message)
    except DamagedDump as error:
        return str(error)
    if record.DEMO_MARK in from_seven_in_eight(block.data):
        return MADE_UP
    if not block.data:
        return EMPTY
    return SETTINGS.caution if block.address == SYSTEM_SETUP else None


def made_up(messages: Sequence[bytes]) -> str | None:
    """The mark counts in a damaged block too, and where it lies across two blocks."""
    runs: list[bytes] = []
    joined: dict[object, bytearray] = {}
    for message in filter(bulk.is_dump, messages):
        address, position, data = bulk.address_of(message), message[18:19], message[19:-2]
        if position == b"\x00":
            runs.append(bytes(joined.pop(address, b"")))
        joined.setdefault(address, bytearray()).extend(data)
        runs.append(data)
    runs += map(bytes, joined.values())
    marked = any(record.DEMO_MARK in from_seven_in_eight(run) for run in runs if run.isascii())
    return MADE_UP if marked else None


def _describe_block(block: bulk.Block) -> str:
    text = f"dump of {place(block.address)}"
    if block.last:
        return f"{text}, block {block.position + 1} of {block.last + 1}"
    if (dump := codec.join([block])) is None:
        return f"{text}, empty"
    name = record.name_of(dump) if block.address.letter == PROGRAM else None
    return f'{text}, "{name}"' if name else text
