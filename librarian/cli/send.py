"""The two commands that write to an instrument's memory: send and restore."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import TYPE_CHECKING

import click

from librarian.cli import terminal
from librarian.cli.files import read_file
from librarian.cli.invocation import PATH, Invocation, bundled, command, one_of
from librarian.cli.link import Link, link_options, slots_named
from librarian.errors import LibrarianError

if TYPE_CHECKING:
    from librarian.devices.device import Device
    from librarian.devices.model import Dump, Found, Slot
    from librarian.services.instruments import Instrument
    from librarian.services.reading import FileReading
    from librarian.services.transfer.plan import Plan

_OUTCOMES = ("written", "unchanged", "unverified", "failed", "in_doubt", "hit", "not_sent")


@dataclass(frozen=True, slots=True)
class Consent:
    dry_run: bool
    yes: bool
    no_backup: bool
    dangerous: bool


consent_options = bundled(
    "consent",
    Consent,
    click.option("--dry-run", is_flag=True, help="Show the plan. Send nothing and store nothing."),
    click.option("--yes", "-y", is_flag=True, help="Agree to the plan."),
    click.option("--no-backup", is_flag=True, help="Overwrite even slots that cannot be backed up."),
    click.option("--dangerous", is_flag=True, help="Agree to risks that come up during the transfer."),
)


@command("send")
@click.argument("file", type=PATH)
@link_options
@click.option("--bank", metavar="B", help="Keep each patch's position, in this bank.")
@click.option("--slot", metavar="S", help="Fill consecutive slots from this one.")
@click.option("--edit-buffer", is_flag=True, help="Load the sound, and store nothing.")
@click.option("--from", "sources", multiple=True, metavar="S", help="Take only this slot of the file.")
@consent_options
def send(
    call: Invocation,
    file: Path,
    link: Link,
    bank: str | None,
    slot: str | None,
    edit_buffer: bool,
    sources: tuple[str, ...],
    consent: Consent,
) -> int:
    """Send a file: back up, write what differs, verify."""
    one_of(bank=bank, slot=slot, edit_buffer=edit_buffer)
    link.check()
    from librarian.services.transfer.plan import make_plan

    call.leave_no_trace = consent.dry_run
    instrument = link.describe(call, dry_run=consent.dry_run)
    reading = _read_for(call, file, instrument)
    found = _chosen(instrument.device, reading, sources)
    wanted = _aimed(instrument.device, found, bank, slot)
    used = set(wanted.values())
    sent = [each for each in found if each.dump in used]
    if left_out := len(found) - len(sent):
        terminal.warn(f"Left out, as they belong in another bank: {terminal.counted(left_out, 'patch')}.")
    names = {each.dump: _name(instrument.device, reading, each) for each in reversed(sent)}
    return _carry_out(
        call,
        link,
        consent,
        instrument,
        lambda target: make_plan(call.ws, target, wanted, names=names),
        before=lambda: _keep(call, instrument.device, reading, sent),
        damaged=not sources and any(not problem.harmless for problem in reading.problems),
    )


@command("restore")
@click.argument("backup", metavar="(ID | last)")
@link_options
@click.option("--bank", "banks", multiple=True, metavar="B", help="Restore only this bank.")
@click.option("--slot", "labels", multiple=True, metavar="S", help="Restore only this slot.")
@click.option("--finish", is_flag=True, help="Complete the send that the backup was made for, instead.")
@consent_options
def restore(
    call: Invocation,
    backup: str,
    link: Link,
    banks: tuple[str, ...],
    labels: tuple[str, ...],
    finish: bool,
    consent: Consent,
) -> int:
    """Write a backup back. This is itself a safe send."""
    from librarian.cli.backups import backup_id

    wanted_id = backup_id(backup)
    if finish and (banks or labels):
        raise click.UsageError("--finish completes the whole send. Leave out --bank and --slot.")
    link.check()
    from librarian.services import backups
    from librarian.services.transfer.plan import restore_plan
    from librarian.services.transfer.recovery import finish_plan

    call.leave_no_trace = consent.dry_run
    instrument = link.describe(call, dry_run=consent.dry_run)
    slots = slots_named(instrument.device, banks, labels) or None

    def plan_for(target: "Instrument") -> "Plan":
        chosen = backups.latest(call.ws, target) if wanted_id is None else backups.get(call.ws, wanted_id)
        if finish:
            return finish_plan(call.ws, target, chosen)
        plan = restore_plan(call.ws, target, chosen, slots)
        for label in labels:
            if target.device.slot(label) not in plan.wanted:
                raise LibrarianError(
                    f"Backup {chosen.info.id} has nothing to write to {label}. "
                    f"`backups {chosen.info.id}` shows what it holds."
                )
        return plan

    return _carry_out(call, link, consent, instrument, plan_for)


def _carry_out(
    call: Invocation,
    link: Link,
    consent: Consent,
    instrument: "Instrument",
    plan_for: Callable[["Instrument"], "Plan"],
    before: Callable[[], None] = lambda: None,
    damaged: bool = False,
) -> int:
    from librarian.cli.watching import Watcher
    from librarian.services.transfer.send import send as safe_send

    plan = plan_for(instrument)
    if consent.dry_run:
        data = {"ok": True, "dry_run": True, **_described(plan)}
        return call.report(data, [*_lines(plan), "Dry run: nothing was sent."])
    watcher = Watcher(yes=consent.yes, dangerous=consent.dangerous)
    blocked = plan.unprotected and not consent.no_backup
    if not blocked and (consent.yes or terminal.can_ask()):
        instrument = link.connect(call, watcher, may_be_silent=consent.no_backup)
        plan = plan_for(instrument)
    for line in _lines(plan):
        terminal.warn(line)
    if blocked:
        raise LibrarianError(
            "Nothing was sent, because there would be no backup. --no-backup overrides that."
        )
    if not consent.yes:
        terminal.require_consent(f"Send to {instrument.name}?", "--yes")
    instrument = link.remember(call, instrument)
    before()
    plan = plan_for(instrument)
    work = safe_send(call.ws, plan, without_backup=consent.no_backup)
    sent = watcher.wait(call.worker.run(instrument.route, work, watcher))
    sentences = [sent.summary()]
    if sent.needs_override:
        sentences.append("--no-backup writes all the same, and loses what those slots hold.")
    elif sent.ok and sent.backup_id:
        sentences.append(f"What was there before is in backup {sent.backup_id}.")
    if damaged:
        sentences.append("The damaged parts of the file were not sent.")
    outcomes = {name: list(map(instrument.device.label, getattr(sent, name))) for name in _OUTCOMES}
    data = {"dry_run": False, **_described(plan), **outcomes, "backup": sent.backup_id}
    return call.conclude(data, *sentences, ok=sent.ok and not damaged)


def _described(plan: "Plan") -> dict[str, object]:
    rows = [{"slot": r.label, "new": r.new, "old": r.old, "changes": r.changes} for r in plan.rows]
    return {"instrument": plan.instrument.name, "plan": rows, "cautions": list(plan.cautions)}


def _lines(plan: "Plan") -> list[str]:
    rows = [(row.label, row.old, row.new) for row in plan.rows if row.changes]
    lines = [f"Plan for {plan.instrument.name}:"]
    lines += [f"  {line}" for line in terminal.table(("Slot", "Holds", "Gets"), rows)] if rows else []
    if same := len(plan.rows) - len(rows):
        lines.append(f"  {terminal.counted(same, 'slot')} matched when last read, and will be checked again.")
    return lines + [f"Caution: {text}" for text in plan.cautions]


def _read_for(call: Invocation, path: Path, instrument: "Instrument") -> "FileReading":
    from librarian.services.contents import read_one

    device_id = instrument.device.id
    reading = read_file(call, path, device_id)
    if not any(found.dump.device == device_id for found in reading.found):
        other = call.devices[read_one(path, call.devices).found[0].dump.device]
        advice = (
            "`play` sends any SysEx as it stands." if other.id == "generic" else f"It is for {other.name}."
        )
        raise LibrarianError(f"{path} holds nothing for {instrument.name}. {advice}")
    if any(found.dump.device != device_id for found in reading.found):
        terminal.warn(f"Messages in the file that are no dumps of {instrument.device.name} are left out.")
    return reading


def _chosen(device: "Device", reading: "FileReading", sources: Sequence[str]) -> list["Found"]:
    own = [found for found in reading.found if found.dump.device == device.id]
    chosen = []
    for label in sources:
        source = device.slot(label)
        if not (there := [found for found in own if found.slot == source]):
            raise LibrarianError(f"{reading.name} has no patch in slot {label}. `inspect` lists its slots.")
        chosen += there
    return chosen or own


def _aimed(
    device: "Device", found: list["Found"], bank: str | None, label: str | None
) -> dict["Slot", "Dump"]:
    from librarian.services.transfer.plan import buffer_slot, from_slot, into_bank

    if bank is not None:
        return into_bank(device, device.bank(bank), found)
    if label is not None:
        return from_slot(device, device.slot(label), [each.dump for each in found])
    if len(found) > 1:
        raise LibrarianError(
            f"The edit buffer takes one patch, and the file has {len(found):,}. Choose one with --from SLOT, "
            "or import the file and export one."
        )
    return {buffer_slot(device, found[0].dump): found[0].dump}


def _name(device: "Device", reading: "FileReading", found: "Found") -> str:
    label = device.label(found.slot) if found.slot and len(reading.found) > 1 else ""
    return found.name or device.name_of(found.dump) or f"{PurePath(reading.name).stem} {label}".strip()


def _keep(call: Invocation, device: "Device", reading: "FileReading", sent: Sequence["Found"]) -> None:
    """The sounds enter the library under the file's names, before they come back with none."""
    from librarian.services.intake import Arrival, Origin, take_in
    from librarian.services.patches import clean_name

    arrivals = [
        Arrival(f.dump, clean_name(_name(device, reading, f)), device.label(f.slot) if f.slot else "", f.name)
        for f in sent
    ]
    take_in(call.ws, arrivals, Origin(clean_name(reading.name), clean_name(reading.path), reading.data))
