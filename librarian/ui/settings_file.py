"""What only the window remembers: its theme, its layout and the last choices in its dialogs."""

from PySide6.QtCore import QSettings

from librarian.services import places


def open_settings() -> QSettings:
    """Each one opened sees the others' changes at once."""
    return QSettings(str(places.home() / "window.ini"), QSettings.Format.IniFormat)
