import pytest
from PySide6.QtWidgets import QDialog, QPushButton

from librarian.services import patches
from librarian.services.transfer.plan import buffer_slot
from librarian.ui.controllers.editing import Editing
from tests.support.editable import sounds


class Bay:
    """Opens editors on the demo's simulators."""

    def __init__(self, qtbot, desk, backend):
        self.qtbot, self.desk, self.backend = qtbot, desk, backend
        self.editing = Editing(desk)

    def open(self, device_id, kind="program", dump=None, part=None):
        dump = dump or sounds(device_id, kind)[1]
        patch_id = patches.create(self.desk.ws, dump, "Test sound", "Test")
        editor = self.editing.open(patch_id, part)
        self.wait(editor.isActiveWindow)
        self.settle(editor)
        return editor

    def wait(self, condition):
        self.qtbot.waitUntil(condition, timeout=30_000)

    def settle(self, editor=None):
        self.wait(lambda: not self.desk.jobs.running and not (editor and editor.link.busy))
        self.desk.worker.call(lambda board: None).result()

    def port(self, device_id):
        return next(i.output for i in self.desk.instruments if i.device.id == device_id)

    def simulator(self, device_id):
        return self.backend.cables[self.port(device_id)].simulators[0]

    def holds(self, dump):
        device, simulator = self.desk.ws.devices[dump.device], self.simulator(dump.device)
        held = dump._replace(data=simulator.peek(buffer_slot(device, dump)))
        return device.holds(dump, held) and not simulator.violations

    def in_step(self, editor):
        self.settle(editor)
        return self.holds(editor.draft.dump)

    def dialog(self, parent):
        self.wait(lambda: any(d.isVisible() for d in parent.findChildren(QDialog)))
        return [d for d in parent.findChildren(QDialog) if d.isVisible()][-1]

    def press(self, parent, text):
        (found,) = [b for b in parent.findChildren(QPushButton) if b.text().strip() == text and b.isVisible()]
        assert found.isEnabled()
        found.click()

    def answer(self, parent, text):
        self.press(self.dialog(parent), text)


@pytest.fixture
def bay(qtbot, desk, backend):
    made = Bay(qtbot, desk, backend)
    yield made
    for editor in list(made.editing.editors):
        editor.draft.mark_saved(editor.draft.dump)
        editor.close()
    assert not made.editing.editors
