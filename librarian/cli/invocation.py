"""One run of the program: the options that every command takes, and what they open on demand."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from librarian.cli import terminal

if TYPE_CHECKING:
    from librarian.devices.registry import Registry
    from librarian.midi.backend import Backend
    from librarian.midi.worker import Worker
    from librarian.services.workspace import Workspace

PATH = click.Path(path_type=Path, readable=False)
"""Unchecked, so that a missing file is a failure with a cause and not wrong usage."""


@dataclass
class Invocation:
    library: Path | None = None
    midi_api: str | None = None
    adaptations: list[Path] = field(default_factory=list)
    json: bool = False
    demo: bool = False
    backend: "Backend | None" = None
    """Ports to use in place of the computer's own."""
    closing: ExitStack = field(default_factory=ExitStack)

    @cached_property
    def devices(self) -> "Registry":
        from librarian.services.loading import close_devices, load_devices

        registry = load_devices(self.adaptations)
        self.closing.callback(close_devices, registry)
        for problem in registry.problems:
            terminal.warn(problem)
        return registry

    @cached_property
    def ws(self) -> "Workspace":
        from librarian.services import places
        from librarian.services.workspace import Workspace

        path = self.library or places.default_library()
        if self.demo:
            from tempfile import TemporaryDirectory

            path = Path(self.closing.enter_context(TemporaryDirectory())) / "demo.sqlite"
        workspace = Workspace.open(path, self.devices)
        self.closing.callback(workspace.close)
        if self.demo:
            from librarian.services.demo import stock_demo

            self.backend = stock_demo(workspace)
            terminal.warn("Demo: simulated instruments, and a library that is thrown away afterwards.")
        return workspace

    @property
    def chosen_api(self) -> str | None:
        from librarian.services.places import Preferences

        return self.midi_api or Preferences.load().midi_api

    @cached_property
    def worker(self) -> "Worker":
        from librarian.midi.system import SystemBackend
        from librarian.midi.worker import Worker

        if self.demo:
            _ = self.ws
        backend, api = self.backend, self.chosen_api
        worker = Worker(lambda: backend or SystemBackend(api))
        self.closing.callback(worker.close)
        return worker

    def report(self, data: Mapping[str, object], lines: Iterable[str], *, ok: bool = True) -> int:
        """Print the outcome for a script or for a person, and give back the exit code."""
        if self.json:
            terminal.say_json(data)
        else:
            for line in lines:
                terminal.say(line)
        return 0 if ok else 1

    def conclude(self, data: Mapping[str, object], summary: str, *, ok: bool) -> int:
        """Report an outcome of one sentence. A failure is a warning, with or without --json."""
        if not ok:
            terminal.warn(summary)
        return self.report({"ok": ok, "summary": summary, **data}, [summary] if ok else [], ok=ok)


def shared_options(*, from_environment: bool = False) -> list[click.Parameter]:
    """The options that may stand before or after the command."""

    def option(flag: str, variable: str | None = None, **settings: Any) -> click.Option:
        envvar = variable if from_environment else None
        return click.Option(
            [flag], envvar=envvar, show_envvar=True, expose_value=False, callback=_store, **settings
        )

    apis = click.Choice(["alsa", "jack", "coremidi", "winmm"], case_sensitive=False)
    return [
        option("--library", "PATCH_LIBRARIAN_LIBRARY", type=PATH, metavar="FILE", help="The library to use."),
        option("--midi-api", "PATCH_LIBRARIAN_MIDI_API", type=apis, help="The MIDI system to use."),
        option(
            "--adaptations",
            type=PATH,
            metavar="DIR",
            multiple=True,
            help="Run the KnobKraft adaptations in this folder, as devices.",
        ),
        option("--demo", is_flag=True, help="Use simulated instruments and a throw-away library."),
        option("--json", is_flag=True, help="Print the result as JSON."),
    ]


def command(name: str, **settings: Any) -> Callable[[Callable[..., int]], click.Command]:
    """Make a command of a function that takes the Invocation and gives back the exit code."""

    def decorate(function: Callable[..., int]) -> click.Command:
        made = click.command(name, **settings)(click.pass_obj(function))
        made.params += shared_options()
        return made

    return decorate


def one_of(**given: object) -> None:
    """Require exactly one of these options."""
    if sum(value not in (None, False, ()) for value in given.values()) != 1:
        flags = [name if name.isupper() else f"--{name.replace('_', '-')}" for name in given]
        raise click.UsageError(f"Give exactly one of {', '.join(flags[:-1])} and {flags[-1]}.")


def _store(context: click.Context, parameter: click.Parameter, value: object) -> None:
    if isinstance(value, tuple):
        context.obj.adaptations += value
    elif value:
        setattr(context.obj, parameter.name or "", value)
