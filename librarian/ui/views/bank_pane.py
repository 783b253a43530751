"""One of the two panes below the library: a bank's title, its transfers and its slots."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QHBoxLayout, QSizePolicy, QVBoxLayout

from librarian.ui.models.bank import BankModel
from librarian.ui.theme import set_icon
from librarian.ui.views.slot_grid import SlotGrid
from librarian.ui.views.widgets import ElidedLabel, button, counted, label, literal, set_role, tip, when


class BankPane(QFrame):
    choose_asked = Signal()
    receive_asked = Signal()
    send_asked = Signal()
    new_asked = Signal()

    def __init__(self, side: str) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.model = BankModel()
        self.grid = SlotGrid(self.model)
        self.grid.setAccessibleName(f"{side} bank")
        self._title = "Choose a bank"
        self.chooser = button("", self.choose_asked.emit, "chevron-down", "flat")
        self.chooser.setAccessibleName(f"Choose the {side.lower()} bank")
        self.chooser.setLayoutDirection(Qt.LayoutDirection.RightToLeft)
        self.chooser.setStyleSheet("font-weight: 600; padding: 1px 3px;")
        self.chooser.setSizePolicy(QSizePolicy.Policy.Maximum, QSizePolicy.Policy.Fixed)
        self.chooser.setMinimumWidth(60)
        self.subtitle = ElidedLabel(role="muted")
        self.receive = button("Receive", self.receive_asked.emit, "download")
        self.send = button("Send", self.send_asked.emit, "upload")
        self._hint = label("Choose a bank, then drag patches onto its slots.", "muted", wrap=True)
        self._hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._new = button("New Bank…", self.new_asked.emit, "plus")

        top, second = QHBoxLayout(), QHBoxLayout()
        top.addWidget(self.chooser)
        top.addStretch()
        second.setContentsMargins(4, 0, 4, 0)
        second.setSpacing(6)
        second.addWidget(self.subtitle, 1)
        for widget in (self._new, self.receive, self.send):
            second.addWidget(widget)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(8, 6, 3, 6)
        layout.setSpacing(0)
        layout.addLayout(top)
        layout.addLayout(second)
        layout.addSpacing(6)
        layout.addWidget(self.grid, 1)
        layout.addWidget(self._hint, 1)
        self.present("")

    def present(self, offline: str) -> None:
        """Bring the header up to date. `offline` is why the bank's instrument is out of reach."""
        bank = self.model.bank
        self.grid.setVisible(bank is not None)
        self._hint.setVisible(bank is None)
        self._new.setVisible(bank is None)
        self.receive.setVisible(bool(bank and bank.info.instrument_id))
        self.send.setVisible(bool(bank and bank.editable))
        self._title = bank.info.title if bank else "Choose a bank"
        self._fit_title()
        if bank is None:
            self.subtitle.setText("")
            return
        filled, unsent = sum(slot.patch is not None for slot in bank.slots), len(bank.unsent)
        if bank.info.instrument_id:
            read = f"read {when(bank.info.read_at)}" if bank.info.read_at else "not read yet"
            self.subtitle.setText(read if bank.editable else f"{read} · read-only")
            text, obstacle = (
                f"Send {unsent}" if unsent else "Send",
                "" if unsent else "Nothing here differs yet.",
            )
        else:
            self.subtitle.setText(f"{bank.device.name} · {filled} of {len(bank.slots)}")
            text, obstacle = "Send to…", "" if filled else "Drag some patches here first."
        self.send.setText(f" {text}")
        self.send.setEnabled(not (offline or obstacle))
        self.send.setToolTip(
            tip(offline or obstacle or f"Show the plan for {counted(unsent or filled, 'slot')}")
        )
        primary = bool(unsent and not offline)
        set_role(self.send, "primary" if primary else "")
        set_icon(self.send, "upload", "on_accent" if primary else "text")
        self.receive.setEnabled(not offline and bank.spec.readable)
        self.receive.setToolTip(tip(offline or "Read this bank from the instrument"))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_title()

    def _fit_title(self) -> None:
        text = self.chooser.fontMetrics().elidedText(
            self._title, Qt.TextElideMode.ElideMiddle, self.width() - 70
        )
        # The mark keeps the words in order, though the button puts its icon on the right.
        self.chooser.setText(f"\u200e{literal(text)} \u200e")
