"""The report of an instrument's check."""

from pathlib import Path

from PySide6.QtWidgets import QApplication, QWidget

from librarian.services.check import CheckReport
from librarian.sysex.writers import safe_names
from librarian.ui.views import prompts
from librarian.ui.views.tables import TextTable
from librarian.ui.views.widgets import button, label


class CheckDialog(prompts.Dialog):
    def __init__(self, parent: QWidget, report: CheckReport) -> None:
        super().__init__(parent, f"Check of {report.instrument.name}", 640)
        self._report = report
        findings = report.findings
        self.table = TextTable("Checks", ("Result", "Check", "Time", "What came back"), narrow=3, wrap=True)
        self.table.fill(
            ((f.outcome, f.what, f"{f.seconds * 1000:,.0f} ms", f.detail) for f in findings),
            [row for row, finding in enumerate(findings) if finding.outcome == "failed"],
        )
        self.summary = label(report.summary(), "title" if report.ok else "warning", wrap=True)
        notes = [*report.notes, "Nothing was written to the instrument."]
        self.saved = label(
            "The trace that is saved with the report holds the sounds that were read.", "muted"
        )
        self.saved.setWordWrap(True)
        self.body.addWidget(self.summary)
        self.body.addWidget(self.table, 1)
        self.body.addWidget(label(" ".join(notes), wrap=True))
        self.body.addWidget(self.saved)
        self.buttons.insertWidget(0, button("Copy", lambda: QApplication.clipboard().setText(report.text())))
        self.buttons.addWidget(button("Save with Trace…", self._choose_file))
        self.add_cancel("Close").setDefault(True)
        self.resize(760, 540)

    def save(self, path: Path) -> None:
        trace = self._report.save(path)
        self.complain("")
        self.saved.setText(f"Saved {path}, and beside it {trace.name}.")

    def _choose_file(self) -> None:
        name = safe_names([f"{self._report.instrument.name} check"], "")[0].replace(".", "-")
        prompts.choose_target(self, "Save the Report", name, "Text (*.txt)", self.save)
