"""The list of checks, and running them on one device."""

import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from librarian.contract import dumps, wire
from librarian.contract.rig import Breach, Inapplicable, Subject, subject_of
from librarian.contract.schedule import Trials
from librarian.devices.device import Device
from librarian.errors import LibrarianError

Check = Callable[[Subject], str | None]
"""Raises Breach or Inapplicable. May give back figures to show."""

CHECKS: dict[str, Check] = {
    "files": dumps.round_trip_through_files,
    "unknown-bits": dumps.unknown_bits_kept,
    "open-and-save": dumps.opening_and_saving,
    "one-field": dumps.one_field_alone,
    "holds": dumps.sounds_told_apart,
    "damaged-files": dumps.damage_named,
    "receive": wire.receiving,
    "damaged-replies": wire.damaged_replies,
    "stray-replies": wire.stray_replies,
    "detect": wire.detection,
    "check": wire.checking,
    "audition": wire.auditioning,
    "send": wire.sending,
    "quirks": wire.quirks,
}
FAULTS = "faults"
_MOST_BREACHES_SHOWN = 10


@dataclass(frozen=True, slots=True)
class Result:
    name: str
    outcome: str
    """ok, FAILED or skipped."""
    text: str


def run_checks(device: Device, seeds: range = range(25), only: str | None = None) -> Iterator[Result]:
    checks = CHECKS | {FAULTS: partial(_faults, seeds)}
    with subject_of(device) as subject:
        for name, check in checks.items():
            if only in (None, name):
                yield _result(name, check, subject)


def _result(name: str, check: Check, subject: Subject) -> Result:
    try:
        return Result(name, "ok", check(subject) or check.__doc__ or "")
    except Inapplicable as reason:
        return Result(name, "skipped", str(reason))
    except (Breach, LibrarianError) as error:
        return Result(name, "FAILED", str(error))
    except Exception:  # The author needs to see where their code failed, and the other checks too.
        return Result(name, "FAILED", traceback.format_exc(limit=-3).rstrip())


def _faults(seeds: range, subject: Subject) -> str:
    if not subject.targets or not seeds:
        raise Inapplicable("There is no send to try, or no schedule was asked for.")
    trials = Trials(subject)
    if breaches := trials.sweep(seeds):
        heading = f"{len(breaches)} of {len(seeds)} schedules broke the contract."
        raise Breach("\n".join([heading, *breaches[:_MOST_BREACHES_SHOWN]]))
    outcomes = ", ".join(f"{count} {name}" for name, count in sorted(trials.outcomes.items()))
    faults = ", ".join(f"{name} {count}" for name, count in sorted(trials.faults.items()))
    return f"{len(seeds)} schedules: {outcomes}.\nSchedules with each fault: {faults}."
