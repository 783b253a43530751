"""Importing a file that holds a collection."""

from librarian.devices.dialogue import Cancelled
from librarian.errors import LibrarianError
from librarian.services.importing import FileProblem, ImportReport
from librarian.services.patches import clean_name
from librarian.services.portable import archive, interchange, knobkraft_database
from librarian.services.portable.arrangements import merge
from librarian.services.portable.forms import Form
from librarian.services.portable.merging import Merged
from librarian.services.portable.synths import Mover
from librarian.services.progress import OnProgress
from librarian.services.reading import FileReading
from librarian.services.workspace import Workspace
from librarian.store.faults import StoreError


def import_collection(
    ws: Workspace, file: FileReading, form: Form, report: ImportReport, progress: OnProgress
) -> None:
    """The file goes in whole or not at all, and the outcome is added to `report`."""
    merged, problems = _import(ws, file, form, progress)
    report.problems += [FileProblem(file.path, 0, text) for text in problems]
    if merged is None:
        report.failed.append(file.path)
        return
    report.added += merged.added
    report.known += len(merged.patch_ids) - merged.added
    report.patch_ids += merged.patch_ids
    report.bank_ids += merged.bank_ids
    report.notes += [f"{file.name}: {note}" for note in merged.notes]


def _import(
    ws: Workspace, file: FileReading, form: Form, progress: OnProgress
) -> tuple[Merged | None, list[str]]:
    """What went in, or None if the file was refused, and the problems."""
    mover = Mover(ws.devices, clean_name(file.name), clean_name(file.path), file.data)
    try:
        if form is Form.DATABASE:
            knobkraft_database.read(file.data, mover, ws.devices, progress)
        elif form is Form.INTERCHANGE:
            interchange.read(file.data, mover, progress)
        bundle = archive.read(file.data, progress) if form is Form.ARCHIVE else mover.bundle
        if form is not Form.ARCHIVE and not bundle.patches:
            return None, mover.problems or ["It holds no patches. Choose the file that KnobKraft uses."]
        merged = merge(ws, bundle, progress)
    except (Cancelled, StoreError):
        raise
    except LibrarianError as error:
        return None, [str(error)]
    mover.finish()
    if trashed := sum(patch.trashed for patch in bundle.patches):
        was = "in the trash" if form is Form.ARCHIVE else "hidden"
        merged.notes.append(f"Patches that were {was} ({trashed:,}) go to the trash.")
    merged.notes[:0] = mover.notes
    return merged, mover.problems
