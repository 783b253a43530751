"""Kill a process at random points of its work on a library, and check what is left.

python -m tests.store.kills --kills 250
"""

import argparse
import os
import random
import shutil
import signal
import time
import traceback
from collections import Counter
from contextlib import nullcontext
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import alembic.operations
import alembic.script  # noqa: F401  Loaded before the fork, so that kills hit the migration and not an import.

from librarian.services import copies, exporting, organise, patches
from librarian.services.by_sound.duplicates import merge
from librarian.services.importing import import_paths
from librarian.store import files
from tests.benchmarks.collection import write_file
from tests.store.future import format_2
from tests.store.stock import check_whole, opened, rows, sounds, stock


def importing(ws, folder):
    for name in ("more.syx", "other.plib"):
        yield import_paths(ws, [folder / name])


def editing(ws, folder):
    for number in range(4):
        yield patches.save_version(ws, 1, sounds()[10 + number])
        yield patches.rename(ws, 2, f"Take {number}")
        yield organise.add_tag(ws, range(1, 200), f"Tag {number}")


def merging(ws, folder):
    for first in range(20, 200, 45):
        yield merge(ws, first, range(first + 1, first + 40))


def migration(ws, folder):
    yield "Opening has done it."


def going_back(ws, folder):
    yield copies.go_back(ws, copies.Copy(folder / "other.sqlite", 0, 0, 0))


WORK = {"import": importing, "edit": editing, "merge": merging, "migration": migration, "go back": going_back}


class Trial:
    def __init__(self, folder, name):
        self.folder, self.name = folder, name
        self.path = folder / "run" / "library.sqlite"
        self.fresh()
        self.states = [rows(self.path)]
        with opened(self.path) as ws:
            self.states += [rows(self.path) for _ in WORK[name](ws, folder)]
        assert all(a != b for a, b in zip(self.states, self.states[1:], strict=False))
        self.seconds = self.run(None)[2]

    def fresh(self):
        shutil.rmtree(self.path.parent, ignore_errors=True)
        self.path.parent.mkdir()
        shutil.copyfile(self.folder / "base.sqlite", self.path)

    def run(self, delay):
        """Whether it was killed, how many steps it had called done, and how long it ran."""
        self.fresh()
        reader, writer = os.pipe()
        if not (pid := os.fork()):
            try:
                os.write(writer, b"+")
                with opened(self.path) as ws:
                    for _ in WORK[self.name](ws, self.folder):
                        os.write(writer, b".")
            except BaseException:
                traceback.print_exc()
                os._exit(1)
            os._exit(0)
        os.close(writer)
        with os.fdopen(reader, "rb", buffering=0) as pipe:
            pipe.read(1)
            start = time.monotonic()
            if delay is not None:
                time.sleep(delay)
                os.kill(pid, signal.SIGKILL)
            code = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
            assert code in (0, -signal.SIGKILL)
            return code != 0, len(pipe.readall()), time.monotonic() - start

    def kill(self, chance):
        """Whether the library was left as before all the work, between two steps, or as after it."""
        while not (outcome := self.run(delay := chance.uniform(0, self.seconds)))[0]:
            self.seconds = max(delay, self.seconds * 0.8)
        done = outcome[1]
        # On a copy, so that the library itself is first opened by the program.
        shutil.copytree(self.path.parent, self.path.parent / "seen", ignore=shutil.ignore_patterns("seen"))
        left = rows(self.path.parent / "seen" / self.path.name)
        assert left in self.states[done : done + 2], f"{self.name}: a step is half done or lost"
        with opened(self.path) as ws:
            assert rows(self.path) == (self.states[-1] if self.name == "migration" else left)
            patches.rename(ws, 1, "Still works")
        check_whole(self.path)
        for copy in [*self.path.parent.glob("*.format-1"), *files.copies_folder(self.path).glob("*.sqlite")]:
            assert rows(copy) == self.states[0]
        return "before" if left == self.states[0] else "after" if left == self.states[-1] else "between"


def prepare(folder, size):
    write_file(folder / "base.syx", size)
    write_file(folder / "more.syx", 2 * size)
    with opened(folder / "other.sqlite") as ws:
        stock(ws)
        exporting.export_library(ws, folder / "other.plib")
    with opened(folder / "base.sqlite") as ws:
        stock(ws)
        import_paths(ws, [folder / "base.syx"])
        patches.rename(ws, 1, "Changed since")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=250)
    parser.add_argument("--patches", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    chance = random.Random(options.seed)
    # The clock stands still, so that every run of a step writes the same rows.
    with TemporaryDirectory() as name, patch("time.time", lambda: 1.8e9):
        folder = Path(name)
        prepare(folder, max(options.patches, 200))
        for turn, work in enumerate(WORK):
            with format_2(folder / "steps") if work == "migration" else nullcontext():
                trial = Trial(folder, work)
                left = Counter(trial.kill(chance) for _ in range(turn, options.kills, len(WORK)))
            states = ", ".join(f"{left[state]} {state}" for state in ("before", "between", "after"))
            print(f"{work}: {left.total()} kills, all whole ({states})", flush=True)


if __name__ == "__main__":
    main()
