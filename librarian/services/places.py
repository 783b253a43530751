"""Where the user's things live on this computer, and the preferences kept there."""

import json
import os
from dataclasses import asdict, dataclass, field
from pathlib import Path

import platformdirs

from librarian.errors import LibrarianError
from librarian.sysex.atomic import write_atomically


def home() -> Path:
    """PATCH_LIBRARIAN_HOME moves everything, for a portable install or a test."""
    moved = os.environ.get("PATCH_LIBRARIAN_HOME")
    return Path(moved) if moved else platformdirs.user_data_path("patch-librarian", appauthor=False)


def default_library() -> Path:
    return home() / "library.sqlite"


def plugin_folder() -> Path:
    return home() / "plugins"


def cache_folder() -> Path:
    return home() / "cache"


def log_file() -> Path:
    return home() / "patch-librarian.log"


@dataclass
class Preferences:
    """What the window and the commands both heed."""

    midi_api: str | None = None
    adaptations: list[str] = field(default_factory=list)
    """Folders of KnobKraft adaptations to load at every start."""
    trusted: list[str] = field(default_factory=list)
    """Folders whose code the user has agreed to run."""

    @classmethod
    def load(cls) -> "Preferences":
        path = home() / "preferences.json"
        try:
            stored = json.loads(path.read_bytes())
            return cls(**{key: stored[key] for key in asdict(cls()) if key in stored})
        except (FileNotFoundError, NotADirectoryError):
            return cls()
        except (OSError, ValueError, TypeError) as error:
            raise LibrarianError(f"{path} cannot be read ({error}). Correct it or delete it.") from None

    def save(self) -> None:
        home().mkdir(parents=True, exist_ok=True)
        write_atomically(home() / "preferences.json", json.dumps(asdict(self), indent=2).encode())
