"""Rigs, which are one patch per instrument, and the set lists that order them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sqlalchemy import func, select

from librarian.errors import LibrarianError
from librarian.services import instruments, patches
from librarian.services.arrange import Refused
from librarian.services.instruments import Instrument
from librarian.services.patches import Patch, required_name
from librarian.services.workspace import Workspace
from librarian.store.tables import InstrumentRow, RigPartRow, RigRow, SetListEntryRow, SetListRow


@dataclass(frozen=True, slots=True)
class Rig:
    id: int
    name: str
    parts: Mapping[str, Patch]
    """By the instrument's name. The instrument may have been removed since."""


class SetList(NamedTuple):
    id: int
    name: str
    size: int


class Use(NamedTuple):
    rig_id: int
    name: str
    detail: str


def names(ws: Workspace) -> dict[int, str]:
    """Every rig's name by its id, in the order of the names."""
    with ws.database.read() as connection:
        rows = connection.execute(select(RigRow.id, RigRow.name)).all()
    return {row.id: row.name for row in sorted(rows, key=lambda row: (row.name.casefold(), row.id))}


def get(ws: Workspace, rig_id: int) -> Rig:
    query = (
        select(RigPartRow.instrument, RigPartRow.patch_id)
        .outerjoin(InstrumentRow, InstrumentRow.name == RigPartRow.instrument)
        .where(RigPartRow.rig_id == rig_id)
        .order_by(InstrumentRow.id.nulls_last(), RigPartRow.id)
    )
    with ws.database.read() as connection:
        name = connection.scalar(select(RigRow.name).where(RigRow.id == rig_id))
        rows = connection.execute(query).all()
    if name is None:
        raise LibrarianError("That rig is no longer in the library.")
    by_id = {patch.id: patch for patch in patches.get_many(ws, [row.patch_id for row in rows])}
    return Rig(rig_id, name, {row.instrument: by_id[row.patch_id] for row in rows if row.patch_id in by_id})


def create(ws: Workspace, name: str, parts: Mapping[str, int] | None = None) -> int:
    """`parts` gives a patch id for each instrument's name."""
    with ws.database.change() as change:
        rig_id = change.add(RigRow, name=required_name(name))
        set_parts(ws, rig_id, parts or {})
    return rig_id


def rename(ws: Workspace, rig_id: int, name: str) -> None:
    with ws.database.change() as change:
        change.update(RigRow, get(ws, rig_id).id, name=required_name(name))


def duplicate(ws: Workspace, rig_id: int) -> int:
    rig = get(ws, rig_id)
    return create(ws, f"{rig.name} copy", {name: patch.id for name, patch in rig.parts.items()})


def delete(ws: Workspace, rig_id: int) -> None:
    """It leaves its set lists too. Its patches stay in the library."""
    with ws.database.change() as change:
        listing = select(SetListEntryRow.set_list_id).where(SetListEntryRow.rig_id == rig_id).distinct()
        for set_list_id in change.connection.scalars(listing).all():
            set_songs(ws, set_list_id, [id_ for id_ in songs(ws, set_list_id) if id_ != rig_id])
        change.delete(RigPartRow, RigPartRow.rig_id == rig_id)
        change.delete(RigRow, RigRow.id == rig_id)


def set_parts(ws: Workspace, rig_id: int, parts: Mapping[str, int | None]) -> None:
    """Give each named instrument a patch, or with None take it out. The others keep theirs."""
    with ws.database.change() as change:
        get(ws, rig_id)
        for name, patch_id in parts.items():
            change.delete(RigPartRow, (RigPartRow.rig_id == rig_id) & (RigPartRow.instrument == name))
            if patch_id is not None:
                change.add(RigPartRow, rig_id=rig_id, instrument=name, patch_id=patches.get(ws, patch_id).id)


def assign(ws: Workspace, sounds: Sequence[tuple[str, str]], aimed: str = "") -> list[str]:
    """The instrument for each sound, given as device and kind. Raises Refused with the reason.

    `aimed` names the instrument that a single sound is for, or that is served first among several.
    """
    owned = instruments.all_instruments(ws)
    free: list[Instrument] = sorted(owned, key=lambda instrument: instrument.name != aimed)
    if aimed and len(sounds) == 1:
        if not free or free[0].name != aimed:
            raise Refused(f"{aimed} is not among your instruments")
        if free[0].device.id != sounds[0][0]:
            raise Refused(f"Wrong device: this sound is for {ws.devices[sounds[0][0]].name}, not {aimed}")
    chosen = []
    for device_id, kind in sounds:
        device = ws.devices[device_id]
        if kind not in device.buffer_kinds:
            raise Refused(f"Wrong kind: {device.name} has no edit buffer for the kind {kind}")
        instrument = next((i for i in free if i.device.id == device_id), None)
        if instrument is None:
            if any(i.device.id == device_id for i in owned):
                raise Refused(f"No room: a rig holds one patch for each {device.name}")
            raise Refused(f"No instrument: add your {device.name} first")
        free = [other for other in free if other is not instrument]
        chosen.append(instrument.name)
    return chosen


def holding(ws: Workspace, patch_id: int) -> list[Use]:
    """Each rig that holds the patch: once for each of its songs, or with its instrument if it has none."""
    held = (
        select(RigRow.id, RigRow.name, func.min(RigPartRow.instrument))
        .join(RigPartRow, RigPartRow.rig_id == RigRow.id)
        .where(RigPartRow.patch_id == patch_id)
        .group_by(RigRow.id)
    )
    with ws.database.read() as connection:
        rows = connection.execute(held).all()
    places = defaultdict(list)
    for set_list in set_lists(ws) if rows else ():
        for number, rig_id in enumerate(songs(ws, set_list.id), 1):
            places[rig_id].append(f"{set_list.name}, song {number}")
    return [
        Use(id_, name, detail) for id_, name, instrument in rows for detail in places[id_] or [instrument]
    ]


def set_lists(ws: Workspace) -> list[SetList]:
    query = (
        select(SetListRow.id, SetListRow.name, func.count(SetListEntryRow.id))
        .outerjoin(SetListEntryRow, SetListEntryRow.set_list_id == SetListRow.id)
        .group_by(SetListRow.id)
        .order_by(SetListRow.id)
    )
    with ws.database.read() as connection:
        return [SetList(*row) for row in connection.execute(query)]


def create_set_list(ws: Workspace, name: str, rig_ids: Sequence[int] = ()) -> int:
    with ws.database.change() as change:
        set_list_id = change.add(SetListRow, name=required_name(name))
        set_songs(ws, set_list_id, rig_ids)
    return set_list_id


def rename_set_list(ws: Workspace, set_list_id: int, name: str) -> None:
    with ws.database.change() as change:
        change.update(SetListRow, set_list_id, name=required_name(name))


def delete_set_list(ws: Workspace, set_list_id: int) -> None:
    """Its rigs stay."""
    with ws.database.change() as change:
        change.delete(SetListEntryRow, SetListEntryRow.set_list_id == set_list_id)
        change.delete(SetListRow, SetListRow.id == set_list_id)


def songs(ws: Workspace, set_list_id: int) -> list[int]:
    """The ids of its rigs, in order. A rig may come more than once."""
    query = select(SetListEntryRow.rig_id).where(SetListEntryRow.set_list_id == set_list_id)
    with ws.database.read() as connection:
        return list(connection.scalars(query.order_by(SetListEntryRow.position, SetListEntryRow.id)))


def set_songs(ws: Workspace, set_list_id: int, rig_ids: Sequence[int]) -> None:
    with ws.database.change() as change:
        if all(set_list.id != set_list_id for set_list in set_lists(ws)) or set(rig_ids) - names(ws).keys():
            raise LibrarianError("That set list or rig is no longer in the library.")
        if list(rig_ids) != songs(ws, set_list_id):
            change.delete(SetListEntryRow, SetListEntryRow.set_list_id == set_list_id)
            rows = [(set_list_id, *song) for song in enumerate(rig_ids)]
            change.add_many(SetListEntryRow, ("set_list_id", "position", "rig_id"), rows)
