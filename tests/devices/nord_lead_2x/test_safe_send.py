"""The Nord's traps, as the services meet them."""

import pytest

from librarian.services.transfer.plan import make_plan
from librarian.services.transfer.receive import back_up
from librarian.services.transfer.send import send
from librarian.services.workspace import Workspace
from tests.devices.nord_lead_2x.helpers import PROGRAM_BUFFER, panel, sound
from tests.support.studio import Studio


@pytest.fixture
def studio(tmp_path):
    ws = Workspace.open(tmp_path / "library.db")
    studio = Studio(ws, "nord-lead-2x")
    yield studio
    ws.close()
    assert studio.simulator.violations == []


def sent(studio, wanted):
    return studio.run(send(studio.ws, make_plan(studio.ws, studio.instrument, wanted)))


def test_one_send_of_every_kind_changes_nothing_else(studio):
    slots = [studio.device.slot(label) for label in ("0.01", "3.99", "1.P4", "perf1.C5")]
    wanted = {slot: sound(studio.device.kind_at(slot)) for slot in slots}
    studio.simulator.poke(PROGRAM_BUFFER, sound(cutoff=77))
    expected = studio.memory() | {slot: dump.data for slot, dump in wanted.items()}, panel(studio.simulator)
    assert sent(studio, wanted).written == slots
    assert (studio.memory(), panel(studio.simulator)) == expected


def test_kits_that_cannot_be_selected_do_not_stop_a_backup_and_are_not_overwritten(studio):
    studio.simulator.quirks.add("program_change_off")
    kit, performance = studio.device.slot("0.P0"), studio.device.slot("perf1.A0")
    backup = studio.run(back_up(studio.ws, studio.instrument, [kit, performance]))
    assert (list(backup.failed), list(backup.held)) == ([kit], [performance])
    before = studio.memory()
    assert "program changes are switched off" in sent(studio, {kit: sound("kit")}).summary()
    assert studio.memory() == before
