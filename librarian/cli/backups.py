"""The backups command: list, show and compare."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from librarian.cli import terminal
from librarian.cli.invocation import Invocation, command, output_option
from librarian.cli.link import Link, link_options
from librarian.cli.terminal import counted
from librarian.errors import LibrarianError

if TYPE_CHECKING:
    from librarian.devices.model import Dump
    from librarian.services.backups import Backup, BackupInfo, Memory
    from librarian.services.transfer.receive import Received


@command("backups")
@click.argument("ids", nargs=-1, metavar="[ID [ID]]")
@link_options
@output_option()
@click.option("--dismiss", is_flag=True, help="Stop mentioning the cut-off send that it was made for.")
def backups_(call: Invocation, ids: tuple[str, ...], link: Link, output: Path | None, dismiss: bool) -> int:
    """List, show or compare backups.

    With one ID it is shown; with two, or with one and an instrument, they are compared.
    """
    wanted = [backup_id(word) for word in ids]
    if len(wanted) + link.given > 2 or (link.given and not wanted):
        raise click.UsageError("Compare one backup with another, or with one instrument.")
    if (output or dismiss) and len(wanted) + link.given != 1:
        raise click.UsageError("-o and --dismiss are for one backup. Give its ID alone.")
    from librarian.services import backups

    if not wanted:
        rows = [_described(info) for info in backups.all_backups(call.ws)]
        return call.report({"backups": rows}, terminal.records(rows, f"{counted(len(rows), 'backup')}."))
    if link.given:
        instrument = link.describe(call)
        one = backups.latest(call.ws, instrument) if wanted[0] is None else _get(call, wanted[0])
        _require_same_device(one, instrument.device.id)
        received = _read_again(call, link, one)
        if not received.ok:
            terminal.warn(received.summary())
        return _compare(call, one, received.held, instrument.name, ok=received.ok)
    one = _get(call, wanted[0])
    if dismiss:
        from librarian.services.transfer import recovery

        recovery.dismiss(call.ws, one.info.id)
        if not output:
            return call.conclude({}, f"Backup {one.info.id} stays, and can still be restored.", ok=True)
    if len(wanted) == 1:
        return _write(call, one, output) if output else _show(call, one)
    other = _get(call, wanted[1])
    _require_same_device(one, other.info.device)
    return _compare(call, one, other.held, f"Backup {other.info.id}", ok=True)


def backup_id(word: str) -> int | None:
    """None stands for `last`."""
    if word.lower() == "last":
        return None
    if not (word.isascii() and word.isdigit() and len(word) < 18):
        raise click.UsageError(f"{word!r} is no backup. Give a number from `backups`, or last.")
    return int(word)


def _get(call: Invocation, wanted: int | None) -> "Backup":
    from librarian.services import backups

    if wanted is None:
        if not (there := backups.all_backups(call.ws)):
            raise LibrarianError("There is no backup yet. `receive --all` makes one.")
        wanted = there[0].id
    return backups.get(call.ws, wanted)


def _described(info: "BackupInfo") -> dict[str, object]:
    return {
        "id": info.id,
        "made": terminal.moment(info.made),
        "instrument": info.instrument,
        "device": info.device,
        "title": info.title,
        "state": info.state,
        "slots": info.size,
    }


def _names(call: Invocation, dumps: Iterable["Dump | None"]) -> dict["Dump | None", str | None]:
    from librarian.services.backups import names_of

    names: dict[Dump | None, str | None] = {None: None}
    names.update(names_of(call.ws, [dump for dump in dumps if dump]).items())
    return names


def _show(call: Invocation, backup: "Backup") -> int:
    names, info = _names(call, backup.held.values()), backup.info
    rows = [{"slot": backup.device.label(slot), "name": names[dump]} for slot, dump in backup.held.items()]
    data = _described(info)
    lines = terminal.records(rows, f"Backup {info.id} of {info.instrument}, {data['made']}: {info.title}.")
    return call.report({**data, "held": rows}, lines)


def _write(call: Invocation, backup: "Backup", output: Path) -> int:
    from librarian.services.exporting import write_messages
    from librarian.services.instruments import Instrument
    from librarian.services.transfer.receive import Received

    call.check_output(output)
    source = Instrument(backup.info.instrument, backup.device, "", "", backup.device.default_unit)
    write_messages(output, Received(source, dict(backup.held)).messages())
    return call.conclude({"file": str(output)}, f"Wrote backup {backup.info.id} to {output}.", ok=True)


def _require_same_device(backup: "Backup", device_id: str) -> None:
    if backup.info.device != device_id:
        raise LibrarianError(
            f"Backup {backup.info.id} is of {backup.device.name}. Compare it with the same device."
        )


def _read_again(call: Invocation, link: Link, backup: "Backup") -> "Received":
    from librarian.cli.watching import Watcher
    from librarian.services import backups
    from librarian.services.transfer.receive import receive

    watcher = Watcher(yes=not terminal.can_ask())
    instrument = link.remember(call, link.connect(call, watcher))
    work = receive(call.ws, instrument, list(backup.held))
    received = watcher.wait(call.worker.run(instrument.route, work, watcher))
    if received.backup_id:
        # Received settings become a backup, but a comparison must not change which one is `last`.
        backups.delete(call.ws, received.backup_id)
    return replace(received, backup_id=None)


def _compare(call: Invocation, one: "Backup", other: "Memory", other_title: str, *, ok: bool) -> int:
    from librarian.services.backups import compare

    differences = compare(one.device, one.held, other)
    names = _names(call, (dump for d in differences for dump in (d.one, d.other)))
    rows = [(one.device.label(d.slot), names[d.one], names[d.other]) for d in differences]
    compared = len(one.held.keys() & other.keys())
    cells = [(slot, old or "empty", new or "empty") for slot, old, new in rows]
    lines = terminal.table(("Slot", f"Backup {one.info.id}", other_title), cells) if rows else []
    data = {
        "ok": ok,
        "compared": compared,
        "differences": [{"slot": slot, "old": old, "new": new} for slot, old, new in rows],
    }
    return call.report(
        data, [*lines, f"{counted(compared, 'slot')} compared, {len(rows):,} different."], ok=ok
    )
