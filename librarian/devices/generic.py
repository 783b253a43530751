"""SysEx that no device claims, kept as it came."""

from librarian.devices.device import Device
from librarian.devices.model import Dump, Slot, Unit
from librarian.sysex.framing import split


class Generic(Device):
    """A raw dump's data is its messages, joined in their order."""

    id = "generic"
    name = "Other SysEx"
    kinds = ("raw",)
    buffer_kinds = ()
    limits = "No device here knows these messages, so they can be played back but not backed up or verified."

    def encode(self, dump: Dump, slot: Slot | None, unit: Unit) -> list[bytes]:
        return [message.data for message in split(dump.data).messages]


class Absent(Generic):
    """Stands in for a plug-in that has gone, so that its patches stay visible and exportable."""

    limits = "The plug-in for this device is not loaded. The patch is safe, and can still be exported."

    def __init__(self, device_id: str) -> None:
        self.id = device_id
        self.name = f"{device_id} (not loaded)"
