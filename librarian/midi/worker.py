"""The one thread that owns the ports. Others hand it work and get a future back."""

import logging
import queue
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from librarian.devices.dialogue import Dialogue, T
from librarian.midi import names
from librarian.midi.backend import Backend
from librarian.midi.runner import Observer, PortError, Runner
from librarian.midi.switchboard import Route, Switchboard, Traffic

_RESCAN = 2.0
_TICK = 0.1
_SILENT_TOO_LONG = 2.0
_log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Ports:
    inputs: tuple[str, ...] = ()
    outputs: tuple[str, ...] = ()
    api: str = ""
    error: str = ""
    """Why there is no MIDI system, if there is none."""

    def reach(self, route: Route) -> bool:
        return bool(names.present(route.input, self.inputs) and names.present(route.output, self.outputs))


class Listener:
    """Told of events on the worker thread, so it must be quick."""

    def traffic(self, event: Traffic) -> None: ...

    def ports_changed(self, ports: Ports) -> None: ...

    def idle(self, board: Switchboard) -> None:
        """Called at least ten times a second while no job runs."""


class Worker:
    def __init__(self, open_backend: Callable[[], Backend]) -> None:
        self.ports: Ports | None = None
        """As of the last look; None before the first."""
        self._open_backend = open_backend
        self._board: Switchboard | None = None
        self._jobs: queue.SimpleQueue[tuple[Callable[[Switchboard], Any], Future[Any]] | None] = (
            queue.SimpleQueue()
        )
        self._listeners: tuple[Listener, ...] = ()
        self._watched: dict[object, frozenset[str]] = {}
        self._used_outputs: set[str] = set()
        self._next_scan = 0.0
        self._thread = threading.Thread(target=self._serve, name="midi", daemon=True)
        self._thread.start()

    def call(self, job: Callable[[Switchboard], T]) -> Future[T]:
        """Run `job` with the ports to itself, after the jobs before it."""
        future: Future[T] = Future()
        self._jobs.put((job, future))
        self._wake()
        return future

    def run(self, route: Route, dialogue: Dialogue[T], observer: Observer | None = None) -> Future[T]:
        def job(board: Switchboard) -> T:
            link = board.link(route)
            self._used_outputs.add(link.output)
            started = link.now()
            try:
                return Runner(link, observer, route.pacing).run(dialogue)
            finally:
                if not link.heard and link.now() - started > _SILENT_TOO_LONG:
                    # An interface that was replugged keeps its name but not its connections.
                    inputs, outputs = board.open_ports
                    board.keep_only(inputs - {link.input}, outputs - {link.output})
                    self._next_scan = 0

        return self.call(job)

    def add_listener(self, listener: Listener) -> None:
        self._listeners = (*self._listeners, listener)

    def remove_listener(self, listener: Listener) -> None:
        self._listeners = tuple(other for other in self._listeners if other is not listener)

    def watch(self, owner: object, inputs: Iterable[str]) -> None:
        """Keep these inputs open on behalf of `owner`, in place of those it named before."""
        wanted = frozenset(inputs)
        if wanted != self._watched.get(owner, frozenset()):
            self._watched = {**self._watched, owner: wanted}
            self._next_scan = 0
            self._wake()

    def close(self) -> None:
        """Finish the jobs handed in so far, then close the ports."""
        self._jobs.put(None)
        self._wake()
        self._thread.join()

    def _wake(self) -> None:
        if board := self._board:
            board.backend.wake()

    def _serve(self) -> None:
        self._connect()
        while True:
            try:
                job = self._jobs.get(block=self._board is None)
            except queue.Empty:
                self._guarded(self._idle)
                continue
            if job is None:
                break
            self._perform(*job)
        if self._board:
            while any(map(self._board.arriving, self._board.open_ports[0])):
                self._board.receive(self._board.backend.now() + _TICK)
            self._board.backend.close()

    def _connect(self) -> PortError | None:
        try:
            self._board = Switchboard(self._open_backend(), self._tell)
        except PortError as error:
            self._publish(Ports(error=str(error)))
            return error
        self._guarded(self._scan)
        return None

    def _perform(self, job: Callable[[Switchboard], Any], future: Future[Any]) -> None:
        if not future.set_running_or_notify_cancel():
            return
        error = None if self._board else self._connect()
        if self._board is None:
            future.set_exception(error)
            return
        try:
            future.set_result(job(self._board))
        except Exception as failure:
            future.set_exception(failure)
        finally:
            self._board.engaged = set()

    def _idle(self) -> None:
        board = self._board
        assert board is not None
        board.receive(board.backend.now() + _TICK)
        if board.backend.now() >= self._next_scan:
            self._scan()
        for listener in self._listeners:
            listener.idle(board)

    def _scan(self) -> None:
        board = self._board
        assert board is not None
        self._next_scan = board.backend.now() + _RESCAN
        ports = Ports(tuple(board.backend.inputs()), tuple(board.backend.outputs()), board.backend.name)
        watched = {names.present(saved, ports.inputs) or "" for s in self._watched.values() for saved in s}
        board.keep_only(watched, self._used_outputs.intersection(ports.outputs))
        for port in watched - {""} - board.open_ports[0]:
            # A port that another program holds is reported when a transfer needs it.
            with suppress(PortError):
                board.open_input(port)
        self._publish(ports)

    def _publish(self, ports: Ports) -> None:
        if ports != self.ports:
            self.ports = ports
            for listener in self._listeners:
                listener.ports_changed(ports)

    def _tell(self, event: Traffic) -> None:
        for listener in self._listeners:
            self._guarded(listener.traffic, event)

    @staticmethod
    def _guarded(work: Callable[..., None], *arguments: Any) -> None:
        """A fault outside any job must not end the thread that every transfer depends on."""
        try:
            work(*arguments)
        except Exception:
            _log.exception("Unexpected error on the MIDI thread")
