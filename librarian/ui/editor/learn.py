"""Learn: read the edit buffer, let the owner change one parameter, read again, and name what moved."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QComboBox, QFormLayout, QHBoxLayout, QLineEdit, QSpinBox, QWidget

from librarian.devices.dialogue import T
from librarian.devices.model import Dump
from librarian.errors import LibrarianError
from librarian.midi.simulated import SimulatedBackend
from librarian.midi.switchboard import Switchboard
from librarian.schema import Field
from librarian.services import learning
from librarian.services.learning import Moved
from librarian.services.schemas import learned_table
from librarian.ui.desk import Desk
from librarian.ui.editor.draft import Draft
from librarian.ui.editor.link import Link
from librarian.ui.views import prompts
from librarian.ui.views.notices import Notices
from librarian.ui.views.prompts import Dialog
from librarian.ui.views.widgets import button, counted, label

TABLES = "Field table (*.tsv)"
_LARGEST = 2**31 - 1


class NameAndRange(QFormLayout):
    """What an owner says about a parameter."""

    def __init__(self) -> None:
        super().__init__()
        self.name = QLineEdit()
        self.lowest, self.highest = QSpinBox(), QSpinBox()
        ends = QHBoxLayout()
        for box, name in ((self.lowest, "Lowest value"), (self.highest, "Highest value")):
            box.setRange(-_LARGEST, _LARGEST)
            box.setAccessibleName(name)
        ends.addWidget(self.lowest, 1)
        ends.addWidget(label("to"))
        ends.addWidget(self.highest, 1)
        self.addRow("&Name", self.name)
        self.addRow("Range", ends)

    def suggest(self, bits: int, seen: int) -> None:
        self.lowest.setValue(min(0, seen))
        self.highest.setValue(127 if seen <= 127 else min((1 << bits) - 1, _LARGEST))


class LearnDialog(Dialog):
    def __init__(self, parent: QWidget, desk: Desk, draft: Draft, link: Link) -> None:
        super().__init__(parent, "Learn a Field", 520)
        assert link.session is not None
        self._desk, self._draft, self._link, self._session = desk, draft, link, link.session
        self._before = self._after = b""
        self._moved: list[Moved] = []
        self._open = True
        self._turns = 0
        self.finished.connect(self._ended)
        self.prompt = label(wrap=True)
        # The buttons below stay under the pointer when the text gets shorter.
        self.prompt.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        self.read_again = button("Read Again", self._read_again, role="primary")
        self.hand = button("Turn a Knob on the Simulator", self._turn_knob, "hand-back-right-outline")
        steps = QHBoxLayout()
        for widget in (self.read_again, self.hand, button("Start Over", self._start)):
            steps.addWidget(widget)
        steps.addStretch()
        self.hand.setVisible(self._session.instrument.unit.simulated and _simulated(desk))
        self.places, self.width_box = QComboBox(), QComboBox()
        self.values = label(role="muted")
        self.form = NameAndRange()
        self.form.insertRow(0, "What &moved", self.places)
        self.form.insertRow(1, "&Read as", self.width_box)
        self.form.insertRow(2, "", self.values)
        self._details = QWidget()
        self._details.setLayout(self.form)
        self.form.setContentsMargins(0, 6, 0, 0)
        self.body.addWidget(self.prompt)
        self.body.addLayout(steps)
        self.body.addWidget(self._details)
        self.body.addStretch()
        self.resize(560, 340)
        self.add_cancel()
        self.keep = self.add_action("Keep This Field", self._keep)
        self.places.currentIndexChanged.connect(self._offer_widths)
        self.width_box.currentIndexChanged.connect(self._show_values)
        self._start()

    def _ended(self) -> None:
        self._open = False

    def _read(self, then: Callable[[bytes], None]) -> None:
        name = self._session.instrument.name
        if self._link.session is not self._session:
            self.complain(f"{name} is no longer connected. Close this, connect it, and start again.")
            return

        def done(dump: Dump) -> None:
            if self._open:
                self.read_again.setEnabled(True)
                then(self._draft.device.block(dump))

        def failed(error: BaseException) -> None:
            if self._open:
                self.read_again.setEnabled(bool(self._before))
                self.complain(f"{name} could not be read. {error} {self._draft.device.setup_help}")

        self.complain("")
        self.read_again.setEnabled(False)
        self._link.run(self._session.fetch(), done, failed)

    def _start(self) -> None:
        def started(block: bytes) -> None:
            self._before = block
            self.prompt.setText(
                f"Change one parameter on the panel of {self._session.instrument.name}, and nothing else. "
                "A large change shows more of its bytes. Then choose Read Again."
            )

        self._before = b""
        self._show_moved([])
        self.prompt.setText("Reading the edit buffer…")
        self._read(started)

    def _read_again(self) -> None:
        def compare(block: bytes) -> None:
            self._after = block
            try:
                self._show_moved(learning.moved(self._before, block))
            except LibrarianError as error:
                self.complain(str(error))
                return
            if not self._moved:
                self.complain("Nothing moved. Change a parameter on the panel, and read again.")
                return
            self.prompt.setText("Give what moved a name, and its lowest and highest stored values.")
            if len(self._moved) > 1:
                self.complain(f"{len(self._moved)} places moved. Choose one, or start over and change less.")

        self._read(compare)

    def _turn_knob(self) -> None:
        self._turns += 1
        amount, port = (0.9, 0.2, 0.6)[self._turns % 3], self._session.instrument.output

        def turn(board: Switchboard) -> None:
            if isinstance(backend := board.backend, SimulatedBackend):
                backend.emit(port, backend.cables[port].simulators[0].turn_knob(amount))

        self._desk.worker.call(turn)
        self.prompt.setText(f"A knob on the simulator is now at {amount:.0%}. Choose Read Again.")

    def _show_moved(self, moved: list[Moved]) -> None:
        self._moved = moved
        self.places.clear()
        self.places.addItems(
            [f"Byte {m.offset}: {m.before.hex(' ').upper()} → {m.after.hex(' ').upper()} hex" for m in moved]
        )
        self._details.setEnabled(bool(moved))
        self.keep.setEnabled(bool(moved))
        if moved:
            self.form.name.setFocus()

    def _offer_widths(self, index: int) -> None:
        """A small change to a wide number moves only its low byte, so a neighbour may belong to it."""
        self.width_box.clear()
        if index < 0:
            return
        start, size = self._moved[index].offset, len(self._moved[index].after)
        if size == 1:
            shapes = [(start, 1, True), (start - 1, 2, True), (start, 2, False)]
        else:
            shapes = [(start, size, True), (start, size, False), *((start + n, 1, True) for n in range(size))]
        for offset, width, big in shapes:
            if offset >= 0 and offset + width <= len(self._after):
                wide = f"Bytes {offset} to {offset + width - 1}, {'high' if big else 'low'} byte first"
                self.width_box.addItem(wide if width > 1 else f"Byte {offset} alone", (offset, width, big))

    def _field(self, name: str, lowest: int, highest: int) -> Field:
        offset, size, big = self.width_box.currentData()
        return learning.new_field(name, offset, size, lowest, highest, big=big)

    def _show_values(self, index: int) -> None:
        self.values.clear()
        if index >= 0:
            field = self._field("Parameter", 0, 1)
            before, after = field.number(self._before), field.number(self._after)
            self.values.setText(f"It went from {before} to {after}. A range below zero makes it signed.")
            self.form.suggest(field.bits, max(before, after))

    def _keep(self) -> None:
        desk, draft, form = self._desk, self._draft, self.form
        field = self._field(form.name.text(), form.lowest.value(), form.highest.value())
        desk.change(
            f"Learn {field.label}", lambda: learning.learn(desk.ws, draft.device, draft.dump.kind, [field])
        )


class Lessons:
    """What the Learn menu does, and the draft's schema kept in step with the library's learned fields."""

    def __init__(self, window: QWidget, desk: Desk, draft: Draft, link: Link, notices: Notices) -> None:
        self._window, self._desk, self._draft, self._link, self._notices = window, desk, draft, link, notices
        self._where = (desk.ws, draft.device.id, draft.dump.kind)
        self._table = learned_table(*self._where)

    def why_not(self) -> str:
        device, kind = self._draft.device, self._draft.dump.kind
        return "" if kind in device.learnable_kinds else f"The layout of this {device.name} dump is known."

    def why_none(self) -> str:
        return self.why_not() or ("" if self._table else "No field has been learned yet.")

    def follow_library(self) -> None:
        if not self.why_not() and (table := learned_table(*self._where)) != self._table:
            self._table = table
            self._draft.use_schema(learning.schema(self._desk.ws, self._draft.device, self._draft.dump.kind))

    def learn(self) -> None:
        if reason := self._link.why_unconnected():
            self._notices.add(f"Learn needs the instrument. {reason}", True)
        else:
            LearnDialog(self._window, self._desk, self._draft, self._link).open()

    def forget(self) -> None:
        fields = learning.fields(*self._where)

        def forget(index: int) -> None:
            field = fields[index]
            self._desk.change(f"Forget {field.label}", lambda: learning.forget(*self._where, field.key))

        prompt = "Its bytes stay as they are in every patch."
        prompts.ask_choice(self._window, "Forget a Field", prompt, [field.label for field in fields], forget)

    def export(self) -> None:
        def write(path: Path) -> str:
            learning.export_fields(*self._where, path)
            return f"Exported the learned fields to {path.name}."

        name = f"{self._draft.device.id}-{self._draft.dump.kind}.tsv"
        prompts.choose_target(self._window, "Export Learned Fields", name, TABLES, self._reported(write))

    def import_(self) -> None:
        desk, draft = self._desk, self._draft

        def read(paths: list[Path]) -> str:
            where, size = (desk.ws, draft.device, draft.dump.kind), len(draft.block)
            count = desk.change(
                "Import fields", lambda: sum(learning.import_fields(*where, path, size) for path in paths)
            )
            return f"Learned {counted(count, 'field')}."

        prompts.choose_files(self._window, "Import Fields", self._reported(read), f"{TABLES};;All files (*)")

    def _reported(self, work: Callable[[T], str]) -> Callable[[T], None]:
        def run(chosen: T) -> None:
            try:
                self._notices.add(work(chosen))
            except LibrarianError as error:
                self._notices.add(str(error), True)

        return run


def _simulated(desk: Desk) -> bool:
    """A simulator in another process has no panel that we can reach."""
    return desk.worker.ports is not None and desk.worker.ports.api == SimulatedBackend.name
