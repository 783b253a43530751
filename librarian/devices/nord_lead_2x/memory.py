"""The models of the family: their banks, and the request numbers in which they differ."""

from dataclasses import dataclass

from librarian.devices.model import BankSpec, Slot
from librarian.devices.nord_lead_2x import protocol
from librarian.devices.nord_lead_2x.protocol import KIT, KIT_NUMBERS, PERFORMANCE, PROGRAM

_KIT_CAUTION = (
    "Writing kits is experimental: no owner has confirmed that a Nord stores one. Each is read back."
)
_PERFORMANCE_CAUTION = (
    "Writing performances is experimental: a Nord in Program mode is known to ignore them, so switch it "
    "to Performance mode first. Each is read back."
)
_PERFORMANCE_NUMBERS = tuple(f"{letter}{digit}" for letter in "ABCDEFGHJL" for digit in range(10))


@dataclass(frozen=True, slots=True)
class Model:
    name: str
    banks: tuple[BankSpec, ...]
    early: bool = False
    """A Lead 1 or 2, whose slot request would erase a program on a 2X."""
    performance_size: int = protocol.PERFORMANCE_SIZE

    @property
    def slot_request(self) -> int:
        return 10 if self.early else 14

    @property
    def first_bank_request(self) -> int:
        return self.slot_request + 1

    @property
    def controllers_request(self) -> int:
        return 20 if self.early else 28

    def has(self, kind: str, number: int) -> bool:
        return any(bank.kind == kind and bank_number(bank.id) == number for bank in self.banks)


def bank_number(bank_id: str) -> int:
    return int(bank_id[-1])


def address(slot: Slot) -> tuple[int, int]:
    """The type and spec of the dump that carries a stored slot."""
    number = bank_number(slot.bank)
    if slot.bank.startswith("perf"):
        return protocol.PERFORMANCE_DUMP + number, slot.position
    return protocol.BANK_DUMPS[number], slot.position + KIT_NUMBERS.start * slot.bank.startswith("kit")


def selection_label(bank: int, number: int) -> str:
    """A program or kit as the panel shows it."""
    return f"{bank}.P{number - KIT_NUMBERS.start}" if number in KIT_NUMBERS else f"{bank}.{number + 1:02}"


def _programs(number: int, writable: int) -> BankSpec:
    labels = tuple(selection_label(number, position) for position in range(99))
    return BankSpec(str(number), f"Bank {number}", PROGRAM, labels, range(writable))


def _kits(number: int, writable: int) -> BankSpec:
    labels = tuple(selection_label(number, kit) for kit in KIT_NUMBERS)
    return BankSpec(f"kit{number}", f"Kits {number}", KIT, labels, range(writable), caution=_KIT_CAUTION)


def _performances(number: int, writable: int) -> BankSpec:
    bank_id, name = f"perf{number}", f"Performances {number}"
    labels = tuple(f"{bank_id}.{text}" for text in _PERFORMANCE_NUMBERS)
    return BankSpec(bank_id, name, PERFORMANCE, labels, range(writable), caution=_PERFORMANCE_CAUTION)


LEAD_2X = Model(
    "Nord Lead 2X",
    (
        *(_programs(number, 99 if number < 4 else 0) for number in range(10)),
        *(_kits(number, 10) for number in range(4)),
        *(_performances(number, 100 if number == 1 else 0) for number in range(1, 5)),
    ),
)

# Nothing asks a unit whether it has a card, and a backup must not wait for banks that are not there.
_BUILT_IN = (_programs(0, 40), _kits(0, 0), _performances(1, 0))
_WITH_CARD = (
    *(_programs(number, 99 if number else 40) for number in range(4)),
    *(_kits(number, 10 if number else 0) for number in range(4)),
    _performances(1, 100),
)
MODELS = {
    "": LEAD_2X,
    "lead-2": Model("Nord Lead 2", _BUILT_IN, early=True),
    "lead-2-card": Model("Nord Lead 2 with card", _WITH_CARD, early=True),
    "lead-1": Model("Nord Lead 1", _BUILT_IN, True, protocol.LEAD_1_PERFORMANCE_SIZE),
    "lead-1-card": Model("Nord Lead 1 with card", _WITH_CARD, True, protocol.LEAD_1_PERFORMANCE_SIZE),
}
