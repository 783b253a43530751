"""One value in a block of bytes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from librarian.errors import LibrarianError

Value = int | str
FieldType = Literal["int", "enum", "bool", "text", "note"]

FLAGS = {
    "bipolar": "has a centre, and is shown with a sign",
    "volume": "sets loudness, so Vary leaves it alone",
    "system": "is a setting, not part of the sound: Vary, Morph and similarity leave it alone",
    "panel": "is panel state or junk, which 'same sound' ignores",
    "readonly": "is shown but cannot be edited",
    "hidden": "only steers other fields, and is never shown",
    "big": "has its high byte first",
}
_NOTE_NAMES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")


class FieldError(LibrarianError):
    """A value that a field cannot hold, or a field that a block does not have."""


@dataclass(frozen=True, slots=True)
class Condition:
    """True when the field `key` holds one of `values`, or none of them if `negated`."""

    key: str
    values: frozenset[int]
    negated: bool = False

    def holds(self, values: Mapping[str, Value]) -> bool:
        return self.key in values and (values[self.key] in self.values) != self.negated


@dataclass(frozen=True, slots=True, eq=False)
class Field:
    key: str
    label: str
    group: str
    offset: int
    type: FieldType = "int"
    size: int = 1
    """Bytes that the field spans; for text, its length."""
    shift: int = 0
    bits: int = 8
    signed: bool = False
    minimum: int = 0
    """With `maximum`, the editing range. For text, the range of character codes."""
    maximum: int = 127
    default: int = 0
    labels: Mapping[int, str] = field(default_factory=dict)
    add: int = 0
    """The shown number is (raw + add) * scale."""
    scale: float = 1
    unit: str = ""
    flags: frozenset[str] = frozenset()
    envelope: str = ""
    """Such as `amp.attack`: the envelope's name, then attack, decay, sustain or release."""
    when: tuple[Condition, ...] = ()
    """The field exists only while all of these hold; otherwise its bits mean something else."""
    active: tuple[Condition, ...] = ()
    """The field exists, but has no effect unless all of these hold."""
    cc: int | None = None
    nrpn: int | None = None
    address: str = ""
    """The device's own address for the parameter, in its own notation."""
    part: str = ""
    """The label of the part of a performance or kit that the field belongs to."""

    @property
    def end(self) -> int:
        return self.offset + self.size

    @property
    def _order(self) -> Literal["big", "little"]:
        return "big" if "big" in self.flags else "little"

    @property
    def editable(self) -> bool:
        return not self.flags & {"readonly", "hidden"}

    def read(self, block: bytes) -> Value:
        """The stored value, never clamped. Text loses its padding."""
        if self.type == "text":
            return block[self.offset : self.end].decode("latin-1").rstrip(" \0")
        return self.number(block)

    def number(self, block: bytes) -> int:
        raw = int.from_bytes(block[self.offset : self.end], self._order) >> self.shift
        raw &= (1 << self.bits) - 1
        return raw - (1 << self.bits) if self.signed and raw >> (self.bits - 1) else raw

    def write(self, block: bytes, value: Value) -> bytes:
        """A copy of `block` in which this field's bits, and no others, hold `value`."""
        if self.read(block) == value:
            return block
        new = self._text_bytes(str(value)) if self.type == "text" else self._number_bytes(block, value)
        return block[: self.offset] + new + block[self.end :]

    def cleared(self, block: bytes) -> bytes:
        """A copy of `block` with this field's bits at zero."""
        new = bytes(self.size) if self.type == "text" else self._number_bytes(block, 0)
        return block[: self.offset] + new + block[self.end :]

    def in_range(self, value: Value) -> bool:
        if isinstance(value, str):
            return len(value) <= self.size and all(self.minimum <= ord(c) <= self.maximum for c in value)
        if self.type == "enum" and self.labels:
            return value in self.labels
        return self.minimum <= value <= self.maximum

    def show(self, value: Value) -> str:
        """The value as the device shows it."""
        if isinstance(value, str):
            return value
        if value in self.labels:
            return self.labels[value]
        if not self.in_range(value):
            return f"{value} (out of range)"
        if self.type == "note":
            return f"{_NOTE_NAMES[value % 12]}{value // 12 - 1}"
        shown = round((value + self.add) * self.scale, 2)
        text = f"{shown:+g}" if shown and "bipolar" in self.flags else f"{shown:g}"
        return f"{text} {self.unit}" if self.unit else text

    def _text_bytes(self, text: str) -> bytes:
        if not self.in_range(text):
            raise FieldError(
                f"{self.label} takes up to {self.size} characters from {chr(self.minimum)!r} to "
                f"{chr(self.maximum)!r}, so it cannot hold {text!r}."
            )
        return text.ljust(self.size).encode("latin-1")

    def _number_bytes(self, block: bytes, value: Value) -> bytes:
        lowest = -(1 << (self.bits - 1)) if self.signed else 0
        if not isinstance(value, int) or not lowest <= value < lowest + (1 << self.bits):
            raise FieldError(
                f"{self.label} cannot hold {value!r}. Give a number from {self.minimum} to {self.maximum}."
            )
        mask = ((1 << self.bits) - 1) << self.shift
        whole = int.from_bytes(block[self.offset : self.end], self._order)
        return (whole & ~mask | (value << self.shift) & mask).to_bytes(self.size, self._order)
