"""What a shell gives a program elsewhere, and Windows does not."""

import glob
import io
import sys
from collections.abc import Sequence

from librarian.cli.log import append


class _ToLog(io.TextIOBase):
    def write(self, text: str) -> int:
        append(text)
        return len(text)


def provide_streams() -> None:
    """With no console there are none. What would have been printed goes to the log."""
    sys.stdout = sys.stdout or _ToLog()
    sys.stderr = sys.stderr or _ToLog()


def expanded(words: Sequence[str]) -> list[str]:
    """Each word with * or ? becomes the files that it matches, if any. Brackets are common in file names."""
    results = []
    for word in words:
        pattern = word.replace("[", "[[]")
        results += (("*" in word or "?" in word) and sorted(glob.glob(pattern))) or [word]  # noqa: PTH207
    return results
