"""Colours, light and dark, and the icons that follow them."""

import zlib
from dataclasses import asdict, dataclass
from importlib.resources import files
from pathlib import Path
from string import Template

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QAction, QColor, QIcon, QPalette
from PySide6.QtWidgets import QAbstractButton, QApplication

from librarian.ui.glyphs import glyph_icon


@dataclass(frozen=True, slots=True)
class Colours:
    window: str
    base: str
    """Wells: lists, graphs, empty slots."""
    card: str
    raised: str
    hover: str
    edge: str
    line: str
    text: str
    muted: str
    faint: str
    accent: str
    on_accent: str
    selection: str
    warning: str
    """Also: changed, and not yet saved or sent."""
    warning_ground: str
    good: str
    tags: tuple[str, ...]


DARK = Colours(
    *("#1e2126", "#17191c", "#22262c", "#2c3138", "#373d46", "#2c3138", "#3a404a"),
    *("#e8eaed", "#9aa3af", "#69717d", "#5aa2ff", "#0d1726", "#2a3d5c", "#f2b347", "#45381e", "#46c686"),
    tags=("#f2766b", "#a58cff", "#f2b347", "#46c686", "#4cc3dd", "#e583cb", "#a8c95a", "#7fa8ff"),
)
LIGHT = Colours(
    *("#eef0f3", "#ffffff", "#e4e7ec", "#fbfcfd", "#e9eef6", "#cfd4dc", "#c9ced6"),
    *("#1b1f24", "#59626e", "#8f98a4", "#1a66d2", "#ffffff", "#cfe0fa", "#9a5700", "#fdeccb", "#17804a"),
    tags=("#c23b2e", "#6c4bd6", "#9a6200", "#17804a", "#0b7890", "#b03a90", "#5c7a12", "#2f5fcf"),
)
MODES = ("system", "light", "dark")


def colours() -> Colours:
    """For widgets that paint themselves. Ask at each paint, because the theme can change."""
    return DARK if QApplication.palette().window().color().lightness() < 128 else LIGHT


def tag_colour(name: str, chosen: str = "") -> QColor:
    choices = colours().tags
    return QColor(chosen or choices[zlib.crc32(name.casefold().encode()) % len(choices)])


def apply_theme(app: QApplication, mode: str = "system") -> None:
    system_is_dark = app.styleHints().colorScheme() == Qt.ColorScheme.Dark
    chosen = DARK if mode == "dark" or (mode == "system" and system_is_dark) else LIGHT
    if not app.styleSheet():
        app.setStyle("Fusion")
    app.setPalette(_palette(chosen))
    folder = Path(str(files("librarian.resources")))
    sheet = Template((folder / "style.qss").read_text("utf-8"))
    app.setStyleSheet(sheet.substitute(asdict(chosen), tick=(folder / "tick.svg").as_posix()))
    for window in app.topLevelWidgets():
        for target in window.findChildren(QObject):
            if isinstance(target, QAction | QAbstractButton) and (spec := target.property("themed_icon")):
                target.setIcon(icon(*spec))


def icon(name: str, colour: str = "text") -> QIcon:
    """A Material Design icon in one of the theme's colours."""
    return glyph_icon(name, getattr(colours(), colour), colours().faint)


def set_icon(target: QAction | QAbstractButton, name: str, colour: str = "text") -> None:
    """Give `target` an icon that is redrawn when the theme changes."""
    target.setProperty("themed_icon", [name, colour])
    target.setIcon(icon(name, colour))


def _palette(c: Colours) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(c.raised), QColor(c.window))
    for which, colour in {
        role.WindowText: c.text,
        role.Base: c.base,
        role.AlternateBase: c.window,
        role.Text: c.text,
        role.ButtonText: c.text,
        role.PlaceholderText: c.muted,
        role.Highlight: c.selection,
        role.HighlightedText: c.text,
        role.Accent: c.accent,
        role.Link: c.accent,
        role.ToolTipBase: c.raised,
        role.ToolTipText: c.text,
    }.items():
        palette.setColor(which, QColor(colour))
    for which in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, which, QColor(c.faint))
    return palette
