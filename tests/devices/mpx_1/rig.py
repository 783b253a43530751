"""What the MPX 1's tests share."""

import csv

from librarian.devices.mpx_1 import DEVICE
from librarian.sysex.framing import split
from tests.support import real_file

SCHEMA = DEVICE.schema("program")


def real_messages(name):
    return [m.data for m in split(real_file(f"dumps/mpx-1/{name}.syx").read_bytes()).messages]


def real_programs():
    """Dumps by panel number."""
    messages = real_messages("mpx1-v100-presets") + real_messages("mpx1-v100-user-programs")
    return {int(DEVICE.label(found.slot)): found.dump for m in messages for found in DEVICE.decode(m)}


def reference(name):
    lines = real_file(f"devices/mpx-1-{name}.tsv").read_text().splitlines()
    return list(csv.DictReader(lines, delimiter="\t", quoting=csv.QUOTE_NONE))


def demo(name):
    return next(found.dump for found in DEVICE.demo_sounds() if found.name == name)


def edited(dump, **values):
    for key, value in values.items():
        dump = dump._replace(data=SCHEMA.edit(dump.data, key, value))
    return dump


def with_checksum(message, error=0):
    return message[:-1] + bytes([(sum(message[5:-1]) + error) & 0x7F, 0xF7])
