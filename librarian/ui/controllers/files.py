"""Importing and exporting files."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QApplication

from librarian.services import exporting, importing, patches
from librarian.services.arrange import Refused
from librarian.services.importing import ImportReport
from librarian.sysex.atomic import write_atomically
from librarian.sysex.writers import safe_names
from librarian.ui.controllers.browsing import Browsing
from librarian.ui.controllers.panes import Panes
from librarian.ui.desk import Desk
from librarian.ui.jobs import Job
from librarian.ui.views import prompts
from librarian.ui.views.main_window import MainWindow
from librarian.ui.views.tables import TextTable
from librarian.ui.views.widgets import button, counted, label

_FORMS = (
    "SysEx (*.syx);;MIDI file (*.mid);;Hex text (*.txt);;Archive with names, tags and history (*.plib);;"
    "KnobKraft interchange (*.json);;Spreadsheet (*.csv);;Printable sheet (*.html)"
)


class Files(QObject):
    def __init__(self, desk: Desk, window: MainWindow, browsing: Browsing, panes: Panes) -> None:
        super().__init__(desk)
        self._desk, self._window, self._browsing, self._panes = desk, window, browsing, panes
        window.files_dropped.connect(self.bring_in)
        bind = desk.actions.bind
        bind("import", lambda: prompts.choose_files(window, "Import", self.bring_in))
        bind(
            "import_folder",
            lambda: prompts.choose_folder(window, "Import a Folder", lambda p: self.bring_in([p])),
        )
        bind("import_as", lambda: prompts.choose_files(window, "Import as a Device", self._import_as))
        bind("reread", self._reread, self._need_raw)
        bind("export", self._export_selection, lambda: panes.need_bank() and desk.need_patches())
        bind("export_bank", self._export_bank, panes.need_bank)
        bind("export_each", self._export_each, desk.need_patches)
        bind("export_results", self._export_results, lambda: "" if window.model.ids else "The list is empty.")
        bind("export_original", self._export_original, desk.need_one_patch)
        bind("export_library", self._export_library)

    # In

    def bring_in(self, paths: Sequence[Path], device: str | None = None) -> None:
        """Import files. If several adaptations claim a single one, the user picks among them."""
        desk = self._desk
        if device or len(paths) != 1 or not any(d.file for d in desk.ws.devices):
            self._import(paths, device)
            return

        def decide(claims: list[tuple[str, str, bool]]) -> None:
            if len(claims) > 1 and not claims[0][2]:
                self._ask_device(
                    paths, f"Several devices can read {paths[0].name}. Which is it from?", claims
                )
            else:
                self._import(paths, None)

        desk.jobs.background(f"Reading {paths[0].name}", lambda job: self._claims(paths[0]), decide)

    def import_into(self, paths: list[Path], bank_id: int, at: int, insert: bool) -> None:
        desk = self._desk

        def work(job: Job) -> tuple[ImportReport, str]:
            report = importing.import_paths(desk.ws, paths, None, job.step)
            try:
                importing.fill_bank(desk.ws, report, bank_id, at, insert)
            except Refused as error:
                return report, f"The slots were left as they were. {error}."
            return report, ""

        desk.long_change("Import", work, lambda result: self._report(*result))

    def _import(self, paths: Sequence[Path], device: str | None) -> None:
        ws = self._desk.ws
        self._desk.long_change(
            "Import", lambda job: importing.import_paths(ws, paths, device, job.step), self.show_import
        )

    def _import_as(self, paths: list[Path]) -> None:
        def ask(claims: list[tuple[str, str, bool]]) -> None:
            raw = ("generic", "No device: keep it as raw SysEx", True)
            self._ask_device(paths, f"Read {paths[0].name} as:", [*claims, raw])

        self._desk.jobs.background(f"Reading {paths[0].name}", lambda job: self._claims(paths[0]), ask)

    def _claims(self, path: Path) -> list[tuple[str, str, bool]]:
        """Each claiming device's id, a line about it, and whether it is one of our own."""
        from librarian.services.claims import claimants
        from librarian.services.reading import read_paths

        devices = self._desk.ws.devices
        reading = next(iter(read_paths([path], devices, "generic")), None)
        claims = claimants(reading.data, reading.name, devices) if reading else []
        return [(d.id, f"{d.name}: {counted(count, 'patch', 'patches')}", not d.file) for d, count in claims]

    def _ask_device(self, paths: Sequence[Path], prompt: str, claims: list[tuple[str, str, bool]]) -> None:
        lines = [line for _, line, _ in claims]
        prompts.ask_choice(self._window, "Import", prompt, lines, lambda n: self._import(paths, claims[n][0]))

    def _reread(self) -> None:
        from librarian.services.reread import reread

        desk, ids = self._desk, self._desk.selection.patch_ids
        desk.long_change("Read Again", lambda job: reread(desk.ws, ids, None, job.step), self.show_import)

    def show_import(self, report: ImportReport) -> None:
        if report.added:
            self._browsing.show("recent")
        if report.bank_ids:
            self._panes.open(report.bank_ids[0])
        if len(set(report.patch_ids)) == 1 and not report.added:
            self._desk.reveal.emit(report.patch_ids[0])
        self._report(report)

    def _report(self, report: ImportReport, trouble: str = "") -> None:
        remarks = [*map(str, report.problems), *report.notes]
        failed = report.problems and not report.patch_ids
        parts = ["Nothing was imported." if failed else f"Import: {report.summary()}.", trouble]
        parts += remarks[:1] if failed or len(remarks) == 1 else []
        offers = {"Details…": lambda: self._list_problems(report)} if len(remarks) > 1 else {}
        speak = self._desk.warn if report.problems or trouble else self._desk.tell
        speak(" ".join(filter(None, parts)), offers)

    def _list_problems(self, report: ImportReport) -> None:
        dialog = prompts.Dialog(self._window, "Import Report", 820)
        table = TextTable("Problems", ("File", "Byte", "What is wrong"), narrow=2, wrap=True)
        rows = [(Path(p.file).name, f"{p.offset:,}", p.text) for p in report.problems]
        table.fill([*rows, *(("", "", note) for note in report.notes)][:2000])
        dialog.body.addWidget(label(report.summary(), "title"))
        dialog.body.addWidget(table, 1)
        text = "\n".join([*map(str, report.problems), *report.notes])
        dialog.buttons.insertWidget(0, button("Copy All", lambda: QApplication.clipboard().setText(text)))
        dialog.add_cancel("Close")
        dialog.resize(860, 480)
        dialog.open()

    # Out

    def _export(
        self, name: str, write: Callable[[Path, Job], Sequence[str] | None], forms: str = _FORMS
    ) -> None:
        desk = self._desk

        def chosen(path: Path) -> None:
            def done(warnings: Sequence[str] | None) -> None:
                (desk.warn if warnings else desk.tell)(" ".join([f"Exported {path}.", *(warnings or ())[:3]]))

            desk.jobs.background(f"Exporting {path.name}", lambda job: write(path, job), done)

        prompts.choose_target(
            self._window, "Export", safe_names([name], "")[0].replace(".", "-"), forms, chosen
        )

    def _export_ids(self, name: str, ids: Sequence[int]) -> None:
        self._export(name, lambda path, job: exporting.export_patches(self._desk.ws, path, ids, job.step))

    def _export_selection(self) -> None:
        ids, first = self._desk.selection.patch_ids, self._desk.patch
        if first is None:
            self._export_bank()
        else:
            self._export_ids(first.name if len(ids) == 1 else counted(len(ids), "patch", "patches"), ids)

    def _export_results(self) -> None:
        self._export_ids(self._browsing.search.query or "Patches", list(self._window.model.ids))

    def _export_bank(self) -> None:
        info = self._panes.current().info
        self._export(
            info.title.replace(" ·", ""),
            lambda path, job: exporting.export_bank(self._desk.ws, path, info.id),
        )

    def _export_library(self) -> None:
        ws = self._desk.ws
        self._export(
            "Library", lambda path, job: exporting.export_library(ws, path, job.step), "Archive (*.plib)"
        )

    def _export_each(self) -> None:
        desk, ids = self._desk, self._desk.selection.patch_ids

        def chosen(folder: Path) -> None:
            desk.jobs.background(
                "Exporting",
                lambda job: exporting.write_each(
                    desk.ws.devices, patches.get_many(desk.ws, ids), folder, job.step
                ),
                lambda paths: desk.tell(f"Exported {counted(len(paths), 'file')} to {folder}."),
            )

        prompts.choose_folder(self._window, "Export a File per Patch", chosen)

    def _export_original(self) -> None:
        desk = self._desk
        source = next((s for s in patches.sources(desk.ws, desk.selection.patch_ids[0]) if s.has_file), None)
        if source is None:
            desk.warn("This patch came from no file, so there is no original. Export the selection instead.")
            return

        def chosen(path: Path) -> None:
            write_atomically(path, exporting.original_file(desk.ws, source.origin_id))
            desk.tell(f"Exported {path}, byte for byte as it was imported.")

        prompts.choose_target(self._window, "Export the Original File", source.title, "All files (*)", chosen)

    def _need_raw(self) -> str:
        raw = self._desk.patch and self._desk.patch.kind == "raw"
        return self._desk.need_patches() or ("" if raw else "Only raw SysEx can be read again.")
