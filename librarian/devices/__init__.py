"""The device interface. docs/adding-a-device.md says how much of each name is public."""

from librarian.devices.device import Device
from librarian.devices.dialogue import (
    Ask,
    Confirm,
    DeviceError,
    Dialogue,
    Keep,
    NoReply,
    Note,
    Pause,
    Progress,
    Send,
    Wait,
)
from librarian.devices.editing import Live
from librarian.devices.model import EDIT, BankSpec, DamagedDump, Dump, Found, Part, Reading, Slot, Unit
from librarian.devices.simple import SimpleDevice
from librarian.devices.simulator import Reply, Simulator
from librarian.errors import LibrarianError
from librarian.schema import Schema, parse_table
from librarian.sysex.framing import Problem

__all__ = [
    "EDIT",
    "Ask",
    "BankSpec",
    "Confirm",
    "DamagedDump",
    "Device",
    "DeviceError",
    "Dialogue",
    "Dump",
    "Found",
    "Keep",
    "LibrarianError",
    "Live",
    "NoReply",
    "Note",
    "Part",
    "Pause",
    "Problem",
    "Progress",
    "Reading",
    "Reply",
    "Schema",
    "Send",
    "SimpleDevice",
    "Simulator",
    "Slot",
    "Unit",
    "Wait",
    "parse_table",
]
