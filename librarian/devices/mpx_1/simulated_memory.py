"""The simulator's memory, and the bytes that each control address stands for."""

from librarian.devices.mpx_1.simulated_tree import Tree

Address = tuple[int, ...]

_CONTROLLERS = dict(enumerate((344, 356, 364, 372, 377, 386, 395, 399, 404, 409, 413), 6))
_MISC = {0: 274, 1: 276, 2: 277, 3: 278, 4: 279, 5: 280, 6: 281, 7: 192, 12: 283, 13: 282, 14: 241}
_SETUP = {
    (1, 0): {0: 24, 1: 32, 2: 25, 3: 26, 4: 27, 5: 28, 6: 43},
    (1, 1): {1: 20, 2: 15, 4: 31, 5: 16, 6: 11, 7: 19, 10: 34, 11: 17, 12: 10},
    (1, 2): {0: 13, 1: 0, 2: 5, 5: 14, 6: 9, 7: 8, 8: 4, 10: 1, 11: 3, 12: 12, 13: 6, 14: 22, 15: 23},
}


class Memory:
    def __init__(self, unit_id: int, channel: int) -> None:
        self.programs: dict[int, bytes] = {}
        self.database = bytearray(750)
        self.active = bytearray(417)
        self.current = bytearray(2)
        self.setups = [_setup(number, unit_id, channel) for number in (1, 1, 2, 3, 4, 5)]
        self.blocks: dict[Address, bytearray] = {
            (1, 9, 4): bytearray(b"\xff" * 163),
            (1, 9, 5): bytearray(b"\x18" * 7),
            (1, 9, 6): bytearray(b"\x17" * 10 + bytes(10)),
            **{(1, 11, n, 0): bytearray([n] * 256) for n in range(3)},
            **{(1, 12, n, 0): bytearray([n] * 21) for n in range(10)},
        }

    def program(self, number: int) -> bytes | None:
        """A stored program, with the categories that the database has for it."""
        data = self.programs.get(number)
        return data and data[:192] + self.database[3 * number : 3 * number + 3] + data[195:]

    def store(self, number: int, data: bytes) -> None:
        self.programs[number] = data
        self.database[3 * number : 3 * number + 3] = data[192:195]

    def select(self, number: int) -> None:
        if data := self.program(number):
            self.active[:] = data
            self.current[:] = number.to_bytes(2, "little")

    def is_loaded(self, address: Address) -> bool:
        effect = len(address) == 4 and address[0] == 0 and address[1] < 6
        return not effect or address[2] == self.active[235 + address[1]]

    def read(self, tree: Tree, address: Address) -> bytes | None:
        views = self._views(tree, address)
        return b"".join(views) if views else None

    def write(self, tree: Tree, address: Address, data: bytes) -> None:
        """Ignores an unknown address and a wrong length."""
        views = self._views(tree, address)
        if len(data) == sum(map(len, views)):
            for view in views:
                view[:], data = data[: len(view)], data[len(view) :]

    def _views(self, tree: Tree, address: Address) -> list[memoryview]:
        node = tree.at(address)
        if node is None:
            return []
        width = tree.width(node)
        match address:
            case (0, 19, 9):
                return [memoryview(self.current)]
            case (0, *_) if (start := self._program_offset(tree, address)) is not None:
                return [memoryview(self.active)[start : start + width]]
            case (1, 9, 1):
                return [memoryview(setup)[: width // 6] for setup in self.setups]
            case (1, 13, number, 0):
                # V1.00, whose setups are 43 bytes, gives the first whichever is asked for.
                return [memoryview(self.setups[1 if width == 43 else number + 1])[:width]]
            case (1, menu, item) if (start := _SETUP.get((1, menu), {}).get(item)) is not None:
                return [memoryview(self.setups[0])[start : start + width]]
        return [memoryview(self.blocks[address])] if address in self.blocks else []

    def _program_offset(self, tree: Tree, address: Address) -> int | None:
        match address:
            case (0, block) if block < 6:
                return 235 + block
            case (0, 19, item):
                return _MISC.get(item)
            case (0, block, _, _) if block < 6 and self.is_loaded(address):
                start = 32 * block
            case (0, block, _) if block in _CONTROLLERS:
                start = _CONTROLLERS[block]
            case (0, 17, patch, _):
                start = 284 + 12 * patch
            case (0, 18, entry, _):
                start = 254 + 2 * entry
            case _:
                return None
        return start + sum(map(tree.width, tree.children(address[:-1])[: address[-1]]))


def _setup(number: int, unit_id: int, channel: int) -> bytearray:
    setup = bytearray(44)
    values = {0: channel - 1, 1: 1, 3: unit_id, 4: 1, 8: 1, 10: 1, 11: 8, 12: unit_id, 13: 1, 22: 24, 23: 24}
    for offset, value in values.items():
        setup[offset] = value
    setup[34:43] = f"Demo {number}".ljust(9).encode()
    return setup
