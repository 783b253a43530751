"""Icons drawn from the Material Design font that QtAwesome ships.

QtAwesome itself is not imported: that loads QtPy and a dozen fonts, which costs half as much again as all
of Qt and SQLAlchemy at every start.
"""

import json
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFont, QFontDatabase, QIcon, QPainter, QPixmap

_FONT = "materialdesignicons6-webfont"
_SIZES = (16, 32, 64)


@cache
def glyph_icon(name: str, colour: str, disabled_colour: str) -> QIcon:
    family, codes = _font()
    made, font = QIcon(), QFont(family)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    font.setStyleStrategy(QFont.StyleStrategy.NoSubpixelAntialias | QFont.StyleStrategy.NoFontMerging)
    for size in _SIZES:
        font.setPixelSize(size)
        for mode, ink in ((QIcon.Mode.Normal, colour), (QIcon.Mode.Disabled, disabled_colour)):
            pixmap = QPixmap(size, size)
            pixmap.fill(Qt.GlobalColor.transparent)
            with QPainter(pixmap) as painter:
                painter.setFont(font)
                painter.setPen(QColor(ink))
                painter.drawText(pixmap.rect(), Qt.AlignmentFlag.AlignCenter, chr(int(codes[name], 16)))
            made.addPixmap(pixmap, mode)
    return made


@cache
def _font() -> tuple[str, dict[str, str]]:
    spec = find_spec("qtawesome")
    assert spec is not None and spec.origin is not None
    folder = Path(spec.origin).with_name("fonts")
    loaded = QFontDatabase.addApplicationFont(str(next(folder.glob(f"{_FONT}*.ttf"))))
    codes = json.loads(next(folder.glob(f"{_FONT}-charmap*.json")).read_bytes())
    return QFontDatabase.applicationFontFamilies(loaded)[0], codes
