"""Dumps to blocks and back.

`Dump.data` is the blocks' data, joined and still packed. `Dump.extra` holds the letter of a settings dump,
then the length of every block but the last, in two bytes each.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

from librarian.devices.model import DamagedDump, Dump, Found, Reading
from librarian.devices.spx2000 import bulk
from librarian.devices.spx2000.bulk import Block
from librarian.devices.spx2000.memory import ID, PROGRAM, SLOTS, Address
from librarian.sysex.framing import Message, Problem


@dataclass(slots=True)
class BlockSet:
    """The blocks of one dump, as they come."""

    first: Block
    offset: int = 0
    blocks: list[Block] = field(default_factory=list)

    def add(self, block: Block) -> None:
        """Only the next block is taken, so that a repeat does no harm and a gap never closes."""
        if (block.last, block.position) == (self.first.last, len(self.blocks)):
            self.blocks.append(block)

    @property
    def complete(self) -> bool:
        return len(self.blocks) > self.first.last

    def gap(self) -> DamagedDump:
        fault = f"block {len(self.blocks) + 1} of {self.first.last + 1} is missing"
        return bulk.damaged(self.first.address, fault)


def join(blocks: Sequence[Block]) -> Dump | None:
    """The dump in a complete set; None if it stands for an empty slot."""
    data = b"".join([block.data for block in blocks])
    if not data:
        return None
    letter = blocks[0].address.letter
    lengths = b"".join([len(block.data).to_bytes(2) for block in blocks[:-1]])
    if letter == PROGRAM:
        return Dump(ID, "program", data, lengths)
    return Dump(ID, "settings", data, letter + lengths)


def letter_of(dump: Dump) -> bytes:
    return PROGRAM if dump.kind == "program" else dump.extra[:1]


def pieces(dump: Dump) -> list[bytes]:
    """The data, split as it arrived."""
    lengths = dump.extra if dump.kind == "program" else dump.extra[1:]
    split, start = [], 0
    for at in range(0, len(lengths), 2):
        end = start + int.from_bytes(lengths[at : at + 2])
        split.append(dump.data[start:end])
        start = end
    return [*split, dump.data[start:]]


def messages(dump: Dump, address: Address, channel: int) -> list[bytes]:
    split = pieces(dump)
    return [bulk.frame(Block(channel, address, len(split) - 1, n, data)) for n, data in enumerate(split)]


def read_messages(run: Sequence[Message]) -> Reading:
    reading = Reading()
    unfinished: dict[tuple[int, Address], BlockSet] = {}
    previous = None
    for message in run:
        block = _claim(message, reading)
        if block is None or (block.last and block == previous):
            continue
        previous = block
        key = (block.channel, block.address)
        current = unfinished.pop(key, None)
        if current and block.position == 0:
            reading.problems.append(Problem(current.offset, str(current.gap())))
            current = None
        current = current or BlockSet(block, message.offset)
        current.add(block)
        if not current.complete:
            unfinished[key] = current
        elif dump := join(current.blocks):
            reading.found.append(Found(dump, SLOTS.get(block.address), None, current.offset))
    reading.problems.extend(Problem(left.offset, str(left.gap())) for left in unfinished.values())
    reading.problems.sort(key=lambda problem: problem.offset)
    return reading


def _claim(message: Message, reading: Reading) -> Block | None:
    """The block in a message, or None once the message is entered in `reading` as damaged or foreign."""
    if bulk.is_dump(message.data):
        try:
            block = bulk.parse(message.data)
        except DamagedDump as error:
            reading.problems.append(Problem(message.offset, str(error)))
            return None
        if block.address.letter == PROGRAM or block.address in SLOTS:
            return block
    reading.unclaimed.append(message)
    return None
