"""Reading raw patches again, once a device that knows them is there."""

from collections.abc import Sequence
from pathlib import PurePath

from sqlalchemy import select

from librarian.devices.model import Found
from librarian.services import banks, exporting, organise, patches
from librarian.services.importing import FileProblem, ImportReport, make_banks
from librarian.services.intake import Arrival, Origin, take_in
from librarian.services.patches import Patch, Source, clean_name
from librarian.services.portable import bundle as b
from librarian.services.portable import gathering
from librarian.services.portable.forms import form_of
from librarian.services.portable.merging import complete
from librarian.services.portable.synths import devices_for, synth_of
from librarian.services.progress import OnProgress, unwatched
from librarian.services.reading import decode, read_bytes
from librarian.services.workspace import Workspace
from librarian.store.tables import BankRow, PatchRow, SlotRow
from librarian.sysex.framing import Problem, split


def rereadable(ws: Workspace) -> list[int]:
    """The raw patches outside the trash."""
    query = select(PatchRow.id).where(PatchRow.device == ws.devices.generic.id, ~PatchRow.trashed)
    with ws.database.read() as connection:
        return list(connection.scalars(query.order_by(PatchRow.id)))


def reread(
    ws: Workspace, patch_ids: Sequence[int], device: str | None = None, progress: OnProgress = unwatched
) -> ImportReport:
    """One change. Patches that are not raw are passed over."""
    if device:
        ws.devices.named(device)
    report = ImportReport()
    chosen = patches.get_many(ws, list(dict.fromkeys(patch_ids)))
    raws = [patch for patch in chosen if patch.device == ws.devices.generic.id]
    readings = []
    # Devices may be slow, so they are asked before the library is locked.
    for done, raw in enumerate(raws):
        progress("Reading raw patches", done, len(raws))
        readings.append(_Rereading(ws, raw, device))
        report.problems += readings[-1].problems
    with ws.database.change() as change:
        olds = gathering.patches_in(change.connection, [each.raw.id for each in readings if each.found])
        remarks, became = [], {}
        for done, each in enumerate(each for each in readings if each.raw.id in olds):
            progress("Storing patches", done, len(olds))
            ids, carried = each.store(olds[each.raw.id], report)
            remarks += [(id_, carried) for id_ in dict.fromkeys(ids)]
            if each.alone:
                became[each.raw.id] = ids[0]
        complete(ws, change, remarks)
        organise.trash(ws, [each.raw.id for each in readings if each.found and each.whole])
        _convert_banks(ws, became, report)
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
        self.whole = not reading.problems and all(each.dump.kind != "raw" for each in reading.found)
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
            self.whole = not own & left and not file.problems
        self.found, self._problems = claimed, file.problems
        self._origin = Origin(source.title, source.path, data, source.origin_id)

    @property
    def problems(self) -> list[FileProblem]:
        return [FileProblem(self._origin.title, each.offset, each.text) for each in self._problems]

    @property
    def alone(self) -> bool:
        """Whether one patch takes the raw one's place."""
        return self.whole and len(self.found) == 1

    def store(self, old: b.Patch, report: ImportReport) -> tuple[list[int], b.Patch]:
        """The patches that were found, and what they take over from the raw one."""
        ws = self._ws
        stem = clean_name(PurePath(self._origin.title).stem if self._origin.data else old.name) or old.name
        arrivals = [self._arrival(found, stem, number) for number, found in enumerate(self.found, 1)]
        intake = take_in(ws, arrivals, self._origin)
        # Only a name that somebody chose is worth more than the one inside the data.
        chosen = self._from_collection or old.name not in {source.name for source in old.sources}
        named = self.alone and old.named and chosen
        if named and intake.added:
            with ws.database.change() as change:
                change.update(PatchRow, intake.patch_ids, name=old.name, named=True)
        if not (self.alone and self._from_collection):
            report.bank_ids += make_banks(ws, stem, self.found, intake.patch_ids)
        report.added += intake.added
        report.known += len(arrivals) - intake.added
        report.patch_ids += intake.patch_ids
        if not self.whole:
            report.notes.append(f"{old.name} stays, because some of its messages are still not read.")
        sources = old.sources if self.alone and not self._origin.data else ()
        return intake.patch_ids, old._replace(named=named, trashed=False, sources=sources)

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
