"""Receiving, sending and auditioning."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import QObject, QTimer

from librarian.devices.model import EDIT, Dump, Slot
from librarian.errors import LibrarianError
from librarian.services import backups, instruments, patches
from librarian.services.banks import Bank
from librarian.services.instruments import Instrument
from librarian.services.transfer import plan as planning
from librarian.services.transfer.panel import PanelDump, PanelListener
from librarian.services.transfer.plan import Plan
from librarian.services.transfer.receive import Received, list_names, receive
from librarian.services.transfer.send import Sent, audition, send
from librarian.ui.controllers.panes import Panes
from librarian.ui.desk import Desk
from librarian.ui.views import prompts
from librarian.ui.views.main_window import MainWindow
from librarian.ui.views.send_dialogs import PlanDialog, TargetDialog
from librarian.ui.views.widgets import counted

_AUDITION_DELAY_MS = 120
_MOST_TO_SEND = 1000


class Transfers(QObject):
    def __init__(self, desk: Desk, window: MainWindow, panes: Panes) -> None:
        super().__init__(desk)
        self._desk, self._window, self._panes = desk, window, panes
        self._auditioning = False
        self._next_audition: tuple[Dump, str] | None = None
        self._on_select = QTimer(self, singleShot=True, interval=_AUDITION_DELAY_MS)
        self._on_select.timeout.connect(self._audition_if_wanted)
        self.panel = PanelListener(desk.ws, lambda dump: desk.jobs.later(partial(self._panel_dump, dump)))
        desk.worker.add_listener(self.panel)
        desk.selected.connect(self._on_select.start)
        for side, pane in enumerate(window.panes):
            pane.receive_asked.connect(partial(self._from_pane, side, self._receive_bank))
            pane.send_asked.connect(partial(self._from_pane, side, self._send_bank))
        bind = desk.actions.bind
        bind("receive", self._receive_bank, self._need_instrument_bank)
        bind("list_names", self._list_names, self._need_name_list)
        bind("send", self._send_bank, self._need_sendable)
        bind("send_patches", self._send_patches, self._need_instrument_for_patch)
        bind("receive_buffer", self._receive_buffer, desk.need_online)
        bind("audition", self._audition_selected, self._need_audition)
        bind("audition_on_select", self._audition_if_wanted)

    # Receiving

    def show_received(self, report: Received) -> None:
        (self._desk.tell if report.ok or report.cancelled else self._desk.warn)(report.summary())

    def _receive(
        self, instrument: Instrument, slots: Sequence[Slot], then: Callable[[Received], object]
    ) -> None:
        desk = self._desk
        desk.jobs.dialogue(
            f"{instrument.name}: receiving", instrument.route, receive(desk.ws, instrument, slots), then
        )

    def _receive_bank(self) -> None:
        bank = self._panes.current()
        instrument = self._owner(bank)
        if instrument.device.lists_names and not any(slot.known for slot in bank.slots):
            self._list_names()
        self._receive(instrument, bank.spec.slots, self.show_received)

    def _list_names(self) -> None:
        bank = self._panes.current()
        instrument = self._owner(bank)

        def show(names: dict[Slot, str | None]) -> None:
            self._panes.show_names(
                bank.info.id, {slot.position: name for slot, name in names.items() if name}
            )

        dialogue = list_names(instrument, bank.spec.slots)
        self._desk.jobs.dialogue(f"{instrument.name}: listing names", instrument.route, dialogue, show)

    def _receive_buffer(self) -> None:
        instrument = self._desk.instrument()
        assert instrument is not None
        kinds = instrument.device.buffer_kinds

        def show(report: Received) -> None:
            self.show_received(report)
            for patch_id in report.patch_ids.values():
                self._desk.reveal.emit(patch_id)

        def start(number: int) -> None:
            self._receive(instrument, [Slot(EDIT, number)], show)

        if len(kinds) > 1:
            choices = [f"The {kind} that is loaded" for kind in kinds]
            prompts.ask_choice(self._window, "Receive", f"From {instrument.name}:", choices, start)
        elif kinds:
            start(0)
        else:
            raise LibrarianError(f"{instrument.name} has no edit buffer that can be read. Receive a bank.")

    def _panel_dump(self, dump: PanelDump) -> None:
        self._desk.refresh()
        offers = {"Show": lambda: self._desk.reveal.emit(dump.patch_ids[0])} if dump.patch_ids else {}
        (self._desk.tell if dump.ok else self._desk.warn)(dump.text, offers)

    # Sending

    def offer(self, plan: Plan) -> None:
        """Show a plan, and carry it out if the user agrees."""
        if offline := self._desk.need_online(plan.instrument):
            raise LibrarianError(offline)
        verb = "Restore" if plan.restores else "Send"
        PlanDialog(self._window, plan, verb, partial(self._send, plan)).open()

    def restore(self, instrument: Instrument, backup_id: int, slots: Sequence[Slot] | None = None) -> None:
        ws = self._desk.ws
        self.offer(planning.restore_plan(ws, instrument, backups.get(ws, backup_id), slots))

    def _send(self, plan: Plan, without_backup: bool) -> None:
        desk, instrument = self._desk, plan.instrument

        def override() -> None:
            text = "What these slots hold now could not be read. Once overwritten, it is gone for good."
            prompts.ask(self._window, "No Backup", text, "Overwrite", partial(self._send, plan, True))

        def show(report: Sent) -> None:
            offers: dict[str, Callable[[], object]] = {}
            if report.needs_override:
                offers["Send Without a Backup…"] = override
            elif not report.ok:
                offers["Send Again"] = partial(self._send, plan, False)
            if report.backup_id and (report.written or report.failed or report.in_doubt):
                offers["Restore…"] = partial(self.restore, instrument, report.backup_id)
            (desk.tell if report.ok else desk.warn)(report.summary(), offers)

        dialogue = send(desk.ws, plan, without_backup=without_backup)
        desk.jobs.dialogue(f"{instrument.name}: sending", instrument.route, dialogue, show)

    def _send_bank(self) -> None:
        bank = self._panes.current()
        names = {slot.patch.dump: slot.patch.name for slot in bank.slots if slot.patch}
        if bank.info.instrument_id:
            self.offer(planning.make_plan(self._desk.ws, self._owner(bank), bank.unsent, names=names))
        else:
            self._send_to(f"“{bank.info.name}”", bank.dumps, names, first_slot=False)

    def _send_patches(self) -> None:
        desk, ids = self._desk, self._desk.selection.patch_ids
        if len(ids) > _MOST_TO_SEND:
            raise LibrarianError(f"{len(ids):,} patches fit in no bank. Select fewer.")
        chosen = patches.get_many(desk.ws, ids)
        what = f"“{chosen[0].name}”" if len(chosen) == 1 else counted(len(chosen), "patch", "patches")
        self._send_to(what, [p.dump for p in chosen], {p.dump: p.name for p in chosen}, first_slot=True)

    def _send_to(
        self, what: str, dumps: Sequence[Dump | None], names: dict[Dump, str], first_slot: bool
    ) -> None:
        desk, first = self._desk, next(dump for dump in dumps if dump)
        units = [i for i in desk.instruments if i.device.id == first.device and desk.online(i)]
        if not units:
            raise LibrarianError(self._none_connected(first.device))
        targets = [
            (i, spec) for i in units for spec in i.device.banks if spec.kind == first.kind and spec.writable
        ]

        def chosen(instrument: Instrument, slot: Slot) -> None:
            wanted = (
                {slot: first} if slot.bank == EDIT else planning.from_slot(instrument.device, slot, dumps)
            )
            plan = planning.make_plan(desk.ws, instrument, wanted, names=names)
            desk.jobs.later(partial(self.offer, plan))

        if not targets:
            instrument = desk.instrument_for(first.device) or units[0]
            chosen(instrument, planning.buffer_slot(instrument.device, first))
            return
        beside = [(b.info.instrument_id, b.spec.id) for side in (1, 0) if (b := self._panes.bank(side))]
        preferred = next((n for n, (i, spec) in enumerate(targets) if (i.id, spec.id) in beside), 0)
        TargetDialog(self._window, what, targets, first_slot, chosen, preferred).open()

    # Auditioning

    def audition(self, dump: Dump, name: str) -> None:
        """While one is on its way, only the latest request waits."""
        desk, instrument = self._desk, self._desk.instrument_for(dump.device)
        if instrument is None:
            raise LibrarianError(self._none_connected(dump.device))
        if self._auditioning:
            self._next_audition = (dump, name)
            return

        def ended(outcome: list[str] | BaseException) -> None:
            self._auditioning, waiting, self._next_audition = False, self._next_audition, None
            if isinstance(outcome, BaseException):
                desk.report(outcome)
                return
            desk.say(f"“{name}” is loaded on {instrument.name}. Nothing was stored.")
            if outcome:
                desk.tell(" ".join(outcome))
            if waiting:
                self.audition(*waiting)

        self._auditioning = True
        desk.jobs.dialogue("", instrument.route, audition(desk.ws, instrument, dump), ended, ended)

    def _audition_selected(self) -> None:
        if patch := self._desk.patch:
            self.audition(patch.dump, patch.name)

    def _audition_if_wanted(self) -> None:
        if self._desk.actions["audition_on_select"].isChecked() and not self._need_audition():
            self._audition_selected()

    # Obstacles

    def _from_pane(self, side: int, work: Callable[[], None]) -> None:
        self._panes.activate(side)
        work()

    def _owner(self, bank: Bank) -> Instrument:
        return instruments.get(self._desk.ws, bank.info.instrument_id)

    def _none_connected(self, device_id: str) -> str:
        name = self._desk.ws.devices[device_id].name
        return self._desk.no_midi() or f"No {name} is connected. Add one from the Instrument menu."

    def _need_instrument_bank(self) -> str:
        bank = self._panes.bank()
        owner = next((i for i in self._desk.instruments if bank and i.id == bank.info.instrument_id), None)
        return self._desk.need_online(owner) if owner else "Open one of an instrument's banks first."

    def _need_name_list(self) -> str:
        slow = "This device has no quick list of names. Receive the bank instead."
        return self._need_instrument_bank() or ("" if self._panes.current().device.lists_names else slow)

    def _need_sendable(self) -> str:
        bank = self._panes.bank()
        if bank and bank.info.instrument_id:
            return self._need_instrument_bank() or ("" if bank.unsent else "Nothing here differs yet.")
        return "" if bank and any(bank.patch_ids) else "Open a bank that has patches first."

    def _need_instrument_for_patch(self) -> str:
        patch = self._desk.patch
        if patch is None or patch.kind == "raw":
            return self._desk.need_patches() or "Raw SysEx can only be played back."
        return "" if self._desk.instrument_for(patch.device) else self._none_connected(patch.device)

    def _need_audition(self) -> str:
        patch = self._desk.patch
        if (
            patch
            and patch.kind != "raw"
            and patch.kind not in self._desk.ws.devices[patch.device].buffer_kinds
        ):
            return "This kind of dump has no edit buffer. Use Send To."
        return self._desk.need_one_patch() or self._need_instrument_for_patch()
