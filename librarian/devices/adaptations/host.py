"""The librarian's end of the child process: one call at a time, with a timeout, restarted when lost."""

import logging
import pickle
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import IO, Any

from librarian.devices.dialogue import DeviceError

HOST_FLAG = "--adaptation-host"

_START_TIMEOUT = 60.0
_LOGGED_LINES = 500
_log = logging.getLogger(__name__)


class AdaptationError(DeviceError):
    """An adaptation raised, or gave something unusable."""

    def __init__(self, file: str, cause: str) -> None:
        super().__init__(f"The adaptation {file} failed: {cause}. Update, mend or remove that file.")
        self.cause = cause


class AdaptationLost(AdaptationError):
    """An adaptation hung or ended its process."""


class Host:
    def __init__(self, search_path: Sequence[Path], timeout: float) -> None:
        self._search_path = [str(folder) for folder in search_path]
        self._timeout = timeout
        self._lock = threading.Lock()
        self._child: _Child | None = None
        self._closed = False
        self.greetings: dict[str, bytes] = {}
        """Each file's last answer to detection. Adaptations learn from it, so a new child hears it again."""

    def call(self, file: str, operation: str, *arguments: object) -> Any:
        """Raises AdaptationError."""
        with self._lock:
            try:
                child = self._running()
                request = (file, self.greetings.get(file), operation, arguments)
                outcome, value = child.exchange(request, self._timeout)
            except BaseException as error:
                # After Ctrl+C too, or the next call would get this one's result.
                self._stop()
                if isinstance(error, OSError):
                    raise AdaptationLost(file, str(error)) from error
                raise
        if outcome == "failed":
            raise AdaptationError(file, value)
        return value

    def close(self) -> None:
        """End the child, without waiting for a call that hangs."""
        self._closed = True
        if child := self._child:
            child.process.kill()
        with self._lock:
            self._stop()

    def _running(self) -> "_Child":
        if self._closed:
            raise OSError("adaptations have been switched off")
        if self._child is None or self._child.process.poll() is not None:
            self._stop()
            self._child = _Child()
            self._child.exchange(self._search_path, _START_TIMEOUT)
        return self._child

    def _stop(self) -> None:
        child, self._child = self._child, None
        if child:
            child.stop()


def command() -> list[str]:
    if getattr(sys, "frozen", False):
        return [sys.executable, HOST_FLAG]
    start = f"import sys; sys.path.append(sys.argv.pop()); from {__package__}.child import main; main()"
    # -P keeps the working folder, which may hold anything, off the child's import path.
    return [sys.executable, "-P", "-c", start, str(Path(__file__).parents[3])]


class _Child:
    """Pipes have no timeouts on every platform, so threads do the reading and writing."""

    def __init__(self) -> None:
        pipe = subprocess.PIPE
        no_console = getattr(subprocess, "CREATE_NO_WINDOW", 0)
        self.process = subprocess.Popen(
            command(), stdin=pipe, stdout=pipe, stderr=pipe, creationflags=no_console
        )
        self._requests: SimpleQueue[bytes] = SimpleQueue()
        self._results: SimpleQueue[tuple[str, Any]] = SimpleQueue()
        self._threads = [
            threading.Thread(target=self._pump, args=(self.process.stdin, self.process.stdout), daemon=True),
            threading.Thread(target=_log_prints, args=(self.process.stderr,), daemon=True),
        ]
        for thread in self._threads:
            thread.start()

    def exchange(self, request: object, timeout: float) -> tuple[str, Any]:
        self._requests.put(pickle.dumps(request))
        while True:
            try:
                outcome, value = self._results.get(timeout=timeout)
            except Empty:
                raise OSError(f"it gave no answer in {timeout:g} seconds") from None
            if outcome == "ended":
                raise OSError("it ended the process in which it ran")
            if outcome != "busy":
                return outcome, value

    def stop(self) -> None:
        self._requests.put(b"")
        self.process.kill()
        self.process.wait()
        for thread in self._threads:
            thread.join(1)

    def _pump(self, sink: IO[bytes], source: IO[bytes]) -> None:
        with suppress(Exception), sink, source:
            while request := self._requests.get():
                sink.write(request)
                sink.flush()
                outcome = "busy"
                while outcome == "busy":
                    outcome, value = pickle.load(source)
                    self._results.put((outcome, value))
        self._results.put(("ended", None))


def _log_prints(stream: IO[bytes]) -> None:
    with stream:
        for count, line in enumerate(iter(lambda: stream.readline(1000), b"")):
            if count < _LOGGED_LINES:
                _log.info("An adaptation printed: %s", line.decode(errors="replace").rstrip())
