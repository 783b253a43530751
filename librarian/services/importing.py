"""Bringing files into the library. Each goes in whole or not at all."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePath

from sqlalchemy import select

from librarian.devices.model import BankSpec, Found
from librarian.services import banks
from librarian.services.intake import Arrival, Origin, take_in
from librarian.services.patches import clean_name
from librarian.services.reading import FileReading, read_paths
from librarian.services.workspace import Workspace
from librarian.store.change import batches
from librarian.store.tables import BankRow, SlotRow

_CHUNK = 5000

OnProgress = Callable[[str, int, int], None]
"""Takes a text, the work done and its total. It cancels by raising Cancelled."""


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

    def summary(self) -> str:
        parts = [f"{self.added:,} added", f"{self.known:,} already in the library"]
        if self.problems:
            parts.append(f"{len(self.problems):,} {'problem' if len(self.problems) == 1 else 'problems'}")
        return ", ".join(parts)


def import_paths(
    ws: Workspace, paths: Iterable[Path], device: str | None = None, progress: OnProgress | None = None
) -> ImportReport:
    report = ImportReport()
    for reading in read_paths(paths, ws.devices, device):
        import_reading(ws, reading, report, progress)
    return report


def import_reading(
    ws: Workspace, reading: FileReading, report: ImportReport, progress: OnProgress | None = None
) -> None:
    """Store one file's patches, and a bank for each bank in it, and add the outcome to `report`."""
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
            if progress:
                progress(f"Importing {origin.title}", len(patch_ids), len(reading.found))
            numbered = enumerate(chunk, len(patch_ids) + 1)
            alone = len(reading.found) == 1
            intake = take_in(ws, [_arrival(ws, f, stem, None if alone else n) for n, f in numbered], origin)
            patch_ids += intake.patch_ids
            added += intake.added
        bank_ids = make_banks(ws, stem, reading.found, patch_ids)
    report.added += added
    report.known += len(patch_ids) - added
    report.patch_ids += patch_ids
    report.bank_ids += bank_ids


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
    bank_ids = []
    for device_id, spec, slots in runs:
        seen[spec.name] += 1
        repeat = f" ({seen[spec.name]})" if seen[spec.name] > 1 else ""
        title = name if len(runs) == 1 else f"{name} {spec.name}{repeat}"
        bank_ids.append(_same_bank(ws, title, slots) or banks.create(ws, title, device_id, spec, slots))
    return bank_ids


def _same_bank(ws: Workspace, name: str, slots: list[int | None]) -> int | None:
    """The bank that an earlier import of this file made, if it is still as it was."""
    with ws.database.read() as connection:
        own = select(BankRow.id).where(BankRow.name == name, BankRow.instrument_id.is_(None))
        for bank_id in connection.scalars(own).all():
            query = select(SlotRow.patch_id).where(SlotRow.bank_id == bank_id).order_by(SlotRow.position)
            if list(connection.scalars(query)) == slots:
                return bank_id
    return None


def _arrival(ws: Workspace, found: Found, stem: str, number: int | None) -> Arrival:
    label = ws.devices[found.dump.device].label(found.slot) if found.slot else ""
    return Arrival(found.dump, stem if number is None else f"{stem} {label or number}", label, found.name)
