"""Writing patches and banks to files."""

import os
from collections.abc import Sequence
from pathlib import Path

from sqlalchemy import select

from librarian.devices.model import Dump, Slot
from librarian.devices.registry import Registry
from librarian.errors import LibrarianError
from librarian.services import banks
from librarian.services.banks import Bank
from librarian.services.patches import Patch, get_many
from librarian.services.progress import OnProgress, unwatched
from librarian.services.workspace import Workspace
from librarian.store import files
from librarian.store.tables import OriginRow, PatchRow
from librarian.sysex.atomic import write_atomically
from librarian.sysex.writers import as_hex, as_mid, as_syx, safe_names

WRITERS = {".mid": as_mid, ".midi": as_mid, ".txt": as_hex, ".hex": as_hex}
ARCHIVE = ".plib"

_SHEETS = (".csv", ".html", ".htm")
_INTERCHANGE = ".json"


def export_patches(
    ws: Workspace, path: Path, patch_ids: Sequence[int], progress: OnProgress = unwatched
) -> list[str]:
    """The suffix picks the form. Gives warnings about what that form could not hold."""
    return _export(ws, path, patch_ids, None, progress)


def export_bank(ws: Workspace, path: Path, bank_id: int) -> list[str]:
    """As `export_patches`, with the bank's slots and gaps."""
    bank = banks.get(ws, bank_id)
    return _export(ws, path, list(filter(None, bank.patch_ids)), bank, unwatched)


def export_library(ws: Workspace, path: Path, progress: OnProgress = unwatched) -> list[str]:
    """An archive of everything. The suffix of another form gives the patches outside the trash in that."""
    if path.suffix.lower() in (".syx", _INTERCHANGE, *_SHEETS, *WRITERS):
        with ws.database.read() as connection:
            ids = connection.scalars(select(PatchRow.id).where(~PatchRow.trashed).order_by(PatchRow.id)).all()
        return export_patches(ws, path, ids, progress)
    from librarian.services.portable import archive, gathering

    _check_target(ws, path)
    archive.write(path, gathering.whole_library(ws, progress), progress)
    return []


def _export(
    ws: Workspace, path: Path, ids: Sequence[int], bank: Bank | None, progress: OnProgress
) -> list[str]:
    _check_target(ws, path)
    suffix = path.suffix.lower()
    if suffix == ARCHIVE:
        from librarian.services.portable import archive, gathering

        bundle = gathering.selection(ws, list(dict.fromkeys(ids)), bank.info.id if bank else None, progress)
        _check_some(path, bundle.patches)
        archive.write(path, bundle, progress)
        return []
    if suffix == _INTERCHANGE:
        return _write_interchange(ws, path, ids, bank, progress)
    progress("Exporting", 0, len(ids))
    chosen = get_many(ws, ids)
    _check_some(path, chosen)
    if suffix in _SHEETS:
        from librarian.services import sheets

        rows = [(slot.label, slot.patch) for slot in bank.slots] if bank else [("", p) for p in chosen]
        title = bank.info.title if bank else path.stem
        sheet = sheets.as_csv(ws, rows) if suffix == ".csv" else sheets.as_html(ws, title, rows).encode()
        write_atomically(path, sheet)
        return []
    if bank and bank.spec in bank.device.banks:
        write_messages(path, bank_messages(bank))
        return []
    write_messages(path, dump_messages(ws.devices, [patch.dump for patch in chosen]))
    return [f"{bank.info.title} fits no bank of a loaded device, so its slots were not kept."] if bank else []


def _write_interchange(
    ws: Workspace, path: Path, ids: Sequence[int], bank: Bank | None, progress: OnProgress
) -> list[str]:
    from librarian.services.portable import gathering, interchange

    with ws.database.read() as connection:
        found = gathering.patches_in(connection, list(dict.fromkeys(ids)))
    places: list[tuple[int | None, Slot | None]] = [(id_, None) for id_ in ids]
    if bank:
        places = list(zip(bank.patch_ids, bank.spec.slots, strict=False))
    placed = [(found[id_], slot) for id_, slot in places if id_ in found]
    _check_some(path, placed)
    data, warnings = interchange.write(ws.devices, placed, progress)
    write_atomically(path, data)
    return warnings


def _check_some(path: Path, things: Sequence[object]) -> None:
    if not things:
        raise LibrarianError(f"There is nothing to export, so {path.name} was not written.")


def _check_target(ws: Workspace, path: Path) -> None:
    target, library = Path(os.path.realpath(path)), Path(os.path.realpath(ws.database.path))
    own = [files.beside(library, ending) for ending in ("", "-wal", "-shm")]
    if target in own or target.parent == files.copies_folder(library):
        raise LibrarianError(f"{path} is part of the library itself. Choose another name.")


def dump_messages(devices: Registry, dumps: Sequence[Dump]) -> list[bytes]:
    """Loose patches go out addressed to the edit buffer, so that playing the file overwrites no slot."""
    messages = []
    for dump in dumps:
        device = devices[dump.device]
        encoded = device.encode(dump, None, device.default_unit)
        if not encoded:
            raise LibrarianError(
                f"A {device.name} patch here holds no SysEx. Export it in an archive instead."
            )
        messages += encoded
    return messages


def bank_messages(bank: Bank) -> list[bytes]:
    """Each patch addressed to its slot, so that gaps stay gaps."""
    return bank.device.encode_bank(bank.spec, bank.dumps, bank.device.default_unit)


def write_messages(path: Path, messages: Sequence[bytes]) -> None:
    """The suffix picks the form: a MIDI file, hex text, or else plain SysEx."""
    _check_some(path, messages)
    if path.suffix.lower() in (ARCHIVE, _INTERCHANGE, *_SHEETS):
        raise LibrarianError(f"Only patches in the library can be exported as {path.suffix}. Choose .syx.")
    write_atomically(path, WRITERS.get(path.suffix.lower(), as_syx)(messages))


def write_each(
    devices: Registry, patches: Sequence[Patch], folder: Path, progress: OnProgress = unwatched
) -> list[Path]:
    """A file for each patch, named after it. No file that is there already is replaced."""
    suffix = ".syx"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        taken = [path.stem for path in folder.iterdir() if path.suffix.lower() == suffix]
    except OSError as error:
        raise LibrarianError(
            f"The folder {folder} cannot be used: {error.strerror}. Choose another."
        ) from None
    names = safe_names([*taken, *(patch.name for patch in patches)], suffix)[len(taken) :]
    for done, (patch, name) in enumerate(zip(patches, names, strict=True)):
        progress("Exporting", done, len(names))
        write_messages(folder / name, dump_messages(devices, [patch.dump]))
    return [folder / name for name in names]


def original_file(ws: Workspace, origin_id: int) -> bytes:
    """An imported file, as it was."""
    with ws.database.read() as connection:
        data = connection.scalar(select(OriginRow.data).where(OriginRow.id == origin_id))
    if data is None:
        raise LibrarianError("That source is not a file, so there is no original to export.")
    return data
