"""Adding an instrument, by detection or by hand, and changing one."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QComboBox,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QSpinBox,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from librarian.devices.device import Device
from librarian.devices.model import Unit
from librarian.errors import LibrarianError
from librarian.midi.runner import Pacing
from librarian.midi.worker import Ports
from librarian.services.instruments import Instrument
from librarian.ui.views.prompts import Dialog
from librarian.ui.views.widgets import button, label


class InstrumentForm(QWidget):
    def __init__(self, devices: Sequence[Device], ports: Ports, existing: Instrument | None = None) -> None:
        super().__init__()
        self._devices, self._existing = devices, existing
        self.device, self.model, self.input, self.output = (QComboBox() for _ in range(4))
        self.name = QLineEdit()
        self.number = QSpinBox()
        self.channel = QSpinBox(minimum=1, maximum=16)
        self.gap = QSpinBox(maximum=5000, singleStep=10, suffix=" ms")
        self.timeout = QSpinBox(maximum=60000, singleStep=500, suffix=" ms")
        self._number_label = label()
        self._number_label.setBuddy(self.number)
        self._help = label(role="muted", wrap=True)
        self.device.addItems([device.name for device in devices])
        for box, names in ((self.input, ports.inputs), (self.output, ports.outputs)):
            box.addItems(list(names))
            box.setPlaceholderText("No ports: plug an interface in")
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self._form = form = QFormLayout(self)
        form.addRow("&Device", self.device)
        form.addRow("&Model", self.model)
        form.addRow("&Name", self.name)
        form.addRow("From it (MIDI &in)", self.input)
        form.addRow("To it (MIDI &out)", self.output)
        form.addRow(self._number_label, self.number)
        form.addRow("&Channel for notes", self.channel)
        form.addRow("Extra &gap between messages", self.gap)
        form.addRow("Extra &wait for a reply", self.timeout)
        form.addRow(self._help)
        self.device.currentIndexChanged.connect(self._show_device)
        self._show_device()
        if existing:
            self._show_instrument(existing)

    def instrument(self) -> Instrument:
        device, model = self._devices[self.device.currentIndex()], self.model.currentData() or ""
        if not (self.input.currentText() and self.output.currentText()):
            raise LibrarianError(
                "An instrument needs both MIDI ports. Plug an interface in, then open this again."
            )
        channel = self.number.value() if self._one_channel(device) else self.channel.value()
        unit = replace(
            self._existing.unit if self._existing else Unit(0), number=self.number.value(), channel=channel
        )
        return Instrument(
            name=self.name.text().strip() or self.name.placeholderText(),
            device=device.for_model(model),
            input=self.input.currentText(),
            output=self.output.currentText(),
            unit=unit,
            model=model,
            pacing=Pacing(self.gap.value() / 1000, self.timeout.value() / 1000),
            id=self._existing.id if self._existing else None,
        )

    @staticmethod
    def _one_channel(device: Device) -> bool:
        return device.unit_label == Device.unit_label and device.unit_numbers == Device.unit_numbers

    def _show_device(self) -> None:
        device = self._devices[self.device.currentIndex()]
        self.model.clear()
        for model, name in device.models.items():
            self.model.addItem(name, model)
        self._form.setRowVisible(self.model, len(device.models) > 1)
        self._form.setRowVisible(self.channel, not self._one_channel(device))
        self.name.setPlaceholderText(device.name)
        self._number_label.setText(device.unit_label[:1].upper() + device.unit_label[1:])
        self.number.setRange(device.unit_numbers[0], device.unit_numbers[-1])
        self.number.setValue(device.default_unit.number)
        self._help.setText(device.setup_help)

    def _show_instrument(self, instrument: Instrument) -> None:
        self.device.setEnabled(False)
        self.model.setCurrentIndex(self.model.findData(instrument.model))
        self.name.setText(instrument.name)
        for box, port in ((self.input, instrument.input), (self.output, instrument.output)):
            if box.findText(port) < 0:
                box.addItem(port)
            box.setCurrentIndex(box.findText(port))
        self.number.setValue(instrument.unit.number)
        self.channel.setValue(instrument.unit.channel)
        self.gap.setValue(round(instrument.pacing.extra_gap * 1000))
        self.timeout.setValue(round(instrument.pacing.extra_timeout * 1000))


class AddInstrumentDialog(Dialog):
    search_asked = Signal()

    def __init__(
        self,
        parent: QWidget,
        devices: Sequence[Device],
        ports: Ports,
        on_add: Callable[[list[Instrument]], object],
    ) -> None:
        super().__init__(parent, "Add Instrument", 620)
        self._found: Sequence[Instrument] = ()
        self.form = InstrumentForm(devices, ports)
        self.list = QListWidget()
        self.list.setSpacing(3)
        self.list.setAccessibleName("Instruments found")
        self.state = label(wrap=True)
        self.again = button("Search Again", self.search_asked.emit, "refresh")
        searching, line = QWidget(), QHBoxLayout()
        line.addWidget(self.state, 1)
        line.addWidget(self.again, 0, Qt.AlignmentFlag.AlignTop)
        page = QVBoxLayout(searching)
        page.addLayout(line)
        page.addWidget(self.list)
        self.tabs = QTabWidget()
        self.tabs.addTab(searching, "Detect")
        self.tabs.addTab(self.form, "By Hand")
        self.body.addWidget(self.tabs)
        self.add_cancel()
        self.add = self.add_action("Add", lambda: on_add(self._chosen()))

    def show_searching(self) -> None:
        self.state.setText("Asking on every port. This only reads, and changes no sound.")
        self.again.setEnabled(False)
        self.list.clear()

    def show_found(self, found: Sequence[Instrument], text: str) -> None:
        self._found = found
        self.state.setText(text)
        self.again.setEnabled(True)
        for instrument in found:
            facts = (f"{instrument.device.unit_label} {instrument.unit.number}", instrument.unit.version)
            item = QListWidgetItem(
                f"{instrument.name}: {', '.join(filter(None, facts))}\n{instrument.output}"
            )
            item.setCheckState(Qt.CheckState.Checked)
            self.list.addItem(item)

    def _chosen(self) -> list[Instrument]:
        if self.tabs.currentWidget() is self.form:
            return [self.form.instrument()]
        rows = range(self.list.count())
        ticked = [
            self._found[row] for row in rows if self.list.item(row).checkState() == Qt.CheckState.Checked
        ]
        if not ticked:
            raise LibrarianError("No instrument is ticked. Tick one, or describe yours under By Hand.")
        return ticked
