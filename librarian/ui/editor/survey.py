"""The survey of parameter addresses, and knobs for the ones that the owner has named."""

from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import (
    QGridLayout,
    QHBoxLayout,
    QProgressBar,
    QScrollArea,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from librarian.devices.dialogue import Cancelled, Dialogue
from librarian.errors import LibrarianError
from librarian.schema import Field
from librarian.schema.field import Value
from librarian.services import learning
from librarian.services.instruments import Instrument
from librarian.services.learning import ADDRESSES, Answer
from librarian.ui.desk import Desk
from librarian.ui.editor.draft import Shown
from librarian.ui.editor.knob import Knob
from librarian.ui.editor.learn import NameAndRange
from librarian.ui.jobs import Job
from librarian.ui.views import prompts
from librarian.ui.views.prompts import Dialog
from librarian.ui.views.widgets import button, clear_layout, counted, label

_KNOBS_A_LINE = 7


class SurveyDialog(Dialog):
    """It is also the `Target` of its knobs. A drag is written when it ends, and then read back."""

    def __init__(self, parent: QWidget, desk: Desk, instrument: Instrument) -> None:
        super().__init__(parent, f"Survey {instrument.name}", 620)
        self.answers: dict[str, Answer] = {}
        self.knobs: dict[str, Knob] = {}
        self._desk, self._instrument = desk, instrument
        self._named: dict[str, Field] = {}
        self._waiting: dict[str, int] = {}
        self._survey: Job | None = None
        self._open, self._dragging, self._writing = True, False, False
        self._build()
        self._clock = QTimer(self, interval=150)
        self._clock.timeout.connect(self._show_progress)
        self.finished.connect(self._ended)
        self._load_names()
        if self._named:
            self._run(self._read_named(list(self._named)))

    def _build(self) -> None:
        device = self._instrument.device
        intro = (
            f"The survey asks {self._instrument.name} for {len(device.survey_addresses())} parameter "
            "addresses, and shows those that answer. It sends only requests, takes a few minutes "
            "and can be stopped. Nothing is written until you name an address and turn its knob."
        )
        self.start = button("Start the Survey", self._start_or_stop, role="primary")
        self.state = label(role="muted")
        self._bar = QProgressBar(textVisible=False)
        self._bar.hide()
        self.table = QTreeWidget()
        self.table.setRootIsDecorated(False)
        self.table.setAccessibleName("Addresses that answered")
        self.table.setHeaderLabels(["Address", "Value", "Bytes", "Name"])
        self.table.setColumnWidth(0, 150)
        self.table.itemSelectionChanged.connect(self._enable)
        self.table.itemActivated.connect(self._name)
        self.name = button("Name…", self._name)
        self.forget = button("Forget Name", self._forget)
        self.save = button("Save Replies…", self._save)
        self._caution = label(
            "These knobs write to the instrument. What an address does is unknown, and nothing can undo a "
            "write, so back the instrument up and turn the volume down first.",
            "muted",
            wrap=True,
        )
        self._shelf = QScrollArea(widgetResizable=True)
        self._shelf.setWidget(holder := QWidget())
        self._shelf.setFixedHeight(112)
        self._grid = QGridLayout(holder)
        self._grid.setAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignTop)
        running = QHBoxLayout()
        running.addWidget(self.start)
        running.addWidget(self.state, 1)
        self.body.addWidget(label(intro, wrap=True))
        self.body.addLayout(running)
        for widget in (self._bar, self.table, self._caution, self._shelf):
            self.body.addWidget(widget, widget is self.table)
        for place, action in enumerate((self.name, self.forget, self.save)):
            self.buttons.insertWidget(place, action)
        self.add_cancel("Close")
        self.resize(660, 600)

    # As the target of its knobs

    def begin(self) -> None:
        self._dragging = True

    def end(self) -> None:
        self._dragging = False
        self._write_next()

    def set(self, field: Field, value: Value, *, run: bool = False) -> None:
        self.knobs[field.address].display(Shown(value))
        self._waiting[field.address] = int(value)
        self._write_next()

    def refuse(self, reason: str) -> None:
        self.complain(reason)

    def _write_next(self) -> None:
        if self._waiting and not self._writing and not self._dragging:
            address, value = self._waiting.popitem()
            self._writing = True
            self.complain("")
            self._run(self._write(self._named[address], value))

    def _write(self, field: Field, value: int) -> Dialogue[None]:
        answer = yield from learning.set_address(self._instrument, field, value)
        if answer:
            self._hand_over(answer)
        if answer is None or answer.value != value:
            now = f"It reads as {answer.value}." if answer else "It no longer answers."
            raise LibrarianError(f"{field.label} did not take the value {value}. {now}")

    # Reading

    def _read_named(self, addresses: list[str]) -> Dialogue[None]:
        for address in addresses:
            if answer := (yield from learning.ask(self._instrument, address)):
                self._hand_over(answer)

    def _run(self, dialogue: Dialogue[None]) -> None:
        def ended(error: BaseException | None) -> None:
            if self._open:
                self._writing = False
                self._report(error)
                self._write_next()
                self._show_answers()

        self._desk.jobs.dialogue("", self._instrument.route, dialogue, ended, ended)

    def _start_or_stop(self) -> None:
        def ended(error: BaseException | None) -> None:
            if self._open:
                self._survey = None
                self._clock.stop()
                self._bar.hide()
                self.start.setText("Start the Survey")
                outcome = "Stopped" if error else "Finished"
                self.state.setText(
                    f"{outcome}: {counted(len(self.answers), 'address', 'addresses')} answered."
                )
                self._report(error)

        if self._survey:
            self._survey.cancel()
            return
        instrument = self._instrument
        dialogue = learning.survey(instrument, self._hand_over)
        self._survey = self._desk.jobs.dialogue(
            f"Survey {instrument.name}", instrument.route, dialogue, ended, ended
        )
        self.complain("")
        self.start.setText("Stop")
        self._bar.show()
        self._clock.start()

    def _report(self, error: BaseException | None) -> None:
        if error and not isinstance(error, LibrarianError):
            self._desk.report(error)
        if error and not isinstance(error, Cancelled):
            self.complain(str(error))

    def _hand_over(self, answer: Answer) -> None:
        """Called on the MIDI thread."""

        def take() -> None:
            if self._open:
                self.answers[answer.address] = answer
                self._show_answers()

        self._desk.jobs.later(take)

    def _ended(self) -> None:
        self._open = False
        if self._survey:
            self._survey.cancel()

    # Showing

    def _show_progress(self) -> None:
        if self._survey:
            status = self._survey.status
            self.state.setText(status.text)
            self._bar.setRange(0, status.total)
            self._bar.setValue(status.done)

    def _show_answers(self) -> None:
        chosen = self._chosen()
        self.table.clear()
        for address in sorted(self.answers.keys() | self._named.keys()):
            answer, field = self.answers.get(address), self._named.get(address)
            reply = [str(answer.value), str(answer.width)] if answer else ["no answer", ""]
            item = QTreeWidgetItem(self.table, [address, *reply, field.label if field else ""])
            if address == chosen:
                self.table.setCurrentItem(item)
            if field:
                self.knobs[address].setEnabled(answer is not None)
                if not (self._dragging or self._writing):
                    self.knobs[address].display(
                        Shown(answer.value if answer else field.default, active=bool(answer))
                    )
        self._enable()

    def _load_names(self) -> None:
        fields = learning.fields(self._desk.ws, self._instrument.device.id, ADDRESSES)
        self._named = {field.address: field for field in fields}
        self._waiting.clear()
        clear_layout(self._grid)
        self.knobs = {field.address: Knob(field, self, field.label) for field in fields}
        for place, knob in enumerate(self.knobs.values()):
            knob.setFixedSize(knob.sizeHint())
            self._grid.addWidget(knob, *divmod(place, _KNOBS_A_LINE), Qt.AlignmentFlag.AlignTop)
        self._caution.setVisible(bool(fields))
        self._shelf.setVisible(bool(fields))
        self._show_answers()

    def _chosen(self) -> str:
        return next((item.text(0) for item in self.table.selectedItems()), "")

    def _enable(self) -> None:
        self.name.setEnabled(self._chosen() in self.answers)
        self.forget.setEnabled(self._chosen() in self._named)
        self.save.setEnabled(bool(self.answers))

    # Naming and saving

    def _name(self) -> None:
        if (answer := self.answers.get(self._chosen())) is None:
            return
        desk, device = self._desk, self._instrument.device
        dialog, form = Dialog(self, f"Name {answer.address}", 380), NameAndRange()
        form.suggest(7 * answer.width, answer.value)
        if old := self._named.get(answer.address):
            form.name.setText(old.label)
            form.lowest.setValue(old.minimum)
            form.highest.setValue(old.maximum)

        def keep() -> None:
            field = learning.address_field(
                form.name.text(), answer, form.lowest.value(), form.highest.value()
            )
            desk.change(f"Name {answer.address}", lambda: learning.learn(desk.ws, device, ADDRESSES, [field]))
            self._load_names()

        dialog.body.addLayout(form)
        dialog.add_cancel()
        dialog.add_action("Keep", keep)
        dialog.open()

    def _forget(self) -> None:
        desk, field = self._desk, self._named[self._chosen()]
        where = (desk.ws, self._instrument.device.id, ADDRESSES)
        try:
            desk.change(f"Forget {field.label}", lambda: learning.forget(*where, field.key))
        except LibrarianError as error:
            self.complain(str(error))
        self._load_names()

    def _save(self) -> None:
        device_id = self._instrument.device.id

        def write(path: Path) -> None:
            try:
                learning.save_answers(self._desk.ws, device_id, self.answers.values(), path)
            except LibrarianError as error:
                self.complain(str(error))
            else:
                self.state.setText(f"Saved the replies to {path.name}.")

        prompts.choose_target(self, "Save Replies", f"{device_id}-survey.tsv", "Table (*.tsv)", write)
