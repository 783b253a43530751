"""Measure the speed targets, each beside its baseline. docs/performance.md gives the method."""

import argparse
import os
import platform
import re
import sqlite3
import sys
import tempfile
from pathlib import Path

from tests.benchmarks import collection, library, transfers, window
from tests.benchmarks.figures import CPU_TIME, HEADING, ROOT, apart

_PARTS = ("import", "search", "window", "transfer")
_USUAL, _MILLION = 100_000, 1_000_000


def main():
    parser = argparse.ArgumentParser("python -m tests.benchmarks", description=__doc__)
    parser.add_argument("--size", type=int, default=_USUAL, help="patches in the library (default: 100000)")
    parser.add_argument("--million", action="store_true", help="all but the transfers, with 1,000,000")
    parser.add_argument("--only", nargs="+", choices=_PARTS, help="measure only these")
    parser.add_argument("--write", action="store_true", help="put the table into docs/performance.md")
    parser.add_argument("--cpu", action="store_true", help="count processor time, for a busy machine")
    options = parser.parse_args()
    if options.write and options.size != _USUAL:
        parser.error("--write has no place for that size")
    if options.cpu:
        os.environ[CPU_TIME] = "1"
    size = _MILLION if options.million else options.size
    parts = options.only or _PARTS[: -1 if options.million else None]
    lines, missed = [_machine() + " Processor time, but for the transfers." * options.cpu, "", HEADING], False
    print(*lines, sep="\n", flush=True)
    with tempfile.TemporaryDirectory(prefix="patch-librarian-benchmark-") as folder:
        for figure in _figures(Path(folder), size, parts):
            # The targets are set for 100,000.
            figure = figure._replace(target=None) if options.million else figure
            missed |= figure.missed
            lines.append(figure.row())
            print(lines[-1], flush=True)
    if options.write:
        _write(size, "\n".join(lines))
    return int(missed)


def _figures(folder, size, parts):
    if set(parts) != {"transfer"}:
        collection.write_file(folder / "collection.syx", size)
        if "import" in parts:
            yield from library.import_figures(folder, size)
        else:
            apart("library.timed_import", folder, size)
    if {"search", "window"} & set(parts):
        apart("library.annotate", folder)
    if "search" in parts:
        yield from library.search_figures(folder)
    if "window" in parts:
        yield from window.figures(folder, size)
    if "transfer" in parts:
        os.environ.pop(CPU_TIME, None)
        yield from transfers.figures()


def _machine():
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return (
        f"{named[1] if named else platform.machine()}, {os.cpu_count()} cores, {platform.system()}, "
        f"Python {platform.python_version()}, SQLite {sqlite3.sqlite_version}. "
        f"Load average at the start: {os.getloadavg()[0]:.1f}."
    )


def _write(size, table):
    page = ROOT / "docs" / "performance.md"
    begin, end = f"<!-- figures {size} -->\n", "\n<!-- end -->"
    before, rest = page.read_text("utf-8").split(begin)
    page.write_text(before + begin + table + end + rest.split(end, 1)[1], "utf-8")


if __name__ == "__main__":
    sys.exit(main())
