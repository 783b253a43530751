"""Devices from installed packages and from files in the user's plug-in folder."""

import re
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import partial
from importlib.metadata import EntryPoint, entry_points
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from traceback import extract_tb
from types import ModuleType
from zlib import crc32

from librarian.devices.device import Device
from librarian.devices.registry import Registry
from librarian.errors import LibrarianError

ENTRY_POINT_GROUP = "patch_librarian.devices"

_ID = re.compile(r"[a-z0-9][a-z0-9._-]*")


def load_plugins(registry: Registry, folder: Path) -> None:
    """Add every plug-in that works to `registry`, and a sentence for each other to its `problems`."""
    loaders: list[Callable[[], list[Device]]] = []
    try:
        points = sorted(entry_points(group=ENTRY_POINT_GROUP), key=lambda point: point.name)
        loaders += [partial(_load_entry_point, point) for point in points]
    except Exception as error:
        registry.problems.append(f"Installed plug-ins could not be listed: {error}. Reinstall them.")
    try:
        loaders += [partial(load_file, path) for path in _files(folder)]
    except OSError as error:
        registry.problems.append(f"The plug-in folder {folder} could not be read: {error.strerror}.")
    for load in loaders:
        try:
            devices = load()
        except LibrarianError as error:
            registry.problems.append(str(error))
            continue
        for device in devices:
            try:
                registry.add(device)
            except LibrarianError as error:
                registry.problems.append(f"The plug-in {device.file} was not loaded. {error}")


def load_file(path: Path) -> list[Device]:
    """Run a plug-in's `.py` file or package folder, and give its devices. Raises LibrarianError."""
    path = path.absolute()
    source = path / "__init__.py" if path.is_dir() else path

    def run() -> tuple[object, str]:
        # A name of its own, so that a file called `json.py` hides nothing.
        name = f"librarian_plugin_{crc32(bytes(path)):08x}"
        spec = spec_from_file_location(name, source)
        if spec is None or spec.loader is None:
            raise LibrarianError("It is not a Python file. Name a file that ends in .py.")
        module = sys.modules[name] = module_from_spec(spec)
        spec.loader.exec_module(module)
        return module, str(path)

    return _guarded(str(path), run)


def _files(folder: Path) -> list[Path]:
    if not folder.exists():
        return []
    return [
        path
        for path in sorted(folder.iterdir())
        if not path.name.startswith(("_", ".", "test_", "conftest."))
        and (path.suffix == ".py" or (path / "__init__.py").is_file())
    ]


def _load_entry_point(point: EntryPoint) -> list[Device]:
    def run() -> tuple[object, str]:
        loaded = point.load()
        return loaded, getattr(sys.modules.get(point.module), "__file__", None) or point.value

    return _guarded(f"{point.name} ({point.value})", run)


def _guarded(where: str, run: Callable[[], tuple[object, str]]) -> list[Device]:
    try:
        # A command's output may be JSON, which a plug-in's prints would spoil.
        with redirect_stdout(sys.stderr):
            loaded, file = run()
            devices = _devices_in(loaded)
    except LibrarianError as error:
        raise LibrarianError(f"The plug-in {where} was not loaded. {error}") from error
    except (Exception, SystemExit) as error:
        lines = [frame.lineno for frame in extract_tb(error.__traceback__) if frame.filename == where]
        place = f" at line {lines[-1]}" if lines else ""
        cause = f"{type(error).__name__}{place}: {error}"
        raise LibrarianError(f"The plug-in {where} was not loaded. {cause}. Mend or remove it.") from error
    for device in devices:
        device.file = file
    return devices


def _devices_in(loaded: object) -> list[Device]:
    if isinstance(loaded, ModuleType):
        loaded = getattr(loaded, "DEVICE", None) or getattr(loaded, "DEVICES", None)
    given = loaded if isinstance(loaded, list | tuple) else [loaded]
    devices = [device for device in given if isinstance(device, Device)]
    if not devices or len(devices) < len(given):
        raise LibrarianError("It gives no device. End it with a line such as `DEVICE = MySynth()`.")
    for device in devices:
        if not _ID.fullmatch(getattr(device, "id", "")) or not isinstance(getattr(device, "name", None), str):
            raise LibrarianError("Give its device a `name`, and an `id` of lower-case letters, digits and -.")
        labels = [label.lower() for bank in device.banks for label in bank.labels]
        if len(set(labels)) < len(labels) or not all(bank.labels for bank in device.banks):
            raise LibrarianError("Give every bank slots, and every slot a label of its own.")
        # A faulty table is reported now, not when the editor opens.
        for kind in device.kinds:
            device.schema(kind)
    return devices
