"""Drags a knob and an envelope with xdotool, and prints what came of it. Run by test_real_mouse.py."""

import gc
import json
import subprocess
import sys
import time
from pathlib import Path

from PySide6.QtWidgets import QApplication, QMainWindow

from librarian.devices.model import EDIT, Slot
from librarian.midi.worker import Worker
from librarian.services.demo import stock_demo
from librarian.services.workspace import Workspace
from librarian.ui.controllers.editing import Editing
from librarian.ui.desk import Desk
from librarian.ui.theme import apply_theme


def wait(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        QApplication.processEvents()
        time.sleep(0.005)


def xdotool(*words):
    subprocess.run(["xdotool", *map(str, words)], check=True)


def drag(draft, start, across, down):
    xdotool("mousemove", start.x(), start.y(), "mousedown", 1)
    wait(lambda: draft.in_gesture)
    for step in range(1, 11):
        xdotool("mousemove", start.x() + across * step // 10, start.y() + down * step // 10)
        QApplication.processEvents()
    xdotool("mouseup", 1)
    wait(lambda: not draft.in_gesture)


def main(folder):
    gc.disable()
    app = QApplication([])
    apply_theme(app, "dark")
    ws = Workspace.open(folder / "library.sqlite")
    backend = stock_demo(ws)
    worker, window = Worker(lambda: backend), QMainWindow()
    desk = Desk(ws, worker, window)
    desk.refresh()
    wait(lambda: worker.ports)
    instrument = desk.instrument_for("nord-lead-2x")
    editor = Editing(desk).open_blank(instrument.device, "program")
    draft = editor.draft
    wait(lambda: editor.windowHandle().isExposed() and editor.link.place and not editor.link.busy)
    knob = editor.sheet.control("filter_cutoff")
    drag(draft, knob.mapToGlobal(knob.rect().center()), 0, 60)
    graph = editor.sheet.page.cards["Amplifier"].envelopes["amp"]
    drag(draft, graph.mapToGlobal(graph.handles()["decay"].toPoint()), 50, 30)
    wait(lambda: not editor.link.busy)
    simulator = backend.cables[instrument.output].simulators[0]
    moved = {key: change.new - change.old for key, change in draft.differences.items()}
    in_step = simulator.peek(Slot(EDIT, 0)) == draft.dump.data
    print(json.dumps({"moved": moved, "steps": draft.undo.count(), "in_step": in_step}))
    desk.close()
    worker.close()
    ws.close()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
