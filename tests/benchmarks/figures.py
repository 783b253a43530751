"""One measurement beside its baseline, and how measurements are taken and shown."""

import json
import os
import resource
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

CPU_TIME = "BENCHMARK_CPU_TIME"
"""Set in the environment, which every measuring process inherits."""
FRAME_MS = 1000 / 60
ROOT = Path(__file__).parents[2]


class Figure(NamedTuple):
    work: str
    measured: float
    against: str
    baseline: float
    unit: str
    target: float | None = None
    """The highest ratio that passes; None for a figure that is only for information."""

    @property
    def ratio(self):
        return self.measured / self.baseline

    @property
    def missed(self):
        return self.target is not None and self.ratio > self.target

    def row(self):
        target = "" if self.target is None else f"{self.target:g}, {'MISSED' if self.missed else 'met'}"
        measured, baseline = (f"{_rounded(number)} {self.unit}" for number in (self.measured, self.baseline))
        return f"| {self.work} | {measured} | {self.against} | {baseline} | {self.ratio:.2f} | {target} |"


HEADING = "| Work | Measured | Against | Baseline | Ratio | Target |\n|---|--:|---|--:|--:|---|"


def _rounded(number):
    return f"{number:,.{2 if number < 10 else 1 if number < 100 else 0}f}"


def in_frames(work, milliseconds, target=None):
    return Figure(work, milliseconds, "One frame", FRAME_MS, "ms", target)


def seconds(work):
    start = now()
    work()
    return now() - start


def now():
    return time.process_time() if os.environ.get(CPU_TIME) else time.perf_counter()


def peak_mb():
    # On Linux, ru_maxrss starts at what the parent had, and /proc does not.
    status = Path("/proc/self/status")
    if status.exists():
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def start(function, *arguments):
    """Call `module.function` in a fresh process, so that no cache or memory carries over."""
    module, name = function.split(".")
    call = f"from tests.benchmarks import figures, {module}; figures.answer({module}.{name})"
    command = [sys.executable, "-c", call, json.dumps(arguments, default=str)]
    return subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True)


def answer(function):
    print(json.dumps(function(*json.loads(sys.argv[1]))))


def finish(process):
    output = process.communicate()[0]
    if process.returncode:
        raise SystemExit(f"A measurement failed: {process.args[2:]}")
    return json.loads(output.splitlines()[-1])


def apart(function, *arguments):
    return finish(start(function, *arguments))
