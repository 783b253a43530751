"""Patches in flight: on the clipboard, or under the pointer."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QMimeData, QPoint, QRectF, Qt, QUrl
from PySide6.QtGui import QColor, QDrag, QPainter, QPixmap
from PySide6.QtWidgets import QApplication, QWidget

from librarian.devices.model import Dump
from librarian.ui.theme import colours

_FORMAT = "application/x-patch-librarian"


@dataclass(frozen=True, slots=True)
class Cargo:
    library: str
    """The library's path. Ids mean nothing in another one."""
    patch_ids: Sequence[int] = ()
    bank_id: int | None = None
    positions: Sequence[int] = ()
    loose: Dump | None = None
    """A sound that may not be a patch yet, such as a part of a performance."""
    name: str = ""

    def as_mime(self, file: Path | None = None) -> QMimeData:
        """With `file`, the desktop and other programs get that."""
        loose = self.loose and [*self.loose[:2], self.loose.data.hex(), self.loose.extra.hex()]
        fields = [self.library, list(self.patch_ids), self.bank_id, list(self.positions), loose, self.name]
        mime = QMimeData()
        mime.setData(_FORMAT, json.dumps(fields).encode())
        if file:
            mime.setUrls([QUrl.fromLocalFile(file)])
        return mime


def cargo_of(mime: QMimeData | None, library: Path) -> Cargo | None:
    """The patches in `mime`, if they are this library's."""
    if mime is None or not mime.hasFormat(_FORMAT):
        return None
    path, patch_ids, bank_id, positions, loose, name = json.loads(bytes(mime.data(_FORMAT).data()))
    dump = loose and Dump(loose[0], loose[1], bytes.fromhex(loose[2]), bytes.fromhex(loose[3]))
    return Cargo(path, patch_ids, bank_id, positions, dump, name) if path == str(library) else None


def release_clipboard() -> None:
    """Call this before exiting. Our data is a Python object, which Qt would free after Python has gone."""
    clipboard = QApplication.clipboard()
    # Not ownsClipboard(), which is never true off screen.
    if (mime := clipboard.mimeData()) and mime.hasFormat(_FORMAT):
        clipboard.setText(mime.text())


def paths_of(mime: QMimeData | None) -> list[Path]:
    return [Path(url.toLocalFile()) for url in mime.urls() if url.isLocalFile()] if mime else []


def start_drag(source: QWidget, mime: QMimeData, text: str, *, movable: bool = False) -> None:
    """Runs until the drop. The target does the moving, so the source has nothing to do afterwards."""
    drag = QDrag(source)
    drag.setMimeData(mime)
    drag.setPixmap(_badge(source, text))
    drag.setHotSpot(QPoint(-10, 30))
    copy = Qt.DropAction.CopyAction
    drag.exec(copy | Qt.DropAction.MoveAction if movable else copy, copy)


def _badge(source: QWidget, text: str) -> QPixmap:
    metrics, ratio = source.fontMetrics(), source.devicePixelRatioF()
    text = metrics.elidedText(text, Qt.TextElideMode.ElideRight, 220)
    box = QRectF(0, 0, metrics.horizontalAdvance(text) + 20, metrics.height() + 10)
    pixmap = QPixmap((box.size() * ratio).toSize())
    pixmap.setDevicePixelRatio(ratio)
    pixmap.fill(QColor(colours().accent))
    with QPainter(pixmap) as painter:
        painter.setFont(source.font())
        painter.setPen(QColor(colours().on_accent))
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
    return pixmap
