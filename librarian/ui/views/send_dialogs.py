"""Where to send, and the plan that is shown before anything is."""

from collections.abc import Callable, Sequence

from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QWidget

from librarian.devices.model import BankSpec, Slot
from librarian.services.instruments import Instrument
from librarian.services.transfer.plan import Plan
from librarian.ui.views.prompts import Dialog
from librarian.ui.views.tables import TextTable
from librarian.ui.views.widgets import counted, label


class PlanDialog(Dialog):
    def __init__(self, parent: QWidget, plan: Plan, verb: str, on_send: Callable[[bool], object]) -> None:
        """`on_send` is told whether the user agreed to go without a backup."""
        super().__init__(parent, f"{verb} to {plan.instrument.name}", 600)
        changing = [row for row in plan.rows if row.changes]
        matching = len(plan.rows) - len(changing)
        heading = f"{counted(len(changing), 'slot')} will change on {plan.instrument.name}"
        self.body.addWidget(
            label(heading if changing else "Every slot matched when it was last read", "title")
        )
        self.table = TextTable("Slots", ("Slot", "Holds now", "Will hold"))
        ordered = sorted(plan.rows, key=lambda row: not row.changes)
        self.table.fill((row.label, row.old, row.new if row.changes else "the same") for row in ordered)
        self.table.setMinimumHeight(min(260, 60 + 24 * len(plan.rows)))
        self.body.addWidget(self.table, 1)
        for caution in plan.cautions:
            self.body.addWidget(label(f"⚠ {caution}", "warning", wrap=True))
        promise = "Each slot is read and backed up first, written only if it differs, and then read back."
        if matching and changing:
            promise = f"{matching} matched when last read. {promise}"
        self.override = QCheckBox("Overwrite these slots with no backup")
        self.body.addWidget(self.override if plan.unprotected else label(promise, "muted", wrap=True))
        self.add_cancel()
        self.send = self.add_action(verb, lambda: on_send(plan.unprotected))
        self.send.setEnabled(not plan.unprotected)
        self.override.toggled.connect(self.send.setEnabled)
        self.send.setFocus()
        self.resize(620, min(560, self.sizeHint().height()))


class TargetDialog(Dialog):
    """Chooses an instrument's bank, and with `first_slot` a slot in it."""

    def __init__(
        self,
        parent: QWidget,
        what: str,
        targets: Sequence[tuple[Instrument, BankSpec]],
        first_slot: bool,
        on_ok: Callable[[Instrument, Slot], object],
        preferred: int = 0,
    ) -> None:
        super().__init__(parent, "Send To")
        self._targets = targets
        self.bank, self.slot = QComboBox(), QComboBox()
        self.bank.addItems([f"{instrument.name} · {spec.name}" for instrument, spec in targets])
        self.bank.setCurrentIndex(preferred)
        self.bank.currentIndexChanged.connect(self._list_slots)
        self._list_slots()
        form = QFormLayout()
        form.addRow("&Bank", self.bank)
        form.addRow("&First slot", self.slot)
        form.setRowVisible(self.slot, first_slot)
        self.body.addWidget(label(f"Send {what} to:", wrap=True))
        self.body.addLayout(form)
        self.add_cancel()

        def chosen() -> None:
            instrument, spec = targets[self.bank.currentIndex()]
            on_ok(instrument, Slot(spec.id, self.slot.currentData() if first_slot else 0))

        self.next = self.add_action("Show the Plan", chosen)

    def _list_slots(self) -> None:
        spec = self._targets[self.bank.currentIndex()][1]
        self.slot.clear()
        for position in spec.writable:
            self.slot.addItem(spec.labels[position], position)
