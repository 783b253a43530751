"""Finding the command, and turning its outcome into an exit code."""

import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

import click

from librarian.cli import terminal
from librarian.cli.invocation import Invocation, shared_options
from librarian.errors import LibrarianError

# A command's module is imported only when it runs, so that the window and the small commands start quickly.
_COMMANDS = {
    "inspect": "files.inspect",
    "import": "library.import_",
    "list": "library.list_",
    "banks": "library.banks_",
    "export": "export.export",
    "reread": "library.reread_",
    "copies": "copies.copies_",
    "set": "files.set_",
    "diff": "files.diff",
    "receive": "receive.receive",
    "send": "send.send",
    "backups": "backups.backups_",
    "restore": "send.restore",
    "check": "check.check",
    "ports": "studio.ports_",
    "detect": "studio.detect_",
    "devices": "studio.devices_",
    "instruments": "studio.instruments_",
    "record": "raw.record",
    "play": "raw.play",
    "simulate": "simulate.simulate",
    "window": "window.window",
    "selftest": "window.selftest",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return _load(cmd_name) if cmd_name in _COMMANDS else None

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        word = args[0]
        if word in _COMMANDS:
            return word, _load(word), args[1:]
        if os.path.lexists(word):
            return "window", _load("window"), args
        from difflib import get_close_matches

        guess = "".join(f" Did you mean {name!r}?" for name in get_close_matches(word, _COMMANDS, 1))
        ctx.fail(f"There is no command or file {word!r}.{guess}")


def _load(name: str) -> click.Command:
    module, _, function = _COMMANDS[name].partition(".")
    loaded: click.Command = getattr(import_module(f"librarian.cli.{module}"), function)
    return loaded


@click.group(
    cls=_Commands,
    invoke_without_command=True,
    params=shared_options(from_environment=True),
    subcommand_metavar="[FILE... | COMMAND [ARGS]...]",
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="patch-librarian", message="Patch Librarian %(version)s")
@click.pass_context
def program(context: click.Context) -> object:
    """Store, edit, arrange and transfer the sounds of MIDI hardware.

    With no command, or with files, the window opens.
    """
    return None if context.invoked_subcommand else context.invoke(_load("window"))


def run(arguments: Sequence[str], call: Invocation | None = None) -> int:
    """0 when done, 1 when failed or incomplete, 2 on wrong usage."""
    call = call or Invocation()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        with call.closing:
            return int(program.main(arguments, "patch-librarian", standalone_mode=False, obj=call) or 0)
    except click.ClickException as error:
        terminal.warn(error.format_message())
        context = getattr(error, "ctx", None)
        terminal.warn(f"See `{context.command_path if context else 'patch-librarian COMMAND'} --help`.")
        return error.exit_code
    except (click.Abort, KeyboardInterrupt):
        text = "Cancelled."
    except LibrarianError as error:
        text = str(error)
    except Exception as error:
        from librarian.cli.log import log_fault

        text = log_fault(error)
    terminal.warn(text)
    return call.report({"ok": False, "error": text}, [], ok=False)
