"""Backups: making them, looking into them, and picking up after a send that a crash cut off."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject
from shiboken6 import isValid

from librarian.devices.model import Slot
from librarian.errors import LibrarianError
from librarian.services import backups, exporting
from librarian.services.backups import Backup, BackupInfo, Memory
from librarian.services.instruments import Instrument
from librarian.services.transfer import recovery
from librarian.services.transfer.receive import Received, back_up, receive
from librarian.ui.controllers.transfers import Transfers
from librarian.ui.desk import Desk
from librarian.ui.views import prompts
from librarian.ui.views.backup_dialog import BackupDialog
from librarian.ui.views.widgets import counted, when

_STATES = {
    "partial": "It is incomplete: some slots were not read.",
    "sending": "The send after it has not ended.",
    "troubled": "The send after it went wrong, so Restore puts back every slot that it could have hit.",
    "sent": "Restore puts back the slots that the send aimed at. Any others were read as a precaution.",
}


def backup_title(info: BackupInfo) -> str:
    return f"{info.instrument}: {info.title.lower()}, {when(info.made)}"


class BackingUp(QObject):
    def __init__(self, desk: Desk, transfers: Transfers) -> None:
        super().__init__(desk)
        self._desk, self._transfers = desk, transfers
        desk.actions.bind("back_up", lambda: self._back_up([desk.instrument()]), desk.need_online)
        desk.actions.bind("back_up_all", lambda: self._back_up(self._connected()), self._need_any)
        desk.actions.bind("restore", self._choose)

    def offer_recovery(self) -> None:
        desk = self._desk
        for backup in recovery.interrupted(desk.ws):

            def finish(backup: Backup = backup) -> None:
                instrument = self._instrument(backup)
                self._transfers.offer(recovery.finish_plan(desk.ws, instrument, backup))

            desk.warn(
                f"A send to {backup.info.instrument} ({when(backup.info.made)}) was cut off, so its slots "
                "may be half changed. What they held before is in a backup.",
                {
                    "Finish It…": finish,
                    "Restore…": partial(self._restore, backup, None),
                    "Leave It": partial(recovery.dismiss, desk.ws, backup.info.id),
                },
            )

    def open(self, backup_id: int) -> BackupDialog:
        desk = self._desk
        backup = backups.get(desk.ws, backup_id)
        info, device = backup.info, backup.device
        others = [b for b in backups.all_backups(desk.ws) if b.device == info.device and b.id != info.id]
        names = self._names(backup.held)
        dialog = BackupDialog(
            desk.window,
            backup_title(info),
            f"Backup {info.id}, {counted(len(backup.held), 'slot')}. {_STATES.get(info.state, '')}",
            {slot: (device.label(slot), names[slot]) for slot in backup.held},
            ["The instrument now (reads it)", *map(backup_title, others)],
        )

        def show(other: Memory) -> None:
            if isValid(dialog):
                different = {d.slot: d.other for d in backups.compare(device, backup.held, other)}
                texts = {slot: f"differs: {name}" for slot, name in self._names(different).items()}
                dialog.show_differences(texts, len(backup.held.keys() & other.keys()))

        def show_read(report: Received) -> None:
            show(report.held)
            if not report.ok:
                self._transfers.show_received(report)

        def compare(number: int) -> None:
            if number:
                show(backups.get(desk.ws, others[number - 1].id).held)
                return
            instrument = self._instrument(backup)
            dialog.outcome.setText(f"Reading {instrument.name}…")
            dialogue = receive(desk.ws, instrument, list(backup.held))
            desk.jobs.dialogue(f"{instrument.name}: comparing", instrument.route, dialogue, show_read)

        def delete() -> None:
            desk.change("Delete Backup", lambda: backups.delete(desk.ws, info.id))
            dialog.reject()

        warning = "Its sounds stay in the library, but not the record of which slot held which."
        dialog.compare_asked.connect(compare)
        dialog.restore_asked.connect(lambda slots: desk.jobs.later(partial(self._restore, backup, slots)))
        dialog.export_asked.connect(partial(self._export, dialog, backup))
        dialog.delete_asked.connect(lambda: prompts.ask(dialog, "Delete Backup", warning, "Delete", delete))
        dialog.show()
        return dialog

    def _back_up(self, instruments: Sequence[Instrument | None]) -> None:
        """One after another, with one report at the end."""
        desk, waiting = self._desk, [instrument for instrument in instruments if instrument]
        lines: list[tuple[str, bool]] = []

        def step(outcome: Received | BaseException | None = None) -> None:
            if isinstance(outcome, Received):
                lines.append((outcome.summary(), outcome.ok))
                if outcome.cancelled:
                    waiting.clear()
            elif outcome:
                desk.report(outcome)
            if waiting:
                instrument = waiting.pop(0)
                title = f"{instrument.name}: backing up"
                desk.jobs.dialogue(title, instrument.route, back_up(desk.ws, instrument), step, step)
            elif lines:
                (desk.tell if all(ok for _, ok in lines) else desk.warn)(" ".join(text for text, _ in lines))

        step()

    def _choose(self) -> None:
        infos = backups.all_backups(self._desk.ws)
        if not infos:
            raise LibrarianError("There is no backup yet. One is made before every send, and by Back Up.")

        def opened(number: int) -> None:
            self._desk.jobs.later(partial(self.open, infos[number].id))

        prompts.ask_choice(self._desk.window, "Restore", "Backup:", [backup_title(i) for i in infos], opened)

    def _restore(self, backup: Backup, slots: Sequence[Slot] | None) -> None:
        self._transfers.restore(self._instrument(backup), backup.info.id, slots)

    def _export(self, parent: BackupDialog, backup: Backup) -> None:
        def chosen(path: Path) -> None:
            device = backup.device
            exporting.write_messages(path, backups.messages(device, device.default_unit, backup.held))
            self._desk.tell(f"Exported {path}.")

        forms = "SysEx (*.syx);;MIDI file (*.mid)"
        prompts.choose_target(parent, "Export Backup", f"Backup {backup.info.id}", forms, chosen)

    def _instrument(self, backup: Backup) -> Instrument:
        """The instrument that it was read from; if that has gone, a connected one of its device."""
        desk, info = self._desk, backup.info
        own = [i for i in desk.instruments if (i.name, i.device.id) == (info.instrument, info.device)]
        if instrument := own[0] if own else desk.instrument_for(info.device):
            return instrument
        raise LibrarianError(f"No {backup.device.name} is connected. Add one from the Instrument menu.")

    def _names(self, memory: Memory) -> dict[Slot, str]:
        names = backups.names_of(self._desk.ws, [dump for dump in memory.values() if dump])
        return {slot: names[dump] if dump else "empty" for slot, dump in memory.items()}

    def _connected(self) -> list[Instrument]:
        return [instrument for instrument in self._desk.instruments if self._desk.online(instrument)]

    def _need_any(self) -> str:
        return "" if self._connected() else self._desk.no_midi() or "No instrument is connected."
