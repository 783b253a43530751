"""A sound's envelopes as shapes that can be drawn and sorted, whatever its device."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from operator import itemgetter

from librarian.devices.device import Device
from librarian.devices.model import Dump
from librarian.schema import Field, Schema

Shape = tuple[float, float, float, float]
"""Attack, decay, sustain and release, each from 0 to 1."""

_STAGES = ("attack", "decay", "sustain", "release")
_STEPS = 8
_WEIGHTS = (_STEPS**3, _STEPS, _STEPS**2, 1)
"""In sorting, attack counts most, then sustain, decay and release."""
_NO_ENVELOPE = _STEPS**4


def envelopes(device: Device, dump: Dump) -> dict[str, Shape]:
    """By name, such as `amp`. A stage that an envelope lacks is 0. Of a performance, its first part's."""
    schema = device.schema(dump.kind)
    fields = _envelope_fields(schema) if schema else ()
    if not schema or not fields:
        return {}
    block = device.block(dump)
    present = set(schema.layout(block).values()) if any(field.when for _, _, field in fields) else None
    stages: dict[str, list[float]] = {}
    for name, stage, field in fields:
        if field.end <= len(block) and (present is None or field in present):
            stages.setdefault(name, [0.0] * 4)[stage] = _share(field, block)
    return {name: (a, d, s, r) for name, (a, d, s, r) in stages.items()}


def envelope_ranks(device: Device, dumps: Sequence[Dump]) -> list[int]:
    """For dumps of one kind: orders amp envelopes from short and sharp to slow and long, then none."""
    schema = device.schema(dumps[0].kind)
    amp = (
        [(stage, field) for name, stage, field in _envelope_fields(schema) if name == "amp"] if schema else []
    )
    if not amp:
        return [_NO_ENVELOPE] * len(dumps)
    blocks = list(map(device.block, dumps))
    if any(field.when or field.size > 1 for _, field in amp) or min(map(len, blocks)) < max(
        f.end for _, f in amp
    ):
        shapes = (envelopes(device, dump).get("amp") for dump in dumps)
        return [sum(map(_rank, range(4), shape)) if shape else _NO_ENVELOPE for shape in shapes]
    # The same by table look-up, which is twenty times as fast for a large import.
    stages = [map(_rank_of_byte(s, field), map(itemgetter(field.offset), blocks)) for s, field in amp]
    return list(map(sum, zip(*stages, strict=True)))


def _rank(stage: int, share: float) -> int:
    return min(int(share * _STEPS), _STEPS - 1) * _WEIGHTS[stage]


@lru_cache(maxsize=64)
def _rank_of_byte(stage: int, field: Field) -> Callable[[int], int]:
    return [_rank(stage, _share(field, bytes([byte]) * field.end)) for byte in range(256)].__getitem__


def _share(field: Field, block: bytes) -> float:
    share = (field.number(block) - field.minimum) / ((field.maximum - field.minimum) or 1)
    return min(max(share, 0.0), 1.0)


@lru_cache(maxsize=64)
def _envelope_fields(schema: Schema) -> Sequence[tuple[str, int, Field]]:
    roles = [(*field.envelope.rpartition(".")[::2], field) for field in schema.fields if field.envelope]
    return [
        (name, _STAGES.index(stage), field)
        for name, stage, field in roles
        if stage in _STAGES and field.part == roles[0][2].part
    ]
