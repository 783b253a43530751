"""What to capture, and which program changes to follow."""

from collections.abc import Callable, Sequence

from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLineEdit, QSpinBox, QWidget

from librarian.devices.model import EDIT, Slot
from librarian.errors import LibrarianError
from librarian.midi.names import present
from librarian.services.instruments import Instrument
from librarian.services.patches import required_name
from librarian.ui.stage.pedal import Binding
from librarian.ui.views.prompts import Dialog
from librarian.ui.views.widgets import label, literal


class CaptureDialog(Dialog):
    def __init__(
        self,
        parent: QWidget,
        name: str,
        instruments: Sequence[Instrument],
        on_ok: Callable[[str, list[tuple[Instrument, Slot]]], object],
    ) -> None:
        super().__init__(parent, "Capture a Rig", 400)
        self.name = QLineEdit(name)
        self.name.selectAll()
        self.choices: list[tuple[Instrument, QCheckBox, QComboBox]] = []
        form = QFormLayout()
        form.addRow("&Name", self.name)
        for instrument in instruments:
            tick, kinds = QCheckBox(literal(instrument.name)), QComboBox()
            tick.setChecked(True)
            kinds.addItems([kind.capitalize() for kind in instrument.device.buffer_kinds])
            kinds.setAccessibleName(f"What to capture from {instrument.name}")
            if kinds.count() > 1:
                form.addRow(tick, kinds)
            else:
                form.addRow(tick)
            self.choices.append((instrument, tick, kinds))
        self.body.addWidget(
            label("Reads what each instrument is playing now. It changes nothing on them.", wrap=True)
        )
        self.body.addLayout(form)
        self.add_cancel()
        self.ok = self.add_action("Capture", lambda: on_ok(required_name(self.name.text()), self._chosen()))

    def _chosen(self) -> list[tuple[Instrument, Slot]]:
        chosen = [
            (i, Slot(EDIT, kinds.currentIndex())) for i, tick, kinds in self.choices if tick.isChecked()
        ]
        if not chosen:
            raise LibrarianError("Tick at least one instrument.")
        return chosen


class PedalDialog(Dialog):
    def __init__(
        self, parent: QWidget, binding: Binding, inputs: Sequence[str], on_ok: Callable[[Binding], object]
    ) -> None:
        super().__init__(parent, "Follow Program Changes", 460)
        chosen = present(binding.port, inputs) or binding.port
        self._ports = list(dict.fromkeys(["", *inputs, chosen]))
        self.port, self.channel, self.mode = QComboBox(), QComboBox(), QComboBox()
        self.port.addItems([port or "None" for port in self._ports])
        self.port.setCurrentIndex(self._ports.index(chosen))
        self.channel.addItems(["Any", *map(str, range(1, 17))])
        self.channel.setCurrentIndex(binding.channel)
        self.mode.addItems(
            ["Program 1 is song 1, 2 is song 2, and so on", "Two programs mean previous and next"]
        )
        self.mode.setCurrentIndex(binding.stepping)
        self.previous = QSpinBox(minimum=1, maximum=128, value=binding.previous)
        self.next = QSpinBox(minimum=1, maximum=128, value=binding.next)
        form = QFormLayout()
        form.addRow("MIDI &input", self.port)
        form.addRow("&Channel", self.channel)
        form.addRow("&Meaning", self.mode)
        form.addRow("&Previous", self.previous)
        form.addRow("&Next", self.next)
        self.body.addLayout(form)
        self.body.addWidget(
            label("Programs count from 1 here. Some pedals show one less.", "muted", wrap=True)
        )
        self.mode.currentIndexChanged.connect(self._enable)
        self._enable()
        self.add_cancel()
        self.ok = self.add_action("OK", lambda: on_ok(self._binding()))

    def _enable(self) -> None:
        for box in (self.previous, self.next):
            box.setEnabled(self.mode.currentIndex() == 1)

    def _binding(self) -> Binding:
        stepping, previous, following = (
            self.mode.currentIndex() == 1,
            self.previous.value(),
            self.next.value(),
        )
        if stepping and previous == following:
            raise LibrarianError("Previous and next are the same program. Give each its own.")
        return Binding(
            self._ports[self.port.currentIndex()], self.channel.currentIndex(), stepping, previous, following
        )
