"""A read-only test of a connected instrument, with a timed trace that can be replayed later."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from hashlib import blake2b
from pathlib import Path
from typing import Any

from librarian.devices.dialogue import Cancelled, Dialogue, Keep, Progress, Send, Step, Trace, Traced, relay
from librarian.devices.model import EDIT, BankSpec, Dump, Slot
from librarian.errors import LibrarianError
from librarian.services import backups
from librarian.services.instruments import Instrument
from librarian.services.transfer import mirror
from librarian.services.transfer.reader import in_bank
from librarian.services.workspace import Workspace
from librarian.sysex.atomic import write_atomically
from librarian.sysex.framing import wire_time

_FAILURES_IN_A_ROW = 4


@dataclass(frozen=True, slots=True)
class Finding:
    what: str
    outcome: str
    """ok, failed or skipped."""
    detail: str
    seconds: float = 0.0
    digest: str = ""
    """Of the sound that was read, so that a replay can tell whether it reads the same."""


@dataclass
class CheckReport:
    instrument: Instrument
    findings: list[Finding] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    trace: list[Traced] = field(default_factory=list)
    cancelled: bool = False

    @property
    def ok(self) -> bool:
        return bool(self.findings) and not self.cancelled and not self._failures

    def summary(self) -> str:
        name = self.instrument.name
        if self.cancelled:
            return "Cancelled."
        if failures := self._failures:
            count = f"{len(failures)} of {len(self.findings)}"
            return f"{name} failed {count} checks. {failures[0].what}: {failures[0].detail}"
        return f"{name} passed every check."

    def text(self) -> str:
        instrument, device = self.instrument, self.instrument.device
        width = max((len(finding.what) for finding in self.findings), default=0)
        received = sum(len(event.message) for event in self.trace if event.incoming)
        sent = sum(len(event.message) for event in self.trace) - received
        elapsed = self.trace[-1].time - self.trace[0].time if self.trace else 0
        lines = [
            f"Check of {instrument.name}: {device.name}, {device.unit_label} {instrument.unit.number}",
            f"In:  {instrument.input}",
            f"Out: {instrument.output}",
            "",
            *(
                f"{f.outcome:<7}  {f.what:<{width}}  {f.seconds * 1000:>5.0f} ms  {f.detail}"
                for f in self.findings
            ),
            "",
            *self.notes,
            f"{sent:,} bytes out and {received:,} in, in {elapsed:.1f} s; a MIDI cable needs "
            f"{wire_time(sent + received):.1f} s for them. Nothing was written to the instrument.",
            self.summary(),
        ]
        return "\n".join(lines) + "\n"

    def save(self, path: Path | str) -> Path:
        """Write the report to `path` and the trace beside it. Gives back the trace's path."""
        path = Path(path)
        trace_path = path.with_name(f"{path.stem}.trace.jsonl")
        lines: list[dict[str, Any]] = [
            {
                "t": round(event.time - self.trace[0].time, 4),
                "dir": "in" if event.incoming else "out",
                "hex": event.message.hex(" ").upper(),
            }
            for event in self.trace
        ]
        if lines:
            lines[0]["check"] = self._heading()
        write_atomically(path, self.text().encode())
        write_atomically(trace_path, "".join(f"{json.dumps(line)}\n" for line in lines).encode())
        return trace_path

    @property
    def _failures(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.outcome == "failed"]

    def _heading(self) -> dict[str, Any]:
        instrument = self.instrument
        return {
            "device": instrument.device.id,
            "model": instrument.model,
            "unit": instrument.unit.number,
            "channel": instrument.unit.channel,
            "simulated": instrument.unit.simulated,
            "read": {f.what: f.digest for f in self.findings if f.outcome == "ok"},
        }


def check(ws: Workspace, instrument: Instrument) -> Dialogue[CheckReport]:
    """Greet, then read the edit buffers and the first, middle and last slot of each bank, twice each."""
    report = CheckReport(instrument, trace=(yield Trace()))
    try:
        yield from mirror.attended(ws, instrument, relay(_Check(report).run(), _read_only), report.notes)
    except Cancelled:
        report.cancelled = True
    return report


class _WouldChange(Exception):
    """Not a LibrarianError, which a device might catch and go on from."""


def _read_only(step: Step) -> Dialogue[object]:
    if isinstance(step, Keep) or (isinstance(step, Send) and step.message[0] != 0xF0):
        raise _WouldChange
    return (yield step)


class _Check:
    def __init__(self, report: CheckReport) -> None:
        self._report = report
        self._device, self._unit = report.instrument.device, report.instrument.unit

    def run(self) -> Dialogue[None]:
        tests: list[tuple[str, Callable[[], Dialogue[tuple[str, str]]]]] = [("Greeting", self._greet)]
        slots = [Slot(EDIT, n) for n in range(len(self._device.buffer_kinds))]
        for bank in self._device.banks:
            if not bank.readable:
                self._report.notes.append(f"{bank.name} cannot be asked for, and was left out.")
            elif bank.whole:
                tests.append((bank.name, partial(self._read_whole, bank)))
            else:
                slots += dict.fromkeys(bank.slots[n] for n in (0, len(bank.labels) // 2, -1))
        tests[1:1] = [(self._device.label(slot), partial(self._read, slot)) for slot in slots]
        findings = self._report.findings
        for done, (what, test) in enumerate(tests):
            yield Progress(f"{self._report.instrument.name}: checking", done, len(tests))
            findings.append((yield from self._timed(what, test)))
            if findings[0].outcome == "failed":
                return
            if [f.outcome for f in findings[-_FAILURES_IN_A_ROW:]] == ["failed"] * _FAILURES_IN_A_ROW:
                self._report.notes.append(f"The check stopped after {_FAILURES_IN_A_ROW} failures in a row.")
                return

    def _timed(self, what: str, test: Callable[[], Dialogue[tuple[str, str]]]) -> Dialogue[Finding]:
        start, outcome, digest = len(self._report.trace), "ok", ""
        try:
            detail, digest = yield from test()
        except Cancelled:
            raise
        except _WouldChange:
            return Finding(what, "skipped", "It can be read only by changing the sound that is playing.")
        except LibrarianError as error:
            outcome, detail = "failed", str(error)
        events = self._report.trace[start:]
        return Finding(what, outcome, detail, events[-1].time - events[0].time if events else 0, digest)

    def _greet(self) -> Dialogue[tuple[str, str]]:
        unit = yield from self._device.greet(self._unit)
        if not self._report.trace:
            return "This device has no request that every unit answers.", ""
        return f"It answers. {unit.version}".strip(), ""

    def _read(self, slot: Slot) -> Dialogue[tuple[str, str]]:
        def twice() -> Dialogue[tuple[Dump | None, Dump | None]]:
            first = yield from self._device.read(self._unit, slot)
            return first, (yield from self._device.read(self._unit, slot))

        first, second = yield from in_bank(self._report.instrument, slot.bank, twice(), writing=False)
        self._require_same(slot, first, second)
        if first is None:
            return "empty", ""
        name = self._device.name_of(first)
        return f"{len(first.data):,} bytes" + (f", {name!r}" if name else ""), self._digest([first])

    def _read_whole(self, bank: BankSpec) -> Dialogue[tuple[str, str]]:
        first = yield from self._device.read_bank(self._unit, bank)
        second = yield from self._device.read_bank(self._unit, bank)
        for slot, one, other in zip(bank.slots, first, second, strict=False):
            self._require_same(slot, one, other)
        filled = [dump for dump in first if dump]
        return f"{len(filled)} sounds", self._digest(filled)

    def _require_same(self, slot: Slot, one: Dump | None, other: Dump | None) -> None:
        if not backups.same(self._device, slot, one, other):
            raise LibrarianError("Two readings differ. Leave the panel alone, or try another interface.")

    def _digest(self, read: list[Dump]) -> str:
        return blake2b(b"".join(map(self._device.sound, read)), digest_size=6).hexdigest()
