"""One window for each library: a second start hands its files to the first."""

import json
import os
import time
from contextlib import suppress
from hashlib import blake2b
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QLockFile, QObject, Signal

from librarian.services import places

if TYPE_CHECKING:
    from PySide6.QtNetwork import QLocalServer, QLocalSocket

_PATIENCE = 10.0
_RETRY = 0.1
_LONGEST = 4_000_000
_TAKEN = b"\n"


class Handover(QObject):
    """The socket is open to this user alone. Its name is random, so nobody else can take it first."""

    arrived = Signal(object)
    """The files of a second start, which may be none."""

    def __init__(self, library: Path) -> None:
        super().__init__()
        key = blake2b(os.fsencode(os.path.normcase(os.path.realpath(library))), digest_size=8).hexdigest()
        self._address = places.cache_folder() / f"window-{key}"
        self._lock = QLockFile(f"{self._address}.lock")
        self._lock.setStaleLockTime(0)
        self._server: QLocalServer | None = None

    def give(self, files: list[Path]) -> bool:
        """True if a running window has taken the files. Otherwise it falls to the caller to open one."""
        with suppress(OSError):
            self._address.parent.mkdir(parents=True, exist_ok=True)
        until = time.monotonic() + _PATIENCE
        while not self._lock.tryLock(0) and self._lock.error() == QLockFile.LockError.LockFailedError:
            if self._send(files, until):
                return True
            if time.monotonic() > until:
                break
            time.sleep(_RETRY)  # The other is still starting, or is just ending.
        return False

    def listen(self) -> None:
        """Importing QtNetwork takes a while, so call this once the window is up."""
        from PySide6.QtNetwork import QLocalServer

        if self._server or not self._lock.isLocked():
            return
        if left_by_a_crash := self._name():
            QLocalServer.removeServer(left_by_a_crash)
        name = f"patch-librarian-{os.urandom(8).hex()}"
        self._server = QLocalServer(self)
        self._server.setSocketOptions(QLocalServer.SocketOption.UserAccessOption)
        self._server.newConnection.connect(self._accept)
        if self._server.listen(name):
            with suppress(OSError):
                self._address.write_text(name, "ascii")

    def close(self) -> None:
        if self._server:
            self._server.close()
            self._server = None
            with suppress(OSError):
                self._address.unlink()
        self._lock.unlock()

    def _name(self) -> str:
        try:
            name = self._address.read_text("ascii")
        except (OSError, UnicodeError):
            return ""
        return name if name.startswith("patch-librarian-") and name.replace("-", "").isalnum() else ""

    def _send(self, files: list[Path], until: float) -> bool:
        from PySide6.QtNetwork import QLocalSocket

        if not (name := self._name()):
            return False
        socket = QLocalSocket()
        socket.connectToServer(name)
        wait = max(1, round((until - time.monotonic()) * 1000))
        if not socket.waitForConnected(wait):
            return False
        socket.write(json.dumps([str(file.absolute()) for file in files]).encode() + b"\n")
        taken = socket.waitForReadyRead(wait)
        socket.abort()
        return taken

    def _accept(self) -> None:
        while self._server and self._server.hasPendingConnections():
            socket = self._server.nextPendingConnection()
            socket.disconnected.connect(socket.deleteLater)
            socket.readyRead.connect(lambda socket=socket: self._read(socket))

    def _read(self, socket: "QLocalSocket") -> None:
        if not socket.canReadLine():
            if socket.bytesAvailable() > _LONGEST:
                socket.abort()
            return
        try:
            files = [Path(name) for name in json.loads(bytes(socket.readLine().data()))]
        except (ValueError, TypeError):
            socket.abort()
            return
        socket.write(_TAKEN)
        socket.flush()
        self.arrived.emit(files)
