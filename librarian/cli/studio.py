"""Commands that say what there is: ports, detect, devices and instruments."""

from dataclasses import replace
from typing import TYPE_CHECKING

import click

from librarian.cli import terminal
from librarian.cli.invocation import Invocation, command
from librarian.cli.link import Link, gap_option, model_option, timeout_option, variant
from librarian.cli.terminal import counted

if TYPE_CHECKING:
    from librarian.services.instruments import Instrument


@command("ports")
def ports_(call: Invocation) -> int:
    """List the MIDI ports."""
    ports = call.ports
    lines = []
    for title, names in (("Inputs", ports.inputs), ("Outputs", ports.outputs)):
        lines += [f"{title} ({ports.api}):", *(f"  {name}" for name in names or ["none"])]
    return call.report({"api": ports.api, "inputs": ports.inputs, "outputs": ports.outputs}, lines)


@command("detect")
@click.option("--add", is_flag=True, help="Remember what is found, for --instrument and the window.")
@click.option("--device", metavar="ID", help="Look only for this device.")
@model_option
@click.option("--in", "in_port", metavar="PORT", help="Listen only on this input.")
@click.option("--out", "out_port", metavar="PORT", help="Ask only on this output.")
@click.option("--dangerous", is_flag=True, help="Also send adaptations' probes that could change a sound.")
def detect_(
    call: Invocation,
    add: bool,
    device: str | None,
    model: str | None,
    in_port: str | None,
    out_port: str | None,
    dangerous: bool,
) -> int:
    """Find instruments, with read-only requests."""
    if model and not device:
        raise click.UsageError("--model goes with --device.")
    from librarian.cli.watching import Watcher
    from librarian.services import instruments
    from librarian.services.transfer.detect import detect

    devices = [variant(call, device, model)] if device else list(call.devices)
    inputs = call.ports.inputs if in_port is None else [call.port(in_port, "input")]
    outputs = call.ports.outputs if out_port is None else [call.port(out_port, "output")]
    watcher = Watcher(dangerous=dangerous)
    result = watcher.wait(call.worker.call(lambda board: detect(board, devices, watcher, inputs, outputs)))
    for problem in result.problems:
        terminal.warn(problem)
    found = [replace(instrument, model=model or "") for instrument in result.instruments]
    if add:
        found = [instruments.remember(call.ws, instrument) for instrument in found]
    rows = [_described(instrument) for instrument in found]
    summary = f"Found{' and remembered' if add else ''} {counted(len(rows), 'instrument')}."
    if not rows:
        summary = "No instrument answered. Check both cables of each, and that its SysEx is switched on."
    data = {"instruments": rows, "problems": result.problems}
    return call.report(data, terminal.records(rows, summary), ok=not result.problems)


@command("devices")
def devices_(call: Invocation) -> int:
    """List the devices, with plug-ins and adaptations."""
    rows = [
        {
            "id": device.id,
            "name": device.name,
            "banks": [bank.id for bank in device.banks],
            "models": [model for model in device.models if model],
            "file": device.file,
        }
        for device in call.devices
    ]
    brief = [{**row, "banks": len(device.banks)} for row, device in zip(rows, call.devices, strict=True)]
    lines = terminal.records(brief, f"{counted(len(rows), 'device')}.")
    return call.report({"devices": rows, "problems": call.devices.problems}, lines)


@command("instruments")
@click.argument("name", required=False)
@click.option("--rename", metavar="NAME", help="Give it another name.")
@gap_option
@timeout_option
@click.option("--remove", is_flag=True, help="Forget it. Its patches and backups stay.")
def instruments_(
    call: Invocation,
    name: str | None,
    rename: str | None,
    gap: float | None,
    timeout: float | None,
    remove: bool,
) -> int:
    """List the remembered instruments, or change one."""
    changing = (rename, gap, timeout) != (None, None, None)
    if (name is None and (changing or remove)) or (changing and remove):
        raise click.UsageError("Name one instrument, and either change it or remove it.")
    from librarian.services import instruments

    shown = instruments.all_instruments(call.ws) if name is None else [instruments.named(call.ws, name)]
    if remove:
        instruments.remove(call.ws, shown[0].id or 0)
        return call.conclude({}, f"Removed {shown[0].name}. Its patches and backups stay.", ok=True)
    if changing:
        changed = Link(gap=gap, timeout=timeout).paced(shown[0])
        instruments.update(call.ws, changed if rename is None else replace(changed, name=rename))
        shown = [instruments.get(call.ws, changed.id)]
    rows = [
        {**_described(i), "gap": round(i.pacing.extra_gap * 1000, 3), "timeout": i.pacing.extra_timeout}
        for i in shown
    ]
    summary = f"{counted(len(rows), 'instrument')}." if rows else "None yet. `detect --add` finds yours."
    return call.report({"instruments": rows}, terminal.records(rows, summary))


def _described(instrument: "Instrument") -> dict[str, object]:
    return {
        "name": instrument.name,
        "device": instrument.device.id,
        "model": instrument.model,
        "unit": instrument.unit.number,
        "version": instrument.unit.version,
        "in": instrument.input,
        "out": instrument.output,
    }
