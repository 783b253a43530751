"""The copies command."""

import click

from librarian.cli import terminal
from librarian.cli.invocation import Invocation, command
from librarian.cli.terminal import counted, moment
from librarian.errors import LibrarianError


@command("copies")
@click.option("--go-back", "number", type=click.IntRange(1), metavar="N", help="Go back to this copy.")
def copies_(call: Invocation, number: int | None) -> int:
    """List the library's automatic copies, or go back to one."""
    from librarian.services import copies
    from librarian.store.faults import DamagedLibrary

    found = [] if call.demo else copies.list_copies(call.library_path)
    if number is None:
        rows = [
            {"number": n, "made": moment(copy.made), "patches": copy.patches, "file": str(copy.path)}
            for n, copy in enumerate(found, 1)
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
    summary = f"The library is as it was at {moment(copy.made)}, with {counted(copy.patches, 'patch')}."
    return call.conclude({"patches": copy.patches}, summary, before, ok=True)
