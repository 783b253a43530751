"""Adding, changing and removing instruments."""

from PySide6.QtCore import QObject
from shiboken6 import isValid

from librarian.devices.dialogue import Cancelled
from librarian.midi.worker import Ports
from librarian.services import instruments
from librarian.services.instruments import Instrument
from librarian.ui.controllers.panes import Panes
from librarian.ui.desk import Desk
from librarian.ui.views import prompts
from librarian.ui.views.widgets import counted


class Instruments(QObject):
    def __init__(self, desk: Desk, panes: Panes) -> None:
        super().__init__(desk)
        self._desk, self._panes = desk, panes
        desk.actions.bind("add_instrument", self._add)
        desk.actions.bind("edit_instrument", self._edit, self._need_instrument)
        desk.actions.bind("remove_instrument", self._remove, self._need_instrument)

    def show(self, instrument: Instrument) -> None:
        """Make it the one that the Instrument menu acts on, and open its first bank that can be changed."""
        self._desk.instrument_id = instrument.id
        shown = self._panes.bank(1)
        bank_ids = instruments.bank_ids(self._desk.ws, instrument)
        specs = [spec for spec in instrument.device.banks if spec.id in bank_ids]
        if specs and not (shown and shown.info.instrument_id == instrument.id):
            self._panes.open(bank_ids[min(specs, key=lambda spec: not spec.writable).id])
        self._desk.actions.refresh()

    def _add(self) -> None:
        from librarian.services.transfer.detect import Detected, detect
        from librarian.ui.views.instrument_dialogs import AddInstrumentDialog

        desk = self._desk
        dialog = AddInstrumentDialog(
            desk.window, list(desk.ws.devices), desk.worker.ports or Ports(), self._remember
        )

        def found(result: Detected) -> None:
            if not isValid(dialog):
                return
            new = [
                i for i in result.instruments if not any(i.is_same_unit(known) for known in desk.instruments)
            ]
            if new:
                text = f"Found {counted(len(new), 'instrument')}."
            elif result.instruments:
                text = "Every instrument that answered is in the sidebar already."
            else:
                text = "Nothing answered. Check that both cables are in and SysEx is on, or add it By Hand."
            dialog.show_found(new, " ".join([text, *result.problems]))

        def failed(error: BaseException) -> None:
            if isValid(dialog) and not isinstance(error, Cancelled):
                dialog.show_found((), str(error))

        def search() -> None:
            dialog.show_searching()
            job = desk.jobs.midi(
                "Looking", lambda board, job: detect(board, desk.ws.devices, job), found, failed
            )
            dialog.finished.connect(lambda: job.cancel())

        dialog.search_asked.connect(search)
        dialog.open()
        search()

    def _remember(self, new: list[Instrument]) -> None:
        desk = self._desk
        added = desk.change("Add Instrument", lambda: [instruments.remember(desk.ws, each) for each in new])
        self.show(added[0])
        desk.tell(
            f"Added {', '.join(each.name for each in added)}. Make a backup before you change anything.",
            {"Back Up": desk.actions["back_up" if len(added) == 1 else "back_up_all"].trigger},
        )

    def _edit(self) -> None:
        from librarian.ui.views.instrument_dialogs import InstrumentForm

        desk, instrument = self._desk, self._desk.instrument()
        assert instrument is not None
        device = desk.ws.devices[instrument.device.id]
        dialog = prompts.Dialog(desk.window, "Instrument Settings", 560)
        form = InstrumentForm([device], desk.worker.ports or Ports(), instrument)
        dialog.body.addWidget(form)
        dialog.add_cancel()
        dialog.add_action(
            "Save",
            lambda: desk.change("Change Instrument", lambda: instruments.update(desk.ws, form.instrument())),
        )
        dialog.open()

    def _remove(self) -> None:
        desk, instrument = self._desk, self._desk.instrument()
        assert instrument is not None

        def remove() -> None:
            desk.change("Remove Instrument", lambda: instruments.remove(desk.ws, instrument.id or 0))

        text = f"Remove {instrument.name} and its banks from the sidebar? Its patches and backups stay."
        prompts.ask(desk.window, "Remove Instrument", text, "Remove", remove)

    def _need_instrument(self) -> str:
        return "" if self._desk.instrument() else "Add an instrument first."
