"""Greeting a unit, and reading and writing its slots and edit buffers."""

from dataclasses import replace

from librarian.devices.dialogue import Ask, DeviceError, Dialogue, Keep, NoReply, Note, Send, T, attempt
from librarian.devices.model import BankSpec, DamagedDump, Dump, Slot, Unit
from librarian.devices.nord_lead_2x import blocks, codec, protocol
from librarian.devices.nord_lead_2x.loan import Loan, current_loan, with_loan
from librarian.devices.nord_lead_2x.memory import address, bank_number
from librarian.devices.nord_lead_2x.panel import Panel, Selection
from librarian.devices.nord_lead_2x.protocol import KIT, KIT_NUMBERS, LETTERS, PERFORMANCE, PROGRAM, SIZES
from librarian.devices.nord_lead_2x.remote import LONG_DUMP_GAP, TRIES, Remote


def probe(unit: Unit) -> bytes:
    """The one request that means the same to every model."""
    return protocol.message(unit, protocol.PERFORMANCE_REQUEST, 0)


def identify(message: bytes) -> Unit | None:
    if not protocol.is_ours(message) or message[4] != protocol.PERFORMANCE_DUMP or message[2] > 15:
        return None
    try:
        found = codec.decode(message)
    except DamagedDump:
        return None
    return _described(Unit(message[2] + 1), found.dump.data) if found else None


def _described(unit: Unit, performance: bytes) -> Unit:
    channel = Panel.of(performance).channel
    return replace(
        unit,
        channel=unit.channel if channel is None else channel + 1,
        version="Nord Lead 1" if len(performance) == protocol.LEAD_1_PERFORMANCE_SIZE else unit.version,
    )


def greet(remote: Remote) -> Dialogue[Unit]:
    unit = remote.unit
    if remote.model.early:
        yield from remote.prove_early()
        return _described(unit, (yield from remote.performance()))
    header = protocol.message(unit, protocol.SLOT_DUMP, 0)[:5]
    request = protocol.message(unit, remote.model.slot_request, 0)
    size = protocol.message_length(protocol.KIT_SIZE)
    if (yield from attempt(Ask(request, lambda message: message.startswith(header), size, timeout=0.5))):
        try:
            return _described(unit, (yield from remote.performance()))
        except DamagedDump:
            # An interface that breaks long messages can still fetch programs.
            return unit
    if (yield from attempt(Ask(probe(unit), lambda m: m[:3] == header[:3] and identify(m), size, 0.5, 0))):
        raise DeviceError(
            "The instrument answers, but not as a Nord Lead 2X does. If it is a Nord Lead 1 or 2, choose "
            "that model for it by hand; if it is a 2X, check the cables and try again."
        )
    raise NoReply(f"No Nord Lead answered on global MIDI channel {unit.number}.")


def using_bank(remote: Remote, bank: BankSpec, work: Dialogue[T], writing: bool) -> Dialogue[T]:
    def within(loan: Loan) -> Dialogue[T]:
        if writing:
            yield from loan.select_bank(bank_number(bank.id), bank.kind)
        return (yield from work)

    needs_panel = bank.kind == KIT or (writing and bank.kind == PROGRAM)
    return with_loan(remote, within) if needs_panel else work


def read_stored(remote: Remote, slot: Slot, kind: str) -> Dialogue[bytes | None]:
    # All zeros is an erased slot or a failed read, and only a second reading tells which.
    for _ in range(2):
        if kind == KIT:
            block = yield from with_loan(remote, lambda loan: loan.read_kit(slot))
        else:
            block = yield from remote.stored(slot)
        if loan := (yield from current_loan()):
            loan.saw(slot, block)
        if any(block):
            return block
    return None


def write_stored(remote: Remote, slot: Slot, kind: str, block: bytes) -> Dialogue[None]:
    if kind == PERFORMANCE:
        yield Send(protocol.message(remote.unit, *address(slot), block), LONG_DUMP_GAP)
    else:
        yield from with_loan(remote, lambda loan: loan.store(slot, kind, block))


def read_buffer(remote: Remote, kind: str) -> Dialogue[bytes | None]:
    performance = yield from remote.performance()
    if kind == PERFORMANCE:
        return performance
    panel = Panel.of(performance)
    block = yield from remote.buffer(panel.lit)
    if len(block) not in SIZES[kind]:
        yield Note(f"Slot {panel.letter} of the Nord Lead is not playing a {kind}.")
        return None
    return block if any(block) else None


def write_buffer(remote: Remote, kind: str, block: bytes) -> Dialogue[None]:
    if kind == PERFORMANCE:
        yield Send(protocol.message(remote.unit, protocol.PERFORMANCE_DUMP, 0, block), LONG_DUMP_GAP)
        # One owner's unit took the performance without playing it.
        for letter in range(len(LETTERS)):
            yield from remote.load(letter, blocks.program_in(block, letter))
        return
    panel = yield from remote.panel()
    yield from _make_slot_play(remote, panel, kind)
    yield from remote.load(panel.lit, block)


def _make_slot_play(remote: Remote, panel: Panel, kind: str) -> Dialogue[None]:
    """A slot that plays a program ignores a kit without a word, and the other way round."""
    obstacle = panel.obstacle(remote.unit.number - 1)
    bank = panel.selection.bank if remote.model.has(kind, panel.selection.bank) else 0
    for _ in range(TRIES):
        playing = yield from remote.buffer(panel.lit)
        if len(playing) in SIZES[kind]:
            return
        if obstacle or panel.channel is None:
            break
        if any(playing):
            other = KIT if kind == PROGRAM else PROGRAM
            yield Keep(Dump(protocol.DEVICE_ID, other, playing), f"Nord Lead slot {panel.letter}")
        yield from remote.select(panel.channel, Selection(bank, 0 if kind == PROGRAM else KIT_NUMBERS.start))
    raise DeviceError(
        f"Slot {panel.letter} of the Nord Lead takes a {kind} only while it plays one, and none could be "
        f"selected: {obstacle or 'it did not follow a program change'}. Select any {kind} on its panel and "
        "try again."
    )
