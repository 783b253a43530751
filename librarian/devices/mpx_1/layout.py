"""The schemas, and where each parameter that has an address lies in a program."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache

from librarian.devices.mpx_1.frame import Address
from librarian.devices.mpx_1.memory import SETUPS
from librarian.schema import Field, Schema, load_table

EFFECTS = ("pitch", "chorus", "eq", "mod", "reverb", "delay")
ALGORITHMS = slice(235, 241)
NONE = 0xFF
"""An unassigned soft-row entry or patch, and the pitch algorithm of an empty slot."""

_TABLE = "mpx-1-program.tsv"
_SYSTEM_BLOCK = 17
_SYSTEM_TARGETS = ((0, 19, 12), (0, 19, 13))
_POINTERS = (*(f"soft{n}_" for n in range(1, 11)), *(f"patch{n}_dst_" for n in range(1, 6)))


@dataclass(frozen=True, slots=True)
class Parameter:
    """What one data message carries: a value with its option."""

    start: int
    end: int
    value: Field


def address_of(field: Field, algorithm: int) -> Address:
    return tuple(algorithm if level == "n" else int(level) for level in field.address.split("."))


def algorithms_of(field: Field) -> frozenset[int]:
    """The algorithms that have this field; none if it belongs to no effect."""
    return field.when[0].values if ".n." in field.address else frozenset()


@cache
def parameters() -> Mapping[Address, Parameter]:
    """The parameters of every algorithm and controller, and the tempo and master settings."""
    groups: dict[Address, list[Field]] = {}
    for field in load_table(_TABLE).fields:
        # V1.00 has no address for the name, and the unit's account of patches and soft row is faulty.
        if (
            field.address.count(".") > 1
            and field.key != "name"
            and not field.key.startswith(("soft", "patch"))
        ):
            for algorithm in algorithms_of(field) or (0,):
                groups.setdefault(address_of(field, algorithm), []).append(field)
    return {
        address: Parameter(
            min(field.offset for field in fields),
            max(field.end for field in fields),
            min(fields, key=lambda field: (field.offset, len(field.key))),
        )
        for address, fields in groups.items()
    }


@cache
def block_parameters(block: int, algorithm: int) -> tuple[Parameter, ...]:
    """A block's parameters, in the order in which patches and the soft row count them."""
    known = parameters()
    if block >= _SYSTEM_BLOCK:
        return tuple(known[address] for address in _SYSTEM_TARGETS if block == _SYSTEM_BLOCK)
    parent = (0, block, algorithm) if block < len(EFFECTS) else (0, block)
    return tuple(known[address] for address in sorted(known) if address[:-1] == parent)


class _ProgramSchema(Schema):
    """Shows what the soft row and the patches point at, which would take a thousand rows of a table."""

    @cached_property
    def steering_keys(self) -> frozenset[str]:
        pointers = {prefix + part for prefix in _POINTERS for part in ("block", "index")}
        middles = {f"patch{n}_src_mid" for n in range(1, 6)}
        return frozenset(c.key for field in self.fields for c in field.when) | pointers | middles

    def layout(self, block: bytes) -> dict[str, Field]:
        present = _narrowed(block[ALGORITHMS]).layout(block)
        if "patch5_dst_max" not in present:
            return present
        for prefix in _POINTERS:
            target = present[prefix + "block"].number(block)
            if target > _SYSTEM_BLOCK:
                continue
            algorithm = block[ALGORITHMS][target] if target < len(EFFECTS) else 0
            index = present[prefix + "index"] = _named(present[prefix + "index"], target, algorithm)
            choices = block_parameters(target, algorithm)
            if prefix.startswith("patch") and (chosen := index.number(block)) < len(choices):
                _scale_limits(present, block, prefix, choices[chosen].value.key)
        return present


@lru_cache(maxsize=1024)
def _narrowed(algorithms: bytes) -> Schema:
    """The table without the other algorithms' rows, which are more than half of it."""
    loaded = {f"{effect}_algorithm": number for effect, number in zip(EFFECTS, algorithms, strict=False)}
    return Schema(field for field in load_table(_TABLE).fields if not field.when or _fits(field, loaded))


def _fits(field: Field, loaded: Mapping[str, int]) -> bool:
    return field.when[0].key not in loaded or field.when[0].holds(loaded)


def _scale_limits(present: dict[str, Field], block: bytes, prefix: str, target_key: str) -> None:
    target = present.get(target_key)
    if target is None or target.type == "text":
        return
    has_middle = present[prefix.replace("dst", "src") + "mid"].number(block) != NONE
    for end in ("min", "mid", "max") if has_middle else ("min", "max"):
        limit = present[prefix + end]
        raw = limit.number(block)
        stray = target.size == 1 and not target.in_range(raw) and target.in_range(_low_byte(raw, target))
        present[limit.key] = _limit(limit, target, raw if stray else None)


def _low_byte(raw: int, target: Field) -> int:
    return int.from_bytes([raw & 0xFF], signed=target.signed)


# Fields compare by identity, so these two must give the same object each time.
@cache
def _named(index: Field, block: int, algorithm: int) -> Field:
    names = {number: f"{number} (unused)" for number in index.labels if number != NONE}
    names.update(enumerate(parameter.value.label for parameter in block_parameters(block, algorithm)))
    return replace(index, labels={**index.labels, **names})


@cache
def _limit(limit: Field, target: Field, stray: int | None) -> Field:
    """A patch's limit in its target's range and unit. Real programs have stray high bytes in some."""
    labels = dict(target.labels)
    if stray is not None:
        labels[stray] = target.show(_low_byte(stray, target))
    return replace(
        limit,
        minimum=target.minimum,
        maximum=target.maximum,
        default=target.default,
        labels=labels,
        add=target.add,
        scale=target.scale,
        unit=target.unit,
        flags=limit.flags | (target.flags & {"bipolar"}),
    )


class _SettingsSchema(Schema):
    """The active setup, which is the first of six. The other global blocks have no published layout."""

    def layout(self, block: bytes) -> dict[str, Field]:
        return super().layout(block[: len(block) // 6]) if len(block) in SETUPS.sizes else {}


@cache
def program_schema() -> Schema:
    return _ProgramSchema(load_table(_TABLE).fields)


@cache
def settings_schema() -> Schema:
    return _SettingsSchema(load_table("mpx-1-setup.tsv").fields)
