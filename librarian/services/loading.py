"""Gathering the devices: our own, plug-ins, and the adaptations that the user has agreed to run."""

from collections.abc import Callable, Sequence
from pathlib import Path

from librarian.devices.plugins import load_plugins
from librarian.devices.registry import Registry
from librarian.errors import LibrarianError
from librarian.services import places


class _Loaded(Registry):
    end_child: Callable[[], None] | None = None


def load_devices(adaptation_folders: Sequence[Path] = ()) -> Registry:
    """Every device there is. What fails to load is in `problems`. End with `close_devices`.

    Naming a folder here is the user's consent to run it. One in the preferences must also be trusted there.
    """
    registry = _Loaded()
    load_plugins(registry, places.plugin_folder())
    if folders := [*adaptation_folders, *_preferred_folders(registry.problems)]:
        from librarian.devices.adaptations import Adaptations

        adaptations = Adaptations(folders, places.cache_folder())
        registry.end_child = adaptations.close
        try:
            adaptations.install(registry)
        except BaseException:
            adaptations.close()
            raise
    return registry


def close_devices(registry: Registry) -> None:
    """End the process in which the registry's adaptations run, if there is one."""
    if isinstance(registry, _Loaded) and registry.end_child:
        registry.end_child()


def _preferred_folders(problems: list[str]) -> list[Path]:
    try:
        preferences = places.Preferences.load()
    except LibrarianError as error:
        problems.append(str(error))
        return []
    trusted = {Path(folder) for folder in preferences.trusted}
    folders = [Path(folder) for folder in preferences.adaptations]
    problems += [
        f"The adaptations in {folder} were not loaded, because you have not agreed to run them. "
        "Choose the folder again in the settings."
        for folder in folders
        if folder not in trusted
    ]
    return [folder for folder in folders if folder in trusted]
