"""A library together with the devices that can read it: what every service is given."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from librarian.devices.model import Dump
from librarian.devices.registry import Registry
from librarian.services.envelopes import envelope_ranks
from librarian.store import dumps
from librarian.store.database import Database


@dataclass(frozen=True, slots=True)
class Workspace:
    database: Database
    devices: Registry
    caches: dict[str, Any] = field(default_factory=dict, compare=False, repr=False)
    """What services have worked out from this library, by module name."""

    @classmethod
    def open(cls, path: Path, devices: Registry | None = None) -> "Workspace":
        return cls(Database(path), Registry() if devices is None else devices)

    def close(self) -> None:
        self.database.close()

    def store_dumps(self, new: Sequence[Dump]) -> list[int]:
        with self.database.change() as change:
            return dumps.store(change, new, self._traits)

    def _traits(self, alike: Sequence[Dump]) -> Iterable[tuple[bytes, int]]:
        device = self.devices[alike[0].device]
        return zip(map(device.sound, alike), envelope_ranks(device, alike), strict=True)
