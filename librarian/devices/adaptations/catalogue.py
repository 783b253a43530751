"""Finds the adaptations in the user's folders, and adds a device for each."""

import re
import time
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any
from zlib import crc32

from librarian.devices.adaptations.cache import Cache, stamp_of
from librarian.devices.adaptations.description import Description
from librarian.devices.adaptations.device import AdaptedDevice
from librarian.devices.adaptations.host import AdaptationError, Host
from librarian.devices.adaptations.remote import Remote
from librarian.devices.registry import Registry

_SUPPORT_PACKAGES = ("knobkraft", "testing", "sequential", "roland", "korg")
_RETRY_FAILED_AFTER = 24 * 3600


def device_id(name: str) -> str:
    """The id of the adaptation whose `name()` is `name`."""
    slug = re.sub(r"[^a-z0-9]+", "-", name.lower().replace("+", " plus ")).strip("-")
    return f"kk-{slug}" if slug and name.isascii() else f"kk-{slug}-{crc32(name.encode()):08x}"


class Adaptations:
    """Runs the code in `folders`, so make one only after the user has agreed. Earlier folders win."""

    def __init__(self, folders: Iterable[Path], cache_dir: Path, *, timeout: float = 10) -> None:
        self._folders = list(dict.fromkeys(_resolve(Path(folder)) for folder in folders))
        self._cache_dir = cache_dir
        around = [place for f in self._folders for place in (f.parent, f.parent / "python")]
        self._search_path = list(dict.fromkeys(self._folders + around))
        self._host = Host(self._search_path, timeout)

    def install(self, registry: Registry) -> None:
        """Add the devices after those already there. The child starts only for new or changed files."""
        cache = Cache(self._cache_dir)
        files = [file for folder in self._folders for file in self._files(folder, registry)]
        packages = [place / name for place in self._search_path for name in _SUPPORT_PACKAGES]
        support = stamp_of([file for package in packages for file in sorted(package.glob("*.py"))])
        names: dict[str, Path] = {}
        remotes = []
        for path in files:
            file, stamp = str(path), support + stamp_of([path])
            entry = cache.get(file, stamp)
            if not entry or ("failure" in entry and _may_work_now(entry, files)):
                entry = cache.put(file, stamp, **self._examine(file, files))
            if "failure" in entry:
                registry.problems.append(entry["failure"])
                continue
            description: Description = entry["description"]
            name = description["name"]
            if (first := names.setdefault(name, path)) != path:
                if first.parent == path.parent:
                    registry.problems.append(
                        f"{path} was not loaded: {first.name} is also {name!r}. Remove one."
                    )
                continue
            if "greeting" in entry:
                self._host.greetings[file] = bytes.fromhex(entry["greeting"])
            remotes.append(Remote(self._host, file, description, partial(_remember, cache, file, stamp)))
        # Devices claim in order, and a loose one would take single messages out of the others' patches.
        for remote in sorted(remotes, key=lambda remote: remote.description["loose"]):
            name = remote.description["name"]
            identity = device_id(name)
            if identity in registry:
                identity += f"-{crc32(name.encode()):08x}"
            registry.add(AdaptedDevice(identity, remote, registry))
        cache.save()

    def close(self) -> None:
        self._host.close()

    def _examine(self, file: str, files: list[Path]) -> dict[str, object]:
        try:
            return {"description": self._host.call(file, "describe")}
        except AdaptationError as error:
            text = str(error)
            if any(f"No module named '{package}'" in text for package in _SUPPORT_PACKAGES):
                text = f"{file} was not loaded: {error.cause}. Also name the folder that holds that package."
            return {"failure": text, "time": time.time(), "siblings": stamp_of(files)}

    def _files(self, folder: Path, registry: Registry) -> list[Path]:
        try:
            files = sorted(folder.iterdir(), key=lambda path: path.name.lower())
        except OSError as error:
            registry.problems.append(
                f"The adaptations in {folder} cannot be read: {error.strerror}. Check it."
            )
            return []
        files = [f for f in files if f.suffix == ".py" and not f.name.startswith(("test_", "conftest.", "."))]
        if not files and not any((folder / package).is_dir() for package in _SUPPORT_PACKAGES):
            registry.problems.append(f"{folder} holds no adaptations. Name the folder with their .py files.")
        return files


def _resolve(folder: Path) -> Path:
    """The top of a checkout or an installation stands for its `adaptations` folder."""
    folder = folder.expanduser().resolve()
    return inner if any((inner := folder / "adaptations").glob("*.py")) else folder


def _may_work_now(failed: dict[str, Any], files: list[Path]) -> bool:
    """A file that hangs must not slow every start, but one failure on a busy day must not last."""
    return bool(time.time() - failed["time"] > _RETRY_FAILED_AFTER or failed["siblings"] != stamp_of(files))


def _remember(cache: Cache, file: str, stamp: str, description: Description, greeting: bytes) -> None:
    cache.put(file, stamp, description=description, greeting=greeting.hex())
    cache.save()
