"""The two commands that import Qt."""

import gc
from pathlib import Path

import click

from librarian.cli import terminal
from librarian.cli.invocation import PATH, Invocation, command


@command("window")
@click.argument("files", nargs=-1, type=PATH)
def window(call: Invocation, files: tuple[Path, ...] = ()) -> int:
    """Open the window, and import FILES there."""
    # Loading makes no garbage, and the window then collects on a timer of its own.
    gc.disable()
    try:
        from librarian.ui.app import run

        return run(call.library, call.midi_api, list(files), call.demo, call.adaptations)
    finally:
        gc.enable()


@command("selftest")
@click.option("--screenshot", type=PATH, metavar="FILE", help="Save a picture of the window.")
def selftest(call: Invocation, screenshot: Path | None) -> int:
    """Try the real window against the simulators."""
    from librarian.ui.selftest import run

    lines: list[str] = []

    def say(text: str) -> None:
        lines.append(text)
        for line in text.splitlines():
            (terminal.warn if call.json else terminal.say)(line)

    ok = run(screenshot, say)
    return call.report({"ok": ok, "lines": lines}, [], ok=ok)
