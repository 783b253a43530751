"""A long wait that the user can cancel."""

from collections.abc import Callable

from librarian.devices.dialogue import Dialogue, NoReply, Progress, Wait, attempt


def wait_long(expect: Callable[[bytes], object], seconds: int, text: str) -> Dialogue[bytes]:
    """Like `Wait`, in slices between which Cancel takes effect. `text` says what is awaited."""
    for _ in range(seconds):
        if (message := (yield from attempt(Wait(expect, timeout=1)))) is not None:
            return message
        yield Progress(text)
    raise NoReply(f"Nothing came from the instrument in {seconds} seconds.")
