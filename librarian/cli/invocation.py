"""One run of the program: the options that every command takes, and what they open on demand."""

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, fields
from functools import cached_property, wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import click

from librarian.cli import terminal
from librarian.errors import LibrarianError

if TYPE_CHECKING:
    from librarian.devices.registry import Registry
    from librarian.midi.backend import Backend
    from librarian.midi.worker import Ports, Worker
    from librarian.services.workspace import Workspace

PATH = click.Path(path_type=Path, readable=False)
"""Unchecked, so that a missing file is a failure with a cause and not wrong usage."""


def _duration(most: int) -> Callable[[str], float]:
    def duration(text: str) -> float:
        with suppress(ValueError):
            if 0 <= float(text) <= most:
                return float(text)
        raise ValueError(f"Give a number from 0 to {most}.")

    return duration


SECONDS = _duration(86400)
MILLISECONDS = _duration(60000)

Decorator = Callable[[Callable[..., int]], Callable[..., int]]

device_option = click.option("--device", metavar="ID", help="Read as this device, where several could.")


def output_option(*, required: bool = False) -> Decorator:
    return click.option(
        "-o", "--output", type=PATH, required=required, metavar="FILE", help="The file to write."
    )


@dataclass
class Invocation:
    library: Path | None = None
    midi_api: str | None = None
    adaptations: list[Path] = field(default_factory=list)
    json: bool = False
    demo: bool = False
    backend: "Backend | None" = None
    """Ports to use in place of the computer's own."""
    leave_no_trace: bool = False
    """Do not make the library if it is not there yet."""
    closing: ExitStack = field(default_factory=ExitStack)
    _warned: set[str] = field(default_factory=set)

    @property
    def library_path(self) -> Path:
        from librarian.services import places

        return self.library or places.default_library()

    @cached_property
    def devices(self) -> "Registry":
        from librarian.cli.log import logging_to_file
        from librarian.services.loading import close_devices, load_devices

        self.closing.enter_context(logging_to_file())
        registry = load_devices(self.adaptations)
        self.closing.callback(close_devices, registry)
        for problem in registry.problems:
            terminal.warn(problem)
        return registry

    @cached_property
    def ws(self) -> "Workspace":
        from librarian.services.workspace import Workspace

        path = self.library_path
        if self.demo or (self.leave_no_trace and not path.exists()):
            from tempfile import TemporaryDirectory

            path = Path(self.closing.enter_context(TemporaryDirectory())) / "demo.sqlite"
        workspace = Workspace.open(path, self.devices)
        self.closing.callback(workspace.close)
        if path == self.library_path:
            self.closing.callback(self._copy_if_changed, workspace, workspace.database.revision())
        if self.demo:
            from librarian.services.demo import stock_demo

            self.backend = stock_demo(workspace)
            terminal.warn("Demo: simulated instruments, and a library that is thrown away afterwards.")
        return workspace

    def _copy_if_changed(self, ws: "Workspace", revision: int) -> None:
        try:
            if ws.database.revision() != revision:
                from librarian.services.copies import copy_if_due

                copy_if_due(ws)
        except LibrarianError as error:
            self.warn(f"No automatic copy was made. {error}")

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

    @cached_property
    def ports(self) -> "Ports":
        """Raises NoMidiSystem."""
        from librarian.midi.worker import Ports

        self.mention_cut_sends()
        return self.worker.call(
            lambda board: Ports(
                tuple(board.backend.inputs()), tuple(board.backend.outputs()), board.backend.name
            )
        ).result()

    def port(self, part: str, direction: Literal["input", "output"]) -> str:
        from librarian.midi.names import choose

        return choose(part, self.ports.inputs if direction == "input" else self.ports.outputs, direction)

    def mention_cut_sends(self) -> None:
        """Tell of each send that a crash cut off. This neither makes a library nor needs a sound one."""
        if self.demo or not os.path.isfile(self.library_path):  # noqa: PTH113
            return
        from librarian.services.transfer.recovery import interrupted

        try:
            cut = [backup.info for backup in interrupted(self.ws)]
        except LibrarianError as error:
            self.warn(f"Unfinished sends were not looked for. {error}")
            return
        for info in cut:
            self.warn(
                f"A send to {info.instrument} was cut off, so its slots may hold a mix of old and new. "
                f"`restore {info.id} LINK` puts the old back, `restore {info.id} LINK --finish` completes "
                f"the send, and `backups {info.id} --dismiss` leaves it as it is."
            )

    def warn(self, text: str) -> None:
        """Warn, but only once of the same thing."""
        if text not in self._warned:
            self._warned.add(text)
            terminal.warn(text)

    def check_output(self, path: Path) -> None:
        """Refuse a file that cannot be written, before the work that would fill it."""
        if os.path.isdir(path):  # noqa: PTH112  Path.is_dir raises for a name that is too long.
            raise LibrarianError(f"{path} is a folder. Give the name of a file.")
        if not os.access(path if os.path.lexists(path) else path.parent, os.W_OK):
            raise LibrarianError(f"{path} cannot be written. Choose a folder that exists and is yours.")
        if os.path.realpath(path) == os.path.realpath(self.library_path):
            raise LibrarianError(f"{path} is the library itself. Choose another name.")

    @staticmethod
    def beside(path: Path) -> Path:
        """Where an incomplete result goes, so that it never replaces an earlier, whole file."""
        return path.with_stem(f"{path.stem}.partial") if path.is_file() else path

    def report(self, data: Mapping[str, object], lines: Iterable[str], *, ok: bool = True) -> int:
        """Print the outcome for a script or for a person, and give back the exit code."""
        if self.json:
            terminal.say_json(data)
        else:
            for line in lines:
                terminal.say(line)
        return 0 if ok else 1

    def conclude(self, data: Mapping[str, object], *sentences: str, ok: bool) -> int:
        """Report an outcome in words. A failure goes to standard error, with or without --json."""
        for sentence in () if ok else sentences:
            terminal.warn(sentence)
        return self.report({"ok": ok, "summary": " ".join(sentences), **data}, sentences if ok else (), ok=ok)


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
        made: click.Command = click.command(name, **settings)(click.pass_obj(function))
        made.params += shared_options()
        return made

    return decorate


def bundled(name: str, kind: type, *options: Decorator) -> Decorator:
    """Give a command several options as one argument: a dataclass with a field for each."""

    def decorate(function: Callable[..., int]) -> Callable[..., int]:
        @wraps(function)
        def unpack(call: Invocation, **given: Any) -> int:
            value = kind(*(given.pop(each.name) for each in fields(kind)))
            return function(call, **given, **{name: value})

        decorated: Callable[..., int] = unpack
        for option in reversed(options):
            decorated = option(decorated)
        return decorated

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
