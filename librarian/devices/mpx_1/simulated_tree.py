"""The simulator's control tree: every address has a type, and a type describes itself and its children."""

import csv
import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files

_ROOT = 0x156
_FALSE_BRANCH = 0x15C
_NEW_IN_V110 = 0x10B
_V100_LAST_CHILD = {0x170: 13, 0x171: 5}
_V100_SIZES = {0x129: 258, 0x14D: 43}


@dataclass(frozen=True, slots=True)
class Node:
    number: int
    name: str
    size: int
    flags: int
    option: int
    limits: tuple[tuple[int, ...], ...]
    children: tuple[int, ...]
    """One type stands for all, where the children are alike."""

    @property
    def last_child(self) -> int:
        return self.limits[0][1] if self.children else -1

    def description(self) -> bytes:
        start = struct.pack("<HB", self.number, len(self.name)) + self.name.encode()
        middle = struct.pack("<HBHB", self.size, self.flags, self.option, len(self.limits))
        return start + middle + b"".join(struct.pack("<3H", *limit) for limit in self.limits)


@dataclass(frozen=True, slots=True)
class Tree:
    types: Mapping[int, Node]
    root: int
    endless: int | None
    """The type that claims to have a child at every address."""

    def at(self, address: Sequence[int]) -> Node | None:
        node = self.types[self.root]
        for level in address:
            if node.number == self.endless:
                break
            if level > node.last_child:
                return None
            node = self.types[node.children[level % len(node.children)]]
        return node

    def width(self, node: Node) -> int:
        """Bytes of a value with its option."""
        return node.size + (self.types[node.option].size if node.option in self.types else 0)

    def children(self, address: Sequence[int]) -> list[Node]:
        parent = self.at(address)
        found = (self.at([*address, index]) for index in range(parent.last_child + 1 if parent else 0))
        return [node for node in found if node]


@cache
def tree(v110: bool) -> Tree:
    text = (files("librarian.resources") / "demo" / "mpx-1-types.tsv").read_text("utf-8")
    nodes = [
        Node(
            int(row["type"], 16),
            row["name"],
            int(row["size"]),
            int(row["flags"], 16),
            int(row["option"] or "FFFF", 16),
            tuple(tuple(int(word, 16) for word in limit.split(",")) for limit in row["limits"].split(";")),
            tuple(int(child, 16) for child in row["children"].split()),
        )
        for row in csv.DictReader(text.splitlines(), delimiter="\t", restval="")
    ]
    if v110:
        return Tree({node.number: node for node in nodes}, _ROOT, None)
    older = [_as_v100(node) for node in nodes if node.number != _NEW_IN_V110]
    return Tree({node.number: node for node in older}, _v100_number(_ROOT), _v100_number(_FALSE_BRANCH))


def _v100_number(number: int) -> int:
    return number - (number > _NEW_IN_V110)


def _as_v100(node: Node) -> Node:
    if last := _V100_LAST_CHILD.get(node.number):
        node = replace(node, limits=((0, last, 1),), children=node.children[: last + 1])
    return replace(
        node,
        number=_v100_number(node.number),
        size=_V100_SIZES.get(node.number, node.size),
        children=tuple(map(_v100_number, node.children)),
    )
