"""The export command."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from librarian.cli import terminal
from librarian.cli.invocation import PATH, Invocation, command, one_of, output_option
from librarian.cli.library import QueryCommand
from librarian.errors import LibrarianError

if TYPE_CHECKING:
    from librarian.services.workspace import Workspace


@command("export", cls=QueryCommand)
@click.argument("query", nargs=-1, metavar="[QUERY]")
@click.option("--bank", "bank_name", metavar="NAME", help="A bank of the library, with its slots and gaps.")
@click.option("--all", "everything", is_flag=True, help="The whole library.")
@output_option()
@click.option("--each", type=PATH, metavar="FOLDER", help="Write a .syx file for each patch.")
@click.option("--original", is_flag=True, help="Write the imported file that they came from, unchanged.")
def export(
    call: Invocation,
    query: tuple[str, ...],
    bank_name: str | None,
    everything: bool,
    output: Path | None,
    each: Path | None,
    original: bool,
) -> int:
    """Write patches or a bank to a file. Its suffix picks the form."""
    one_of(QUERY=query, bank=bank_name, all=everything)
    one_of(output=output, each=each)
    if original and each:
        raise click.UsageError("--original writes one file. Name it with -o.")
    from librarian.services import banks, exporting, find, patches

    ws = call.ws
    if output:
        call.check_output(output)
    bank = None if bank_name is None else banks.named(ws, bank_name)
    ids = list(filter(None, bank.patch_ids)) if bank else find.page(ws, find.Search(" ".join(query)))
    if not ids and not everything:
        cause = f"{bank.info.title} is empty" if bank else "No patch matches"
        raise LibrarianError(f"{cause}, so nothing was written. `list` shows what a query finds.")
    files, warnings = [output], []
    if output is None:
        assert each
        files = [*exporting.write_each(ws.devices, patches.get_many(ws, ids), each)]
    elif original:
        _write_original(ws, ids, output)
    elif bank:
        warnings = exporting.export_bank(ws, output, bank.info.id)
    else:
        warnings = _write_watched(ws, None if everything else ids, output)
    for warning in warnings:
        terminal.warn(warning)
    what = "the original file of " if original else ""
    data = {"exported": len(ids), "files": list(map(str, files)), "warnings": warnings}
    return call.conclude(
        data, f"Wrote {what}{terminal.counted(len(ids), 'patch')} to {output or each}.", ok=True
    )


def _write_watched(ws: "Workspace", ids: Sequence[int] | None, path: Path) -> list[str]:
    from librarian.cli.watching import Watcher
    from librarian.services import exporting

    watcher = Watcher()
    with watcher.attending():
        if ids is None:
            return exporting.export_library(ws, path, watcher.advance)
        return exporting.export_patches(ws, path, ids, watcher.advance)


def _write_original(ws: "Workspace", ids: Sequence[int], path: Path) -> None:
    from librarian.services import exporting, patches
    from librarian.sysex.atomic import write_atomically

    origins = [{s.origin_id for s in patches.sources(ws, id_) if s.has_file} for id_ in ids]
    if not origins or not (shared := set.intersection(*origins)):
        raise LibrarianError(
            "These patches are not all from one imported file. Narrow the query, or leave out --original."
        )
    write_atomically(path, exporting.original_file(ws, min(shared)))
