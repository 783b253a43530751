"""What a single Casio message means, and what harm it could do."""

import re

from librarian.devices.casio_px import codec, snapshot

_UNIVERSAL_VOLUME = re.compile(rb"\xf0\x7f.\x04\x01.(.)\xf7", re.DOTALL)
_CT_X_VOLUME_OR_PAN = re.compile(rb"\xf0\x44\x19\x01.\x01\x02.{11}[\x03\x04]\x00", re.DOTALL)


def describe(message: bytes) -> str | None:
    if not message.startswith(codec.FAMILY):
        return None
    if not (frame := codec.parse(message)):
        return "Casio PX/AP: message of an unknown form"
    row = snapshot.rows_by_address().get(frame.address)
    subject = row.name if row else "model" if frame.address == codec.MODEL.address else str(frame.address)
    if frame.first or frame.length > 1:
        subject += f", elements {frame.first} to {frame.first + frame.length - 1}"
    if frame.action == codec.IPR:
        return f"Casio PX/AP: request for {subject}"
    if row and frame.length == 1 and len(frame.data) == row.parameter.width:
        return f"Casio PX/AP: {subject} = {row.field.show(codec.unpack(frame.data))}"
    return f"Casio PX/AP: {subject} = bytes {frame.data.hex(' ').upper()}"


def danger(message: bytes) -> str | None:
    if volume := _UNIVERSAL_VOLUME.fullmatch(message):
        return snapshot.volume_warning(volume[1][0])
    if _CT_X_VOLUME_OR_PAN.match(message):
        return "On a Casio CT-X it overrides the volume knob, and can be very loud."
    if not message.startswith(codec.FAMILY):
        return None
    frame = codec.parse(message)
    if frame and frame.action == codec.IPR:
        return None
    if not frame or not (row := snapshot.rows_by_address().get(frame.address)):
        return "It may write to a Casio setting that this program does not know and cannot restore."
    if row.field.key not in snapshot.GUARDED:
        return None
    mute = snapshot.volume_warning(codec.unpack(frame.data)) if row.field.key == snapshot.VOLUME else None
    return mute or f"It sets the piano's {row.name}, which no control on its panel can undo."
