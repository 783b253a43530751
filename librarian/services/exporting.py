"""Writing patches and banks to files."""

from collections.abc import Sequence
from pathlib import Path

from sqlalchemy import select

from librarian.devices.model import Dump
from librarian.devices.registry import Registry
from librarian.errors import LibrarianError
from librarian.services.banks import Bank
from librarian.services.patches import Patch
from librarian.services.workspace import Workspace
from librarian.store.tables import OriginRow
from librarian.sysex.atomic import write_atomically
from librarian.sysex.writers import as_hex, as_mid, as_syx, safe_names

WRITERS = {".mid": as_mid, ".midi": as_mid, ".txt": as_hex, ".hex": as_hex}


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
    if not messages:
        raise LibrarianError(f"There is nothing to export, so {path.name} was not written.")
    write_atomically(path, WRITERS.get(path.suffix.lower(), as_syx)(messages))


def write_each(devices: Registry, patches: Sequence[Patch], folder: Path, suffix: str = ".syx") -> list[Path]:
    """A file for each patch, named after it. No file that is there already is replaced."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        taken = [path.stem for path in folder.iterdir() if path.suffix.lower() == suffix]
    except OSError as error:
        raise LibrarianError(
            f"The folder {folder} cannot be used: {error.strerror}. Choose another."
        ) from None
    names = safe_names([*taken, *(patch.name for patch in patches)], suffix)[len(taken) :]
    for patch, name in zip(patches, names, strict=True):
        write_messages(folder / name, dump_messages(devices, [patch.dump]))
    return [folder / name for name in names]


def original_file(ws: Workspace, origin_id: int) -> bytes:
    """An imported file, as it was."""
    with ws.database.read() as connection:
        data = connection.scalar(select(OriginRow.data).where(OriginRow.id == origin_id))
    if data is None:
        raise LibrarianError("That source is not a file, so there is no original to export.")
    return data
