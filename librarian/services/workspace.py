"""A library together with the devices that can read it: what every service is given."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from librarian.devices.model import Dump
from librarian.devices.registry import Registry
from librarian.store import dumps
from librarian.store.database import Database


@dataclass(frozen=True, slots=True)
class Workspace:
    database: Database
    devices: Registry

    @classmethod
    def open(cls, path: Path, devices: Registry | None = None) -> "Workspace":
        return cls(Database(path), Registry() if devices is None else devices)

    def close(self) -> None:
        self.database.close()

    def store_dumps(self, new: Sequence[Dump]) -> list[int]:
        with self.database.change() as change:
            return dumps.store(change, new, lambda dump: self.devices[dump.device].sound(dump))
