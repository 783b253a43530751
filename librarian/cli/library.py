"""Commands on the library: import, reread, list and banks."""

import re
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from librarian.cli import terminal
from librarian.cli.files import claim_hint
from librarian.cli.invocation import PATH, Invocation, command, device_option
from librarian.cli.terminal import counted

if TYPE_CHECKING:
    from librarian.cli.watching import Watcher
    from librarian.services.importing import ImportReport
    from librarian.services.reading import FileReading


class QueryCommand(click.Command):
    """Takes `-organ` for a negated word of the query, and not for `-o rgan`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        return super().parse_args(ctx, [f" {word}" if re.match(r"-[^-].", word) else word for word in args])


@command("import")
@click.argument("paths", nargs=-1, required=True, type=PATH, metavar="PATH...")
@device_option
def import_(call: Invocation, paths: tuple[Path, ...], device: str | None) -> int:
    """Add files, folders and zip archives to the library."""
    from librarian.cli.watching import Watcher
    from librarian.devices.dialogue import Cancelled
    from librarian.services.importing import ImportReport, import_reading
    from librarian.services.reading import read_paths

    files = read_paths(paths, call.devices, device)
    ws, report, watcher, cancelled = call.ws, ImportReport(), Watcher(), False
    with watcher.attending():
        try:
            for file in files:
                watcher.advance(f"Reading {file.name}", 0, 0)
                import_reading(ws, file if device else _chosen(call, file, watcher), report, watcher.advance)
        except Cancelled:
            cancelled = True
            watcher.warn("Cancelled. The files that were imported before stay in the library.")
    return _conclude(call, report, ok=not (report.failed or cancelled))


@command("reread")
@device_option
def reread_(call: Invocation, device: str | None) -> int:
    """Read the raw patches again, with the devices that are loaded now."""
    from librarian.cli.watching import Watcher
    from librarian.services.reread import reread, rereadable

    watcher = Watcher()
    with watcher.attending():
        report = reread(call.ws, rereadable(call.ws), device, watcher.advance)
    return _conclude(call, report, ok=True, notes=report.notes)


@command("list", cls=QueryCommand)
@click.argument("query", nargs=-1, metavar="[QUERY]")
@click.option("--limit", type=click.IntRange(0, 2**62), metavar="N", help="Show only the first N.")
@click.option("--trash", is_flag=True, help="Search the trash.")
def list_(call: Invocation, query: tuple[str, ...], limit: int | None, trash: bool) -> int:
    """Search the library."""
    from librarian.services import find, patches

    search = find.Search(" ".join(query), "trash" if trash else "all")
    total = find.count(call.ws, search)
    found = patches.get_many(call.ws, find.page(call.ws, search, 0, limit) if limit != 0 else [])
    rows = [
        {"id": p.id, "name": p.name, "device": p.device, "kind": p.kind, "tags": [t.name for t in p.tags]}
        for p in found
    ]
    count = counted(total, "patch") if len(rows) == total else f"{len(rows):,} of {counted(total, 'patch')}"
    return call.report({"total": total, "patches": rows}, terminal.records(rows, f"{count}."))


@command("banks")
@click.argument("name", required=False)
def banks_(call: Invocation, name: str | None) -> int:
    """List the library's banks, or the slots of one."""
    from librarian.services import banks

    if name is None:
        rows: list[dict[str, object]] = [
            {"name": b.title, "device": b.device, "kind": b.kind, "filled": banks.filled_count(call.ws, b.id)}
            for b in banks.all_banks(call.ws)
        ]
        return call.report({"banks": rows}, terminal.records(rows, f"{counted(len(rows), 'bank')}."))
    bank = banks.named(call.ws, name)
    rows = [
        {"slot": slot.label, "id": slot.patch.id, "name": slot.patch.name, "unsent": slot.unsent}
        for slot in bank.slots
        if slot.patch
    ]
    data = {"name": bank.info.title, "device": bank.info.device, "kind": bank.info.kind, "slots": rows}
    return call.report(data, terminal.records(rows, f"{len(rows)} of {len(bank.slots)} slots are filled."))


def _conclude(call: Invocation, report: "ImportReport", *, ok: bool, **more: object) -> int:
    for text in (*report.problems, *report.notes):
        terminal.warn(text)
    data = {"added": report.added, "known": report.known, "problems": list(map(asdict, report.problems))}
    return call.report({**data, **more}, [f"{report.summary()}."], ok=ok)


def _chosen(call: Invocation, file: "FileReading", watcher: "Watcher") -> "FileReading":
    """The file as the user wants it read, where several devices claim it. One of our own wins unasked."""
    from librarian.services.contents import rivals
    from librarian.services.reading import read_bytes

    others = rivals(file, call.devices)
    if not others:
        return file
    first = call.devices[file.found[0].dump.device]
    if first.file is None or not terminal.can_ask():
        watcher.warn(claim_hint(file, [device.id for device, _ in others]))
        return file
    choices = [(first, len(file.found)), *others]
    with watcher.asking():
        texts = [f"{device.name} ({device.id}), {counted(count, 'patch')}" for device, count in choices]
        if index := terminal.choose(f"Several devices can read {file.path}:", texts):
            return replace(
                read_bytes(file.name, file.data, call.devices, choices[index][0].id), path=file.path
            )
    return file
