from dataclasses import replace

import pytest

from librarian.devices.model import Unit
from librarian.errors import LibrarianError
from librarian.midi.runner import Pacing
from librarian.services import backups, banks, find, instruments
from librarian.services.instruments import Instrument
from librarian.services.transfer.receive import back_up
from tests.support.studio import Studio


def test_two_units_of_one_model_are_told_apart_and_each_is_remembered_once(ws):
    nord = ws.devices["nord-lead-2x"]
    units = [Instrument(nord.name, nord, "In 24:0", "Out 24:0", Unit(number)) for number in (16, 3, 16)]
    remembered = [instruments.remember(ws, unit) for unit in units]
    assert [i.name for i in remembered] == ["Nord Lead 2X", "Nord Lead 2X (2)", "Nord Lead 2X"]
    assert len(banks.all_banks(ws)) == 2 * len(nord.banks)
    assert not remembered[0].unit.simulated


def test_settings_are_kept_and_checked(ws):
    instrument = Studio(ws, "a-station").instrument
    instruments.update(ws, replace(instrument, name="Rack", pacing=Pacing(0.05, 2)))
    assert instruments.named(ws, "rack").pacing == Pacing(0.05, 2)
    with pytest.raises(LibrarianError, match="runs from 1 to 16"):
        instruments.update(ws, replace(instrument, unit=Unit(17)))


def test_backups_follow_a_renamed_instrument_and_outlive_a_removed_one(ws):
    studio = Studio(ws, "a-station")
    studio.run(back_up(ws, studio.instrument, studio.device.bank("1").slots[:2]))
    instruments.update(ws, replace(studio.instrument, name="Rack"))
    instruments.remove(ws, studio.instrument.id)
    assert [(info.instrument, info.size) for info in backups.all_backups(ws)] == [("Rack", 2)]
    assert (banks.all_banks(ws), find.count(ws, find.Search())) == ([], 2)
