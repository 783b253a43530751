"""A snapshot of the live settings, and the block of our own in which the library keeps it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache

from librarian.devices.casio_px.codec import Address, Parameter
from librarian.devices.model import DamagedDump, Dump
from librarian.schema import Field, Schema, load_table

DEVICE_ID = "casio-px"
KIND = "settings"
TYPES = ("chorus_type", "reverb_type")
"""Writing one of these loads preset values into the rest of its effect."""
VOLUME = "master_volume"
GUARDED = (VOLUME, "master_pan")
"""No control on the panel can undo these."""
FAINT_VOLUME = 16

_ROWS_SIZE = 43
_TONE_SIZE = 7
_CHANNELS = range(1, 17)
_BLOCK_SIZE = _ROWS_SIZE + len(_CHANNELS) * _TONE_SIZE


@dataclass(frozen=True, slots=True)
class Row:
    """One setting that can be read and written."""

    field: Field
    flag: Field
    """Set if the snapshot has this row."""
    parameter: Parameter

    @property
    def name(self) -> str:
        """As it stands in a sentence."""
        group, label = self.field.group, self.field.label
        words = [group, *label.split()] if group in ("Reverb", "Chorus") else label.split()
        return " ".join(word if word.isupper() else word.lower() for word in words)

    def message(self, value: int) -> bytes:
        return self.parameter.messages([value])[0]


@cache
def schema() -> Schema:
    tone = load_table("casio-px-tone.tsv")
    tones = [
        replace(field, group=f"MIDI channel {channel}", part="")
        for channel in _CHANNELS
        for field in tone.as_part(f"ch{channel}", "", _tone_offset(channel))
    ]
    return Schema([*load_table("casio-px-settings.tsv").fields, *tones])


@cache
def rows() -> Mapping[str, Row]:
    """By key, in the order of writing: types, then details, then volume and pan."""
    fields = {field.key: field for field in load_table("casio-px-settings.tsv").fields}
    settings = sorted(
        (field for field in fields.values() if field.address),
        key=lambda field: (field.key not in TYPES, field.key in GUARDED, field.address),
    )
    return {
        f.key: Row(f, fields[f"has_{f.key}"], Parameter(Address.parse(f.address), f.bits)) for f in settings
    }


@cache
def rows_by_address() -> Mapping[Address, Row]:
    return {row.parameter.address: row for row in rows().values()}


def build(settings: Mapping[str, int], model: bytes = b"") -> Dump:
    """A snapshot with these rows and no tones."""
    return with_values(
        Dump(DEVICE_ID, KIND, bytes(_ROWS_SIZE) + _no_tone() * len(_CHANNELS), model), settings
    )


def with_values(dump: Dump, settings: Mapping[str, int]) -> Dump:
    block = dump.data
    for key, value in settings.items():
        row = rows()[key]
        block = row.field.write(row.flag.write(block, 1), value)
    return dump._replace(data=block)


def defaults() -> dict[str, int]:
    """The printed defaults. A row whose default is not known is left out."""
    return {key: row.field.default for key, row in rows().items() if row.flag.default}


def values(dump: Dump) -> dict[str, int]:
    """The rows that a snapshot has, in the order of writing."""
    if len(dump.data) != _BLOCK_SIZE:
        raise DamagedDump(
            f"This Casio snapshot holds {len(dump.data)} bytes, not {_BLOCK_SIZE}. Receive it again."
        )
    return {key: row.field.number(dump.data) for key, row in rows().items() if row.flag.number(dump.data)}


def tones(dump: Dump) -> dict[int, list[bytes]]:
    """The channel messages of each tone that is switched on, by channel."""
    messages = {}
    for channel in _CHANNELS:
        block = dump.data[_tone_offset(channel) :][:_TONE_SIZE]
        if block[0] & 1:
            fields = load_table("casio-px-tone.tsv").layout(block)
            bank, *mix = (
                bytes([0xAF + channel, f.cc, f.number(block)]) for f in fields.values() if f.cc is not None
            )
            messages[channel] = [bank, bytes([0xBF + channel, fields["program"].number(block)]), *mix]
    return messages


def without_unused_tones(block: bytes) -> bytes:
    """`block` without what a tone that is switched off still remembers."""
    parts = (block[_tone_offset(channel) :][:_TONE_SIZE] for channel in _CHANNELS)
    return block[:_ROWS_SIZE] + b"".join(part if part[:1] == b"\1" else _no_tone() for part in parts)


def volume_warning(volume: int) -> str | None:
    if volume >= FAINT_VOLUME:
        return None
    return (
        f"A master volume of {volume} leaves the piano {'nearly ' if volume else ''}mute, whatever its "
        "volume knob says, until a higher one is sent."
    )


def _tone_offset(channel: int) -> int:
    return _ROWS_SIZE + (channel - 1) * _TONE_SIZE


@cache
def _no_tone() -> bytes:
    """Switched off, but with its defaults in place, so that switching it on does not give volume 0."""
    block = bytes(_TONE_SIZE)
    for field in load_table("casio-px-tone.tsv").fields:
        block = field.write(block, field.default)
    return block
