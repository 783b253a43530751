"""Tracebacks go to the log file. The terminal gets a sentence."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from librarian.services import places


def append(text: str) -> None:
    """Opens the file only to write, and never lets a log that cannot be written stop a command."""
    with suppress(OSError):
        places.home().mkdir(parents=True, exist_ok=True)
        with places.log_file().open("a", encoding="utf-8", errors="backslashreplace") as file:
            file.write(text)


class _Appender(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        append(f"{self.format(record)}\n")


@contextmanager
def logging_to_file() -> Iterator[None]:
    logger, handler = logging.getLogger("librarian"), _Appender()
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(name)s: %(message)s"))
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)


def log_fault(error: Exception) -> str:
    """Log a bug of ours, and give back what to tell the user."""
    with logging_to_file():
        logging.getLogger(__name__).error("Unexpected error", exc_info=error)
    return (
        f"Unexpected error ({type(error).__name__}: {error}). This is a fault in Patch Librarian: "
        f"please report it with {places.log_file()}."
    )
