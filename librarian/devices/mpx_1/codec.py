"""Dumps to messages and back."""

from librarian.devices.model import DamagedDump, Dump, Found, Slot
from librarian.devices.mpx_1 import frame, memory, program
from librarian.devices.mpx_1.frame import Type
from librarian.devices.mpx_1.memory import DATABASE, DEVICE_ID, GLOBALS, SETTINGS, Global
from librarian.errors import LibrarianError


def decode(message: bytes) -> list[Found] | None:
    match frame.type_of(message):
        case Type.PROGRAM:
            return _found(*read_program(message))
        case Type.DATABASE:
            return _found_global(message, DATABASE)
        case Type.DATA:
            return _decode_data(message)
    return None


def encode(dump: Dump, slot: Slot | None, unit_id: int) -> bytes:
    if reason := misfit(dump, slot):
        raise LibrarianError(reason)
    if dump.kind == "program":
        return frame.build(unit_id, Type.PROGRAM, frame.words(memory.number_of(slot)) + dump.data)
    block = GLOBALS[slot.position] if slot else memory.home_of(dump)
    if block and block.address:
        return frame.data_message(unit_id, block.address, dump.data)
    return frame.build(unit_id, Type.DATABASE, dump.data)


def misfit(dump: Dump, slot: Slot | None) -> str | None:
    """Why no message can carry this dump to this slot."""
    if slot and (slot.bank == SETTINGS.id) != (dump.kind == "settings"):
        return "On the MPX 1, programs and global data cannot take each other's place. Choose another slot."
    home = memory.home_of(dump) if dump.kind == "settings" else None
    if home is None and (dump.kind != "program" or len(dump.data) != program.SIZE):
        return f"No MPX 1 {dump.kind} dump is {len(dump.data)} bytes long. Receive or import it again."
    if home and slot and home.sizes != GLOBALS[slot.position].sizes:
        return f"{home.title} cannot go to the slot {GLOBALS[slot.position].label}. Send it to {home.label}."
    return None


def read_program(message: bytes) -> tuple[int, bytes]:
    """The number and data of a program message. Raises DamagedDump."""
    try:
        payload = frame.payload_of(message, 2 + program.SIZE)
    except ValueError as error:
        nibbles = message[5:9]
        legible = len(nibbles) == 4 and max(nibbles) < 16
        number = sum(nibble << 4 * place for place, nibble in enumerate(nibbles))
        raise damaged(memory.program_title(number) if legible else "program", error) from None
    return payload[0] | payload[1] << 8, payload[2:]


def read_global(message: bytes, block: Global) -> Dump:
    """Raises DamagedDump."""
    try:
        data = frame.addressed(message)[1] if block.address else frame.payload_of(message, block.sizes[0])
        if len(data) not in block.sizes:
            raise ValueError(f"it holds {len(data)} bytes instead of {' or '.join(map(str, block.sizes))}")
    except ValueError as error:
        raise damaged(f"slot {block.label}", error) from None
    return memory.global_dump(block, data)


def damaged(what: str, cause: object) -> DamagedDump:
    return DamagedDump(f"MPX 1 {what} is damaged: {cause}. Receive it again, or use another copy.")


def _found(number: int, data: bytes) -> list[Found]:
    if program.is_empty(data) and program.name_of(data) == program.EMPTY_NAME:
        return []
    return [Found(Dump(DEVICE_ID, "program", data), memory.slot_of(number))]


def _found_global(message: bytes, block: Global) -> list[Found]:
    return [Found(read_global(message, block), Slot(SETTINGS.id, GLOBALS.index(block)), block.title)]


def _decode_data(message: bytes) -> list[Found] | None:
    try:
        address, data = frame.addressed(message)
    except ValueError as error:
        for block in GLOBALS:
            if block.address and frame.ends_with_address(message, block.address):
                raise damaged(f"slot {block.label}", error) from None
        # With its address damaged, only the size that it declares says what it was.
        sizes = {size: "global data" for block in GLOBALS for size in block.sizes} | {program.SIZE: "program"}
        for size, what in sizes.items():
            if message.startswith(frame.head(message[3], Type.DATA, frame.words(size))):
                raise damaged(what, error) from None
        return None
    if len(address) == 4 and address[:2] == (1, 10) and address[3] == 0:
        number = address[2] if address[2] < memory.PROGRAMS else memory.ACTIVE
        if len(data) != program.SIZE:
            cause = f"it holds {len(data)} bytes instead of {program.SIZE}"
            raise damaged(memory.program_title(number), cause)
        return _found(number, data)
    for block in GLOBALS:
        if address and block.address == address:
            return _found_global(message, block)
    return None
