from types import SimpleNamespace

import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QDragEnterEvent, QDragMoveEvent, QDropEvent
from PySide6.QtWidgets import QApplication

from librarian.services import find, patches, performances
from librarian.ui.controllers.performances import Performances
from librarian.ui.desk import Selection
from librarian.ui.dragging import Cargo, cargo_of
from librarian.ui.views.inspector import Inspector

CONTROL = Qt.KeyboardModifier.ControlModifier


@pytest.fixture
def parts(desk):
    inspector, edits = Inspector(desk.actions), []
    desk.window.setCentralWidget(inspector)
    made = Performances(desk, inspector, lambda *what: edits.append(what))
    yield SimpleNamespace(
        controller=made,
        places=made.slots.places,
        edits=edits,
        whole=select(desk, '"Burnt Ballad"'),
        names=lambda: [place.content.name for place in made.slots.places if not place.isHidden()],
    )
    QApplication.clipboard().clear()


def select(desk, query):
    desk.select(Selection(find.page(desk.ws, find.Search(query))[:1]))
    return desk.patch


def drop(desk, place, patch):
    """Gives back whether the drop was taken."""
    mime = Cargo(str(desk.ws.database.path), [patch.id]).as_mime()
    for kind in (QDragEnterEvent, QDragMoveEvent, QDropEvent):
        event = kind(
            QPointF(), Qt.DropAction.CopyAction, mime, Qt.MouseButton.LeftButton, Qt.KeyboardModifier(0)
        )
        place.event(event)
        if not event.isAccepted():
            return False
    return True


def test_the_parts_stay_for_a_program_to_be_dropped_on(desk, parts):
    named = ["Burnt Keys", "Burnt Strings", "Burnt Sub Bass", "Burnt Flute"]
    assert parts.names() == named
    assert drop(desk, parts.places[1], select(desk, '"Cellar Pad"'))
    assert not parts.controller.panel.isHidden()
    assert (parts.controller.owner.text(), parts.names()[1]) == ("Burnt Ballad", "Cellar Pad")
    desk.undo.undo()
    desk.refresh()
    assert parts.names() == named
    other = select(desk, "device:a-station")
    assert parts.controller.panel.isHidden()
    assert not drop(desk, parts.places[1], other)
    assert parts.controller.slots.words.text().startswith("Wrong device")


def test_the_keyboard_copies_pastes_and_edits(qtbot, desk, parts):
    qtbot.keyClick(parts.places[0], Qt.Key.Key_C, CONTROL)
    cargo = cargo_of(QApplication.clipboard().mimeData(), desk.ws.database.path)
    assert (cargo.name, cargo.loose.data) == ("Burnt Keys", parts.whole.dump.data[:66])
    qtbot.keyClick(parts.places[3], Qt.Key.Key_V, CONTROL)
    assert parts.names()[3] == "Burnt Keys"
    qtbot.keyClick(parts.places[2], Qt.Key.Key_Return)
    parts.controller.settings.click()
    assert parts.edits == [(parts.whole.id, "Slot C"), (parts.whole.id, None)]


def test_a_sound_of_a_kit_is_added_to_the_library(desk, parts):
    kit = select(desk, '"Burnt Kit"')
    stranger = desk.ws.devices[kit.device].blank("program").data
    patches.save_version(desk.ws, kit.id, kit.dump._replace(data=kit.dump.data[: 7 * 66] + stranger))
    desk.refresh()
    assert parts.names()[0].endswith(" Kick")
    assert parts.names()[7] == "Not in the library"
    next(c for c in parts.controller.slots.commands(7) if c.text == "Add to the Library").work()
    assert parts.names()[7] == "Burnt Kit Sound 8"


def test_the_offer_updates_every_holder_in_one_undo_step(desk, parts):
    keys, offers = select(desk, '"Burnt Keys"'), []
    holders = performances.holding(desk.ws, keys.id)
    patches.save_version(desk.ws, keys.id, desk.ws.devices[keys.device].blank("program"))
    desk.refresh()
    assert parts.places[0].content.note == "older"
    desk.notice.connect(lambda text, problem, offered: offers.extend(offered.values()))
    parts.controller.offer_update(keys.id, keys.dump)
    assert "“Burnt Ballad”" in desk.heard[0]
    offers[0]()
    assert (performances.holding(desk.ws, keys.id), parts.places[0].content.note) == (holders, "")
    desk.undo.undo()
    assert performances.holders(desk.ws, keys.dump) == holders
