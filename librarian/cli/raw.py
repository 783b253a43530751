"""Commands for any SysEx device: record and play."""

import time
from contextlib import suppress
from pathlib import Path

import click

from librarian.cli import terminal
from librarian.cli.files import read_file
from librarian.cli.invocation import MILLISECONDS, PATH, SECONDS, Invocation, command, output_option
from librarian.cli.terminal import counted
from librarian.errors import LibrarianError


@command("record")
@click.option("--in", "in_port", required=True, metavar="PORT", help="Any unique part of the input's name.")
@output_option(required=True)
@click.option(
    "--silence", type=SECONDS, default=3, metavar="SECONDS", help="End after this much; 0 waits for Ctrl-C."
)
@click.option("--timeout", type=SECONDS, metavar="SECONDS", help="Give up if no dump starts in this time.")
def record(call: Invocation, in_port: str, output: Path, silence: float, timeout: float | None) -> int:
    """Record the SysEx that a unit sends."""
    from librarian.cli.watching import Watcher
    from librarian.services import raw

    call.check_output(output)
    port, watcher = call.port(in_port, "input"), Watcher()
    job = call.worker.call(lambda board: raw.record_port(board, port, watcher, silence or None, timeout))
    recording = watcher.wait(job)
    sentences, path = [recording.summary()], None
    if recording.messages:
        path = output if recording.ok else call.beside(output)
        _save(path, recording.messages)
        sentences.append(f"Wrote {path}.")
    data = {
        "messages": len(recording.messages),
        "sysex_bytes": recording.size,
        "broken": recording.broken,
        "file": path and str(path),
    }
    return call.conclude(data, *sentences, ok=recording.ok)


@command("play")
@click.argument("file", type=PATH)
@click.option(
    "--out", "out_port", required=True, metavar="PORT", help="Any unique part of the output's name."
)
@click.option("--gap", type=MILLISECONDS, default=100, metavar="MS", help="The wait after each message.")
@click.option("--yes", "-y", is_flag=True, help="Agree to play with no backup.")
@click.option("--dangerous", is_flag=True, help="Agree to messages that can harm a unit.")
def play(call: Invocation, file: Path, out_port: str, gap: float, yes: bool, dangerous: bool) -> int:
    """Play a file's SysEx as it stands, with no backup."""
    from librarian.cli.watching import Watcher
    from librarian.midi.switchboard import Route
    from librarian.services import raw

    messages = raw.playable(read_file(call, file, need_patches=False))
    port, seconds = call.port(out_port, "output"), gap / 1000
    raw.check_port(call.devices, port, messages)
    dangers = raw.dangers(call.devices, messages)
    terminal.warn(f"{counted(len(messages), 'message')} for {port}, {raw.duration(messages, seconds):.1f} s.")
    for text in raw.cautions(messages):
        terminal.warn(text)
    for text in dangers:
        terminal.warn(f"Danger: {text}")
    if not yes:
        terminal.require_consent("Play?", "--yes")
    if dangers and not dangerous:
        terminal.require_consent("Play the dangerous messages too?", "--dangerous")
    watcher = Watcher()
    playing = raw.play(call.devices, port, messages, seconds)
    played = watcher.wait(call.worker.run(Route("", port), playing, watcher))
    data = {"sent": played.sent, "total": played.total, "dangers": dangers}
    return call.conclude(data, played.summary(), ok=played.ok)


def _save(path: Path, messages: list[bytes]) -> None:
    """A dump may not be repeatable, so one that cannot go to `path` is kept in the user's data folder."""
    from librarian.services import places
    from librarian.services.exporting import write_messages

    try:
        write_messages(path, messages)
    except LibrarianError as error:
        rescue = places.home() / f"recording-{time.strftime('%Y%m%d-%H%M%S')}.syx"
        with suppress(OSError):
            rescue.parent.mkdir(parents=True, exist_ok=True)
        write_messages(rescue, messages)
        raise LibrarianError(f"{error} The recording is in {rescue}.") from None
