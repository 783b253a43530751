"""Snapshots out of recorded or exported messages."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from librarian.devices.casio_px import codec, snapshot
from librarian.devices.model import DamagedDump, Found, Reading
from librarian.sysex.framing import Message, Problem


class _Setting(NamedTuple):
    offset: int
    key: str
    value: int


def read_setting(message: bytes) -> dict[str, int]:
    """The one row that an IPS sets; empty if it is any other message. Raises DamagedDump."""
    frame = codec.parse(message)
    if not frame or frame.action != codec.IPS or not (row := snapshot.rows_by_address().get(frame.address)):
        return {}
    try:
        return {row.field.key: row.parameter.join([frame])[0]}
    except DamagedDump as error:
        raise DamagedDump(
            f"The Casio message for {row.name} is left out of the snapshot: {error}. Receive it again."
        ) from None


def read_model(message: bytes) -> bytes:
    """The model byte, if this is the reply to the Model request."""
    frame = codec.MODEL.requests()[0].answer_in(message)
    return frame.data if frame and frame.length == len(frame.data) == 1 else b""


def read_snapshots(messages: Sequence[Message]) -> Reading:
    reading = Reading()
    settings: list[_Setting] = []
    for message in messages:
        try:
            setting = read_setting(message.data) if message.data.startswith(codec.FAMILY) else None
        except DamagedDump as error:
            reading.problems.append(Problem(message.offset, str(error)))
            continue
        if setting:
            settings.append(_Setting(message.offset, *setting.popitem()))
        else:
            reading.unclaimed.append(message)
    if not settings:
        return reading
    models = {read_model(message.data) for message in reading.unclaimed} - {b""}
    model = models.pop() if len(models) == 1 else b""
    if model:
        reading.unclaimed = [message for message in reading.unclaimed if not read_model(message.data)]
    for run in _runs(settings):
        dump = snapshot.build({setting.key: setting.value for setting in run}, model)
        reading.found.append(Found(dump, offset=run[0].offset))
    return reading


def _runs(settings: Sequence[_Setting]) -> Iterator[list[_Setting]]:
    """Nothing marks the end of a snapshot, so a second pass through most of the rows starts the next."""
    run: list[_Setting] = []
    has_pass = False
    for stretch in _in_write_order(settings):
        is_pass = 2 * len(stretch) > len(snapshot.rows())
        if is_pass and has_pass:
            yield run
            run = []
        run += stretch
        has_pass |= is_pass
    yield run


def _in_write_order(settings: Sequence[_Setting]) -> Iterator[Sequence[_Setting]]:
    """The longest stretches that do not go back in the order of writing."""
    rank = {key: n for n, key in enumerate(snapshot.rows())}
    start = 0
    for n in range(1, len(settings)):
        if rank[settings[n].key] < rank[settings[n - 1].key]:
            yield settings[start:n]
            start = n
    yield settings[start:]
