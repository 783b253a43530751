"""What a single message means, and what it could do to a unit."""

from librarian.devices.model import DamagedDump
from librarian.devices.nord_lead_2x import codec, protocol
from librarian.devices.nord_lead_2x.memory import Model
from librarian.devices.nord_lead_2x.protocol import LETTERS, PERFORMANCE_REQUEST, REQUEST_LENGTH

_HARMLESS_REQUESTS = (*range(11, 25), 28, PERFORMANCE_REQUEST, *protocol.PERFORMANCE_BANK_REQUESTS)


def describe(model: Model, message: bytes) -> str | None:
    if not protocol.is_ours(message):
        return None
    try:
        found = codec.decode(message)
    except DamagedDump:
        text = f"damaged {codec.dump_kind(message)} for {codec.place(message[4], message[5])}"
    else:
        text = _dump(found.dump.kind, found.name, message) if found else _request(model, message)
    return f"Nord Lead, channel {message[2] + 1}: {text}"


def _dump(kind: str, name: str | None, message: bytes) -> str:
    return f"{kind} for {codec.place(message[4], message[5])}" + (f", named {name}" if name else "")


def _request(model: Model, message: bytes) -> str:
    message_type, spec = message[4], message[5]
    if len(message) == REQUEST_LENGTH:
        if message_type == model.slot_request and spec < len(LETTERS):
            return f"request for slot {LETTERS[spec]}"
        if message_type == model.controllers_request and spec < len(LETTERS):
            return f"request for all controllers of slot {LETTERS[spec]}"
        if model.has(protocol.PROGRAM, message_type - model.first_bank_request):
            return f"request for {codec.place(message_type - model.slot_request, spec)}"
        if message_type == PERFORMANCE_REQUEST:
            return "request for the current performance"
        if message_type in protocol.PERFORMANCE_BANK_REQUESTS:
            return f"request for {codec.place(message_type - 10, spec)}"
        if codec.is_early_slot_request(message):
            return "Lead 1/2 slot request, which erases a program on a 2X"
    return f"unknown message of type {message_type}"


def danger(message: bytes) -> str | None:
    if not protocol.is_ours(message):
        return None
    if codec.is_early_slot_request(message):
        return "This is a Nord Lead 1/2 request. A Nord Lead 2X takes it for a write, and erases a program."
    try:
        found = codec.decode(message)
    except DamagedDump:
        return "This Nord Lead dump is damaged. A short one can erase the sound that it is aimed at."
    if found is None:
        if len(message) == REQUEST_LENGTH and message[4] in _HARMLESS_REQUESTS:
            return None
        return f"Nord Lead messages of type {message[4]} are undocumented, and may overwrite its memory."
    if found.name or len(message) != protocol.message_length(len(found.dump.data)):
        return "An editor has appended a name to this Nord Lead dump. Import it and send it from the library."
    if message[4] in protocol.BANK_DUMPS:
        return "A Nord Lead stores this dump in the bank selected on its panel, whichever bank it came from."
    return None
