"""The receive command."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from librarian.cli import terminal
from librarian.cli.invocation import Invocation, command, one_of, output_option
from librarian.cli.link import Link, link_options, slots_named
from librarian.errors import LibrarianError

if TYPE_CHECKING:
    from librarian.cli.watching import Watcher
    from librarian.devices.device import Device
    from librarian.devices.model import Slot
    from librarian.services.instruments import Instrument
    from librarian.services.transfer.receive import Received


@command("receive")
@link_options
@click.option("--bank", "banks", multiple=True, metavar="B", help="A bank of the instrument.")
@click.option("--slot", "labels", multiple=True, metavar="S", help="A slot, as the panel shows it.")
@click.option("--edit-buffer", is_flag=True, help="The sound that is loaded.")
@click.option("--kind", help="With --edit-buffer, where there are several: such as performance.")
@click.option("--all", "everything", is_flag=True, help="A whole backup; with no LINK, of every instrument.")
@click.option("--names", is_flag=True, help="Only list the names in the slots.")
@output_option()
def receive(
    call: Invocation,
    link: Link,
    banks: tuple[str, ...],
    labels: tuple[str, ...],
    edit_buffer: bool,
    kind: str | None,
    everything: bool,
    names: bool,
    output: Path | None,
) -> int:
    """Read sounds from an instrument into the library."""
    one_of(bank=banks, slot=labels, edit_buffer=edit_buffer, all=everything)
    if kind and not edit_buffer:
        raise click.UsageError("--kind goes with --edit-buffer.")
    if names and (output or edit_buffer):
        raise click.UsageError("--names lists stored slots, and writes no file.")
    from librarian.cli.watching import Watcher
    from librarian.services.transfer import receive as service

    if output:
        call.check_output(output)
    watcher = Watcher(yes=not terminal.can_ask())
    slots: list[Slot] = []
    missed: list[str] = []
    if everything and not (link.given or names):
        targets = _connected(call, link, watcher, missed)
    else:
        device = link.describe(call).device
        slots = [_buffer(device, kind)] if edit_buffer else slots_named(device, banks, labels)
        if names:
            return _list_names(call, link, device, slots, watcher)
        targets = [link.remember(call, link.connect(call, watcher))]
    reports: list[Received] = []
    for target in targets:
        if watcher.cancelled():
            missed.append(f"{target.name} was not backed up.")
            continue
        work = service.back_up(call.ws, target) if everything else service.receive(call.ws, target, slots)
        try:
            report = watcher.wait(call.worker.run(target.route, work, watcher))
        except LibrarianError as error:
            report = service.Received(target, error=str(error))
        if report.ok and not report.held:
            report.error = f"{target.name} cannot be asked for a dump. Start one on its panel, with `record`."
        reports.append(report)
    return _conclude(call, reports, missed, output)


def _buffer(device: "Device", kind: str | None) -> "Slot":
    from librarian.devices.model import EDIT, Slot

    kinds = device.buffer_kinds
    if not kinds or (kind and kind not in kinds):
        raise LibrarianError(f"{device.name} has no such edit buffer. It has: {', '.join(kinds) or 'none'}.")
    return Slot(EDIT, kinds.index(kind) if kind else 0)


def _connected(call: Invocation, link: Link, watcher: "Watcher", missed: list[str]) -> list["Instrument"]:
    """The remembered instruments whose ports are there, or with none remembered, those that answer."""
    from librarian.services import instruments
    from librarian.services.transfer.detect import detect

    ports, known = call.ports, instruments.all_instruments(call.ws)
    if not known:
        devices = call.devices
        found = watcher.wait(call.worker.call(lambda board: detect(board, devices, watcher)))
        missed += found.problems
        known = [instruments.remember(call.ws, instrument) for instrument in found.instruments]
    for instrument in known:
        if not ports.reach(instrument.route):
            terminal.warn(f"{instrument.name} is left out, because its ports are not there.")
    if connected := [link.paced(instrument) for instrument in known if ports.reach(instrument.route)]:
        return connected
    raise LibrarianError("No instrument is connected. Check the cables, then try `detect --add`.")


def _list_names(
    call: Invocation, link: Link, device: "Device", slots: list["Slot"], watcher: "Watcher"
) -> int:
    from librarian.services.transfer.receive import list_names

    if not device.lists_names:
        raise LibrarianError(f"{device.name} has no quick list of names. Leave out --names.")
    slots = slots or [slot for bank in device.banks if bank.kind != "settings" for slot in bank.slots]
    target = link.remember(call, link.connect(call, watcher))
    names = watcher.wait(call.worker.run(target.route, list_names(target, slots), watcher))
    rows = [{"slot": device.label(slot), "name": name} for slot, name in names.items()]
    filled = sum(name is not None for name in names.values())
    lines = terminal.records(rows, f"{filled} of {len(rows)} slots are filled.")
    return call.report({"instrument": target.name, "names": rows}, lines)


def _conclude(call: Invocation, reports: Sequence["Received"], missed: list[str], output: Path | None) -> int:
    from librarian.services.exporting import write_messages

    ok = not missed and all(report.ok for report in reports)
    sentences = [*(report.summary() for report in reports), *missed]
    written = None
    if output:
        path = output if ok else call.beside(output)
        try:
            write_messages(path, [message for report in reports for message in report.messages()])
        except LibrarianError as error:
            sentences.append(str(error))
            ok = False
        else:
            sentences.append(f"Wrote {path}.")
            written = str(path)
    data = {"file": written, "instruments": [_described(report) for report in reports]}
    return call.conclude(data, *sentences, ok=ok)


def _described(report: "Received") -> dict[str, object]:
    label = report.instrument.device.label
    return {
        "name": report.instrument.name,
        "ok": report.ok,
        "received": [label(slot) for slot, dump in report.held.items() if dump],
        "empty": [label(slot) for slot, dump in report.held.items() if dump is None],
        "failed": {label(slot): cause for slot, cause in report.failed.items()},
        "added": report.tally.added,
        "known": report.tally.known,
        "backup": report.backup_id,
    }
