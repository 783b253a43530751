"""Every kind of dump that has a schema, with sounds to try it on."""

from functools import cache

from librarian.devices.registry import Registry
from tests.support import Bench

DEVICES = Registry()


@cache
def sounds(device_id, kind):
    """Demo sounds, a blank one and what the simulator holds, as far as the schema finds fields in them."""
    device = DEVICES[device_id]
    dumps = [found.dump for found in device.demo_sounds()] + [device.blank(kind)]
    for bank in device.banks:
        if bank.kind == kind == "settings":
            bench, unit = Bench(device.simulator()), device.default_unit
            dumps += [bench.run(device.read(unit, slot)) for slot in bank.slots]
    fitting = dict.fromkeys(dump for dump in dumps if dump and dump.kind == kind)
    return [dump for dump in fitting if device.schema(kind).layout(device.block(dump))]


SCHEMAS = [(device.id, kind) for device in DEVICES for kind in device.kinds if device.schema(kind)]
LIVE = [(device_id, kind) for device_id, kind in SCHEMAS if kind in DEVICES[device_id].buffer_kinds]


def bits_of(field, size):
    """The field's bits, as a mask over a block read as one number."""
    full = b"\xff" * size
    return int.from_bytes(full) ^ int.from_bytes(field.cleared(full))
