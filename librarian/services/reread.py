"""Reading raw patches again, once a device that knows them is there."""

from collections.abc import Sequence
from pathlib import PurePath

from sqlalchemy import select

from librarian.devices.model import Found
from librarian.errors import LibrarianError
from librarian.services import banks, exporting, organise, patches
from librarian.services.importing import FileProblem, ImportReport, make_banks
from librarian.services.intake import Arrival, Origin, take_in
from librarian.services.patches import Patch, Source, clean_name
from librarian.services.portable import gathering
from librarian.services.portable.forms import form_of
from librarian.services.portable.merging import complete
from librarian.services.portable.synths import devices_for, synth_of
from librarian.services.reading import decode, read_bytes
from librarian.services.workspace import Workspace
from librarian.store.tables import BankRow, PatchRow, SlotRow
from librarian.sysex.framing import Problem, split


def rereadable(ws: Workspace) -> list[int]:
    """The raw patches outside the trash."""
    query = select(PatchRow.id).where(PatchRow.device == ws.devices.generic.id, ~PatchRow.trashed)
    with ws.database.read() as connection:
        return list(connection.scalars(query.order_by(PatchRow.id)))


def reread(ws: Workspace, patch_ids: Sequence[int], device: str | None = None) -> ImportReport:
    """One change. Patches that are not raw are passed over."""
    if device:
        ws.devices.named(device)
    report = ImportReport()
    raws = [
        p for p in patches.get_many(ws, list(dict.fromkeys(patch_ids))) if p.device == ws.devices.generic.id
    ]
    # Devices may be slow, so they are asked before the library is locked.
    readings = [_Rereading(ws, raw, device) for raw in raws]
    with ws.database.change():
        became = {each.raw.id: each.store(report) for each in readings}
        _convert_banks(ws, {raw_id: new for raw_id, new in became.items() if new}, report)
    if unread := [each.raw.name for each in readings if not each.found]:
        report.notes.append(
            f"No device reads {', '.join(unread[:3])}{f' and {len(unread) - 3:,} more' * (len(unread) > 3)}. "
            "Load the plug-in or adaptation for the instrument, and try again."
        )
    return report


class _Rereading:
    def __init__(self, ws: Workspace, raw: Patch, device: str | None) -> None:
        self._ws, self.raw = ws, raw
        sources = patches.sources(ws, raw.id)
        synth = synth_of(source.title for source in sources)
        devices = devices_for(ws.devices, synth) if synth and not device else ws.devices
        reading = decode(split(raw.dump.data).messages, devices, device)
        self._problems: list[Problem] = reading.problems
        self._origin = Origin(raw.source or raw.name, id=sources[0].origin_id if sources else None)
        self._whole = not reading.problems and all(each.dump.kind != "raw" for each in reading.found)
        self.found = [each for each in reading.found if each.dump.kind != "raw"]
        self._from_collection = bool(synth)
        if not synth and (source := next((each for each in sources if each.has_file), None)):
            self._use_file(source, device)

    def _use_file(self, source: Source, device: str | None) -> None:
        """The file may hold names and slots around its messages, which the raw patch has lost."""
        data = exporting.original_file(self._ws, source.origin_id)
        if form_of(data):
            return
        file = read_bytes(source.title, data, self._ws.devices, device)
        claimed = [each for each in file.found if each.dump.kind != "raw"]
        if self.found:
            # The file's other devices have their own patches, which may have been deleted on purpose.
            devices = {each.dump.device for each in self.found}
            claimed = [each for each in claimed if each.dump.device in devices]
            if not {each.dump for each in self.found} <= {each.dump for each in claimed}:
                return
        else:
            left = {m.data for f in file.found if f.dump.kind == "raw" for m in split(f.dump.data).messages}
            own = {message.data for message in split(self.raw.dump.data).messages}
            if own <= left or self._problems:
                return
            self._whole = not own & left and not file.problems
        self.found, self._problems = claimed, file.problems
        self._origin = Origin(source.title, source.path, data, source.origin_id)

    def store(self, report: ImportReport) -> int | None:
        """The patch that takes the raw one's place, if it is just one."""
        ws, raw, title = self._ws, self.raw, self._origin.title
        report.problems += [FileProblem(title, each.offset, each.text) for each in self._problems]
        if not self.found:
            return None
        alone = self._whole and len(self.found) == 1
        stem = clean_name(PurePath(title).stem if self._origin.data else raw.name) or raw.name
        arrivals = [self._arrival(found, stem, number) for number, found in enumerate(self.found, 1)]
        intake = take_in(ws, arrivals, self._origin)
        with ws.database.change() as change:
            old = gathering.patches_in(change.connection, [raw.id]).get(raw.id)
            if old is None:
                raise LibrarianError(f"{raw.name} has just been deleted. Nothing was changed.")
            # Only a name that somebody chose is worth more than the one inside the data.
            chosen = self._from_collection or raw.name not in {source.name for source in old.sources}
            remarks = old._replace(named=alone and chosen, trashed=False)
            complete(ws, change, list(dict.fromkeys(intake.patch_ids)), remarks, sources=alone)
            if remarks.named and intake.added:
                change.update(PatchRow, intake.patch_ids, name=raw.name, named=True)
        if not (alone and self._from_collection):
            report.bank_ids += make_banks(ws, stem, self.found, intake.patch_ids)
        report.added += intake.added
        report.known += len(arrivals) - intake.added
        report.patch_ids += intake.patch_ids
        if self._whole:
            organise.trash(ws, [raw.id])
        else:
            report.notes.append(f"{raw.name} stays, because some of its messages are still not read.")
        return intake.patch_ids[0] if alone else None

    def _arrival(self, found: Found, stem: str, number: int) -> Arrival:
        label = self._ws.devices[found.dump.device].label(found.slot) if found.slot else ""
        return Arrival(
            found.dump, f"{stem} {label or number}" if len(self.found) > 1 else stem, label, found.name
        )


def _convert_banks(ws: Workspace, became: dict[int, int], report: ImportReport) -> None:
    """A bank of raw patches follows them, if all have become patches of one device and kind."""
    with ws.database.change() as change:
        for info in banks.all_banks(ws):
            old = banks.get(ws, info.id).patch_ids if info.device == ws.devices.generic.id else []
            if not any(old) or not set(old) - {None} <= became.keys():
                continue
            new = [became.get(id_ or 0) for id_ in old]
            kinds = {patch.dump[:2] for patch in patches.get_many(ws, list(filter(None, new)))}
            if len(kinds) > 1:
                continue
            device, kind = kinds.pop()
            fitting = [s for s in ws.devices[device].banks if s.kind == kind and len(s.labels) >= len(new)]
            spec = min(fitting, key=lambda spec: not spec.writable, default=None)
            new += [None] * (len(spec.labels) - len(new) if spec else 0)
            change.update(BankRow, info.id, device=device, kind=kind, layout=spec.id if spec else "")
            change.delete(SlotRow, SlotRow.bank_id == info.id)
            change.add_many(
                SlotRow, ("bank_id", "position", "patch_id"), [(info.id, *s) for s in enumerate(new)]
            )
            report.bank_ids.append(info.id)
