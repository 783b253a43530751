"""How much of a file is read. Each limit lies far above real use, and docs/files.md states it."""

from librarian.errors import LibrarianError

MB = 1024 * 1024

FILE_BYTES = 256 * MB
MESSAGE_BYTES = 16 * MB
MESSAGES = 4_000_000
UNPACKED_BYTES = 1024 * MB
"""For one zip archive, with all the archives inside it."""
ARCHIVE_ENTRIES = 200_000
ARCHIVE_DEPTH = 4
FOLDER_DEPTH = 64
PROBLEMS = 200
"""How many faults in one file's framing are listed one by one."""


def _megabytes(size: int) -> str:
    return f"{size / MB:,.0f} MB"


def check_file(size: int) -> None:
    if size > FILE_BYTES:
        raise LibrarianError(
            f"The file is larger than the limit of {_megabytes(FILE_BYTES)}. "
            "If it holds dumps, unpack or split it and import the parts."
        )


def check_message(size: int) -> None:
    if size > MESSAGE_BYTES:
        raise LibrarianError(
            f"A message is longer than the limit of {_megabytes(MESSAGE_BYTES)}. "
            "The file is probably damaged: dump it again."
        )


def check_count(messages: int) -> None:
    if messages > MESSAGES:
        raise LibrarianError(
            f"The file starts more messages than the limit of {MESSAGES:,}. Split it and import the parts."
        )


def check_archive(unpacked: int, entries: int, depth: int) -> None:
    if depth > ARCHIVE_DEPTH:
        excess = f"Archives lie inside one another deeper than the limit of {ARCHIVE_DEPTH}"
    elif unpacked > UNPACKED_BYTES:
        excess = f"The archive unpacks to more than the limit of {_megabytes(UNPACKED_BYTES)}"
    elif entries > ARCHIVE_ENTRIES:
        excess = f"The archive holds more files than the limit of {ARCHIVE_ENTRIES:,}"
    else:
        return
    raise LibrarianError(f"{excess}. If you trust it, unpack it and import the folder.")


def check_folder(depth: int) -> None:
    if depth > FOLDER_DEPTH:
        raise LibrarianError(
            f"Folders lie inside one another deeper than the limit of {FOLDER_DEPTH}. "
            "Import this folder by itself."
        )
