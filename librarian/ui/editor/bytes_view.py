"""The bytes of a record whose layout is not published."""

import html

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QFrame, QHBoxLayout, QTextEdit, QVBoxLayout, QWidget

from librarian.ui.editor.draft import Draft
from librarian.ui.theme import colours
from librarian.ui.views.widgets import ElidedLabel, button, label


class BytesView(QFrame):
    learn = Signal()

    def __init__(self, draft: Draft, parent: QWidget) -> None:
        super().__init__(parent)
        self._draft = draft
        self._per_line = 16
        self.setProperty("role", "card")
        self.text = QTextEdit(readOnly=True, tabChangesFocus=True)
        self.text.setAccessibleName("The record's bytes")
        self.text.setFrameShape(QFrame.Shape.NoFrame)
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.text.setLineWrapMode(QTextEdit.LineWrapMode.NoWrap)
        self.text.setTextInteractionFlags(
            Qt.TextInteractionFlag.TextSelectableByMouse | Qt.TextInteractionFlag.TextSelectableByKeyboard
        )
        head = QHBoxLayout()
        head.addWidget(label("Record", "heading"))
        head.addWidget(
            ElidedLabel("Bytes of known fields are bold. Changed ones are underlined.", "muted"), 1
        )
        head.addWidget(button("Learn a Field…", self.learn.emit, "school-outline"))
        layout = QVBoxLayout(self)
        layout.setContentsMargins(12, 8, 12, 12)
        layout.addLayout(head)
        layout.addWidget(self.text, 1)

    def arrange(self, width: int) -> int:
        """Fit the lines to this width, and give back the height that they need."""
        metrics = self.text.fontMetrics()
        self._per_line = 32 if metrics.horizontalAdvance("0" * 142) < width else 16
        self.refresh()
        return (len(self._draft.shown_block) // self._per_line + 1) * (metrics.lineSpacing() + 1) + 76

    def refresh(self) -> None:
        c, draft = colours(), self._draft
        block, edited, saved = draft.shown_block, draft.block, draft.device.block(draft.saved)
        known = {at for field in draft.layout.values() for at in range(field.offset, field.end)}

        def cell(at: int) -> str:
            if at >= len(block):
                return "  "
            text = f"<b>{block[at]:02X}</b>" if at in known else f"{block[at]:02X}"
            if edited[at : at + 1] != saved[at : at + 1]:
                return f'<u style="color:{c.warning}">{text}</u>'
            return f'<span style="color:{c.accent if at in known else c.text}">{text}</span>'

        lines = []
        for start in range(0, len(block), self._per_line):
            span = range(start, start + self._per_line)
            letters = "".join(chr(byte) if 32 <= byte < 127 else "·" for byte in block[start : span.stop])
            lines.append(f"{start:4}  {' '.join(map(cell, span))}  {html.escape(letters)}")
        self.text.setHtml(f'<div style="white-space:pre; color:{c.muted}">{"<br>".join(lines)}</div>')

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and self.isVisible():
            self.refresh()
