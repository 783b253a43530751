"""Retakes the pictures in docs/images from the real windows, off screen, on the demo.

Run it with the project's environment: .venv/bin/python packaging/screenshots.py
"""

import os
import tempfile
import time
from pathlib import Path

from PySide6.QtWidgets import QApplication, QWidget

from librarian.services import banks, patches
from librarian.ui.app import Program
from librarian.ui.application import make_application
from librarian.ui.session import Session
from librarian.ui.theme import apply_theme

IMAGES = Path(__file__).resolve().parent.parent / "docs" / "images"


def save(session: Session, window: QWidget, name: str) -> None:
    quiet_since = time.monotonic()
    while time.monotonic() - quiet_since < 1:
        QApplication.processEvents()
        time.sleep(0.01)
        if session.desk.jobs.running:
            quiet_since = time.monotonic()
    if not window.grab().save(str(IMAGES / name)):
        raise SystemExit(f"{IMAGES / name} could not be written.")
    print(IMAGES / name)


def stage_a_day(session: Session) -> int:
    """Two patches dragged to the instrument, one of them edited. Gives that one's id."""
    desk, ws = session.desk, session.desk.ws
    own, theirs = (banks.get(ws, bank_id or 0) for bank_id in desk.bank_ids)
    pad = next(s.patch for s in own.slots if s.patch and any(tag.name == "Pad" for tag in s.patch.tags))
    schema = own.device.schema(pad.kind)
    assert schema is not None
    block = own.device.block(pad.dump)
    for field in [field for field in schema.fields if field.envelope][-2:]:
        block = schema.edit(block, field.key, field.number(block) * 3 // 4)
    patches.save_version(ws, pad.id, own.device.with_block(pad.dump, block))
    banks.place(ws, theirs.info.id, banks.Drop([pad.id], 4))
    banks.place(ws, theirs.info.id, banks.Drop([own.patch_ids[1] or 0], 12))
    desk.refresh()
    session.browsing.show("all", f"device:{own.device.id} is:tagged rating>=4")
    session.window.panes[0].grid.select_positions([own.patch_ids.index(pad.id)])
    return pad.id


def main() -> None:
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    IMAGES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as home:
        os.environ["PATCH_LIBRARIAN_HOME"] = home
        app = make_application()
        program = Program(app)
        apply_theme(app, "dark")
        session = program.open_demo()
        session.window.resize(1440, 900)
        patch_id = stage_a_day(session)
        save(session, session.window, "main-window.png")
        editor = session.editing.open(patch_id)
        editor.resize(1280, 800)
        save(session, editor, "editor.png")
        program.close()


if __name__ == "__main__":
    main()
