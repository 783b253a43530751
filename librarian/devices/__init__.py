"""The device interface. Everything named here is public, for plug-ins; see docs/adding-a-device.md."""

from librarian.devices.device import Device
from librarian.devices.dialogue import (
    Ask,
    Confirm,
    DeviceError,
    Dialogue,
    Heard,
    Keep,
    NoReply,
    Note,
    Pause,
    Progress,
    Send,
    Wait,
)
from librarian.devices.editing import Live, Stage
from librarian.devices.model import EDIT, BankSpec, DamagedDump, Dump, Found, Part, Reading, Slot, Unit
from librarian.devices.simple import SimpleDevice
from librarian.devices.simulator import Reply, Simulator
from librarian.errors import LibrarianError
from librarian.schema import Field, Schema, parse_table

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
    "Field",
    "Found",
    "Heard",
    "Keep",
    "LibrarianError",
    "Live",
    "NoReply",
    "Note",
    "Part",
    "Pause",
    "Progress",
    "Reading",
    "Reply",
    "Schema",
    "Send",
    "SimpleDevice",
    "Simulator",
    "Slot",
    "Stage",
    "Unit",
    "Wait",
    "parse_table",
]
