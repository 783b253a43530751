"""Runs the real program, and writes where its widgets are to a file so that a real mouse can find them.

Usage: watched.py MAP.json [arguments of patch-librarian]. It only looks: all input comes through X.
"""

import json
import sys
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QAbstractButton, QApplication, QMenu

from librarian.cli import main
from librarian.ui.app import make_application
from librarian.ui.views.main_window import MainWindow


def survey(window):
    places = {}

    def put(name, widget, box):
        if widget.isVisible() and widget.rect().contains(box.center()):
            places[name] = widget.mapToGlobal(box.center()).toTuple()

    front = QApplication.activePopupWidget() or QApplication.activeModalWidget() or window
    if isinstance(front, QMenu):
        for action in front.actions():
            put(f"menu {action.iconText()}", front, front.actionGeometry(action))
    for button in front.findChildren(QAbstractButton):
        if button.isEnabled():
            put(f"button {button.text().strip() or button.accessibleName()}", button, button.rect())
    if front is window:
        sidebar, table = window.sidebar, window.table
        put("search", window.search, window.search.rect())
        for row, entry in enumerate(sidebar.entries):
            put(f"sidebar {entry.text}", sidebar.viewport(), sidebar.visualRect(sidebar.model().index(row)))
        for row in range(min(10, len(window.model.ids))):
            put(f"row {row}", table.viewport(), table.visualRect(window.model.index(row, 0)))
        for side, pane in zip(("left", "right"), window.panes, strict=True):
            for position in range(pane.model.rowCount()):
                put(
                    f"{side} {position}",
                    pane.grid.viewport(),
                    pane.grid.visualRect(pane.model.index(position)),
                )
    shown = [pane.model.bank for pane in window.panes]
    return {
        "places": places,
        "notices": window.notices.texts(),
        "listed": len(window.model.ids),
        "busy": bool(window.desk.jobs.running),
        "hint": next((pane.grid.verdict.text for pane in window.panes if pane.grid.verdict), ""),
        "titles": [bank and bank.info.title for bank in shown],
        "slots": [bank and [slot.patch and slot.patch.name for slot in bank.slots] for bank in shown],
    }


def publish(path):
    for window in QApplication.topLevelWidgets():
        if isinstance(window, MainWindow) and window.isVisible():
            path.with_suffix(".new").write_text(json.dumps(survey(window)))
            path.with_suffix(".new").replace(path)


if __name__ == "__main__":
    map_file = Path(sys.argv.pop(1))
    timer = QTimer(make_application(), interval=100)
    timer.timeout.connect(lambda: publish(map_file))
    timer.start()
    main()
