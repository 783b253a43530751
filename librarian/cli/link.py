"""LINK: the options that name an instrument, and reaching it."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import click

from librarian.cli.invocation import MILLISECONDS, SECONDS, Invocation, bundled
from librarian.errors import LibrarianError

if TYPE_CHECKING:
    from librarian.cli.watching import Watcher
    from librarian.devices.device import Device
    from librarian.devices.model import Slot, Unit
    from librarian.services.instruments import Instrument

gap_option = click.option("--gap", type=MILLISECONDS, metavar="MS", help="Wait longer after each message.")
timeout_option = click.option(
    "--timeout", type=SECONDS, metavar="SECONDS", help="Wait longer for each reply."
)
model_option = click.option("--model", metavar="ID", help="A variant of the device; `devices` lists them.")

_OPTIONS = (
    click.option("--instrument", metavar="NAME", help="A remembered instrument, in place of the next five."),
    click.option("--device", metavar="ID", help="The device; `devices` lists them."),
    click.option("--in", "in_port", metavar="PORT", help="Any unique part of the MIDI input's name."),
    click.option("--out", "out_port", metavar="PORT", help="Any unique part of the MIDI output's name."),
    click.option("--unit", type=int, metavar="N", help="Channel or SysEx ID. Detected if left out."),
    model_option,
    gap_option,
    timeout_option,
)


@dataclass(frozen=True, slots=True)
class Link:
    instrument: str | None = None
    device: str | None = None
    in_port: str | None = None
    out_port: str | None = None
    unit: int | None = None
    model: str | None = None
    gap: float | None = None
    timeout: float | None = None

    @property
    def given(self) -> bool:
        return replace(self, gap=None, timeout=None) != Link()

    def check(self) -> None:
        if self.instrument is None:
            complete = None not in (self.device, self.in_port, self.out_port)
        else:
            complete = not replace(self, instrument=None).given
        if not complete:
            raise click.UsageError("Give either --device ID --in PORT --out PORT, or --instrument NAME.")

    def paced(self, instrument: "Instrument") -> "Instrument":
        pacing = instrument.pacing
        if self.gap is not None:
            pacing = replace(pacing, extra_gap=self.gap / 1000)
        if self.timeout is not None:
            pacing = replace(pacing, extra_timeout=self.timeout)
        return replace(instrument, pacing=pacing)

    def describe(self, call: Invocation, *, dry_run: bool = False) -> "Instrument":
        """The instrument as far as it is known without sending a byte."""
        self.check()
        from librarian.midi.backend import NoMidiSystem
        from librarian.services import instruments

        if self.instrument is not None:
            call.mention_cut_sends()
            return self.paced(instruments.named(call.ws, self.instrument))
        device = variant(call, self.device or "", self.model)
        unit = unit_of(device, self.unit)
        ports = [self.in_port or "", self.out_port or ""]
        try:
            ports = [call.port(ports[0], "input"), call.port(ports[1], "output")]
        except NoMidiSystem as error:
            if not dry_run:
                raise
            call.warn(f"The ports were not checked. {error}")
        new = instruments.Instrument(device.name, device, ports[0], ports[1], unit, self.model or "")
        if seen := call.worker.ports:
            new = replace(new, ports_seen=frozenset([*seen.inputs, *seen.outputs]))
        return self._known(call, new, any_unit=self.unit is None)

    def connect(self, call: Invocation, watcher: "Watcher", *, may_be_silent: bool = False) -> "Instrument":
        """The instrument with its unit, found with read-only requests. Nothing is remembered yet."""
        from librarian.devices.dialogue import NoReply

        instrument = self.describe(call)
        device = instrument.device
        if self.instrument is None and self.unit is None and device.probes():
            if unit := _detect(call, instrument, watcher):
                return self._known(call, replace(instrument, name=device.name, id=None, unit=unit))
            if not may_be_silent:
                raise NoReply(
                    f"No {device.name} answered. {device.setup_help} If it cannot be detected, give --unit."
                )
            call.warn(
                f"No {device.name} answered, so {device.unit_label} {instrument.unit.number} is assumed."
            )
        elif instrument.id is None:
            try:
                greeting = call.worker.run(instrument.route, device.greet(instrument.unit), watcher)
                return replace(instrument, unit=watcher.wait(greeting))
            except NoReply:
                if not may_be_silent:
                    raise NoReply(
                        f"No {device.name} answered with {device.unit_label} {instrument.unit.number}. "
                        f"{device.setup_help}"
                    ) from None
        return instrument

    def remember(self, call: Invocation, instrument: "Instrument") -> "Instrument":
        """--gap and --timeout hold for this run only."""
        from librarian.midi.runner import Pacing
        from librarian.services import instruments

        if instrument.id is not None:
            return instrument
        return self.paced(instruments.remember(call.ws, replace(instrument, pacing=Pacing())))

    def _known(self, call: Invocation, new: "Instrument", *, any_unit: bool = False) -> "Instrument":
        from librarian.services import instruments

        for known in instruments.all_instruments(call.ws):
            candidate = replace(new, unit=known.unit) if any_unit else new
            if known.is_same_unit(candidate) and known.model == new.model:
                return self.paced(known)
        return self.paced(new)


link_options = bundled("link", Link, *_OPTIONS)


def variant(call: Invocation, device_id: str, model: str | None) -> "Device":
    device = call.devices.named(device_id)
    if model and model not in device.models:
        models = ", ".join(filter(None, device.models))
        advice = f"Its other models are {models}." if models else "Leave out --model."
        raise LibrarianError(f"{device.name} has no model {model!r}. {advice}")
    return device.for_model(model or "")


def unit_of(device: "Device", number: int | None) -> "Unit":
    if number is None:
        return device.default_unit
    if number not in (numbers := device.unit_numbers):
        raise click.UsageError(
            f"--unit is the {device.unit_label} of {device.name}, from {numbers[0]} to {numbers[-1]}."
        )
    return replace(device.default_unit, number=number)


def slots_named(device: "Device", banks: tuple[str, ...], labels: tuple[str, ...]) -> list["Slot"]:
    from librarian.services.backups import in_device_order

    slots = [*(slot for bank in banks for slot in device.bank(bank).slots), *map(device.slot, labels)]
    return in_device_order(device, dict.fromkeys(slots))


def _detect(call: Invocation, instrument: "Instrument", watcher: "Watcher") -> "Unit | None":
    from librarian.services.transfer.detect import detect

    device, inputs, outputs = instrument.device, [instrument.input], [instrument.output]
    found = watcher.wait(call.worker.call(lambda board: detect(board, [device], watcher, inputs, outputs)))
    units = [each.unit for each in found.instruments]
    if len(units) > 1:
        numbers = ", ".join(str(unit.number) for unit in units)
        raise LibrarianError(f"{device.name} answers with {device.unit_label} {numbers}. Choose with --unit.")
    if found.problems:
        raise LibrarianError(" ".join(found.problems))
    return units[0] if units else None
