"""Commands that look after the library: copies and reread."""

import time
from dataclasses import asdict

import click

from librarian.cli import terminal
from librarian.cli.invocation import Invocation, command, device_option
from librarian.cli.terminal import counted
from librarian.errors import LibrarianError


@command("copies")
@click.option("--go-back", "number", type=click.IntRange(1), metavar="N", help="Go back to this copy.")
def copies_(call: Invocation, number: int | None) -> int:
    """List the library's automatic copies, or go back to one."""
    from librarian.services import copies
    from librarian.store.faults import DamagedLibrary

    found = [] if call.demo else copies.list_copies(call.library_path)
    times = [time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(copy.made)) for copy in found]
    if number is None:
        rows = [
            {"number": n, "made": made, "patches": copy.patches, "file": str(copy.path)}
            for n, (copy, made) in enumerate(zip(found, times, strict=True), 1)
        ]
        total = f"{len(rows)} {'copy' if len(rows) == 1 else 'copies'}."
        return call.report({"copies": rows}, terminal.records(rows, total))
    if number > len(found):
        raise LibrarianError(f"There is no copy {number}. `copies` lists them.")
    copy = found[number - 1]
    try:
        copies.go_back(call.ws, copy)
        before = "What it held before is kept as a copy."
    except DamagedLibrary:
        if "ws" in vars(call):
            call.ws.close()
        before = f"The damaged file is kept as {copies.go_back_closed(call.library_path, copy)}."
    summary = f"The library is as it was at {times[number - 1]}, with {counted(copy.patches, 'patch')}."
    return call.conclude({"patches": copy.patches}, summary, before, ok=True)


@command("reread")
@device_option
def reread_(call: Invocation, device: str | None) -> int:
    """Read the raw patches again, with the devices that are loaded now."""
    from librarian.services.reread import reread, rereadable

    report = reread(call.ws, rereadable(call.ws), device)
    for problem in (*report.problems, *report.notes):
        terminal.warn(problem)
    data = {"added": report.added, "known": report.known, "problems": list(map(asdict, report.problems))}
    return call.report({**data, "notes": report.notes}, [f"{report.summary()}."])
