"""Progress in words, with the time left."""

import time
from collections.abc import Callable

from librarian.devices.dialogue import Progress


class Pace:
    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._start = (0.0, 0)
        self._last = Progress("")

    def describe(self, step: Progress) -> str:
        now = self._clock()
        if step.total != self._last.total or step.done < self._last.done:
            self._start = (now, step.done)
        self._last = step
        if step.total <= 1:
            return step.text
        text = f"{step.text}, {step.done:,} of {step.total:,}"
        elapsed, done = now - self._start[0], step.done - self._start[1]
        if done < 2 or elapsed < 0.3:
            return text
        left = elapsed / done * (step.total - step.done)
        return (
            f"{text}, {round(left / 60)} min left" if left > 90 else f"{text}, {max(1, round(left))} s left"
        )
