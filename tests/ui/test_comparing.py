from librarian.services import banks, find
from librarian.ui.controllers.comparing import Comparing
from librarian.ui.desk import Selection
from librarian.ui.views.compare_dialogs import BanksDialog, SoundsDialog


def test_two_patches_are_picked_together_or_one_after_the_other(desk):
    Comparing(desk)
    action, ids = desk.actions["compare"], find.page(desk.ws, find.Search("device:a-station"), limit=3)
    desk.select(Selection(ids))
    assert not action.isEnabled()
    desk.select(Selection(ids[:1]))
    first = desk.patch.name
    action.trigger()
    desk.select(Selection(ids[1:2]))
    assert action.text() == f"&Compare with “{first}”"
    action.trigger()
    desk.select(Selection(ids[:2]))
    action.trigger()
    marked, together = (dialog.fields for dialog in desk.window.findChildren(SoundsDialog))
    assert marked.table.headerItem().text(3) == first
    assert marked.shown == together.shown != []
    together.only.setChecked(False)
    assert set(together.shown) > set(marked.shown)


def test_banks_are_compared_as_they_change(desk):
    Comparing(desk)
    bank = banks.named(desk.ws, "Spring tour")
    copy = banks.duplicate(desk.ws, bank.info.id)
    desk.bank_ids = [bank.info.id, copy]
    desk.refresh()
    desk.actions["compare_banks"].trigger()
    dialog = desk.window.findChild(BanksDialog)
    assert dialog.slots.summary.text() == "Every slot is equal."
    desk.change("Copy", lambda: banks.place(desk.ws, copy, banks.Drop(bank.patch_ids[:1], 2)))
    assert dialog.slots.shown == [2]
    dialog.slots.table.topLevelItem(0).setSelected(True)
    assert dialog.fields.table.headerItem().text(4) == bank.slots[0].patch.name
    assert dialog.fields.shown
    desk.change("Delete", lambda: banks.delete(desk.ws, copy))
    assert "no longer" in dialog.problem.text()
