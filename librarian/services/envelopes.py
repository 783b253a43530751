"""A sound's envelopes as shapes that can be drawn and sorted, whatever its device."""

from collections.abc import Sequence
from functools import lru_cache

from librarian.devices.device import Device
from librarian.devices.model import Dump
from librarian.schema import Field, Schema

Shape = tuple[float, float, float, float]
"""Attack, decay, sustain and release, each from 0 to 1."""

_STAGES = ("attack", "decay", "sustain", "release")
_STEPS = 8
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


def envelope_rank(device: Device, dump: Dump) -> int:
    """Orders amp envelopes from short and sharp to slow and long, with sounds that have none last."""
    shape = envelopes(device, dump).get("amp")
    if shape is None:
        return _NO_ENVELOPE
    attack, decay, sustain, release = (min(int(share * _STEPS), _STEPS - 1) for share in shape)
    return ((attack * _STEPS + sustain) * _STEPS + decay) * _STEPS + release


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
