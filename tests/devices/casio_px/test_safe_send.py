"""What the safe send makes of a snapshot's write-only tones and guarded volume."""

import pytest

from librarian.devices import EDIT, Slot, Unit
from librarian.devices.casio_px import DEVICE
from librarian.services import instruments
from librarian.services.transfer.plan import make_plan
from librarian.services.transfer.send import send
from librarian.services.workspace import Workspace
from tests.support import Bench, User


@pytest.fixture
def sent(tmp_path):
    ws = Workspace.open(tmp_path / "library.db")
    instrument = instruments.remember(ws, instruments.Instrument("Piano", DEVICE, "in", "out", Unit(1)))

    def send_edit(bench, key, value):
        blank = DEVICE.blank("settings")
        dump = blank._replace(data=DEVICE.schema("settings").edit(blank.data, key, value))
        return bench.run(send(ws, make_plan(ws, instrument, {Slot(EDIT, 0): dump})))

    yield send_edit
    ws.close()


def test_tones_are_sent_although_every_setting_already_matches(sent):
    piano = DEVICE.simulator()
    assert sent(Bench(piano), "ch1.tone", 1).ok
    assert piano.parts[16]["program"] == 0


def test_a_declined_volume_is_asked_about_once_and_reported(sent):
    bench = Bench(DEVICE.simulator(), user=User(agrees=False))
    report = sent(bench, "master_volume", 0)
    assert (len(bench.user.questions), report.ok) == (1, False)
    assert "not agreed to: master volume" in report.summary()
