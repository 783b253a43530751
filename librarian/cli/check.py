"""The check command."""

import time
from dataclasses import asdict
from pathlib import Path

import click

from librarian.cli import terminal
from librarian.cli.invocation import PATH, Invocation, command
from librarian.cli.link import Link, link_options


@command("check")
@link_options
@click.option(
    "-o", "--output", type=PATH, metavar="FILE", help="Save the report here, and the trace beside it."
)
def check(call: Invocation, link: Link, output: Path | None) -> int:
    """Test an instrument read-only, and save a report and a trace."""
    from librarian.cli.watching import Watcher
    from librarian.services import check as service

    path = output or Path(f"check-{link.describe(call).device.id}-{time.strftime('%Y%m%d-%H%M%S')}.txt")
    call.check_output(path)
    watcher = Watcher(yes=not terminal.can_ask())
    # The trace of an instrument that does not answer is the one most worth having.
    instrument = link.connect(call, watcher, may_be_silent=True)
    report = watcher.wait(call.worker.run(instrument.route, service.check(call.ws, instrument), watcher))
    trace = report.save(path)
    data = {
        "ok": report.ok,
        "summary": report.summary(),
        "findings": [asdict(finding) for finding in report.findings],
        "report": str(path),
        "trace": str(trace),
    }
    return call.report(data, [*report.text().splitlines(), f"Wrote {path} and {trace}."], ok=report.ok)
