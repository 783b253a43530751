"""The export command."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from librarian.cli.invocation import PATH, Invocation, command, one_of, output_option
from librarian.cli.library import QueryCommand
from librarian.cli.terminal import counted
from librarian.errors import LibrarianError

if TYPE_CHECKING:
    from librarian.services.banks import Bank
    from librarian.services.patches import Patch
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
    bank = None if bank_name is None else banks.named(ws, bank_name)
    if bank:
        chosen = [slot.patch for slot in bank.slots if slot.patch]
    else:
        chosen = patches.get_many(ws, find.page(ws, find.Search(" ".join(query))))
    if not chosen:
        cause = f"{bank.info.title} is empty" if bank else "No patch matches"
        raise LibrarianError(f"{cause}, so nothing was written. `list` shows what a query finds.")
    if output is None:
        assert each
        files = exporting.write_each(ws.devices, chosen, each)
    else:
        call.check_output(output)
        files = [output]
        if original:
            _write_original(ws, chosen, output)
        else:
            _write(ws, chosen, bank, everything, output)
    what = "the original file of " if original else ""
    summary = f"Wrote {what}{counted(len(chosen), 'patch')} to {output or each}."
    return call.conclude({"exported": len(chosen), "files": list(map(str, files))}, summary, ok=True)


def _write(
    ws: "Workspace", chosen: Sequence["Patch"], bank: "Bank | None", everything: bool, path: Path
) -> None:
    from librarian.services import exporting, sheets
    from librarian.sysex.atomic import write_atomically

    suffix = path.suffix.lower()
    rows = [(slot.label, slot.patch) for slot in bank.slots] if bank else [("", patch) for patch in chosen]
    if suffix == ".csv":
        write_atomically(path, sheets.as_csv(ws, rows))
    elif suffix in (".html", ".htm"):
        write_atomically(path, sheets.as_html(ws, bank.info.title if bank else path.stem, rows).encode())
    elif bank:
        exporting.write_messages(path, exporting.bank_messages(bank))
    else:
        exporting.write_messages(path, exporting.dump_messages(ws.devices, [patch.dump for patch in chosen]))


def _write_original(ws: "Workspace", chosen: Sequence["Patch"], path: Path) -> None:
    from librarian.services import exporting, patches
    from librarian.sysex.atomic import write_atomically

    origins = [{s.origin_id for s in patches.sources(ws, patch.id) if s.has_file} for patch in chosen]
    shared = set.intersection(*origins)
    if not shared:
        raise LibrarianError(
            "These patches are not all from one imported file. Narrow the query, or leave out --original."
        )
    write_atomically(path, exporting.original_file(ws, min(shared)))
