"""How long work outside a dialogue reports, and is cancelled."""

from collections.abc import Callable

OnProgress = Callable[[str, int, int], None]
"""Takes a text, the work done and its total. It cancels by raising Cancelled."""


def unwatched(text: str, done: int, total: int) -> None:
    """For work that nobody watches."""
