"""The banks, and the address that each slot has in a bulk message."""

from typing import NamedTuple

from librarian.devices.model import EDIT, BankSpec, Slot

ID = "spx2000"
PROGRAM, TABLE, SETUP = b"E", b"P", b"S"


class Address(NamedTuple):
    letter: bytes
    number: int


def _labels(prefix: str, count: int) -> tuple[str, ...]:
    return tuple(f"{prefix}{number}" for number in range(1, count + 1))


PRESET = BankSpec("preset", "PRESET", "program", _labels("P", 97))
CLASSIC = BankSpec("classic", "CLASSIC", "program", _labels("C", 25))
USER = BankSpec("user", "USER", "program", _labels("U", 99), writable=range(99))
SETTINGS = BankSpec(
    "settings",
    "Settings",
    "settings",
    ("Program change table", "System setup"),
    writable=range(2),
    caution=(
        "Restoring the system setup may change the SPX2000's MIDI channel, port and receive switches. "
        "If it stops answering afterwards, check them on its panel."
    ),
)
BANKS = (PRESET, CLASSIC, USER, SETTINGS)

EDIT_BUFFER = Address(PROGRAM, 256)
PROGRAM_CHANGES = Address(TABLE, 256)
SYSTEM_SETUP = Address(SETUP, 256)

SLOTS = {
    **{Address(PROGRAM, n): slot for n, slot in enumerate([*PRESET.slots, *CLASSIC.slots, *USER.slots])},
    **dict(zip((PROGRAM_CHANGES, SYSTEM_SETUP), SETTINGS.slots, strict=True)),
}
"""Every stored slot, by address."""
ADDRESSES = {slot: address for address, slot in SLOTS.items()} | {Slot(EDIT, 0): EDIT_BUFFER}

_PLACES = {
    ADDRESSES[slot]: label for bank in BANKS for slot, label in zip(bank.slots, bank.labels, strict=True)
} | {EDIT_BUFFER: "edit buffer"}


def place(address: Address) -> str:
    """An address in the panel's words, as far as it has any."""
    return _PLACES.get(address) or f"item {address.letter.hex().upper()}h, number {address.number}"
