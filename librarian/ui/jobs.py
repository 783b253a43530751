"""Work off the main thread, and the one way that its progress, questions and result come back."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from librarian.devices.dialogue import Cancelled, Confirm, Dialogue, Progress, T
from librarian.midi.runner import Observer
from librarian.midi.switchboard import Route, Switchboard
from librarian.midi.worker import Worker
from librarian.services.transfer.pace import Pace

OnError = Callable[[BaseException], object]


class Job(Observer):
    """Seen from its own thread, the user; seen from the window, something to watch and cancel."""

    def __init__(self, jobs: "Jobs", title: str, writes: bool = False) -> None:
        self.title = title
        """Empty for a job too short or too constant to show."""
        self.writes = writes
        """It holds the library's write lock for long."""
        self.status = Progress(title)
        self._jobs = jobs
        self._pace = Pace()
        self._cancel = threading.Event()

    def cancel(self) -> None:
        self._cancel.set()

    def cancelled(self) -> bool:
        return self._cancel.is_set()

    def progress(self, step: Progress) -> None:
        self.status = Progress(self._pace.describe(step), step.done, step.total)

    def step(self, text: str, done: int = 0, total: int = 0) -> None:
        """Report progress from plain code. Raises Cancelled if the user has asked for that."""
        self.progress(Progress(text, done, total))
        if self.cancelled():
            raise Cancelled

    def note(self, text: str) -> None:
        self._jobs.later(lambda: self._jobs.noted.emit(text))

    def confirm(self, step: Confirm) -> bool:
        answer: Future[bool] = Future()
        self._jobs.later(lambda: self._jobs.asked.emit(step, answer.set_result))
        while not self.cancelled():
            try:
                return answer.result(timeout=0.1)
            except TimeoutError:
                continue
        return False


class Jobs(QObject):
    """Every `on_done` and `on_error` runs on the main thread."""

    started = Signal()
    finishing = Signal()
    """A turn of the event loop before `finished`, so that what follows a long job is not all one stall."""
    finished = Signal()
    failed = Signal(object)
    noted = Signal(str)
    asked = Signal(object, object)
    """A Confirm, and the function that takes the answer."""
    _call = Signal(object)

    def __init__(self, worker: Worker, parent: QObject) -> None:
        super().__init__(parent)
        self.running: list[Job] = []
        self._worker = worker
        self._pool = ThreadPoolExecutor(3, thread_name_prefix="job")
        self._closed = False
        self._call.connect(self._perform, Qt.ConnectionType.QueuedConnection)

    def later(self, work: Callable[[], object]) -> None:
        """Run `work` on the main thread. Any thread may call this."""
        if not self._closed:
            self._call.emit(work)

    def dialogue(
        self,
        title: str,
        route: Route,
        dialogue: Dialogue[T],
        on_done: Callable[[T], object],
        on_error: OnError | None = None,
    ) -> Job:
        job = Job(self, title)
        return self._follow(job, self._worker.run(route, dialogue, job), on_done, on_error)

    def midi(
        self,
        title: str,
        work: Callable[[Switchboard, Job], T],
        on_done: Callable[[T], object],
        on_error: OnError | None = None,
    ) -> Job:
        job = Job(self, title)
        return self._follow(job, self._worker.call(lambda board: work(board, job)), on_done, on_error)

    def background(
        self,
        title: str,
        work: Callable[[Job], T],
        on_done: Callable[[T], object],
        on_error: OnError | None = None,
        *,
        writes: bool = False,
    ) -> Job:
        """The work starts when the window has been redrawn, which it would otherwise slow down."""
        job = Job(self, title, writes)
        future: Future[T] = Future()

        def run() -> None:
            try:
                future.set_result(work(job))
            except BaseException as error:
                future.set_exception(error)

        QTimer.singleShot(0, self, lambda: self._closed or self._pool.submit(run))
        return self._follow(job, future, on_done, on_error)

    def shown(self) -> list[Job]:
        return [job for job in self.running if job.title]

    def close(self) -> None:
        """Cancel everything, and wait for the work that is not the MIDI worker's."""
        self._closed = True
        for job in self.running:
            job.cancel()
        self._pool.shutdown(cancel_futures=True)

    def _follow(
        self, job: Job, future: Future[T], on_done: Callable[[T], object], on_error: OnError | None
    ) -> Job:
        def ending() -> None:
            self.finishing.emit()
            QTimer.singleShot(1, self, lambda: self._perform(ended))

        def ended() -> None:
            self.running.remove(job)
            if job.title:
                self.finished.emit()
            if (error := future.exception()) is None:
                on_done(future.result())
            elif on_error:
                on_error(error)
            elif job.title or not isinstance(error, Cancelled):
                self.failed.emit(error)

        self.running.append(job)
        if job.title:
            self.started.emit()
        future.add_done_callback(lambda _: self.later(ending if job.title else ended))
        return job

    def _perform(self, work: Callable[[], Any]) -> None:
        if not self._closed:
            work()
