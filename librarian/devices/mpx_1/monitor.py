"""What a single message says, and whether playing it could harm a unit."""

from librarian.devices.model import DamagedDump
from librarian.devices.mpx_1 import codec, description, frame, memory, program
from librarian.devices.mpx_1.frame import Address, Type
from librarian.devices.mpx_1.layout import EFFECTS, NONE, parameters

_FACTORY_TOOL = "It is a factory tool of the MPX 1, with an unknown effect on its memory."
_DATABASE = "It is a category database, which an MPX 1 with V1.00 scrambles."
_HARMFUL = {
    (0, 19, 10): "It may clear a user program of the MPX 1.",
    (0, 19, 11): "It may store over a user program of the MPX 1.",
    (1, 1, 15): "It may initialise the MPX 1.",
    (1, 9, 7): _DATABASE,
    memory.SETUPS.address: "It replaces the MPX 1's setups, and may change its ID or switch SysEx off.",
}


def describe(message: bytes) -> str | None:
    if (number := frame.type_of(message)) is None:
        return None
    try:
        text = _summary(Type(number), message) if number in set(Type) else f"unknown type {number:02X}"
    except ValueError as error:
        text = f"damaged {_name(number)}: {error}"
    except DamagedDump as error:
        return str(error)
    return f"MPX 1, ID {message[3]}: {text}"


def danger(message: bytes) -> str | None:
    kind = frame.type_of(message)
    if kind == Type.COMPACT_PROGRAM or (kind == Type.REQUEST and message[5:7] in (b"\0\1", b"\x0c\1")):
        return _FACTORY_TOOL
    if kind == Type.DATABASE:
        return _DATABASE
    try:
        if kind == Type.PROGRAM:
            number, data = codec.read_program(message)
            if number < memory.PRESETS:
                return f"It is aimed at preset {number + 1} of the MPX 1, with an unknown effect."
            return "It may empty a slot of the MPX 1." if program.is_empty(data) else None
        if kind == Type.DATA:
            address, _ = frame.addressed(message)
            if len(address) == 4 and address[0] == 0 and address[1] < len(EFFECTS):
                return "It edits one algorithm, and can crash an MPX 1 that has another one loaded."
            return _HARMFUL.get(address)
    except (ValueError, DamagedDump):
        return "It is a damaged MPX 1 message, with an unknown effect."
    return None


def _name(kind: int) -> str:
    return Type(kind).name.lower().replace("_", " ") if kind in set(Type) else f"type {kind:02X}"


def _summary(kind: Type, message: bytes) -> str:
    match kind:
        case Type.PROGRAM:
            number, data = codec.read_program(message)
            return f"{memory.program_title(number)}, {program.name_of(data)}"
        case Type.PROGRAM_INFO:
            info = frame.payload_of(message, 20)
            name = "empty" if info[14] == NONE else f"named {frame.text_of(info[2:14])}"
            return f"{memory.program_title(int.from_bytes(info[:2], 'little'))} is {name}"
        case Type.REQUEST:
            return _request(frame.payload_of(message))
        case Type.HANDSHAKE:
            command = frame.handshake_of(message)
            return "unknown handshake" if command is None else command.name.lower().replace("_", " ")
        case Type.CONFIGURATION:
            unit = description.parse_configuration(message)
            return f"firmware {unit.version} of {unit.built}, {unit.types} types"
        case Type.TYPE_NUMBER:
            return f"type number {description.parse_type_number(message):X}h"
        case Type.DESCRIPTION:
            found = description.parse_description(message)
            return f"type {found.number:X}h is {found.name}, size {found.size}"
        case Type.DATA:
            address, data = frame.addressed(message)
            return f"{_place(address)} = {data.hex(' ').upper() if len(data) < 13 else f'{len(data)} bytes'}"
        case Type.TEXT | Type.LABEL:
            address, data = frame.addressed(message)
            return f"{_name(kind)} of {frame.dotted(address)} is {frame.text_of(data)}"
    frame.payload_of(message)
    return _name(kind)


def _request(payload: bytes) -> str:
    if not payload:
        raise ValueError("it asks for nothing")
    wanted, arguments = payload[0], payload[1:]
    text = f"request for {_name(wanted)}"
    number = int.from_bytes(arguments[:2], "little")
    if wanted in (Type.DATA, Type.TEXT, Type.TYPE_NUMBER, Type.LABEL):
        return f"{text} of {_place(frame.unpack_address(arguments))}"
    if wanted in (Type.PROGRAM, Type.PROGRAM_INFO, Type.PROGRAM_TYPES):
        return f"{text} ({memory.program_title(number)})"
    return f"{text} of type {number:X}h" if wanted == Type.DESCRIPTION else text


def _place(address: Address) -> str:
    if parameter := parameters().get(address):
        return f"{frame.dotted(address)} ({parameter.value.group}, {parameter.value.label})"
    titles = [block.title for block in memory.GLOBALS if address and block.address == address]
    return f"{frame.dotted(address)} ({titles[0]})" if titles else frame.dotted(address)
