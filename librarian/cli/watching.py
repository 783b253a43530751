"""The user's side of long work in a terminal: progress, questions, and Ctrl-C."""

import queue
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

from librarian.cli import terminal
from librarian.devices.dialogue import Cancelled, Confirm, Progress, T
from librarian.midi.runner import Observer
from librarian.services.transfer.pace import Pace

if TYPE_CHECKING:
    import rich.progress

_TICK = 0.1
_PRESSES_TO_QUIT = 3


class Watcher(Observer):
    """The worker only leaves word here. Drawing and asking happen on the main thread, in `wait`."""

    def __init__(self, *, yes: bool = False, dangerous: bool | None = None) -> None:
        """`dangerous` is None for a command that has no such option."""
        self._yes, self._dangerous = yes, dangerous
        self._events: queue.SimpleQueue[Progress | str | tuple[Confirm, Future[bool]] | None] = (
            queue.SimpleQueue()
        )
        self._interrupts = 0
        self._asking = False
        self._pace = Pace()
        self._bar: rich.progress.Progress | None = None
        self._last_text = ""

    def progress(self, step: Progress) -> None:
        self._events.put(step)

    def note(self, text: str) -> None:
        self._events.put(text)

    def confirm(self, step: Confirm) -> bool:
        answer: Future[bool] = Future()
        self._events.put((step, answer))
        while not self.cancelled():
            try:
                return answer.result(_TICK)
            except TimeoutError:
                continue
        return False

    def cancelled(self) -> bool:
        return self._interrupts > 0

    def wait(self, future: Future[T]) -> T:
        """Attend to a job on the worker until it ends."""
        future.add_done_callback(lambda _: self._events.put(None))
        with self.attending():
            while True:
                try:
                    # Windows delivers Ctrl-C only between waits.
                    event = self._events.get(timeout=_TICK)
                except queue.Empty:
                    continue
                if event is None:
                    return future.result()
                if isinstance(event, Progress):
                    self._draw(event)
                elif isinstance(event, str):
                    self.warn(event)
                else:
                    event[1].set_result(self._answer(event[0]))

    def advance(self, text: str, done: int, total: int) -> None:
        """Progress of work on the main thread. Raises Cancelled after Ctrl-C."""
        if self.cancelled():
            raise Cancelled
        if sys.stderr.isatty():
            self._draw(Progress(text, done, total))

    def warn(self, text: str) -> None:
        self.clear()
        terminal.warn(text)

    def clear(self) -> None:
        if self._bar:
            self._bar.stop()
            self._bar = None

    @contextmanager
    def attending(self) -> Iterator[None]:
        with ExitStack() as stack:
            stack.callback(self.clear)
            stack.enter_context(on_interrupt(self._interrupted))
            try:
                yield
            except BaseException:
                self._interrupts += 1  # Nobody would be left to watch the job, or to answer it.
                raise

    @contextmanager
    def asking(self) -> Iterator[None]:
        """Inside, Ctrl-C also ends the wait for a typed answer."""
        self.clear()
        self._asking = True
        try:
            yield
        except KeyboardInterrupt:
            terminal.warn("")
        finally:
            self._asking = False

    def _interrupted(self) -> None:
        self._interrupts += 1
        if self._asking:
            raise KeyboardInterrupt
        if self._interrupts == 1:
            self._events.put("Stopping at the next safe point. Press Ctrl-C twice more to quit at once.")
        elif self._interrupts >= _PRESSES_TO_QUIT:
            signal.signal(signal.SIGINT, signal.SIG_DFL)
            signal.raise_signal(signal.SIGINT)

    def _answer(self, step: Confirm) -> bool:
        if self._dangerous or (self._yes and step.routine):
            self.warn(f"{step.text} Yes.")
            return True
        if not terminal.can_ask():
            hint = "" if self._dangerous is None else " --dangerous answers yes."
            self.warn(f"{step.text} No, because there is no terminal to ask in.{hint}")
            return False
        with self.asking():
            return terminal.ask(f"{step.text} {step.action}?")
        return False

    def _draw(self, step: Progress) -> None:
        if not sys.stderr.isatty():
            if step.text != self._last_text:
                terminal.warn(step.text)
            self._last_text = step.text
            return
        self._bar = self._bar or _new_bar()
        text = self._pace.describe(step) + (f", {step.done:,}" if step.done and not step.total else "")
        task = self._bar.tasks[0]
        task.total = step.total or None
        self._bar.update(task.id, description=terminal.plain(text), completed=step.done)
        self._bar.start()


@contextmanager
def on_interrupt(handler: Callable[[], None]) -> Iterator[None]:
    """Call `handler` on Ctrl-C or SIGTERM, in place of ending the program."""
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    before = {number: signal.signal(number, lambda *_: handler()) for number in numbers}
    try:
        yield
    finally:
        for number, old in before.items():
            signal.signal(number, old)


def _new_bar() -> "rich.progress.Progress":
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    bar = Progress(
        BarColumn(20),
        TextColumn("{task.description}", markup=False),
        console=Console(stderr=True, markup=False, emoji=False, highlight=False),
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    bar.add_task("", total=None)
    return bar
