"""The memory map: program banks, and the blocks of global data."""

from dataclasses import dataclass

from librarian.devices.model import EDIT, BankSpec, Dump, Slot
from librarian.devices.mpx_1.frame import Address

DEVICE_ID = "mpx-1"
PRESETS = 200
PROGRAMS = 250
ACTIVE = 0xFFFF
"""The program number of the edit buffer."""
SETUP_SIZES = {"V1.00": 43, "V1.10": 44}


@dataclass(frozen=True, slots=True)
class Global:
    """One block of global data. No two sorts of block have the same size."""

    label: str
    title: str
    address: Address
    sizes: tuple[int, ...]
    recorded: bool = True
    """False if no real unit has been seen to send or take it."""


SETUPS = Global("setups", "Setups", (1, 9, 1), tuple(6 * size for size in SETUP_SIZES.values()))
DATABASE = Global("database", "Category database", (), (3 * PROGRAMS,))
# The setups are the last to be written, since they can switch memory protect on.
GLOBALS = (
    Global("remap", "Controller remap", (1, 9, 4), (163,)),
    Global("bypass", "Bypass controllers", (1, 9, 5), (7,)),
    Global("patches", "Global patches", (1, 9, 6), (20,)),
    *(Global(f"map{n + 1}", f"MIDI map {n + 1}", (1, 11, n, 0), (256,), False) for n in range(3)),
    *(Global(f"chain{n + 1}", f"Program chain {n + 1}", (1, 12, n, 0), (21,), False) for n in range(10)),
    SETUPS,
    DATABASE,
)

PRESET = BankSpec("preset", "Presets", "program", tuple(str(n + 1) for n in range(PRESETS)))
USER = BankSpec(
    "user",
    "User programs",
    "program",
    tuple(str(n + 1) for n in range(PRESETS, PROGRAMS)),
    writable=range(PROGRAMS - PRESETS),
)
SETTINGS = BankSpec(
    "settings",
    "Setups and global data",
    "settings",
    tuple(block.label for block in GLOBALS),
    writable=range(GLOBALS.index(DATABASE)),
    caution="Global data takes effect at once. The setups hold the MIDI channels and the audio settings.",
)


def number_of(slot: Slot | None) -> int:
    """A program slot's number on the wire."""
    if slot is None or slot.bank == EDIT:
        return ACTIVE
    return slot.position + (PRESETS if slot.bank == USER.id else 0)


def slot_of(number: int) -> Slot | None:
    if number < PRESETS:
        return Slot(PRESET.id, number)
    return Slot(USER.id, number - PRESETS) if number < PROGRAMS else None


def program_title(number: int) -> str:
    return "active program" if number == ACTIVE else f"program {number + 1}"


def global_dump(block: Global, data: bytes) -> Dump:
    """A map or chain remembers its number, so that exporting it alone does not aim it at the first."""
    return Dump(DEVICE_ID, "settings", data, bytes(block.address[2:3]) if len(block.address) == 4 else b"")


def home_of(dump: Dump) -> Global | None:
    """The block that a settings dump came from; None if it fits none."""
    fitting = [block for block in GLOBALS if len(dump.data) in block.sizes]
    number = dump.extra[0] if dump.extra and dump.extra[0] < len(fitting) else 0
    return fitting[number] if fitting else None
