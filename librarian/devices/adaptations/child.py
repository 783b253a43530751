"""The process in which adaptations run. Requests and results are pickled over its standard streams."""

import os
import pickle
import signal
import sys
import threading
import time
from queue import SimpleQueue
from typing import Any, BinaryIO

from librarian.devices.adaptations.adaptation import Adaptation, Failure
from librarian.devices.adaptations.description import describe
from librarian.devices.adaptations.scanning import scan, scan_legacy

_HEARTBEAT = 0.1
_OPERATIONS: dict[str, Any] = {
    "describe": describe,
    "scan": scan,
    "scan_legacy": scan_legacy,
    "midi": Adaptation.midi,
    "test": Adaptation.test,
    "texts": Adaptation.texts,
    "number": Adaptation.number,
}


def main() -> None:
    """Serve requests until the librarian closes the pipe. A frozen program calls this for its host flag."""
    source, sink = _take_streams()
    # Ctrl+C reaches the whole process group, but is for the librarian to act on.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.dont_write_bytecode = True
    sys.path += pickle.load(source)
    requests: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=(source, requests), daemon=True).start()
    loaded: dict[str, Adaptation] = {}
    last_sign = 0.0

    def answer(outcome: str, value: object) -> None:
        nonlocal last_sign
        last_sign = time.monotonic()
        sink.write(pickle.dumps((outcome, value)))
        sink.flush()

    def beat() -> None:
        # The timeout is on each call into an adaptation, so that a huge file is never taken for a hang.
        if time.monotonic() - last_sign > _HEARTBEAT:
            answer("busy", None)

    answer("done", None)
    while True:
        file, greeting, operation, arguments = requests.get()
        try:
            if file not in loaded:
                loaded[file] = Adaptation(file, beat)
                if greeting:
                    loaded[file].number("channelIfValidDeviceResponse", greeting)
            answer("done", _OPERATIONS[operation](loaded[file], *arguments))
        except Failure as failure:
            answer("failed", str(failure))


def _take_streams() -> tuple[BinaryIO, BinaryIO]:
    """Keep the pipes for ourselves. Whatever an adaptation prints, by any means, goes to standard error."""
    source, sink = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr = os.fdopen(
        2, "w", buffering=1, encoding="utf-8", errors="replace", closefd=False
    )
    return source, sink


def _listen(source: BinaryIO, requests: "SimpleQueue[Any]") -> None:
    try:
        while True:
            requests.put(pickle.load(source))
    finally:
        # The librarian has gone. This ends the process even while an adaptation hangs.
        os._exit(0)
