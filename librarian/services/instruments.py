"""The units that the user owns, and how to reach them."""

from dataclasses import dataclass, field, replace
from typing import Any

from sqlalchemy import select

from librarian.devices.device import Device
from librarian.devices.model import Unit
from librarian.errors import LibrarianError
from librarian.midi.names import is_simulator, same_port
from librarian.midi.runner import Pacing
from librarian.midi.switchboard import Route
from librarian.services import banks
from librarian.services.patches import required_name
from librarian.services.workspace import Workspace
from librarian.store.tables import BackupRow, BankRow, InstrumentRow, RigPartRow, SlotRow


@dataclass(frozen=True, slots=True)
class Instrument:
    name: str
    device: Device
    """Already the variant that `model` names."""
    input: str
    output: str
    unit: Unit
    model: str = ""
    pacing: Pacing = field(default_factory=Pacing)
    id: int | None = None
    """None until it is remembered."""
    ports_seen: frozenset[str] = field(default=frozenset(), compare=False)
    """Every port that was there when it was found. It tells a twin interface from a replugged one."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "unit", replace(self.unit, simulated=is_simulator(self.output)))

    @property
    def route(self) -> Route:
        return Route(self.input, self.output, self.pacing)

    def is_same_unit(self, other: "Instrument") -> bool:
        seen = self.ports_seen | other.ports_seen
        ports = all(
            same_port(one, two) and (one == two or not {one, two} <= seen)
            for one, two in ((self.input, other.input), (self.output, other.output))
        )
        return ports and (self.device.id, self.unit.number) == (other.device.id, other.unit.number)


def all_instruments(ws: Workspace) -> list[Instrument]:
    with ws.database.read() as connection:
        rows = connection.execute(select(InstrumentRow.__table__).order_by(InstrumentRow.id)).all()
    return [
        Instrument(
            name=row.name,
            device=ws.devices[row.device].for_model(row.model),
            input=row.input,
            output=row.output,
            unit=Unit(row.unit, row.channel, row.version),
            model=row.model,
            pacing=Pacing(row.extra_gap, row.extra_timeout),
            id=row.id,
        )
        for row in rows
    ]


def get(ws: Workspace, instrument_id: int | None) -> Instrument:
    for instrument in all_instruments(ws):
        if instrument.id == instrument_id:
            return instrument
    raise LibrarianError("That instrument has been removed. Add it again.")


def named(ws: Workspace, name: str) -> Instrument:
    known = all_instruments(ws)
    for instrument in known:
        if instrument.name.casefold() == name.casefold():
            return instrument
    advice = f"Yours are: {', '.join(i.name for i in known)}." if known else "Add one with `detect --add`."
    raise LibrarianError(f"There is no instrument named {name!r}. {advice}")


def remember(ws: Workspace, instrument: Instrument) -> Instrument:
    """The stored instrument that is this unit, added under a free name if there is none."""
    with ws.database.change() as change:
        known = all_instruments(ws)
        for other in known:
            if other.is_same_unit(instrument) and other.model == instrument.model:
                return other
        taken = {other.name.casefold() for other in known}
        base = required_name(instrument.name)
        names = (base, *(f"{base} ({number})" for number in range(2, len(known) + 2)))
        instrument = replace(instrument, name=next(name for name in names if name.casefold() not in taken))
        instrument = replace(instrument, id=change.add(InstrumentRow, **_columns(instrument)))
        bank_ids(ws, instrument)
    return instrument


def update(ws: Workspace, instrument: Instrument) -> None:
    with ws.database.change() as change:
        old = get(ws, instrument.id)
        columns = _columns(instrument)
        if any(
            i.name.casefold() == columns["name"].casefold() and i.id != old.id for i in all_instruments(ws)
        ):
            raise LibrarianError(f"There is an instrument named {instrument.name!r}. Choose another name.")
        change.update(InstrumentRow, old.id or 0, **columns)
        for row in (RigPartRow, BackupRow):
            naming_it = change.connection.scalars(select(row.id).where(row.instrument == old.name))
            change.update(row, naming_it.all(), instrument=columns["name"])
        bank_ids(ws, instrument)


def remove(ws: Workspace, instrument_id: int) -> None:
    """Its patches and backups stay."""
    with ws.database.change() as change:
        its_banks = select(BankRow.id).where(BankRow.instrument_id == instrument_id)
        change.delete(SlotRow, SlotRow.bank_id.in_(its_banks))
        change.delete(BankRow, BankRow.instrument_id == instrument_id)
        change.delete(InstrumentRow, InstrumentRow.id == instrument_id)


def bank_ids(ws: Workspace, instrument: Instrument) -> dict[str, int]:
    """The library's bank for each of the device's banks of sounds, made where it is missing."""
    query = select(BankRow.layout, BankRow.id).where(BankRow.instrument_id == instrument.id)
    with ws.database.read() as connection:
        ids = {row.layout: row.id for row in connection.execute(query)}
    for spec in instrument.device.banks:
        if spec.id not in ids and spec.kind != "settings":
            ids[spec.id] = banks.create(
                ws, spec.name, instrument.device.id, spec, instrument_id=instrument.id
            )
    return ids


def _columns(instrument: Instrument) -> dict[str, Any]:
    device, unit = instrument.device, instrument.unit
    if unit.number not in device.unit_numbers:
        numbers = device.unit_numbers
        raise LibrarianError(
            f"The {device.unit_label} of {device.name} runs from {numbers[0]} to {numbers[-1]}, so it cannot "
            f"be {unit.number}."
        )
    return {
        "name": required_name(instrument.name),
        "device": device.id,
        "model": instrument.model,
        "input": instrument.input,
        "output": instrument.output,
        "unit": unit.number,
        "channel": unit.channel,
        "version": unit.version,
        "extra_gap": instrument.pacing.extra_gap,
        "extra_timeout": instrument.pacing.extra_timeout,
    }
