"""Reading and writing programs and global data."""

from collections.abc import Callable
from dataclasses import replace

from librarian.devices.dialogue import Ask, DeviceError, Dialogue, NoReply, Pause, Send, Wait, attempt
from librarian.devices.model import EDIT, Dump, Slot, Unit
from librarian.devices.mpx_1 import codec, description, frame, memory, program
from librarian.devices.mpx_1.frame import Handshake, Type
from librarian.devices.mpx_1.layout import ALGORITHMS, NONE, settings_schema
from librarian.devices.mpx_1.memory import ACTIVE, DATABASE, DEVICE_ID, GLOBALS, SETTINGS, SETUPS, Global

CURRENT_PROGRAM = (0, 19, 9)
SETUP_HELP = "Check both MIDI cables. In the unit's System, MIDI menu, switch SysEx on and check its ID."

_PROGRAM_MESSAGE = 844
_INFO_SIZE = 20
_READY_TIMEOUT = 3.0
_SETTLE = 0.11
"""Seconds that a real unit needed after a write at most, whether or not it said so."""


def greet(unit: Unit) -> Dialogue[Unit]:
    configuration = yield from description.configuration(unit.number)
    if configuration is None:
        raise NoReply(f"No MPX 1 answers to SysEx ID {unit.number}. {SETUP_HELP}")
    return replace(unit, version=configuration.version)


def read(unit: Unit, slot: Slot) -> Dialogue[Dump | None]:
    if slot.bank == SETTINGS.id:
        return (yield from _read_global(unit, GLOBALS[slot.position]))
    if slot.bank == EDIT:
        return (yield from read_active(unit))
    number = memory.number_of(slot)
    info = None
    # An empty slot never answers a program request. Presets are never empty.
    if slot.bank == memory.USER.id and (info := (yield from _read_info(unit, number))) is None:
        return None
    _, data = yield from _read_program(unit, number, number)
    if info and info != data[program.NAME] + data[ALGORITHMS]:
        cause = "its name or algorithms differ from those that the unit had just listed"
        raise codec.damaged(memory.program_title(number), cause)
    return Dump(DEVICE_ID, "program", data)


def read_active(unit: Unit) -> Dialogue[Dump]:
    number, data = yield from _read_program(unit, ACTIVE)
    if number != ACTIVE:
        # Either a late reply about another slot, or a unit that numbers its active program.
        current = yield from description.number_at(unit.number, CURRENT_PROGRAM)
        _, data = yield from _read_program(unit, ACTIVE, ACTIVE, ACTIVE if current is None else current)
    return Dump(DEVICE_ID, "program", data)


def read_name(unit: Unit, slot: Slot) -> Dialogue[str | None]:
    if slot.bank == SETTINGS.id:
        return GLOBALS[slot.position].title
    if slot.bank == EDIT:
        return program.name_of((yield from read_active(unit)).data)
    info = yield from _read_info(unit, memory.number_of(slot))
    return frame.text_of(info[:12]) if info else None


def write(unit: Unit, slot: Slot, dump: Dump) -> Dialogue[None]:
    if slot.bank == SETTINGS.id and GLOBALS[slot.position] is SETUPS:
        unit = yield from greet(unit)
    if reason := refusal(dump, slot, unit):
        raise DeviceError(reason)
    message = codec.encode(dump, slot, unit.number)
    if slot.bank == SETTINGS.id:
        yield Send(message, gap=_SETTLE)
        return

    def says(*commands: Handshake) -> Callable[[bytes], bool]:
        return lambda reply: frame.handshake_of(reply) in commands and reply[3] == unit.number

    # Silence is no error: only reading back shows what was stored, and no recording shows an audition.
    timeout, retries = (0.3, 0) if slot.bank == EDIT else (_READY_TIMEOUT, 1)
    any_answer = says(Handshake.BUSY, Handshake.READY, Handshake.ERROR)
    reply = yield from attempt(Ask(message, any_answer, timeout=timeout, retries=retries))
    if reply and frame.handshake_of(reply) == Handshake.BUSY:
        reply = yield from attempt(Wait(says(Handshake.READY, Handshake.ERROR), timeout=_READY_TIMEOUT))
    elif reply:
        # A ready with no busy before it may belong to the write before this one.
        yield Pause(_SETTLE)
    if reply and frame.handshake_of(reply) == Handshake.ERROR:
        title = memory.program_title(memory.number_of(slot))
        raise DeviceError(f"The MPX 1 reported an error on {title}. Check memory protect, and send again.")


def refusal(dump: Dump, slot: Slot, unit: Unit) -> str | None:
    if reason := codec.misfit(dump, slot):
        return reason
    if slot.bank == memory.PRESET.id:
        return "The MPX 1's presets are read-only. Choose a user slot, 201 to 250."
    if dump.kind == "program":
        if program.is_empty(dump.data):
            return "This program is marked as an empty slot. Choose a pitch algorithm for it first."
        return None
    if GLOBALS[slot.position] is DATABASE:
        return (
            "The category database is never sent: V1.00 scrambles it, and V1.10 may too. "
            "Send the user programs, which carry their own categories."
        )
    return _setups_refusal(dump.data, unit) if GLOBALS[slot.position] is SETUPS else None


def _setups_refusal(data: bytes, unit: Unit) -> str | None:
    size = memory.SETUP_SIZES.get(unit.version)
    if size and len(data) != 6 * size:
        return (
            f"These setups are from another firmware than this unit's {unit.version}. Set them on its panel."
        )
    active = settings_schema().values(data)
    if not active["sysex_on"]:
        return "These setups would switch SysEx off, and the unit would stop answering. Switch it on in them."
    if active["device_id"] != unit.number:
        return (
            f"These setups would change the SysEx ID from {unit.number} to {active['device_id']}, and the "
            "unit would stop answering. Change the ID in them, or on the unit, so that the two agree."
        )
    return None


def _read_info(unit: Unit, number: int) -> Dialogue[bytes | None]:
    """A slot's name and algorithms; None if it is empty."""
    head = frame.head(unit.number, Type.PROGRAM_INFO, frame.words(number))
    request = frame.request(unit.number, Type.PROGRAM_INFO, frame.words(number) + b"\0")
    reply = yield Ask(request, lambda message: message.startswith(head), size=2 * _INFO_SIZE + 6)
    try:
        info = frame.payload_of(reply, _INFO_SIZE)[2:]
    except ValueError as error:
        raise codec.damaged(memory.program_title(number), error) from None
    return None if info[12] == NONE else info


def _read_program(unit: Unit, number: int, *accepted: int) -> Dialogue[tuple[int, bytes]]:
    """Ask for a program. The reply must carry one of the `accepted` numbers, if any are given."""
    heads = tuple(
        frame.head(unit.number, Type.PROGRAM, start) for start in [*map(frame.words, accepted)] or [b""]
    )
    request = frame.request(unit.number, Type.PROGRAM, frame.words(number) + b"\0")
    reply = yield Ask(request, lambda message: message.startswith(heads), size=_PROGRAM_MESSAGE)
    return codec.read_program(reply)


def _read_global(unit: Unit, block: Global) -> Dialogue[Dump]:
    kind = Type.DATA if block.address else Type.DATABASE
    head = frame.head(unit.number, kind)

    def answers(message: bytes) -> bool:
        return message.startswith(head) and (
            not block.address or frame.ends_with_address(message, block.address)
        )

    request = frame.request(
        unit.number, kind, frame.pack_address(block.address) if block.address else bytes(3)
    )
    reply = yield Ask(request, answers, size=2 * max(block.sizes) + 30)
    return codec.read_global(reply, block)
