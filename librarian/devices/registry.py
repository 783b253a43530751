"""The devices that the program knows. The only module outside their packages that names them."""

from collections.abc import Iterable, Iterator
from importlib import import_module

from librarian.devices.device import Device
from librarian.devices.generic import Absent, Generic
from librarian.errors import LibrarianError

_BUILT_IN = ("nord_lead_2x", "a_station", "spx2000", "mpx_1", "casio_px", "dx7")


def built_in() -> list[Device]:
    return [import_module(f"librarian.devices.{name}").DEVICE for name in _BUILT_IN]


class Registry:
    """Devices in the order in which they may claim a file."""

    def __init__(self, devices: Iterable[Device] | None = None) -> None:
        self._devices = {device.id: device for device in (built_in() if devices is None else devices)}
        self.generic = Generic()
        self.problems: list[str] = []
        """Why a plug-in could not be loaded."""

    def __iter__(self) -> Iterator[Device]:
        return iter(list(self._devices.values()))

    def __contains__(self, device_id: str) -> bool:
        return device_id in self._devices

    def __getitem__(self, device_id: str) -> Device:
        """The device of a stored record, or a stand-in if it is no longer there."""
        if device_id == self.generic.id:
            return self.generic
        return self._devices.get(device_id) or Absent(device_id)

    def named(self, device_id: str) -> Device:
        """The device that a user asked for."""
        if device_id != self.generic.id and device_id not in self._devices:
            raise LibrarianError(f"There is no device {device_id!r}. The devices command lists the ids.")
        return self[device_id]

    def add(self, device: Device) -> None:
        if device.id in self._devices or device.id == self.generic.id:
            raise LibrarianError(f"The device id {device.id!r} is taken. Give the plug-in another.")
        self._devices[device.id] = device
