"""Reading and writing the piano, one parameter at a time."""

from collections.abc import Iterable, Mapping

from librarian.devices.casio_px import codec, files, snapshot
from librarian.devices.casio_px.codec import Address, Frame, Parameter
from librarian.devices.dialogue import Ask, Confirm, DeviceError, Dialogue, NoReply, Note, Send, attempt
from librarian.devices.model import DamagedDump, Dump

SETUP_HELP = (
    "Check that the piano is on and its USB cable is in, and that its USB mode is MIDI: in storage mode it "
    "has no MIDI at all."
)
SURVEYED_CATEGORY = 2

_TIMEOUT = 0.5
_TRIES = 3
_TRIES_ON_A_LOSSY_LINK = 8
_SURVEY_TIMEOUT = 0.25
_WRITE_GAP = 0.02
_TYPE_GAP = 0.1


def read_model() -> Dialogue[bytes]:
    """The model byte. Its reply also proves that the piano lays out its messages as we expect."""
    strangers: list[bytes] = []
    request = codec.MODEL.requests()[0].message()

    def expect(message: bytes) -> bytes:
        frame = codec.parse(message)
        late_reply = frame and frame.address in snapshot.rows_by_address()
        if message.startswith(codec.MAKER) and message != request and not late_reply:
            strangers.append(message)
        return files.read_model(message)

    if reply := (yield from attempt(Ask(request, expect, len(request) + 1, _TIMEOUT, _TRIES - 1))):
        return files.read_model(reply)
    if strangers:
        raise DeviceError(
            f"The piano answered with {strangers[-1][: codec.MESSAGE_LIMIT].hex(' ').upper()}, which is not "
            "the reply that this program knows, so nothing will be written. A check saves the bytes."
        )
    raise NoReply(f"The piano did not answer. {SETUP_HELP}")


def read_parameter(parameter: Parameter) -> Dialogue[list[int] | None]:
    """Ask once for each piece. None if the piano is silent. Raises DamagedDump."""
    pieces = []
    for request in parameter.requests():
        if not (piece := (yield from _ask(request, _TIMEOUT, retries=0))):
            return None
        pieces.append(piece)
    return parameter.join(pieces)


def read_snapshot() -> Dialogue[Dump]:
    """Every row that the piano answers for. Silence must not be a lost message taken for a missing row."""
    model = yield from read_model()
    values: dict[str, int] = {}
    lossy = False
    for key in snapshot.rows():
        value, tries = yield from _read_row(key, _TRIES)
        if value is None:
            yield from read_model()
        else:
            values[key] = value
            lossy |= tries > 1
    for key in [key for key in snapshot.rows() if key not in values]:
        value, _ = yield from _read_row(key, _TRIES_ON_A_LOSSY_LINK if lossy else 1)
        if value is not None:
            values[key], lossy = value, True
    missing = [key for key in snapshot.rows() if key not in values]
    if missing and lossy:
        raise NoReply(f"Replies are being lost, and none came for {_names(missing)}. Check the cable.")
    if not values:
        raise DeviceError(
            "The piano answered for none of the settings that this program knows, so nothing will be "
            "written. A check of the instrument saves its replies in a report."
        )
    if missing:
        yield from read_model()
        yield Note(f"The piano gave no usable answer for {_names(missing)}, which the reading leaves out.")
    return snapshot.build(values, model)


def write_snapshot(dump: Dump) -> Dialogue[None]:
    wanted = snapshot.values(dump)
    reading = yield from read_snapshot()
    held = snapshot.values(reading)
    if dump.extra and dump.extra != reading.extra:
        yield Note("This snapshot was taken from another model of piano, on which it may sound different.")
    if unanswered := [key for key in wanted if key not in held]:
        yield Note(f"Not written, because the piano did not answer for it: {_names(unanswered)}.")
    writes = {key: value for key, value in wanted.items() if key in held and key not in snapshot.GUARDED}
    guarded = {key: wanted[key] for key in snapshot.GUARDED if key in wanted and key in held}
    writes |= yield from _agreed({key: value for key, value in guarded.items() if value != held[key]}, held)
    for key, value in writes.items():
        yield Send(snapshot.rows()[key].message(value), _TYPE_GAP if key in snapshot.TYPES else _WRITE_GAP)
    for tone in snapshot.tones(dump).values():
        for message in tone:
            yield Send(message)


def read_address(address: Address) -> Dialogue[tuple[int, int] | None]:
    frame = yield from _ask(Frame(codec.IPR, address, 0, 1), _SURVEY_TIMEOUT, retries=1)
    if not frame or frame.length != 1 or not 1 <= len(frame.data) <= codec.width(codec.MAX_BITS):
        return None
    return codec.unpack(frame.data), len(frame.data)


def write_address(address: Address, value: int, width: int) -> Dialogue[None]:
    if address.category != SURVEYED_CATEGORY:
        raise DeviceError(
            f"{address} is no sound setting, so it is never written. Choose one in category 02."
        )
    messages = Parameter(address, min(7 * width, codec.MAX_BITS)).messages([value])
    held = yield from read_address(address)
    if held is None or held[1] != width:
        raise DeviceError(
            f"The piano did not answer for {address} with a {width}-byte value, so nothing was written. "
            "Run the survey again."
        )
    row = snapshot.rows_by_address().get(address)
    key = row.field.key if row else ""
    if key in snapshot.GUARDED and (
        value == held[0] or not (yield from _agreed({key: value}, {key: held[0]}))
    ):
        return
    yield Send(messages[0], _TYPE_GAP if key in snapshot.TYPES else _WRITE_GAP)


def _ask(request: Frame, timeout: float, retries: int) -> Dialogue[Frame | None]:
    reply = yield from attempt(
        Ask(request.message(), request.answer_in, codec.MESSAGE_LIMIT, timeout, retries)
    )
    return request.answer_in(reply) if reply else None


def _read_row(key: str, most_tries: int) -> Dialogue[tuple[int | None, int]]:
    """A row's value, if it comes in the expected size, and how many requests that took."""
    for tries in range(1, most_tries + 1):
        try:
            if values := (yield from read_parameter(snapshot.rows()[key].parameter)):
                return values[0], tries
        except DamagedDump:
            continue
    return None, most_tries


def _agreed(changes: Mapping[str, int], held: Mapping[str, int]) -> Dialogue[Mapping[str, int]]:
    """`changes` to master volume and pan if the user agrees to them, or else none."""
    if not changes:
        return {}
    rows = snapshot.rows()
    moves = " and ".join(
        f"{rows[key].name} from {rows[key].field.show(held[key])} to {rows[key].field.show(value)}"
        for key, value in changes.items()
    )
    mute = snapshot.volume_warning(changes[snapshot.VOLUME]) if snapshot.VOLUME in changes else None
    warning = mute or "Turn the piano down first, in case it becomes loud."
    question = f"Change the piano's {moves}? No control on its panel can undo this. {warning}"
    if (yield Confirm(question, "Mute the piano" if mute else "Change", routine=not mute)):
        return changes
    yield Note(f"Left as it was, because the change was not agreed to: {_names(changes)}.")
    return {}


def _names(keys: Iterable[str]) -> str:
    return ", ".join(snapshot.rows()[key].name for key in keys)
