"""The rows for importing and searching."""

import sqlite3
import statistics
from contextlib import closing
from functools import partial
from pathlib import Path

from librarian.services import by_sound, find, importing, patches
from librarian.services.workspace import Workspace
from tests.benchmarks import collection
from tests.benchmarks.figures import Figure, apart, in_frames, peak_mb, seconds

_PAGE = 50
_REPEATS = 5
_TEXTS = ("bass", "ba", "q", "zugabe", "collection", "chrome pad", "-bass tag:live", "no such sound")
_VALUES = (
    "filter_cutoff<40",
    "play_mode:mono",
    "cutoff=3 reson>100",
    "amp_attack>60 -unison:on pad",
    "sounds:bass",
)
_SORTS = ("name", "device", "tags", "envelope", "rating", "source", "changed")


def import_figures(folder, size):
    small = folder / "small"
    small.mkdir()
    collection.write_file(small / "collection.syx", size // 10)
    tenth, tenth_mb = apart("library.timed_import", small, size // 10)
    whole, whole_mb = apart("library.timed_import", folder, size)
    parsing = apart("library.timed_mido", folder, size)
    yield Figure(f"Import of {size:,}", whole, "`mido.read_syx_file`", parsing, "s", 0.25)
    yield Figure("Its time", whole, f"Import of {size // 10:,}", tenth, "s", 11)
    yield Figure("Its peak memory", whole_mb, f"Import of {size // 10:,}", tenth_mb, "MB", 3)


def timed_import(folder, size):
    """From the file on disk to the library closed, with everything on disk."""
    ws = Workspace.open(Path(folder) / "library.sqlite")

    def work():
        assert importing.import_paths(ws, [Path(folder) / "collection.syx"]).added == size
        ws.close()

    return seconds(work), peak_mb()


def timed_mido(folder, size):
    import mido

    def work():
        assert len(mido.read_syx_file(Path(folder) / "collection.syx")) == size

    return seconds(work)


def annotate(folder):
    with closing(Workspace.open(Path(folder) / "library.sqlite")) as ws:
        collection.annotate(ws)


def search_figures(folder):
    return [Figure(*figure) for figure in apart("library.timed_searches", folder)]


def timed_searches(folder):
    path = Path(folder) / "library.sqlite"
    with closing(Workspace.open(path)) as ws, closing(sqlite3.connect(path)) as plain:

        def first_page(query="", sort=None, descending=False):
            return patches.get_many(ws, find.page(ws, find.Search(query, "all", sort, descending), 0, _PAGE))

        def like():
            query = "SELECT id FROM patches WHERE name LIKE ?1 OR notes LIKE ?1 ORDER BY name LIMIT ?2"
            plain.execute(query, ("%bass%", _PAGE)).fetchall()

        some = first_page()[::10]
        cold = 1000 * seconds(partial(first_page, _VALUES[0]))
        sorts = {
            f"{sort}{', descending' * down}": partial(first_page, "", sort, down)
            for sort in _SORTS
            for down in (False, True)
        }
        kinds = [
            ("Text search", 1, {f"`{query}`": partial(first_page, query) for query in _TEXTS}),
            ("Value search", 3, {f"`{query}`": partial(first_page, query) for query in _VALUES}),
            ("Sort", 1, sorts),
            ("Similar", 3, {patch.name: partial(by_sound.similar, ws, patch.id) for patch in some}),
        ]
        scan = _median_ms(like)
        figures = []
        for title, frames, cases in kinds:
            slowest, case = max((_median_ms(work), case) for case, work in cases.items())
            figures.append(in_frames(f"{title}, slowest of {len(cases)} ({case})", slowest, frames))
            figures.append(Figure("The same", slowest, "A `LIKE` scan", scan, "ms"))
        figures.append(in_frames("First value search of a run, which loads NumPy and the values", cold))
        figures.append(
            in_frames("All ids, for the scroll bar", _median_ms(lambda: find.page(ws, find.Search())))
        )
        for title, near in (("Same-sound groups", False), ("Near groups", True)):
            figures.append(in_frames(title, 1000 * seconds(partial(by_sound.duplicate_groups, ws, near))))
    return figures


def _median_ms(work):
    return 1000 * statistics.median(seconds(work) for _ in range(_REPEATS))
