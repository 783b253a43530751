"""Bringing files into the library. Each goes in whole or not at all."""

import gc
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache, partial
from itertools import groupby
from operator import itemgetter
from pathlib import Path, PurePath
from typing import TYPE_CHECKING

from sqlalchemy import select

from librarian.devices.model import BankSpec, Found
from librarian.services import banks
from librarian.services.intake import Arrival, Origin, take_in
from librarian.services.patches import clean_name
from librarian.services.portable.forms import form_of
from librarian.services.progress import OnProgress, unwatched
from librarian.services.workspace import Workspace
from librarian.store import text_index
from librarian.store.change import batches
from librarian.store.tables import BankRow, SlotRow

if TYPE_CHECKING:
    from librarian.services.reading import FileReading

_CHUNK = 5000


@dataclass(frozen=True, slots=True)
class FileProblem:
    file: str
    offset: int
    text: str

    def __str__(self) -> str:
        return f"{self.file}, byte {self.offset:,}: {self.text}"


@dataclass(slots=True)
class ImportReport:
    added: int = 0
    known: int = 0
    problems: list[FileProblem] = field(default_factory=list)
    failed: list[str] = field(default_factory=list)
    """The files that gave no message at all."""
    patch_ids: list[int] = field(default_factory=list)
    bank_ids: list[int] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """What came in otherwise than it stood in its file."""

    def summary(self) -> str:
        parts = [f"{self.added:,} added", f"{self.known:,} already in the library"]
        if self.problems:
            parts.append(f"{len(self.problems):,} {'problem' if len(self.problems) == 1 else 'problems'}")
        return ", ".join(parts)


def import_paths(
    ws: Workspace, paths: Iterable[Path], device: str | None = None, progress: OnProgress = unwatched
) -> ImportReport:
    from librarian.services.reading import read_paths

    report = ImportReport()
    with _collecting_only_young_garbage():
        for reading in read_paths(paths, ws.devices, device):
            import_reading(ws, reading, report, progress)
    return report


@contextmanager
def _collecting_only_young_garbage() -> Iterator[None]:
    """A full collection walks every dump of a large file, frees none, and stalls the window meanwhile."""
    before = gc.get_threshold()
    gc.set_threshold(_CHUNK, 1 << 30)
    try:
        yield
    finally:
        gc.set_threshold(*before)


def import_reading(
    ws: Workspace, reading: "FileReading", report: ImportReport, progress: OnProgress = unwatched
) -> None:
    """Store one file's patches, and a bank for each bank in it, and add the outcome to `report`."""
    if not reading.found and (form := form_of(reading.data)):
        from librarian.services.portable.arriving import import_collection

        import_collection(ws, reading, form, report, progress)
        return
    report.problems += [FileProblem(reading.path, p.offset, p.text) for p in reading.problems]
    if not reading.found:
        if not reading.messages:
            report.failed.append(reading.path)
        return
    stem = clean_name(PurePath(reading.name).stem) or "Untitled"
    origin = Origin(clean_name(reading.name), clean_name(reading.path), reading.data)
    patch_ids: list[int] = []
    added = 0
    with ws.database.change() as change:
        origin.row_id(change)
        for chunk in batches(reading.found, _CHUNK):
            progress(f"Importing {origin.title}", len(patch_ids), len(reading.found))
            first = None if len(reading.found) == 1 else len(patch_ids) + 1
            intake = take_in(ws, _arrivals(ws, chunk, stem, first), origin)
            patch_ids += intake.patch_ids
            added += intake.added
        bank_ids = make_banks(ws, stem, reading.found, patch_ids)
        if len(patch_ids) > _CHUNK:
            # The end of the change would do this too, but with no progress and no way to cancel.
            indexing = partial(progress, f"Indexing {origin.title}")
            text_index.reindex(change.connection, change.touched_patches, indexing)
            change.touched_patches.clear()
    report.added += added
    report.known += len(patch_ids) - added
    report.patch_ids += patch_ids
    report.bank_ids += bank_ids


def fill_bank(ws: Workspace, report: ImportReport, bank_id: int, at: int, insert: bool = False) -> None:
    """Put an import's patches into consecutive slots. One bank dropped on the first slot keeps its gaps."""
    if not report.patch_ids:
        return
    bank = banks.get(ws, bank_id)
    if at == 0 and not insert and len(report.bank_ids) == 1:
        slots = banks.get(ws, report.bank_ids[0]).patch_ids
        if set(report.patch_ids) == set(slots) - {None} and len(slots) == len(bank.slots):
            banks.check_fit(ws, bank, list(set(report.patch_ids)))
            banks.set_slots(ws, bank_id, [new or old for new, old in zip(slots, bank.patch_ids, strict=True)])
            return
    banks.place(ws, bank_id, banks.Drop(report.patch_ids, at, insert))


def make_banks(ws: Workspace, name: str, found: Sequence[Found], patch_ids: Sequence[int]) -> list[int]:
    """A slot that comes a second time starts another bank, because files reuse bank numbers."""
    runs: list[tuple[str, BankSpec, list[int | None]]] = []
    latest: dict[tuple[str, str], list[int | None]] = {}
    for (dump, slot, *_), patch_id in zip(found, patch_ids, strict=True):
        if slot is None or dump.kind == "settings":
            continue
        slots = latest.get((dump.device, slot.bank))
        if slots is None or slots[slot.position] not in (None, patch_id):
            spec = ws.devices[dump.device].bank(slot.bank)
            slots = latest[dump.device, slot.bank] = [None] * len(spec.labels)
            runs.append((dump.device, spec, slots))
        slots[slot.position] = patch_id
    seen: Counter[str] = Counter()
    wanted = []
    for device_id, spec, slots in runs:
        seen[spec.name] += 1
        repeat = f" ({seen[spec.name]})" if seen[spec.name] > 1 else ""
        wanted.append((name if len(runs) == 1 else f"{name} {spec.name}{repeat}", device_id, spec, slots))
    earlier = _earlier_banks(ws, [title for title, *_ in wanted])
    same = [earlier.get((title, *slots)) for title, _, _, slots in wanted]
    made = iter(banks.create_many(ws, [bank for bank, id_ in zip(wanted, same, strict=True) if not id_]))
    return [id_ or next(made) for id_ in same]


def _earlier_banks(ws: Workspace, names: Sequence[str]) -> dict[tuple[str | int | None, ...], int]:
    """The user's banks of these names, by name and contents: what an earlier import may have made."""
    query = (
        select(BankRow.id, BankRow.name, SlotRow.patch_id)
        .join(SlotRow, SlotRow.bank_id == BankRow.id)
        .where(BankRow.instrument_id.is_(None))
        .order_by(BankRow.id, SlotRow.position)
    )
    with ws.database.read() as connection:
        return {
            (name, *(row[2] for row in rows)): bank_id
            for batch in batches(names)
            for (bank_id, name), rows in groupby(
                connection.execute(query.where(BankRow.name.in_(batch))), key=itemgetter(0, 1)
            )
        }


def _arrivals(ws: Workspace, found: Sequence[Found], stem: str, first: int | None) -> list[Arrival]:
    """Those without a slot are numbered from `first`, which is None for a file's only patch."""
    label_of = cache(lambda device_id, slot: ws.devices[device_id].label(slot) if slot else "")
    arrivals = []
    for number, (dump, slot, name, _) in enumerate(found, first or 0):
        label = label_of(dump.device, slot)
        arrivals.append(Arrival(dump, f"{stem} {label or number}" if first else stem, label, name))
    return arrivals
