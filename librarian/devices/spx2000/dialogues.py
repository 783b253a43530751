"""Reading slots from a unit that may answer an empty or factory slot with silence."""

from collections.abc import Callable, Collection

from librarian.devices.dialogue import Ask, Dialogue, NoReply, Note, Step, T, Wait, attempt, relay
from librarian.devices.model import BankSpec, DamagedDump, Dump
from librarian.devices.spx2000 import bulk, codec
from librarian.devices.spx2000.memory import (
    ADDRESSES,
    EDIT_BUFFER,
    PROGRAM,
    PROGRAM_CHANGES,
    SYSTEM_SETUP,
    Address,
    place,
)

_PROGRAM_SIZE = bulk.FRAME + bulk.PROGRAM_DATA
# The largest block that a sibling has been seen to send.
_SETTINGS_SIZE = bulk.FRAME + 4032
# A slot taken for empty is overwritten with no backup. Even a cable that loses every second reply at
# random passes all eight rounds only once in 65,536 tries.
_SILENT_WAITS = (0.25, *[0.05] * 7)
# Room for the 128 blocks that a dump can have, each of them twice.
_MOST_MESSAGES = 256


class _Skipped(Exception):
    """Thrown into `read` in place of a request to a bank that has proved silent."""


def read(channel: int, address: Address) -> Dialogue[Dump | None]:
    """The dump at an address; None if the unit calls it empty, or answers for everything else but it."""
    size = _PROGRAM_SIZE if address.letter == PROGRAM else _SETTINGS_SIZE
    if address in (EDIT_BUFFER, PROGRAM_CHANGES):
        message = yield Ask(bulk.request(address, channel), _reply(channel, address), size, retries=1)
    else:
        try:
            message = yield from _ask_or_prove_silent(channel, address, size)
        except _Skipped:
            return None
    if message is not None:
        return (yield from _collect(message, _reply(channel, address), size))
    if address == SYSTEM_SETUP:
        yield Note("The SPX2000 does not send its system setup when asked, so that was left out.")
    return None


def using_factory_bank(channel: int, bank: BankSpec, work: Dialogue[T]) -> Dialogue[T]:
    """Run `work`. If the bank's first and last slots are silent, its reads give None at once."""
    addresses = [ADDRESSES[slot] for slot in bank.slots]
    try:
        silent = not (yield from read(channel, addresses[-1])) and not (
            yield from read(channel, addresses[0])
        )
    except (NoReply, DamagedDump):
        # Nothing is proved, so each slot is asked for and reports its own fault.
        silent = False
    if not silent:
        return (yield from work)
    yield Note(f"The SPX2000 does not send its {bank.name} programs. Store one in USER to receive it.")
    return (yield from _skipping({bulk.request(address, channel) for address in addresses}, work))


def _reply(channel: int, *addresses: Address) -> Callable[[bytes], bool]:
    return lambda m: bulk.is_dump(m) and bulk.comes_from(m, channel) and bulk.address_of(m) in addresses


def _ask_or_prove_silent(channel: int, address: Address, size: int) -> Dialogue[bytes | None]:
    """Ask in turn for the slot and for the edit buffer, which always answers.

    An answer for the edit buffer shows that the unit has passed over the request before it, and that the
    cables work. One that is missing shows that silence proves nothing, and raises NoReply.
    """
    wanted, witness = _reply(channel, address), _reply(channel, EDIT_BUFFER)

    def witness_ends(message: bytes) -> bool:
        return witness(message) and message[17:18] == message[18:19]

    for wait in _SILENT_WAITS:
        message = yield from attempt(Ask(bulk.request(address, channel), wanted, timeout=wait, retries=0))
        if message:
            return message
        check = Ask(
            bulk.request(EDIT_BUFFER, channel), lambda m: wanted(m) or witness_ends(m), size, retries=0
        )
        message = yield from attempt(check)
        if message is None:
            raise NoReply(f"The SPX2000 did not answer for {place(address)}. Check its cables.")
        if wanted(message):
            if message[17:18] == b"\0":
                # Left on the wire, this answer could vouch for the next slot's silence.
                yield from attempt(Wait(witness_ends, _PROGRAM_SIZE))
            return message
    return None


def _collect(message: bytes, wanted: Callable[[bytes], bool], size: int) -> Dialogue[Dump | None]:
    blocks = codec.BlockSet(bulk.parse(message))
    for _ in range(_MOST_MESSAGES):
        block = bulk.parse(message)
        if block.position == 0 and block != blocks.first:
            blocks = codec.BlockSet(block)
        blocks.add(block)
        if blocks.complete:
            return codec.join(blocks.blocks)
        following = yield from attempt(Wait(wanted, size))
        if following is None:
            break
        message = following
    raise blocks.gap()


def _skipping(requests: Collection[bytes], work: Dialogue[T]) -> Dialogue[T]:
    """Pass on the steps of `work`, except those that would send one of `requests`."""

    def perform(step: Step) -> Dialogue[object]:
        if isinstance(step, Ask) and step.message in requests:
            raise _Skipped
        return (yield step)

    return relay(work, perform)
