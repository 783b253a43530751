"""The simulate command: a simulator on virtual ports, with standard input for its panel."""

import os
import queue
import signal
import sys
import threading
from contextlib import suppress
from typing import TYPE_CHECKING

import click

from librarian.cli import terminal
from librarian.cli.invocation import Invocation, command
from librarian.cli.link import model_option, unit_of, variant
from librarian.errors import LibrarianError

if TYPE_CHECKING:
    from collections.abc import Sequence

    from librarian.devices.device import Device
    from librarian.devices.simulator import Simulator
    from librarian.midi.cable import Cable

_PANEL = "Type: dump BANK, dump edit, knob 0..1, quirk NAME on|off, pull, plug or quit."


@command("simulate")
@click.argument("device_id", metavar="ID")
@click.option("--unit", type=int, metavar="N", help="Its channel or SysEx ID.")
@model_option
@click.option("--quirk", "quirks", multiple=True, metavar="NAME", help="Switch on a fault or a variant.")
@click.option("--quirks", "list_quirks", is_flag=True, help="List the quirks, and end.")
@click.option("--name", help="What its ports are called, in place of ID.")
def simulate(
    call: Invocation,
    device_id: str,
    unit: int | None,
    model: str | None,
    quirks: tuple[str, ...],
    list_quirks: bool,
    name: str | None,
) -> int:
    """Put a simulated instrument on virtual ports."""
    from librarian.cli.watching import on_interrupt
    from librarian.midi.cable import Cable
    from librarian.midi.simulated import VirtualPorts

    device = variant(call, device_id, model)
    simulator = device.simulator(unit_of(device, unit))
    if simulator is None:
        raise LibrarianError(f"{device.name} has no simulator. Try one of the built-in devices.")
    if list_quirks:
        rows = [{"name": quirk, "effect": text} for quirk, text in simulator.QUIRKS.items()]
        return call.report({"quirks": rows}, terminal.records(rows, "Switch one on with --quirk NAME."))
    for quirk in quirks:
        _switch(simulator, quirk, on=True)
    cable, label = Cable([simulator]), name or device.id
    lines: queue.SimpleQueue[str] = queue.SimpleQueue()

    def keep_going() -> bool:
        while simulator.violations:
            terminal.warn(f"This could harm a real unit: {simulator.violations.pop(0)}")
        while not lines.empty():
            if (words := lines.get().split()) == ["quit"]:
                return False
            try:
                ports.emit(_panel(device, simulator, cable, words))
            except LibrarianError as error:
                terminal.warn(error)
        return True

    with on_interrupt(lambda: lines.put("quit")):
        ports = VirtualPorts(cable, label, call.chosen_api)
        number = simulator.unit.number
        # The simulator's output is everybody else's input.
        data = {
            "ready": True,
            "device": device.id,
            "unit": number,
            "in": f"{label} out",
            "out": f"{label} in",
        }
        ready = (
            f"Ready: {device.name}, {device.unit_label} {number}. Use --in '{label} out' --out '{label} in'."
        )
        call.report(data, [ready])
        terminal.warn(_PANEL)
        _listen(lines)
        ports.serve(keep_going)
    return 0


def _panel(device: "Device", simulator: "Simulator", cable: "Cable", words: list[str]) -> "Sequence[bytes]":
    """Do what a line asks, and give back what the unit sends for it."""
    from librarian.devices.model import EDIT

    match words:
        case ["dump", bank]:
            if messages := simulator.panel_dump(EDIT if bank == EDIT else device.bank(bank).id):
                return messages
            raise LibrarianError(f"{device.name} cannot dump that from its panel.")
        case ["knob", text]:
            with suppress(ValueError):
                if 0 <= (amount := float(text)) <= 1:
                    return simulator.turn_knob(amount)
            raise LibrarianError("Give the knob's position from 0 to 1.")
        case ["quirk", quirk, "on" | "off" as state]:
            _switch(simulator, quirk, on=state == "on")
        case ["pull" | "plug" as action]:
            cable.faults.pulled = action == "pull"
        case [_, *_]:
            raise LibrarianError(_PANEL)
    return ()


def _switch(simulator: "Simulator", quirk: str, *, on: bool) -> None:
    if quirk not in simulator.QUIRKS:
        raise LibrarianError(
            f"There is no quirk {quirk!r}. There are: {', '.join(simulator.QUIRKS) or 'none'}."
        )
    (simulator.quirks.add if on else simulator.quirks.discard)(quirk)


def _listen(lines: "queue.SimpleQueue[str]") -> None:
    def read() -> None:
        # Unbuffered, because a thread that waits inside sys.stdin makes Python abort when it exits.
        with suppress(OSError), os.fdopen(0, "rb", buffering=0, closefd=False) as stream:
            for line in stream:
                lines.put(line.decode(errors="replace"))

    if sys.platform != "win32":
        # A background job that reads the terminal would be stopped. This way its input only ends.
        signal.signal(signal.SIGTTIN, signal.SIG_IGN)
    threading.Thread(target=read, name="panel", daemon=True).start()
