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
from librarian.midi.leftovers import Leftovers
from librarian.midi.runner import Observer, PortError, Runner
from librarian.midi.switchboard import Route, Switchboard, Traffic

_RESCAN = 2.0
_TICK = 0.1
_SILENT_TOO_LONG = 2.0
_LONGEST_CLOSE = 10.0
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

    def dialogue_ended(self, board: Switchboard, port: str, leftovers: Leftovers) -> None:
        """`leftovers` is what came on this input during a dialogue without being asked for."""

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
        self._closed = False
        self._handing_in = threading.Lock()
        self._thread = threading.Thread(target=self._serve, name="midi", daemon=True)
        self._thread.start()

    def call(self, job: Callable[[Switchboard], T]) -> Future[T]:
        """Run `job` with the ports to itself, after the jobs before it."""
        future: Future[T] = Future()
        with self._handing_in:
            if self._closed:
                future.set_exception(PortError("The MIDI ports are closed, because the program is ending."))
            else:
                self._jobs.put((job, future))
        self._wake()
        return future

    def run(self, route: Route, dialogue: Dialogue[T], observer: Observer | None = None) -> Future[T]:
        def job(board: Switchboard) -> T:
            link = board.link(route)
            self._used_outputs.add(link.output)
            started = link.now()
            runner = Runner(link, observer, route.pacing)
            try:
                return runner.run(dialogue)
            finally:
                for listener in self._listeners:
                    self._guarded(listener.dialogue_ended, board, link.input, runner.leftovers)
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
        with self._handing_in:
            self._closed = True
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
            self._guarded(self._hang_up, self._board)

    @staticmethod
    def _hang_up(board: Switchboard) -> None:
        """Closing an input in the middle of a SysEx can hang Windows."""
        give_up = board.backend.now() + _LONGEST_CLOSE
        while any(map(board.arriving, board.open_ports[0])) and board.backend.now() < give_up:
            board.receive(board.backend.now() + _TICK)
        board.backend.close()

    def _connect(self) -> PortError | None:
        try:
            self._board = Switchboard(self._open_backend(), self._tell)
        except Exception as cause:
            error = cause if isinstance(cause, PortError) else PortError(f"MIDI did not start: {cause}.")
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
        except BaseException as failure:  # Even a plug-in's `sys.exit` must not leave the caller waiting.
            future.set_exception(failure)
        finally:
            self._board.engaged = set()

    def _idle(self) -> None:
        board = self._board
        assert board is not None
        board.receive(board.backend.now() + _TICK)
        if board.backend.now() >= self._next_scan:
            self._guarded(self._scan)
        for listener in self._listeners:
            self._guarded(listener.idle, board)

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
                self._guarded(listener.ports_changed, ports)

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
